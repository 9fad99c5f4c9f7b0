//! What a report may conclude from a search that was limited, and how it says so.

use std::{
    sync::{self, Arc},
    time::Duration,
};

use bivalent::{
    Assumption, Cause, MemoryModel, Outcome, Property::*, Protocol, Run, Stop, Task, Verdict::*,
    prelude::*, sync::Mutex,
};
use test_case::{test_case, test_matrix};

use crate::support::{
    FirstWins, ReadThenWrite, assert_says, assert_verdicts, protocol, run_until_decided,
};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct ModuloEight(u8);

impl Sequential for ModuloEight {
    type Op = ();
    type Ret = u8;

    fn apply(&mut self, (): ()) -> u8 {
        let old = self.0;
        self.0 = (old + 1) % 8;
        old
    }
}

struct RetryingCounter(CasRegister<u8>);

impl Linearizable for RetryingCounter {
    type Spec = ModuloEight;

    fn new(_: Setup, initial: ModuloEight) -> Self {
        Self(CasRegister::new(initial.0))
    }

    fn apply(&self, _: usize, (): ()) -> u8 {
        loop {
            let seen = self.0.read();
            if self.0.compare_and_set(seen, (seen + 1) % 8) {
                return seen;
            }
        }
    }
}

#[test_matrix([1, 20, 60, 80, 200, 5_000], [Progress::Randomized, Progress::WaitFree])]
fn a_counter_that_starves_is_not_wait_free_under_any_state_limit(states: usize, claim: Progress) {
    let check = Check::object::<RetryingCounter>(ModuloEight(0)).scenario(vec![vec![()]; 3]);
    let check = check.rivals_keep_calling(true).claim(claim).engine(Engine::Explorer);
    let report = check.max_states(states).run();
    assert!(report.verdict(WaitFreedom) != Proved && !report.passed(), "{report}");
}

protocol! {
    CountsForEver(_) { count: Register<usize> = Register::new(0) }
    |this, me, input| loop {
        let raised = this.count.read() * 3 % 1_000_003 + me + 1;
        this.count.write(raised);
        if this.count.read() == raised {
            break input;
        }
    }
}

#[test]
fn a_search_to_a_depth_that_runs_out_of_memory_has_not_passed() {
    let check = Check::consensus::<CountsForEver>().threads(3).values(1).step_budget(40);
    let check = check.claim(Progress::ObstructionFree).engine(Engine::Explorer);
    let report = check.max_states(3_000_000).memory_limit(4 << 20).run();
    assert_eq!(
        (report.outcome(), report.runs()[0].stop),
        (Outcome::Unfinished, Some(Stop::MemoryLimit)),
        "{report}"
    );
    assert_says(&report, "memory limit of 4 MiB");
}

/// Each call leaves one of many states, and no reply tells which.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Secretive(Vec<usize>);

impl Sequential for Secretive {
    type Op = ();
    type Ret = ();

    fn apply(&mut self, (): ()) {
        self.0.push(choose(150));
    }
}

struct Idle;

impl Linearizable for Idle {
    type Spec = Secretive;

    fn new(_: Setup, _: Secretive) -> Self {
        Self
    }

    fn apply(&self, _: usize, (): ()) {}
}

#[test]
fn too_many_linearizations_are_not_called_the_memory_limit() {
    let check = Check::object::<Idle>(Secretive(Vec::new())).scenario([vec![(), ()]]);
    let report = check.engine(Engine::Explorer).run();
    assert_eq!(
        (report.outcome(), report.runs()[0].stop),
        (Outcome::Unfinished, Some(Stop::OverlapLimit)),
        "{report}"
    );
    assert_says(&report, "in more than 20000 ways");
    assert!(!report.to_string().contains("memory"), "{report}");
}

protocol! {
    ForgetsItsGuard(setup) { lock: Mutex<()> = Mutex::new(()), inner: FirstWins = FirstWins::new(setup) }
    |this, me, input| {
        std::mem::forget(this.lock.lock());
        this.inner.decide(me, input)
    }
}

#[test_matrix([Engine::Explorer, Engine::Loom, Engine::Shuttle, Engine::Threads])]
fn a_wait_for_a_lock_refutes_the_same_guarantees_on_every_engine(engine: Engine) {
    let check = Check::consensus::<ForgetsItsGuard>().values(1).step_budget(20).engine(engine);
    let report = check.claim(Progress::Randomized).run();
    for property in [WaitFreedom, LockFreedom, Termination, ObstructionFreedom] {
        assert_eq!(
            report.finding(property).map(|it| it.cause),
            Some(Cause::Lock),
            "{property}\n{report}"
        );
    }
}

#[test_matrix([Engine::Explorer, Engine::Loom, Engine::Shuttle, Engine::Threads])]
fn a_forgotten_guard_is_a_deadlock(engine: Engine) {
    let check = Check::consensus::<ForgetsItsGuard>().values(1).step_budget(20).engine(engine);
    let report = run_until_decided(&check.claim(Progress::Blocking));
    report.assert_violates(DeadlockFreedom);
    assert_ne!(report.verdict(Isolation), Violated, "{report}");
}

struct HasNoInputs;

impl Task for HasNoInputs {
    type Input = u32;
    type Output = u32;

