//! A limit may turn a verdict into `Unrefuted` and nothing else, and never lets a false claim pass.

use std::{ops::Range, time::Duration};

use bivalent::{Check, Engine, Property, Report, Verdict};
use fastrand::Rng;

use super::{Case, EXECUTIONS};
use crate::{
    harness::{Agreement, Context, ensure, for_seeds},
    language::{
        live::Loops,
        random::{one_in, pick},
    },
};

/// Any mix of limits. Real threads are left out, since what they see differs from run to run.
#[derive(Debug)]
pub struct Limits {
    engines: Vec<Engine>,
    states: usize,
    executions: usize,
    memory: Option<usize>,
    time: Option<Duration>,
    unreduced: bool,
}

impl Limits {
    pub fn draw(rng: &mut Rng) -> Self {
        use Engine::{Explorer, Loom, Shuttle};
        let engines: [&[Engine]; 6] = [
            &[Explorer],
            &[Explorer],
            &[Explorer],
            &[Loom],
            &[Shuttle],
            &[Shuttle, Explorer, Loom],
        ];
        let scale = rng.u32(1..12);
        Self {
            engines: pick(rng, &engines).to_vec(),
            states: rng.usize(..1 << scale),
            executions: pick(rng, &[0, 1, 3, 10, 12, EXECUTIONS]),
            memory: one_in(rng, 4).then(|| rng.usize(20_000..200_000)),
            time: one_in(rng, 10).then(|| pick(rng, &[Duration::ZERO, Duration::MAX])),
            unreduced: one_in(rng, 3),
        }
    }

    pub fn on<I>(&self, check: Check<I>) -> Check<I> {
        let check =
            check.engines(self.engines.clone()).max_states(self.states).executions(self.executions);
        let check = self.memory.into_iter().fold(check, Check::memory_limit);
        let check = self.time.into_iter().fold(check, Check::time_limit);
        if self.unreduced { check.unreduced() } else { check }
    }
}

/// `limited` must not say the opposite of `plain`, or pass where that fails.
pub fn never_contradicts(limited: &Report, plain: &Report, exempt: &[Property]) -> Agreement {
    for &property in Property::ALL.iter().filter(|it| !exempt.contains(it)) {
        let verdicts = [limited.verdict(property), plain.verdict(property)];
        let is_opposite =
            verdicts.contains(&Verdict::Proved) && verdicts.contains(&Verdict::Violated);
        ensure!(
            !is_opposite,
            "{property} is {} under limits, and else {}",
            verdicts[0],
            verdicts[1]
        );
    }
    Ok(())
}

fn compare(seeds: Range<u64>) {
    let census = for_seeds(seeds, |rng, census| {
        let (case, limits) = (Case::draw(rng), Limits::draw(rng));
        let loops = pick(rng, &[Loops::Plain, Loops::Repeat]);
        let is_true = case.truth[&case.claim.property()];
        census.count_if(!is_true, "false claim");
        case.compare(&limits.on(case.check(loops)), |report| {
            census.count(report.outcome());
            ensure!(is_true || !report.passed(), "a false claim passed");
            Ok(())
        })
        .showing(format_args!("{limits:?}"))?;
        // A budget is part of what is claimed, so the plain search gets the same one.
        let budget = rng.usize(1..12);
        let check = case.check(Loops::Repeat).step_budget(budget);
        let plain = check.clone().engine(Engine::Explorer).unreduced().executions(EXECUTIONS).run();
        let limited = limits.on(check).run();
        // For these, a run over a stated bound is a finding, and yet no cycle need exist. So both
        // verdicts are right, but only if the guarantee holds and some call can pass the bound.
        let can_overrun = case.max_steps.is_none_or(|most| most > budget);
        let mut exempt = vec![Property::Termination, Property::DeadlockFreedom];
        exempt.retain(|property| can_overrun && case.truth[property]);
        never_contradicts(&limited, &plain, &exempt).showing(format_args!(
            "{limited}\n{plain}\nbudget {budget}, {limits:?}\n{}",
            case.program
        ))
    });
    for label in ["false claim", "passed", "violated", "unfinished"] {
        census.assert_percent(label, 5);
    }
}

#[test]
fn limits_cost_only_certainty() {
    compare(0..120);
}

#[test]
#[ignore = "the large share"]
fn limits_cost_only_certainty_on_thousands() {
    compare(0..2_000);
}
