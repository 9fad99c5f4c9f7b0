//! Code and options that are wrong in ways other than being a wrong protocol.

use bivalent::{Property::*, Verdict::*, prelude::*, primitives::FetchAddSpec};
use test_case::{test_case, test_matrix};

use crate::support::{
    FirstWins, LossyCounter, assert_says, assert_stalls, assert_verdicts, protocol,
};

protocol! {
    PanicsInNew(_) { unmade: u32 = "many".parse().expect("no instance today") }
    |this, _, _| this.unmade
}

protocol! {
    PanicsInDecide(_) {}
    |_this, me, _| panic!("thread {me} gives up")
}

struct PanicsInDrop(FirstWins);

impl Consensus for PanicsInDrop {
    fn new(setup: Setup) -> Self {
        Self(FirstWins::new(setup))
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.0.decide(me, input)
    }
}

impl Drop for PanicsInDrop {
    fn drop(&mut self) {
        panic!("dropped after deciding {}", self.0.decide(0, 0));
    }
}

#[test_matrix([Engine::Explorer, Engine::Loom, Engine::Shuttle, Engine::Threads])]
fn a_panic_is_reported_with_its_place_and_message(engine: Engine) {
    let cases = [
        (
            Check::consensus::<PanicsInNew>(),
            "`new` panicked at tests/checker/bad_input.rs",
            "no instance today",
        ),
        (
            Check::consensus::<PanicsInDecide>(),
            "panicked at tests/checker/bad_input.rs",
            "gives up",
        ),
        (
            Check::consensus::<PanicsInDrop>(),
            "`Drop` panicked at tests/checker/bad_input.rs",
            "dropped after deciding",
        ),
    ];
    for (check, place, message) in cases {
        let report = check.engine(engine).run();
        assert!(!report.passed(), "{report}");
        report.assert_violates(NoPanic);
        assert_says(&report, place);
        assert_says(&report, message);
    }
}

/// Takes a step when it is dropped, as a hand-made lock guard does.
struct StepsOnDrop<'a>(&'a Register<bool>);

impl Drop for StepsOnDrop<'_> {
    fn drop(&mut self) {
        self.0.write(!self.0.read());
    }
}

protocol! {
    SpinsUnderAGuard(_) { flag: Register<bool> = Register::new(false) }
    |this, me, input| {
        let _guard = StepsOnDrop(&this.flag);
        assert!(me == 0, "only thread 0 may spin");
        while !this.flag.read() {}
        input
    }
}

#[test_matrix([Engine::Explorer, Engine::Loom, Engine::Shuttle, Engine::Threads])]
fn a_destructor_that_takes_steps_while_unwinding_does_not_abort(engine: Engine) {
    let spin = Check::consensus::<SpinsUnderAGuard>().threads(1).engine(engine).run();
    spin.assert_violates(WaitFreedom);
    let panic =
        Check::consensus::<SpinsUnderAGuard>().scenario([vec![], vec![0]]).engine(engine).run();
    panic.assert_violates(NoPanic);
}

protocol! {
    WaitsOnACopy(_) { flag: Register<bool> = Register::new(false) }
    |this, _, input| {
        let seen = this.flag.read();
        // `repeat` lets the abandoned thread end, so that it does not slow the other tests.
        repeat((), |()| if seen { Break(input) } else { Continue(()) })
    }
}

#[test]
fn a_loop_that_takes_no_step_is_stopped_by_the_clock() {
    let place = "after its step at tests/checker/bad_input.rs";
    let report = assert_stalls(Check::consensus::<WaitsOnACopy>(), |_| place.into());
    assert_verdicts(&report, &[(WaitFreedom, Violated), (Consistency, NotChecked)]);
    assert_says(&report, "a loop that takes no step");
    assert_eq!(report.runs().len(), 1, "the other engines would only stall again");
}

