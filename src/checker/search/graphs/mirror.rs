//! Tests the claim that threads are interchangeable: a run with two of them swapped must be the
//! mirror image of the first. That can refute the claim, and never proves it.

use std::sync::Arc;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::{
    GraphSearch,
    symmetry::{Symmetry, Twins},
};
use crate::{
    checker::{
        execution::{
            Event, EventKind, Job, Scenario, Tail, Trial, perform, random_walk, replay,
            schedule::{Plan, Schedule, Semantics, Turn, Witness},
            text::behaviour_text,
        },
        search::{Share, facts::Facts},
    },
    objects::runtime::Reuse,
    spec::{Features, Property, Stop},
};

/// The runs for two threads, and the steps after which a call is stopped.
const RUNS: usize = 48;
const STEPS: usize = 64;

impl GraphSearch<'_> {
    /// Searches `plan` with the symmetry that the user claims, if that stands the test and is of use.
    pub(super) fn search_with_symmetry(&mut self, plan: Plan, plans: usize) -> Result<(), Stop> {
        // Rules about who uses which object tell threads apart.
        let may_swap = self.share == Share::Whole && self.job.resources.is_none();
        let symmetry = Some(Symmetry::of(self.job, &plan.scenario)).filter(|_| may_swap);
        if let Some(symmetry) = symmetry.filter(|it| !it.twins.is_empty()) {
            for &twins in symmetry.twins.iter().filter(|_| plan.reuse == Reuse::Never) {
                self.test_twins(&plan, twins)?;
            }
            self.facts.features |= Features::SYMMETRY;
            self.run.frontier.symmetry = symmetry;
            let result = self.search_plan(plan.clone(), plans);
            self.run.frontier.symmetry = Symmetry::default();
            if !std::mem::take(&mut self.breaks_symmetry) {
                return result;
            }
            self.is_common = false;
            self.facts.notes.insert(
                "`.interchangeable(..)` saved nothing, since threads store to one atomic with \
                 nothing to order their stores"
                    .into(),
            );
        }
        self.search_plan(plan, plans)
    }

    fn test_twins(&mut self, plan: &Plan, twins: Twins) -> Result<(), Stop> {
        let Some(how) = difference(self.job, &plan.scenario, twins, &mut self.facts) else {
            return Ok(());
        };
        let Twins { first, second } = twins;
        let reason = format!(
            "threads {first} and {second} are not interchangeable: {how}. Take one of them out of \
             `.interchangeable(..)`"
        );
        self.facts.stop(Stop::Error, &reason);
        Err(Stop::Error)
    }
}

/// Says how the threads differ, if a run shows that. Faults that the runs show go to `facts`.
fn difference(
    job: &Arc<Job>,
    scenario: &Scenario,
    Twins { first, second }: Twins,
    facts: &mut Facts,
) -> Option<String> {
    if scenario.0[first].len() != scenario.0[second].len() {
        return Some("they make different numbers of calls".into());
    }
    let swapped = |it: usize| {
        if it == first {
            second
        } else if it == second {
            first
        } else {
            it
        }
    };
    let plan = Plan { memory: Semantics::Weak, ..Plan::of(scenario.clone()) };
    let mut rng = Rng::with_seed(job.seed);
    let trial =
        |_| Trial { plan: plan.clone(), step_limit: STEPS, strategy: random_walk(rng.fork()) };
    // One renaming of values must explain all the runs.
    let mut renamed = FxHashMap::default();
    for run in perform(job, (0..RUNS).map(trial).collect(), usize::MAX) {
        let turns = run.turns.iter().map(|&turn| Turn { thread: swapped(turn.thread), ..turn });
        let witness = Witness::new(plan.clone(), Schedule::finite(turns.collect()));
        let image = replay(job, &witness, Property::NoPanic, Tail::Stop);
        facts.learn_from(&run);
        facts.learn_from(&image);
        if facts.fails(job) {
            return None;
        }
        let mut returns = vec![0; job.threads()];
        for (one, other) in run.events.iter().zip(&image.events) {
            let is_mirrored = match (&one.kind, &other.kind) {
                (EventKind::Call(_), EventKind::Call(_)) => true,
                (EventKind::Step(a), EventKind::Step(b)) => a.site == b.site,
                (EventKind::Return(a), EventKind::Return(b)) => {
                    returns[one.thread] += 1;
                    let call = (one.thread, returns[one.thread], a.clone());
                    renamed.entry(call).or_insert_with(|| b.clone()) == b
                }
                _ => false,
            };
            if !is_mirrored || swapped(one.thread) != other.thread {
                let text =
                    |it: &Event| format!("thread {} {}", it.thread, behaviour_text(&it.kind));
                return Some(format!(
                    "in one run {}, and with the two swapped {}",
                    text(one),
                    text(other)
                ));
            }
        }
    }
    None
}
