//! Break it: a schedule against a flawed protocol, judged by running it.

use super::{Flaw, Judgement, Mistake, coins, steps};
use crate::{
    AnyInput, Check, Data, Property, RowKind, Trace,
    chapter::{
        answer::Schedule,
        catalogue::{
            Candidate,
            candidate::{AsConsensus, AsObject, AsQuasi},
            entry::Code,
        },
    },
    checker::check::Played,
    objects::{
        primitives::{AssignmentOp, AssignmentSpec, Journal, JournalOp, NewCasOp, NewCasSpec},
        runtime::Value,
    },
};

/// How often a loop is run. The specimens' states never repeat, so no finite run is a proof, but
/// within the limits on turns a loop that lets one of them end does so in under 100 rounds: a
/// thread lags by 20 calls at most, and a round that does not keep it level gains a fifth of one.
const ROUNDS: usize = 200;
/// The most rows of a run that feedback shows.
const ROWS_SHOWN: usize = 150;

/// The protocol to break.
#[derive(Debug)]
pub(crate) struct Specimen {
    #[cfg_attr(not(feature = "reference"), expect(dead_code))]
    pub(in crate::chapter::catalogue) code: Code,
    pub(crate) violates: &'static [Property],
    pub(in crate::chapter::catalogue) most_threads: usize,
    pub(in crate::chapter::catalogue) values: u32,
    /// The number of threads on its page: the fewest that break it.
    #[cfg_attr(not(feature = "reference"), expect(dead_code))]
    pub(crate) threads: usize,
}

/// Whether a value is one of an object's operations.
type IsOperation = fn(&Value) -> bool;

/// A specimen that is ready to run.
pub(crate) struct Subject {
    pub(crate) check: Check<AnyInput>,
    /// `None` unless it is an object.
    pub(crate) is_operation: Option<IsOperation>,
}

fn is<T: Data>(value: &Value) -> bool {
    value.downcast::<T>().is_some()
}

impl Specimen {
    /// The file of an answer, before and after its schedule.
    pub(crate) const FRAME: [&str; 2] = [
        "use bivalent::{answer::*, primitives::*};\n\npub struct Solution;\n\n\
         impl Counterexample for Solution {\n    fn schedule() -> Schedule {\n        ",
        "\n    }\n}\n",
    ];

    /// The text of its file.
    pub(crate) fn source(&self) -> Option<&'static str> {
        #[cfg(feature = "reference")]
        return self.code.file;
        #[cfg(not(feature = "reference"))]
        None
    }

    /// A library without the references has only the code that it is `given`.
    pub(crate) fn subject(&self, given: Option<&Candidate>) -> Option<Subject> {
        let given = given.cloned();
        #[cfg(feature = "reference")]
        let given = given.or(Some((self.code.candidate)()));
        let given = given?;
        let (check, is_operation): (_, Option<IsOperation>) =
            if let Some(AsObject::<NewCasSpec<u32>>(check)) = given.get() {
                (check(NewCasSpec(0)).erase(), Some(is::<NewCasOp<u32>>))
            } else if let Some(AsObject::<AssignmentSpec<u32>>(check)) = given.get() {
                (check(AssignmentSpec::new(2, 3, 0)).erase(), Some(is::<AssignmentOp<u32>>))
            } else if let Some(AsObject::<Journal>(check)) = given.get() {
                (check(Journal::default()).erase(), Some(is::<JournalOp>))
            } else if let Some(AsQuasi(check)) = given.get() {
                (check().erase(), None)
            } else {
                (given.get::<AsConsensus>()?.0().erase(), None)
            };
        Some(Subject { check, is_operation })
    }

    pub(super) fn judge(&self, subject: &Subject, schedule: &Schedule) -> Judgement {
        let values = subject.is_operation.is_none().then_some(self.values);
        schedule.validate([2, self.most_threads], values)?;
        if subject.is_operation.is_some_and(|fits| !schedule.calls.iter().flatten().all(fits)) {
            let fix = "start with `Schedule::calls`, and give this object's operations on `u32`";
            return Err(Mistake::new(Flaw::Malformed, fix));
        }
        let is_endless = self.violates.iter().any(|property| property.is_progress());
        if is_endless && schedule.cycle.is_empty() {
            let fix = "a finite run cannot show that a call never returns; add `.for_ever([..])`";
            return Err(Mistake::new(Flaw::Malformed, fix));
        }
        let check = subject.check.of_calls(&schedule.calls);
        if self.violates.contains(&Property::Termination) {
            return coins::judge(&check, schedule);
        }
        let cycle = steps(&schedule.cycle)?;
        let turns = [steps(&schedule.prefix)?, cycle.repeat(ROUNDS)].concat();
        let played = check.play(is_endless && values.is_none(), vec![turns]);
        let played = played.map_err(|why| Mistake::new(Flaw::Malformed, why))?.swap_remove(0);
        if is_endless { judge_loop(&played, &cycle) } else { self.judge_safety(&played) }
    }

    fn judge_safety(&self, played: &Played) -> Judgement {
        let record = &played.record;
        if let Some(breach) = self.violates.iter().find_map(|&it| record.breach(it)) {
            return Ok(format!(
                "{} violated: {}\n\n{}",
                breach.property,
                breach.headline,
                trace(played)
            ));
        }
        let is_unfinished = |&thread: &usize| {
            let own = played.rows.iter().filter(|row| row.thread == thread);
            own.filter(|row| row.kind == RowKind::Return).count()
                < record.plan.scenario.0[thread].len()
        };
        let unfinished = (0..record.plan.scenario.0.len()).find(is_unfinished);
        let hint = unfinished.map(|it| format!("; thread {it} has not finished when it ends"));
        let wanted: Vec<&str> = self.violates.iter().map(|property| property.name()).collect();
        let headline = format!(
            "this run does not violate {}{}",
            wanted.join(" or "),
            hint.unwrap_or_default()
        );
        Err(Mistake::new(Flaw::NoViolation, headline).showing(trace(played)))
    }
}

/// Right if some thread spends the second half of the rounds, or more, in one call.
fn judge_loop(played: &Played, cycle: &[usize]) -> Judgement {
    let starves = |&&thread: &&usize| {
        let own = played.rows.iter().rev().filter(|row| row.thread == thread);
        let in_call = own.take_while(|row| row.kind == RowKind::Step).count();
        2 * in_call >= ROUNDS * cycle.iter().filter(|&&it| it == thread).count()
    };
    match cycle.iter().find(starves) {
        Some(thread) => Ok(format!(
            "thread {thread} keeps taking steps, and has not returned after {ROUNDS} rounds"
        )),
        None => {
            let headline = "every thread of the loop gets to return, so this run violates nothing";
            Err(Mistake::new(Flaw::Ends, headline).showing(trace(played)))
        }
    }
}

fn trace(played: &Played) -> String {
    let mut rows: Vec<_> = played.rows.iter().take(ROWS_SHOWN).cloned().collect();
    // The student has no file with these lines.
    rows.iter_mut().for_each(|row| row.location = None);
    let rest = if played.rows.len() > ROWS_SHOWN { "and so on\n" } else { "" };
    if rows.is_empty() {
        String::new()
    } else {
        format!("{}{rest}", Trace { rows, cycle_start: None })
    }
}
