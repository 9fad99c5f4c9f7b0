//! What one run establishes of a row.

use bivalent::{
    Check, Engine, Property, Report, Sequential, Verdict,
    analysis::{Certificate, Error, ObjectType, Teams},
    catalogue,
};

use super::rows::{Protocol, Row};
use crate::cli::exit::Failure;

/// A protocol that was proved.
pub(super) struct Lower {
    pub(super) threads: usize,
    pub(super) name: &'static str,
    /// How it works, in words.
    pub(super) protocol: String,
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
        let (name, protocol) = match number.teams() {
            None => ("alone", "One thread decides its own input.".into()),
            Some(Teams { start, operations: [first, second], .. }) => (
                "tournament",
                format!(
                    "Two teams share an object in the state {start:?}. The threads of one call \
                     {first:?}, and those of the other {second:?}. From its response{}, each \
                     learns which team was first, and takes the value that this team agreed on \
                     and wrote to a register.",
                    if number.is_readable() { " and a read of the object" } else { "" }
                ),
            ),
        };
        let certificate = number.certificate().cloned().map(Upper::Certificate);
        Ok(Bounds {
            lower: Some(Lower { threads: number.at_least(), name, protocol }),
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
                let protocol = format!("`bivalent check {id}`: {}.", entry.title());
                bounds.lower = Some(Lower { threads, name: id, protocol });
            }
            Some(Protocol::Own { name, words, check, threads }) => {
                let check: Check = check().threads(threads).values(2).engine(Engine::Explorer);
                require_proof(&check.run())?;
                bounds.lower = Some(Lower { threads, name, protocol: words.into() });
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
