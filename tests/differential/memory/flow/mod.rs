//! Programs that branch, loop, wait, lock, allocate and free have the outcomes, the faults and the
//! deadlocks of RC11.

pub mod code;
pub mod execution;
pub mod generate;
pub mod live;
pub mod oracle;
mod recorder;

use std::{collections::BTreeSet, fmt, ops::Range, sync::Arc};

use bivalent::{Progress, Property, Report, Verdict};
use fastrand::Rng;

use super::rc11::Relations;
use crate::harness::{
    Agreement, Census, Context, Search, ensure, exact, for_seeds, replays, sound, untroubled,
};
use code::Program;
use oracle::{Ending, Fault, Truth};
use recorder::{Experiment, Outcome};

const MOST_TRIES: usize = 2_000;
/// Far more than a call takes. The trace of an endless wait is as long as this.
pub const STEP_BUDGET: usize = 100;

#[derive(Clone, Copy, Debug)]
enum Share {
    Correct,
    CorrectAndWaits,
    Deadlocks,
    WeakOutcome,
    Races,
    UsesFreed,
}

impl fmt::Display for Share {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self:?}")
    }
}

impl Fault {
    fn property(self) -> Property {
        match self {
            Self::Race | Self::EarlyFree => Property::RaceFreedom,
            Self::UseOfFreed => Property::MemorySafety,
        }
    }
}

impl Truth {
    pub fn deadlocks(&self) -> bool {
        self.endings.iter().any(|ending| ending.is_deadlock)
    }

    fn outcomes(&self, keeps: impl Fn(&Ending) -> bool) -> BTreeSet<Outcome> {
        let kept = self.endings.iter().filter(|it| !it.is_deadlock && keeps(it));
        kept.map(|ending| ending.replies.concat()).collect()
    }

    fn describe(&self, census: &mut Census) {
        let is_defined = self.faults.is_empty();
        let is_correct = is_defined && !self.deadlocks();
        let is_sequential =
            |it: &Ending| Relations::of(&it.execution.events).is_sequentially_consistent();
        let is_weak = is_defined && self.outcomes(is_sequential) != self.outcomes(|_| true);
        census.count_if(is_correct, Share::Correct);
        census.count_if(is_correct && self.waits, Share::CorrectAndWaits);
        census.count_if(is_defined && self.deadlocks(), Share::Deadlocks);
        census.count_if(is_weak, Share::WeakOutcome);
        census.count_if(self.faults.contains(&Fault::Race), Share::Races);
        census.count_if(self.faults.contains(&Fault::UseOfFreed), Share::UsesFreed);
    }

    /// A search ends at its first fault, which may be any of them.
    fn judge_faults(&self, report: &Report) -> Agreement {
        let broken: Vec<Property> = self.faults.iter().map(|fault| fault.property()).collect();
        for property in [Property::RaceFreedom, Property::MemorySafety] {
            sound(report, property, !broken.contains(&property))?;
        }
        let is_found = broken.iter().any(|&it| report.verdict(it) == Verdict::Violated);
        ensure!(is_found, "missed each of {:?}", self.faults);
        sound(report, Property::DeadlockFreedom, !self.deadlocks())
    }

    fn judge_defined(&self, report: &Report, seen: &BTreeSet<Outcome>) -> Agreement {
        for property in [Property::RaceFreedom, Property::MemorySafety, Property::NoPanic] {
            exact(report, property, true)?;
        }
        exact(report, Property::DeadlockFreedom, !self.deadlocks())?;
        ensure!(report.passed() != self.deadlocks(), "passed() is wrong");
        let allowed = &self.outcomes(|_| true);
        ensure!(seen == allowed, "missed {:?}, and showed {:?}", allowed - seen, seen - allowed);
        Ok(())
    }
}

fn compare(experiment: &Arc<Experiment>, truth: &Truth) -> Agreement {
    let check = Search::Decoupled.of(&experiment.check());
    let check = check.claim(Progress::Blocking).step_budget(STEP_BUDGET);
    let report = check.run();
    let judge = || {
        untroubled(&report)?;
        match truth.faults.is_empty() {
            true => truth.judge_defined(&report, &experiment.seen())?,
            false => truth.judge_faults(&report)?,
        }
        let required = [Property::RaceFreedom, Property::MemorySafety, Property::DeadlockFreedom];
        required.iter().filter_map(|&it| report.finding(it)).try_for_each(|it| replays(&check, it))
    };
    judge().showing(&report).showing(&experiment.program)
}

fn compare_seeds(program: fn(&mut Rng) -> Program, seeds: Range<u64>, shares: &[(Share, usize)]) {
    let census = for_seeds(seeds, |rng, census| {
        loop {
            let program = program(rng);
            let truth = oracle::enumerate(&program, MOST_TRIES);
            if let Some(truth) = truth {
                truth.describe(census);
                return compare(&Experiment::new(program), &truth);
            }
        }
    });
    shares.iter().for_each(|(share, least)| census.assert_percent(&share.to_string(), *least));
}

fn compare_signals(seeds: Range<u64>) {
    use Share::*;
    let shares = [(CorrectAndWaits, 10), (Deadlocks, 5), (WeakOutcome, 5), (Races, 10)];
    compare_seeds(generate::signals, seeds, &shares);
}

fn compare_locks(seeds: Range<u64>) {
    use Share::*;
    compare_seeds(generate::locks, seeds, &[(CorrectAndWaits, 25), (Deadlocks, 10), (Races, 10)]);
}

fn compare_nodes(seeds: Range<u64>) {
    use Share::*;
    compare_seeds(generate::nodes, seeds, &[(Correct, 25), (UsesFreed, 15), (Races, 10)]);
}

#[test]
fn branches_and_loops_keep_to_the_axioms() {
    compare_signals(0..100);
}

#[test]
fn locks_keep_to_the_axioms() {
    compare_locks(0..80);
}

#[test]
fn allocations_and_frees_keep_to_the_axioms() {
    compare_nodes(0..100);
}

#[test]
#[ignore = "the large share"]
fn thousands_of_programs_that_branch_lock_and_free() {
    compare_signals(0..3_000);
    compare_locks(0..2_000);
    compare_nodes(0..3_000);
}
