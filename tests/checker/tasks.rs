//! The relatives of consensus, and a task of the user's own.

use bivalent::{Property::*, Protocol, Run, Task, Verdict::*, prelude::*};
use test_case::test_case;

use crate::support::{FirstWins, ReadThenWrite, assert_says, assert_verdicts};

/// Splits the threads among `GROUPS` consensus objects.
struct Groups<const GROUPS: usize>([FirstWins; GROUPS]);

impl<const GROUPS: usize> SetAgreement for Groups<GROUPS> {
    fn new(setup: Setup, _: usize) -> Self {
        Self(std::array::from_fn(|_| FirstWins::new(setup)))
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.0[me % GROUPS].decide(me, input)
    }
}

#[test]
fn set_agreement_counts_distinct_decisions() {
    let two = Check::set_agreement::<Groups<2>>(2).threads(3).run();
    assert_verdicts(&two, &[(Consistency, Proved), (Validity, Proved), (WaitFreedom, Proved)]);
    let three = Check::set_agreement::<Groups<3>>(2).threads(3).run();
    assert_verdicts(&three, &[(Consistency, Violated), (Validity, Proved)]);
    assert_says(&three, "more than 2 distinct");
    assert_says(&Check::set_agreement::<Groups<2>>(0).run(), "k = 0");
}

struct OwnInput;

impl SetAgreement for OwnInput {
    fn new(_: Setup, _: usize) -> Self {
        Self
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        input
    }
}

#[test]
fn the_combinations_within_one_state_count_against_the_memory_limit() {
    let check = Check::set_agreement::<OwnInput>(12).threads(12).engine(Engine::Explorer);
    let report = check.memory_limit(1 << 18).run();
    assert!(!report.passed(), "{report}");
    assert_says(&report, "memory limit");
}

/// Agrees exactly, then spoils the result as `BITS` says.
struct Spoiled<const BITS: u64>(CasRegister<Option<Real>>);

impl<const BITS: u64> ApproximateAgreement for Spoiled<BITS> {
    fn new(_: Setup, _: f64) -> Self {
        Self(CasRegister::new(None))
    }

    fn decide(&self, _: usize, input: f64) -> f64 {
        self.0.compare_and_set(None, Some(Real(input)));
        self.0.read().unwrap().0 + f64::from_bits(BITS)
    }
}

#[test_case(Check::approximate::<Spoiled<{ f64::NAN.to_bits() }>>(0.1), "decided NaN")]
#[test_case(Check::approximate::<Spoiled<{ f64::INFINITY.to_bits() }>>(0.1), "decided inf")]
#[test_case(Check::approximate::<Spoiled<{ 1e-9_f64.to_bits() }>>(0.1), "outside [0.0, 0.0]")]
fn an_estimate_outside_the_inputs_is_invalid(check: Check<Real>, cause: &str) {
    let report = check.run();
    report.assert_violates(Validity);
    assert_says(&report, cause);
}

struct KeepsItsInput;

impl ApproximateAgreement for KeepsItsInput {
    fn new(_: Setup, _: f64) -> Self {
        Self
    }

    fn decide(&self, _: usize, input: f64) -> f64 {
        input
    }
}

#[test]
fn estimates_may_differ_by_epsilon_and_no_more() {
    Check::approximate::<Spoiled<0>>(0.1).run().assert_passed();
    let check =
        |epsilon| Check::approximate::<KeepsItsInput>(epsilon).inputs([Real(0.7), Real(0.8)]);
    check(0.1).run().assert_passed();
    check(0.099_999).run().assert_violates(Consistency);
    assert_says(&check(f64::NAN).run(), "pass a finite number above 0");
}

/// Each thread returns its input, unless it is `yields_on` and sees the other's.
struct Yielding<const FIRST_YIELDS_ON: u32>(Vec<Register<Option<u32>>>);

