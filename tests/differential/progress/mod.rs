//! Progress: the verdicts on looping programs must be those of a naive search of their graphs.

mod generate;
pub mod limits;
mod oracle;
mod subjects;

use std::{collections::BTreeMap, ops::Range, sync::Arc};

use bivalent::{Check, Engine, Progress, Property, Report, Verdict};
use fastrand::Rng;

use crate::{
    harness::{Agreement, Census, Context, ensure, exact, for_seeds, replays, sound, untroubled},
    language::{BankKind, Program, Word, live::Loops, random::pick},
};
use oracle::{Graph, Workload};
use subjects::Anything;

const MOST_STATES: usize = 400;
/// Far more than a call of these programs takes, unless it can go on for ever.
const STEP_BUDGET: usize = 100;
/// Few, since a verdict must be sound however short the search.
const EXECUTIONS: usize = 40;
const TOLERANCE: f64 = 1e-6;

type Generator = fn(&mut Rng, threads: usize) -> Program;

struct Case {
    program: Arc<Program>,
    workload: Workload,
    claim: Progress,
    /// Whether each guarantee holds.
    truth: BTreeMap<Property, bool>,
    max_steps: Option<usize>,
    /// The graph in which each call is made once.
    finite: Graph,
    chance_of_ending: f64,
}

impl Case {
    fn draw(rng: &mut Rng) -> Self {
        Self::draw_from(generate::program, rng)
    }

    fn draw_from(program: Generator, rng: &mut Rng) -> Self {
        let threads = pick(rng, &[1, 2, 2, 2, 2, 2, 3, 3]);
        let calls = |_| (0..pick(rng, &[1, 1, 2])).map(|_| rng.u8(..2)).collect();
        let calls: Vec<Vec<Word>> = (0..threads).map(calls).collect();
        let workload = match rng.usize(..6) {
            0 | 1 => Workload::Task(rng.u8(1..=2)),
            2 => Workload::Once(calls),
            _ => Workload::ForEver(calls),
        };
        let claim = pick(rng, Progress::ALL);
        std::iter::repeat_with(|| program(rng, threads))
            .find_map(|program| Self::solve(program, &workload, claim))
            .expect("the programs never run out")
    }

    fn solve(program: Program, workload: &Workload, claim: Progress) -> Option<Self> {
        let graph = |workload: &Workload| Graph::new(&program, workload, MOST_STATES);
        let (finite, endless) = match workload {
            Workload::ForEver(calls) => {
                (graph(&Workload::Once(calls.clone()))?, Some(graph(workload)?))
            }
            _ => (graph(workload)?, None),
        };
        let (mut truth, chance_of_ending) = (finite.guarantees(), finite.chance_of_ending());
        for (property, holds) in endless.iter().flat_map(Graph::guarantees) {
            truth.entry(property).and_modify(|so_far| *so_far &= holds);
        }
        let is_wait_free = truth[&Property::WaitFreedom];
        let starves = endless.as_ref().is_some_and(Graph::starves_despite_coins);
        truth.insert(Property::Termination, chance_of_ending > 1.0 - TOLERANCE && !starves);
        let max_steps = is_wait_free.then(|| endless.as_ref().unwrap_or(&finite).max_steps());
        let (program, workload) = (Arc::new(program), workload.clone());
        Some(Self { program, workload, claim, truth, max_steps, finite, chance_of_ending })
    }

    fn describe(&self, census: &mut Census) {
        let strongest = (Progress::ALL.iter()).find(|progress| self.truth[&progress.property()]);
        census.count(strongest.map_or("no guarantee", |progress| progress.name()));
        let is_uncertain = (TOLERANCE..1.0 - TOLERANCE).contains(&self.chance_of_ending);
        census.count_if(is_uncertain, "may or may not end");
    }

    fn check(&self, loops: Loops) -> Check<Word> {
        let subject = Anything::new(&self.program, loops);
        let check = match &self.workload {
            Workload::Task(values) => subject.as_task(*values),
            Workload::Once(calls) => subject.as_object(calls),
            Workload::ForEver(calls) => subject.as_object(calls).rivals_keep_calling(true),
        };
        check.claim(self.claim).step_budget(STEP_BUDGET)
    }

