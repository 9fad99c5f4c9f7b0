//! What the grader needs to set a question of an instructor's own, or one drawn for a student.
//!
//! This is no part of the public interface: the grader always brings its own copy of the library.
//! Each entry that is made here lives for ever, so make few in one process.

use super::{
    Assessment, Candidate, Entry, Role,
    allowance::any,
    entries::{self, entry},
    questions::{Given, Labelling, Object, Question, Specimen, Subject, written},
};
pub use super::{
    questions::{Demand, Goal, Place},
    statement::steps,
};
use crate::{
    AnyInput, Check, Data, Kind, Progress, Property, Sequential, chapter::hierarchy::ObjectType,
    spec::verdict::Unproved,
};

/// An entry, or why the question cannot be set and what to change.
pub type Set = Result<&'static Entry, String>;

fn own(id: &'static str, title: &'static str) -> Entry {
    entry(Role::Exercise, id, "", entries::no_code()).text(title, "")
}

fn set(entry: Entry, question: Question) -> Set {
    Ok(Box::leak(Box::new(entry.asking(question).stated())))
}

/// An answer cannot name a type of the module that holds the given code.
fn require_shared<T>() -> Result<(), String> {
    match std::any::type_name::<T>().contains("::given::") {
        true => Err(format!(
            "an answer must be able to name `{}`; move it to the assignment's `objects` file",
            written::<T>()
        )),
        false => Ok(()),
    }
}

/// Asks for a run of `check`, of up to `threads` threads, that violates one of these properties.
pub fn to_break<I: Data>(
    id: &'static str,
    check: Check<I>,
    source: &'static str,
    violates: &'static [Property],
    threads: usize,
    goal: Option<Goal>,
) -> Set {
    require_shared::<I>()?;
    let subject = Subject::of(check);
    let is_object = subject.operations.is_some();
    if !is_object && written::<I>() != "u32" {
        return Err("`given` must return a check of an object, or of a task on `u32`".into());
    }
    let fits = |property: &&Property| match property {
        Property::Linearizability => is_object,
        Property::WaitFreedom => true,
        _ => !is_object,
    };
    if let Some(property) = violates.iter().find(|property| !fits(property)) {
        let subject = if is_object { "an object" } else { "a protocol" };
        return Err(format!("{subject} cannot be asked to violate {property}; change `violates`"));
    }
    let (given, values) = (Given::Own { subject: Box::new(subject), source }, u32::MAX);
    let specimen =
        Specimen { given, violates, most_threads: threads, values, threads, is_object, goal };
    set(own(id, "break it").described_as_using(entries::GIVEN), Question::Break(specimen))
}

/// Asks for the valence of some states of the consensus protocol of `check`.
pub fn to_label(
    id: &'static str,
    check: Check,
    source: &'static str,
    threads: usize,
    demand: Demand,
) -> Set {
    let labelling = Labelling { check: check.erase(), source, threads, demand };
    labelling.validate()?;
    set(own(id, "valence").described_as_using(entries::GIVEN), Question::Labels(labelling.into()))
}

/// Asks for the consensus number of `object`.
pub fn to_number<S: Sequential>(id: &'static str, object: ObjectType<S>) -> Set {
    /// More would swamp the statement.
    const SHOWN: usize = 12;
    require_shared::<S>()?;
    // This tabulates it, and so refuses a type that is infinite or panics.
    object.impossibility(2).map_err(|why| why.to_string())?;
    let all = object.operations();
    let listed: Vec<_> =
        all.iter().take(SHOWN).map(|operation| format!("`{operation:?}`")).collect();
    let rest = if all.len() > SHOWN { ", and more" } else { "" };
    let extent = format!("the calls {}{rest}", listed.join(", "));
    let allowance = any(Kind::of::<S>());
    let allowance = object.most_users().map_or(allowance, |users| allowance.shared_by(users));
    let entry = own(id, "a consensus number").using([allowance]).binary();
    set(entry, Question::Number(Object::new(object, extent)))
}

/// The question of `entry` about another instance, which depends on `seed` alone. `given` is as
/// for [`Rules::given`](super::Rules::given).
pub fn drawn(entry: &Entry, given: Option<&Candidate>, seed: u64) -> Set {
    let question = entry.question().ok_or("only states to label and runs to find can be drawn")?;
    set(entry.clone(), question.drawn(given, seed)?)
}

/// An answer to the question of `rules` that passes though it takes no thought, in words.
pub fn lazy_answer(rules: &super::Rules) -> Option<String> {
    rules.entry().question()?.lazy_answer(rules.given.as_ref())
}

/// Like [`Assessment::of_checks`], but whatever the explorer checks must be proved.
pub fn prove(id: &str, claim: Progress, checks: &[Check<AnyInput>]) -> Assessment {
    Assessment::of_own(id, claim, checks, Unproved::Fails)
}