#[test_case(Check::consensus::<FirstWins>().threads(0), "zero threads")]
#[test_case(Check::consensus::<FirstWins>().threads(0..=2), "zero threads"; "range from zero")]
#[test_case(Check::consensus::<FirstWins>().threads(3..3), "is empty")]
#[test_case(Check::consensus::<FirstWins>().threads(65), "at most 64 threads")]
#[test_case(Check::consensus::<FirstWins>().threads(1..=usize::MAX), "at most 64 threads"; "endless range")]
#[test_case(Check::consensus::<FirstWins>().threads(5).engine(Engine::Loom), "loom runs at most 4 threads")]
#[test_case(Check::consensus::<FirstWins>().values(0), "`.values(0)` leaves no input")]
#[test_case(Check::consensus::<FirstWins>().inputs([]), "`.inputs(..)` is empty")]
#[test_case(Check::consensus::<FirstWins>().engines([]), "`.engines(..)` is empty")]
#[test_case(Check::consensus::<FirstWins>().step_budget(0), "`.step_budget(0)` is out of range")]
#[test_case(Check::consensus::<FirstWins>().scenario([vec![0, 1]]), "calls at most once")]
#[test_case(Check::consensus::<FirstWins>().scenario([vec![], vec![]]), "a scenario has no calls")]
#[test_case(Check::consensus::<FirstWins>().scenario([vec![0]]).threads(2), "asks for [2]")]
#[test_case(Check::consensus::<FirstWins>().executions(0).engine(Engine::Shuttle), "nothing was explored")]
#[test_case(Check::consensus::<FirstWins>().replay("0,1,0"), "does not start with `v1`")]
#[test_case(Check::object::<LossyCounter>(FetchAddSpec(0)).erase(), "there are no calls to make")]
fn a_mistake_in_the_options_is_named<I>(check: Check<I>, cause: &str) {
    let report = check.run();
    assert!(!report.passed(), "{report}");
    assert!(report.problems().iter().any(|problem| problem.contains(cause)), "{report}");
    assert!(
        Property::ALL.iter().all(|&property| report.verdict(property) == NotChecked),
        "{report}"
    );
}

#[test]
fn an_engine_that_cannot_serve_leaves_the_others_to_run() {
    let report = Check::consensus::<FirstWins>().threads(5).values(2).run();
    report.assert_passed();
    assert_eq!(report.verdict(Consistency), Proved);
    assert_says(&report, "loom, 5 threads: skipped: loom runs at most 4 threads");
}

protocol! {
    Announces(setup) {
        proposed: Vec<Register<u32>> = Register::array(setup.threads, u32::MAX),
        inner: FirstWins = FirstWins::new(setup),
    }
    |this, me, input| {
        this.proposed[me].write(input);
        // An announcement that nobody reads would cost no states.
        this.proposed[(me + 1) % this.proposed.len()].read();
        this.inner.decide(me, input)
    }
}

#[test]
fn a_search_past_the_memory_limit_has_not_passed() {
    let check = Check::consensus::<Announces>().threads(12).engine(Engine::Explorer);
    let report = check.clone().memory_limit(1 << 20).run();
    assert!(!report.passed(), "{report}");
    assert_verdicts(&report, &[(Consistency, Unrefuted), (WaitFreedom, Unrefuted)]);
    assert_says(&report, "memory limit of 1 MiB");

    let by_choice = check.max_states(2_000).samples(0).run();
    by_choice.assert_passed();
    assert_eq!(by_choice.verdict(Consistency), Unrefuted);
    assert_says(&by_choice, "passed, without a full proof");
    assert_says(&by_choice, "cut short by the state limit");
}

/// Forgets that a thread may not have returned.
struct Hasty;

impl bivalent::Task for Hasty {
    type Input = u32;
    type Output = u32;

    fn inputs(&self, _: Setup) -> Vec<u32> {
        vec![0]
    }

    fn consistency(&self, run: &bivalent::Run<u32, u32>) -> Result<(), String> {
        let same = run.output(0).expect("no output yet") == run.output(1).expect("no output yet");
        same.then_some(()).ok_or("they differ".into())
    }

    fn validity(&self, _: &bivalent::Run<u32, u32>) -> Result<(), String> {
        Ok(())
    }
}

impl bivalent::Protocol<Hasty> for Announces {
    fn new(setup: Setup, _: &Hasty) -> Self {
        Consensus::new(setup)
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        Consensus::decide(self, me, input)
    }
}

#[test_matrix([Engine::Explorer, Engine::Loom, Engine::Shuttle, Engine::Threads])]
fn a_condition_that_panics_is_named_and_does_not_hold(engine: Engine) {
    let report = Check::task::<Announces, _>(Hasty).engine(engine).executions(20).run();
    report.assert_violates(Consistency);
    assert_says(&report, "the task's condition panicked at tests/checker/bad_input.rs");
    assert_eq!(
        (report.finding(NoPanic).is_none(), report.finding(Isolation).is_none()),
        (true, true)
    );
}

protocol! {
    RegisterForEachValue(setup) { seen: Vec<Register<bool>> = Register::array(setup.values as usize, false) }
    |this, _, input| input + u32::from(this.seen[0].read())
}

#[test]
fn an_object_for_each_of_four_billion_values_is_refused() {
    let report = Check::consensus::<RegisterForEachValue>().run();
    assert!(!report.passed(), "{report}");
    assert_says(&report, ".values(");
}