    /// Whether the explorer can see all of the program's state.
    fn is_transparent(&self) -> bool {
        self.program.banks.iter().all(|bank| bank.kind != BankKind::DataMutex)
    }

    /// What must hold of any report, however little the search could cover.
    fn judge_soundness(&self, check: &Check<Word>, report: &Report) -> Agreement {
        ensure!(report.verdict(Property::Isolation) != Verdict::Violated, "false alarm: isolation");
        for property in [Property::NoPanic, Property::Resources, Property::Linearizability] {
            sound(report, property, true)?;
        }
        for (&property, &holds) in &self.truth {
            sound(report, property, holds)?;
        }
        if let (Some(steps), Some(most)) = (report.max_steps(), self.max_steps) {
            let is_proved = report.verdict(Property::WaitFreedom) == Verdict::Proved;
            ensure!(
                steps == most || steps < most && !is_proved,
                "max_steps is {steps}, but should be {most}"
            );
        }
        self.judge_chances(report)?;
        let claimed = report.finding(self.claim.property());
        // An adversary's strategy for coins is no single schedule, and has no line.
        match claimed
            .filter(|finding| finding.replay.is_some() || self.claim != Progress::Randomized)
        {
            Some(finding) => replays(check, finding),
            None => Ok(()),
        }
    }

    fn judge_chances(&self, report: &Report) -> Agreement {
        let Some(termination) = report.termination() else { return Ok(()) };
        let (found, expected) = (termination.probability, self.chance_of_ending);
        ensure!((found - expected).abs() < TOLERANCE, "ends with {found}, not {expected}");
        if let Some(found) = termination.expected_steps {
            let expected = self.finite.expected_steps();
            ensure!((found - expected).abs() < TOLERANCE, "expects {found} steps, not {expected}");
        }
        Ok(())
    }

    /// With `repeat` and so few states, the explorer has no excuse for an open verdict.
    fn judge_exactly(&self, report: &Report) -> Agreement {
        untroubled(report)?;
        let is_randomized = self.finite.flips_coins() || self.claim == Progress::Randomized;
        // With endless calls, no one figure describes how a call is starved.
        let is_starved =
            self.chance_of_ending > 1.0 - TOLERANCE && !self.truth[&Property::Termination];
        ensure!(
            !is_randomized || is_starved || report.termination().is_some(),
            "no probability of ending"
        );
        // A check that has failed on its own calls need not go on to endless ones.
        let may_stop = matches!(self.workload, Workload::ForEver(_))
            && !self.finite.guarantees()[&Property::WaitFreedom]
            && !report.passed();
        for (&property, &holds) in self.truth.iter().filter(|_| !may_stop) {
            if property != Property::Termination || is_randomized {
                exact(report, property, holds)?;
            }
        }
        ensure!(report.passed() == self.truth[&self.claim.property()], "passed() is wrong");
        Ok(())
    }

    fn compare(
        &self,
        check: &Check<Word>,
        judge_further: impl FnOnce(&Report) -> Agreement,
    ) -> Agreement {
        let report = check.run();
        let Self { workload, claim, truth, program, .. } = self;
        self.judge_soundness(check, &report)
            .and_then(|()| judge_further(&report))
            .showing(&report)
            .showing(format_args!("{workload:?}, claims {claim}, {truth:?}\n{program}"))
    }
}

fn compare_exactly(program: Generator, seeds: Range<u64>) -> Census {
    for_seeds(seeds, |rng, census| {
        let case = Case::draw_from(program, rng);
        case.describe(census);
        let reduced = case.check(Loops::Repeat).engine(Engine::Explorer).executions(EXECUTIONS);
        let judge = |report: &Report| match case.is_transparent() {
            true => case.judge_exactly(report),
            false => Ok(()),
        };
        case.compare(&reduced, judge)?;
        case.compare(&reduced.unreduced(), judge).showing("unreduced")
    })
}

fn compare_with_private_loops(seeds: Range<u64>) {
    let census = compare_exactly(generate::with_private_loops, seeds);
    census.assert_percent("wait-free", 10);
    census.assert_percent("no guarantee", 10);
}