impl<const FIRST_YIELDS_ON: u32> QuasiConsensus for Yielding<FIRST_YIELDS_ON> {
    fn new(setup: Setup) -> Self {
        Self(Register::array(setup.threads, None))
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.0[me].write(Some(input));
        if input == FIRST_YIELDS_ON ^ me as u32 {
            self.0[1 - me].read().unwrap_or(input)
        } else {
            input
        }
    }
}

#[test]
fn quasi_consensus_allows_one_disagreement_and_not_the_other() {
    let right = Check::quasi::<Yielding<0>>().run();
    assert_verdicts(&right, &[(Consistency, Proved), (Validity, Proved)]);
    assert_says(&Check::quasi::<Yielding<1>>().run(), "thread 0 decided 0, thread 1 decided 1");
    assert_says(&Check::quasi::<Yielding<0>>().threads(3).run(), "at most 2 threads");
    assert_says(&Check::quasi::<Yielding<0>>().values(3).run(), "defined for 2 values");
}

/// Consensus until it sees a third value, and nonsense after.
struct GivesUpAtThree {
    proposed: Vec<Register<Option<u32>>>,
    inner: FirstWins,
}

impl TeamConsensus for GivesUpAtThree {
    fn new(setup: Setup) -> Self {
        Self { proposed: Register::array(setup.threads, None), inner: FirstWins::new(setup) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.proposed[me].write(Some(input));
        let seen: std::collections::BTreeSet<u32> =
            self.proposed.iter().filter_map(Register::read).collect();
        if seen.len() > 2 { u32::MAX } else { self.inner.decide(me, input) }
    }
}

struct RacyTeam(ReadThenWrite);

impl TeamConsensus for RacyTeam {
    fn new(setup: Setup) -> Self {
        Self(ReadThenWrite::new(setup))
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.0.decide(me, input)
    }
}

#[test]
fn team_consensus_is_judged_only_up_to_two_values() {
    let report = Check::team::<GivesUpAtThree>().threads(3).run();
    assert_verdicts(&report, &[(Consistency, Proved), (Validity, Proved)]);
    Check::team::<RacyTeam>().threads(3).run().assert_violates(Consistency);
}

/// Renaming: distinct names, below the number of threads that have begun.
struct Renaming;

impl Task for Renaming {
    type Input = ();
    type Output = i64;

    fn inputs(&self, _: Setup) -> Vec<()> {
        vec![()]
    }

    fn consistency(&self, run: &Run<(), i64>) -> Result<(), String> {
        let is_shared = |&(thread, name): &(usize, &i64)| {
            run.outputs().any(|other| other.0 != thread && other.1 == name)
        };
        run.outputs()
            .find(is_shared)
            .map_or(Ok(()), |(_, name)| Err(format!("two threads took the name {name}")))
    }

    fn validity(&self, run: &Run<(), i64>) -> Result<(), String> {
        let is_large = |&(_, &name): &(usize, &i64)| name >= run.inputs().count() as i64;
        run.outputs()
            .find(is_large)
            .map_or(Ok(()), |(_, name)| Err(format!("the name {name} is too large")))
    }
}

struct Tickets<const STRIDE: i64>(FetchAdd);

impl<const STRIDE: i64> Protocol<Renaming> for Tickets<STRIDE> {
    fn new(_: Setup, _: &Renaming) -> Self {
        Self(FetchAdd::new(0))
    }

    fn decide(&self, _: usize, (): ()) -> i64 {
        self.0.fetch_add(STRIDE)
    }
}

#[test]
fn a_task_of_ones_own_gets_the_same_engines() {
    let right = Check::task::<Tickets<1>, _>(Renaming).threads(3).run();
    assert_verdicts(&right, &[(Consistency, Proved), (Validity, Proved), (WaitFreedom, Proved)]);
    for engine in [Engine::Explorer, Engine::Loom, Engine::Shuttle] {
        assert_says(
            &Check::task::<Tickets<0>, _>(Renaming).engine(engine).run(),
            "two threads took the name 0",
        );
        assert_says(
            &Check::task::<Tickets<2>, _>(Renaming).engine(engine).run(),
            "the name 2 is too large",
        );
    }
}
