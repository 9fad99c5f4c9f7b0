//! Turns the builder's options into one job for each size, or names the first mistake in them.

use std::{env, sync::Arc, time::Instant};

use super::Config;
use crate::{
    checker::execution::{Flag, Job, MAX_THREADS, prepare_process},
    objects::runtime::{Monitor, guard},
    spec::Setup,
};

const MAX_STEP_BUDGET: usize = 1_000_000;
const SEED_VARIABLE: &str = "BIVALENT_SEED";

impl Config {
    pub(super) fn jobs(&self) -> Result<Vec<Job>, String> {
        prepare_process();
        self.probe.run()?;
        self.validate()?;
        let (seed, values) = (self.seed()?, self.values.unwrap_or(self.domain.most_values()));
        let job = |threads: usize| {
            let setup = Setup::new(threads, values);
            let cases = self.cases(setup)?;
            Ok(Job {
                subject: Arc::clone(&self.subject),
                goal: self.goal.clone(),
                setup,
                endless: self.goal.is_object()
                    && self.rivals_keep_calling.unwrap_or(cases.generator.is_some()),
                cases,
                resources: self.resources.as_ref().map(|resources| resources(setup)),
                seed,
                options: self.options.clone(),
                watch: Arc::default(),
                started: Instant::now(),
                was_cancelled: Flag::new(Arc::default()),
            })
        };
        let sizes = self.sizes()?;
        guard(|| sizes.into_iter().map(job).collect()).unwrap_or_else(|interrupt| {
            let subject = "`Task::inputs` or the function given to `.resources_for(..)`";
            Err(interrupt.into_fault().headline(subject))
        })
    }

    fn validate(&self) -> Result<(), String> {
        let (budget, most_values) =
            (self.options.step_bound.unwrap_or(1), self.domain.most_values());
        let is_task = !self.goal.is_object();
        let mistake = match self.values {
            _ if cfg!(panic = "abort") => "the checker must catch panics; remove `panic = \"abort\"` from this profile".into(),
            _ if self.options.denies_leaks && !Monitor::sees_heap() => "`.deny_leaks()` needs `bivalent::sync::Heap` as the `#[global_allocator]`".into(),
            Some(0) => "`.values(0)` leaves no input; pass at least 1".into(),
            Some(values) if values > most_values => format!("this task is defined for {most_values} values, not {values}; remove `.values(..)`"),
            _ if !(1..=MAX_STEP_BUDGET).contains(&budget) => format!("`.step_budget({budget})` is out of range; use 1 to {MAX_STEP_BUDGET}"),
            _ if self.engines.is_empty() => "`.engines(..)` is empty; name at least one".into(),
            _ if self.scenarios.iter().any(|scenario| scenario.participants().is_empty()) => {
                "a scenario has no calls; give one `Vec` of calls for each thread".into()
            }
            _ if is_task && self.scenarios.iter().flat_map(|scenario| &scenario.0).any(|calls| calls.len() > 1) => {
                "in a task each thread calls at most once; give each thread of the scenario one input or none".into()
            }
            _ => return self.mistake.clone().map_or(Ok(()), Err),
        };
        Err(mistake)
    }

    fn sizes(&self) -> Result<Vec<usize>, String> {
        let mut given: Vec<usize> =
            self.scenarios.iter().map(|scenario| scenario.0.len()).collect();
        given.sort_unstable();
        given.dedup();
        let by_roles =
            self.roles.keys().next_back().map_or(2, |last| last.saturating_add(1).max(2));
        let (smallest, largest) = match (&self.threads, given.as_slice()) {
            (Some(counts), _) if counts.0.is_empty() => {
                return Err(
                    "the range of `.threads(..)` is empty; write it from low to high".into()
                );
            }
            (Some(counts), _) => (counts.0.start, counts.0.end - 1),
            (None, []) => (by_roles, by_roles),
            (None, [first, ..]) => (*first, given[given.len() - 1]),
        };
        let most = self.max_threads.min(MAX_THREADS);
        if smallest == 0 {
            return Err(
                "a check with zero threads checks nothing; pass at least 1 to `.threads(..)`"
                    .into(),
            );
        }
        if largest > most {
            return Err(format!(
                "this check runs at most {most} threads, not {largest}; pass fewer to `.threads(..)`"
            ));
        }
        if let Some(thread) = self.roles.keys().find(|&&thread| thread >= largest) {
            return Err(format!(
                "`.role({thread}, ..)` names a thread that never runs; raise `.threads(..)`"
            ));
        }
        let mut named = self.options.interchangeable.concat();
        named.sort_unstable();
        if let Some(thread) = named.last().filter(|&&thread| thread >= largest) {
            return Err(format!(
                "`.interchangeable(..)` names thread {thread}, which never runs; the threads are 0 to {}",
                largest - 1
            ));
        }
        if let Some([thread, _]) = named.array_windows().find(|[a, b]| a == b) {
            return Err(format!(
                "`.interchangeable(..)` names thread {thread} twice; put it in one group"
            ));
        }
        let sizes: Vec<usize> = (smallest..=largest).collect();
        let has_other_calls =
            self.inputs.is_some() || self.strategy.is_some() || !self.roles.is_empty();
        match &self.threads {
            None if !given.is_empty() => Ok(given),
            _ if given.is_empty()
                || given == sizes
                || has_other_calls && given.iter().all(|size| sizes.contains(size)) =>
            {
                Ok(sizes)
            }
            _ => Err(format!(
                "the scenarios have {given:?} threads, but `.threads(..)` asks for {sizes:?}; remove it, or give one \
                 `Vec` for each thread, empty if it makes no call"
            )),
        }
    }

    fn seed(&self) -> Result<u64, String> {
        match (self.seed, env::var_os(SEED_VARIABLE)) {
            (Some(seed), _) => Ok(seed),
            (None, None) => Ok(0),
            (None, Some(text)) => (text.to_str().and_then(|text| text.trim().parse().ok()))
                .ok_or_else(|| {
                    format!("{SEED_VARIABLE} is {text:?}; set it to a whole number, or unset it")
                }),
        }
    }
}