fn compare_with_repeat(seeds: Range<u64>) {
    let census = compare_exactly(generate::program, seeds);
    for progress in Progress::ALL {
        census.assert_percent(progress.name(), 2);
    }
    census.assert_percent("no guarantee", 5);
    census.assert_percent("may or may not end", 2);
}

/// Plain loops, on each engine that controls the schedule.
fn compare_without_a_graph(seeds: Range<u64>) {
    let census = for_seeds(seeds, |rng, census| {
        let case = Case::draw(rng);
        case.describe(census);
        let check = case.check(Loops::Plain).max_states(2_000).executions(EXECUTIONS);
        [Engine::Explorer, Engine::Loom, Engine::Shuttle].into_iter().try_for_each(|engine| {
            case.compare(&check.clone().engine(engine), |report| {
                let verdict = report.verdict(Property::WaitFreedom);
                census.count(format_args!("{engine}: wait-freedom {verdict}"));
                let is_wrong = !case.truth[&case.claim.property()];
                let label = format_args!("{engine}: a false claim passes as unrefuted");
                census.count_if(is_wrong && report.passed(), label);
                Ok(())
            })
        })
    });
    census.assert_percent("explorer: wait-freedom proved", 5);
    census.assert_percent("explorer: wait-freedom violated", 25);
}

/// With their states read, plain loops must get the verdicts of the oracle, which merges nothing.
fn compare_by_reading_states(seeds: Range<u64>) {
    let census = for_seeds(seeds, |rng, census| {
        let case = Case::draw(rng);
        let check = case.check(Loops::Plain).engine(Engine::Explorer).executions(EXECUTIONS);
        case.compare(&check, |report| {
            let loops = !case.truth[&Property::WaitFreedom];
            census.count_if(
                loops && report.verdict(Property::NoPanic) == Verdict::Proved,
                "proved with a cycle",
            );
            census.count_if(case.judge_exactly(report).is_ok(), "exact");
            Ok(())
        })
    });
    census.assert_percent("proved with a cycle", 40);
    census.assert_percent("exact", 80);
}

#[test]
fn plain_loops_are_proved() {
    compare_by_reading_states(0..60);
}

#[test]
#[ignore = "the large share"]
fn plain_loops_are_proved_on_thousands() {
    compare_by_reading_states(0..2_000);
}

#[test]
fn repeat_gets_exact_verdicts() {
    compare_with_repeat(0..100);
}

#[test]
fn plain_loops_get_no_false_verdict() {
    compare_without_a_graph(0..20);
}

#[test]
#[ignore = "the large share"]
fn repeat_gets_exact_verdicts_on_thousands() {
    compare_with_repeat(0..5_000);
}

#[test]
#[ignore = "the large share"]
fn plain_loops_get_no_false_verdict_on_thousands() {
    compare_without_a_graph(0..2_000);
}

#[test]
#[ignore = "the large share"]
fn plain_loops_let_no_false_claim_pass() {
    let census = for_seeds(0..600, |rng, census| {
        let case = Case::draw(rng);
        if case.truth[&case.claim.property()] {
            return Ok(());
        }
        census.count("false claim");
        // No one run shows that a call which keeps flipping coins may never return.
        let needs_states = case.claim == Progress::Randomized && case.finite.flips_coins();
        let engines = [Engine::Explorer, Engine::Loom, Engine::Shuttle];
        let check = case.check(Loops::Plain).max_states(2_000).executions(EXECUTIONS);
        engines[..if needs_states { 1 } else { 3 }].iter().try_for_each(|&engine| {
            case.compare(&check.clone().engine(engine), |report| {
                ensure!(!report.passed(), "{engine}: a false claim passed");
                Ok(())
            })
        })
    });
    census.assert_percent("false claim", 25);
}

#[test]
fn private_loops_get_exact_verdicts() {
    compare_with_private_loops(0..40);
}

#[test]
#[ignore = "the large share"]
fn private_loops_get_exact_verdicts_on_thousands() {
    compare_with_private_loops(0..2_000);
}
