//! What one run establishes of a row.

use bivalent::{
    Check, Engine, Property, Report, Sequential, Verdict,
    analysis::{Certificate, Error, ObjectType},
    catalogue,
};

use super::rows::{Protocol, Row};
use crate::cli::exit::Failure;

const DUEL: &str = "Each thread announces its input, and then calls the object. What it sees there \
    tells it which thread called first, and both decide that thread's input. That input can be read, \
    since it was announced before the call. There is no loop, so the protocol is wait-free.";
const TOURNAMENT: &str = "The threads play matches, side against side. The threads of a side have \
    agreed on a value in earlier matches. Each announces that value, and then calls the object. \
    What it sees there tells it which side called first, and it takes that side's value. The last \
    match has all threads in it, so all decide the same. There is no loop, so the protocol is \
    wait-free.";

/// A protocol that was proved.
pub(super) struct Lower {
    pub(super) threads: usize,
    pub(super) name: &'static str,
    /// Why it is right.
    pub(super) idea: String,
    /// Empty for an entry of the catalogue, whose code may be the answer to an exercise.
    pub(super) pseudocode: String,
}

pub(super) enum Upper {
    Certificate(Certificate),
    /// By Ruppert's condition alone.
    Condition(usize),
}

#[derive(Default)]
pub(super) struct Bounds {
    pub(super) lower: Option<Lower>,
    pub(super) upper: Option<Upper>,
}

/// An [`ObjectType`], whatever its states are.
pub(super) trait Object {
    fn bounds(&self, bound: usize) -> Result<Bounds, Failure>;
    fn is_subject_of(&self, certificate: &Certificate) -> Result<bool, Error>;
}

impl<S: Sequential> Object for ObjectType<S> {
    fn bounds(&self, bound: usize) -> Result<Bounds, Failure> {
        let number = self.consensus_number(bound)?;
        require_proof(&number.check().run())?;
        let (name, idea) = match number.at_least() {
            1 => ("alone", "One thread decides its own input."),
            2 => ("tournament", DUEL),
            _ => ("tournament", TOURNAMENT),
        };
        let (idea, pseudocode) = (idea.to_owned(), number.pseudocode().unwrap_or_default());
        let certificate = number.certificate().cloned().map(Upper::Certificate);
        Ok(Bounds {
            lower: Some(Lower { threads: number.at_least(), name, idea, pseudocode }),
            upper: certificate.or(number.at_most().map(Upper::Condition)),
        })
    }

    fn is_subject_of(&self, certificate: &Certificate) -> Result<bool, Error> {
        self.is_subject_of(certificate)
    }
}

impl Bounds {
    pub(super) fn of(row: &Row, bound: usize) -> Result<Self, Failure> {
        let computed = row.finite.as_ref().map(|finite| finite.object.bounds(bound));
        let mut bounds = computed.transpose()?.unwrap_or_default();
        match row.protocol {
            None => {}
            Some(Protocol::Entry { id, threads }) => {
                let entry = catalogue::find(id)?;
                let rules = entry.rules().threads(threads).values(2).engines([Engine::Explorer]);
                let assessment = rules.run(&entry.reference())?;
                assessment.reports().try_for_each(require_proof)?;
                let idea = format!(
                    "It is the reference for `{id}`: {}. `bivalent check {id}` proves it, and \
                     `bivalent explain {id}` shows it at work.",
                    entry.title()
                );
                bounds.lower = Some(Lower { threads, name: id, idea, pseudocode: String::new() });
            }
            Some(Protocol::Own { name, idea, pseudocode, check, threads }) => {
                let check: Check = check().threads(threads).values(2).engine(Engine::Explorer);
                require_proof(&check.run())?;
                bounds.lower =
                    Some(Lower { threads, name, idea: idea.into(), pseudocode: pseudocode.into() });
            }
        }
        Ok(bounds)
    }
}

fn require_proof(report: &Report) -> Result<(), Failure> {
    let properties = [Property::Consistency, Property::Validity, Property::WaitFreedom];
    match report.passed() && properties.iter().all(|&it| report.verdict(it) == Verdict::Proved) {
        true => Ok(()),
        false => Err(format!("a protocol of the table was not proved:\n{report}").into()),
    }
}