    fn inputs(&self, _: Setup) -> Vec<u32> {
        panic!("none yet")
    }

    fn consistency(&self, _: &Run<u32, u32>) -> Result<(), String> {
        Ok(())
    }

    fn validity(&self, _: &Run<u32, u32>) -> Result<(), String> {
        Ok(())
    }
}

impl Protocol<HasNoInputs> for Idle {
    fn new(_: Setup, _: &HasNoInputs) -> Self {
        Self
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        input
    }
}

#[test_case(Check::task::<Idle, _>(HasNoInputs))]
#[test_case(Check::consensus::<FirstWins>().resources_for(|_| panic!("none yet")))]
fn a_panic_while_the_check_is_set_up_is_a_problem(check: Check) {
    let report = check.run();
    assert_eq!(report.outcome(), Outcome::Unfinished);
    assert!(
        matches!(report.problems(), [it] if it.contains("panicked at") && it.ends_with("none yet")),
        "{report}"
    );
}

#[test]
fn a_proof_states_its_scope() {
    let report =
        Check::consensus::<FirstWins>().threads(2..=3).values(2).engine(Engine::Explorer).run();
    let [_, scope] = report.scopes() else { panic!("{report}") };
    assert_eq!((scope.threads, scope.memory_model), (3, MemoryModel::SequentialConsistency));
    assert_eq!(scope.assumptions, [Assumption::Isolation]);
    assert!(scope.properties.contains(&WaitFreedom) && !scope.properties.contains(&Isolation));
    assert_says(
        &report,
        "proved for: 3 threads; every vector of the inputs [0, 1]; sequential consistency; assumes",
    );
}

#[test]
fn a_sampled_claim_says_so_on_the_first_line() {
    let report = Check::consensus::<FirstWins>().engine(Engine::Shuttle).executions(20).run();
    assert!(
        report.to_string().starts_with("passed, without a full proof (only sampled"),
        "{report}"
    );
    assert_eq!((report.scopes(), report.runs()[0].stop), (&[][..], Some(Stop::Sampled)));
}

#[test_case(|check| check.engine(Engine::Explorer).max_states(3))]
#[test_case(|check| check.engine(Engine::Shuttle).executions(2).samples(0))]
fn almost_no_search_is_no_pass(limit: fn(Check) -> Check) {
    let report = limit(Check::consensus::<FirstWins>().threads(3).values(3)).run();
    assert_eq!(report.outcome(), Outcome::Unfinished, "{report}");
    assert_says(&report, "too little was explored for 3 threads");
}

#[test_matrix([Engine::Explorer, Engine::Loom, Engine::Shuttle, Engine::Threads])]
fn a_time_limit_matters_only_once_it_is_reached(engine: Engine) {
    let check = Check::consensus::<FirstWins>().values(2).engine(engine);
    let spent = check.clone().time_limit(Duration::ZERO).run();
    assert_eq!(
        (spent.outcome(), spent.runs()[0].stop),
        (Outcome::Unfinished, Some(Stop::TimeLimit))
    );
    assert_eq!(check.clone().time_limit(Duration::MAX).run().to_string(), check.run().to_string());
}

#[test]
fn a_search_that_runs_out_of_time_midway_proves_nothing() {
    // The first sign of life from the search outlasts the limit, however fast the machine is.
    const LIMIT: Duration = Duration::from_millis(200);
    let check =
        Check::consensus::<FirstWins>().threads(12).values(12).unreduced().time_limit(LIMIT);
    let report = check.engine(Engine::Explorer).on_progress(|_| std::thread::sleep(LIMIT)).run();
    assert_eq!(report.runs()[0].stop, Some(Stop::TimeLimit), "{report}");
    assert!(report.scopes().is_empty(), "{report}");
}

#[test]
fn a_listener_hears_each_engine_start_and_the_search_grow() {
    let ticks = Arc::new(sync::Mutex::new(Vec::new()));
    let heard = Arc::clone(&ticks);
    let check = Check::consensus::<FirstWins>().threads(7).values(2).unreduced().executions(10);
    let check = check.engines([Engine::Explorer, Engine::Shuttle]);
    check
        .on_progress(move |tick| {
            heard.lock().unwrap().push((tick.engine, tick.threads, tick.explored))
        })
        .run()
        .assert_passed();
    let ticks = ticks.lock().unwrap();
    let [first, during @ .., last] = &ticks[..] else { panic!("{ticks:?}") };
    assert_eq!((*first, *last), ((Engine::Explorer, 7, 0), (Engine::Shuttle, 7, 0)));
    assert!(during.len() > 1 && during.is_sorted() && during[0].2 > 0, "{ticks:?}");
}

#[test]
fn a_finding_names_its_cause() {
    let wrong = Check::consensus::<ReadThenWrite>().engine(Engine::Explorer).run();
    assert_verdicts(&wrong, &[(Consistency, Violated)]);
    assert_eq!(wrong.findings()[0].cause, Cause::WrongReply);
    let long = Check::consensus::<FirstWins>().step_budget(1).engine(Engine::Explorer).run();
    assert_eq!(long.finding(WaitFreedom).unwrap().cause, Cause::Budget);
}
