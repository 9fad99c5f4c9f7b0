//! Faults of the checker that the random programs once exposed, each at its smallest.

use bivalent::{Protocol, Run, Task, prelude::*};

/// Thread 1 must not return while thread 0 is in the middle of its call.
struct NoOvertaking;

impl Task for NoOvertaking {
    type Input = ();
    type Output = ();

    fn inputs(&self, _: Setup) -> Vec<()> {
        vec![()]
    }

    fn consistency(&self, run: &Run<(), ()>) -> Result<(), String> {
        match (run.input(0), run.output(0), run.output(1)) {
            (Some(()), None, Some(())) => Err("thread 1 overtook thread 0".into()),
            _ => Ok(()),
        }
    }

    fn validity(&self, _: &Run<(), ()>) -> Result<(), String> {
        Ok(())
    }
}

struct Apart(Vec<Register<bool>>);

impl Protocol<NoOvertaking> for Apart {
    fn new(setup: Setup, _: &NoOvertaking) -> Self {
        Self(Register::array(setup.threads, false))
    }

    fn decide(&self, me: usize, (): ()) {
        self.0[me].write(true);
        self.0[me].read();
    }
}

#[test]
fn loom_shows_a_task_the_moments_between_independent_steps() {
    let report = Check::task::<Apart, _>(NoOvertaking).engine(Engine::Loom).run();
    report.assert_violates(Property::Consistency);
}

/// Thread 1 returns at once, and thread 0 panics before its first step.
struct PanicsAtOnce;

impl Protocol<NoOvertaking> for PanicsAtOnce {
    fn new(_: Setup, _: &NoOvertaking) -> Self {
        Self
    }

    fn decide(&self, me: usize, (): ()) {
        assert_eq!(me, 1);
    }
}

#[test]
fn a_call_that_panics_at_once_has_begun() {
    // Thread 0 moves last, so only its beginning can complete the violation.
    let line = "v1 consistency calls=()/() turns=1,0";
    let report = Check::task::<PanicsAtOnce, _>(NoOvertaking).replay(line).run();
    assert_eq!(report.runs().len(), 1, "{report}");
    report.assert_violates(Property::Consistency);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct NoEffect;

impl Sequential for NoEffect {
    type Op = ();
    type Ret = ();

    fn apply(&mut self, (): ()) {}
}

/// Locks twice from the third call on.
struct LateDeadlock {
    mutex: bivalent::sync::Mutex<()>,
    calls: Register<u8>,
}

impl Linearizable for LateDeadlock {
    type Spec = NoEffect;

    fn new(_: Setup, _: NoEffect) -> Self {
        Self { mutex: Default::default(), calls: Register::new(0) }
    }

    fn apply(&self, _: usize, (): ()) {
        let _guard = self.mutex.lock();
        match self.calls.read() {
            2 => drop(self.mutex.lock()),
            calls => self.calls.write(calls + 1),
        }
    }
}

fn with_endless_rivals<O: Linearizable<Spec = NoEffect>>(claim: Progress) -> Report {
    let check = Check::object::<O>(NoEffect).scenario([vec![()], vec![()]]);
    check.rivals_keep_calling(true).claim(claim).engine(Engine::Explorer).run()
}

#[test]
fn a_weak_claim_is_judged_on_later_calls_too() {
    with_endless_rivals::<LateDeadlock>(Progress::Blocking)
        .assert_violates(Property::DeadlockFreedom);
}

struct Toggle(CasRegister<bool>);

impl Linearizable for Toggle {
    type Spec = NoEffect;

    fn new(_: Setup, _: NoEffect) -> Self {
        Self(CasRegister::new(false))
    }

    fn apply(&self, _: usize, (): ()) {
        repeat((), |()| {
            let seen = self.0.read();
            if self.0.compare_and_set(seen, !seen) { Break(()) } else { Continue(()) }
        });
    }
}

#[test]
fn a_call_that_rivals_can_starve_does_not_end_with_probability_one() {
    with_endless_rivals::<Toggle>(Progress::Randomized).assert_violates(Property::Termination);
}

/// Thread 1 takes the lock and gives it back for as long as it likes.
struct Hog(bivalent::sync::Mutex<()>);

impl Linearizable for Hog {
    type Spec = NoEffect;

    fn new(_: Setup, _: NoEffect) -> Self {
        Self(Default::default())
    }

    fn apply(&self, me: usize, (): ()) {
        repeat((), |()| {
            drop(self.0.lock());
            if me == 0 || choose(2) == 1 { Break(()) } else { Continue(()) }
        });
    }
}

#[test]
fn finding_a_lock_held_counts_as_a_fair_turn() {
    let check = Check::object::<Hog>(NoEffect).scenario([vec![()], vec![()]]);
    let report = check.claim(Progress::Blocking).engine(Engine::Explorer).run();
    report.assert_violates(Property::DeadlockFreedom);
}
