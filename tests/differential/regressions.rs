//! Faults of the checker that a comparison with the plain search exposed, each at its smallest.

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

/// Thread 1 takes `phase` to 2 from one of two states, and only one way leaves `is_safe` unset.
struct TwoWaysToOneState {
    first: CasRegister<Option<u32>>,
    phase: CasRegister<u32>,
    is_safe: Register<bool>,
    delay: Register<u32>,
}

impl Consensus for TwoWaysToOneState {
    fn new(_: Setup) -> Self {
        let (first, phase) = (CasRegister::new(None), CasRegister::new(0));
        Self { first, phase, is_safe: Register::new(false), delay: Register::new(0) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        let has_won = self.first.compare_and_set(None, Some(input));
        let decision = self.first.read().unwrap();
        match (me, has_won, input) {
            (0, true, _) if !self.phase.compare_and_set(0, 0) && !self.is_safe.read() => {
                return 1 - decision;
            }
            (1, false, 0) => {
                self.is_safe.write(true);
                self.phase.compare_and_set(0, 1);
                self.phase.compare_and_set(1, 2);
            }
            (1, false, _) => {
                (1..12).for_each(|tick| self.delay.write(tick));
                self.phase.compare_and_set(0, 2);
            }
            _ => {}
        }
        decision
    }
}

#[test]
fn a_remembered_closure_does_not_depend_on_what_a_cell_held_before() {
    let report = Check::consensus::<TwoWaysToOneState>().values(2).engine(Engine::Explorer).run();
    report.assert_violates(Property::Consistency);
}

/// Thread 1 sets two fields in either order, and thread 0 reads on from whichever it finds set.
struct FieldsInEitherOrder {
    first: CasRegister<Option<u32>>,
    fields: Assignment<bool>,
    flags: Vec<Register<bool>>,
}

impl Consensus for FieldsInEitherOrder {
    fn new(_: Setup) -> Self {
        let (fields, flags) = (Assignment::new(1, 2, false), Register::array(3, false));
        Self { first: CasRegister::new(None), fields, flags }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        let has_won = self.first.compare_and_set(None, Some(input));
        let decision = self.first.read().unwrap();
        if me == 0 && has_won {
            let flag = choose(3);
            if self.fields.read(flag.min(1)) {
                self.flags[flag].read();
            }
        } else if me == 1 && !has_won {
            self.flags.iter().for_each(|flag| flag.write(true));
            self.fields.assign(&[(input as usize, true)]);
            self.fields.assign(&[(1 - input as usize, true)]);
        }
        decision
    }
}

#[test]
fn nor_does_the_order_in_which_it_consults_cells() {
    let report = Check::consensus::<FieldsInEitherOrder>().values(2).engine(Engine::Explorer).run();
    assert_eq!(report.verdict(Property::Consistency), Verdict::Proved, "{report}");
}

/// Thread 0 takes 9 steps alone, but only after thread 1 has been lucky. Thread 1 takes longer, but
/// never alone, and its choices put that state far from the start.
struct LongOnlyAfterLuck {
    has_begun: Register<bool>,
    was_lucky: Register<bool>,
}

impl Consensus for LongOnlyAfterLuck {
    fn new(_: Setup) -> Self {
        Self { has_begun: Register::new(false), was_lucky: Register::new(false) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        if me == 0 {
            self.has_begun.write(true);
            repeat(None, |left: Option<usize>| match left {
                None => Continue(Some(choose(8))),
                Some(left) if left > 0 && self.was_lucky.read() => Continue(Some(left - 1)),
                Some(_) => Break(()),
            });
        } else if [choose(70), choose(70)] == [17, 17] {
            self.was_lucky.write(true);
            if (0..3).all(|_| !self.has_begun.read()) {
                (0..5).all(|_| self.has_begun.read());
            }
        }
        input
    }
}

#[test]
fn a_bound_holds_a_thread_that_runs_alone_in_every_state() {
    let check = Check::consensus::<LongOnlyAfterLuck>().values(1).engine(Engine::Explorer);
    let within = |steps| check.clone().claim(Progress::ObstructionFree).step_budget(steps).run();
    within(8).assert_violates(Property::ObstructionFreedom);
    assert_eq!(within(9).verdict(Property::ObstructionFreedom), Verdict::Proved);
}
