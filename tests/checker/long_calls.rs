//! Long calls told from endless ones, and the schedules that random ones seldom hit.

use bivalent::{
    Property::*,
    Verdict::*,
    prelude::*,
    primitives::{FetchAddOp, FetchAddSpec},
};
use test_case::test_matrix;

use crate::support::{FirstWins, assert_says, line, protocol};

struct Reads<const TIMES: usize>(Register<u32>, FirstWins);

impl<const TIMES: usize> Consensus for Reads<TIMES> {
    fn new(setup: Setup) -> Self {
        Self(Register::new(0), FirstWins::new(setup))
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        (0..TIMES).for_each(|_| _ = self.0.read());
        self.1.decide(me, input)
    }
}

#[test_matrix([Engine::Explorer, Engine::Loom, Engine::Shuttle, Engine::Threads])]
fn a_long_call_is_followed_to_its_end(engine: Engine) {
    let report = Check::consensus::<Reads<2_500>>().values(1).engine(engine).executions(300).run();
    assert_ne!(report.verdict(WaitFreedom), Violated, "{report}");
    assert_eq!(report.max_steps(), Some(2_502), "{report}");
    assert_says(&report, "the budget was raised");
}

#[test]
fn a_long_plain_loop_is_proved_and_a_line_saved_against_it_no_longer_fails() {
    let check = Check::consensus::<Reads<1_200>>().values(2).engine(Engine::Explorer);
    let bounded = check.clone().step_budget(1_000);
    let saved = line(&bounded.run(), WaitFreedom).to_owned();
    assert_says(&bounded.replay(&saved).run(), "replayed a saved counterexample");
    let report = check.replay(&saved).run();
    assert_eq!((report.verdict(WaitFreedom), report.max_steps()), (Proved, Some(1_202)));
}

protocol! {
    Spins(_) { flag: Register<bool> = Register::new(false) }
    |this, _, input| {
        while !this.flag.read() {}
        input
    }
}

#[test]
fn an_endless_call_is_followed_far_and_its_line_replays() {
    let check = Check::consensus::<Spins>().values(1).engine(Engine::Explorer);
    let report = check.run();
    assert_says(&report, "still going after 32000 steps");
    let replayed = check.replay(line(&report, WaitFreedom)).run();
    replayed.assert_violates(WaitFreedom);
    assert_says(&replayed, "replayed a saved counterexample");
}

// Thread 1 takes `PACE` steps for each that thread 0 has taken, so no fixed budget fits it.
struct CatchesUp<const PACE: usize>(Register<usize>, Register<bool>);

impl<const PACE: usize> Consensus for CatchesUp<PACE> {
    fn new(_: Setup) -> Self {
        Self(Register::new(0), Register::new(false))
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        if me == 0 {
            (1..700).for_each(|round| self.0.write(round));
        } else {
            (0..PACE * self.0.read()).for_each(|_| _ = self.1.read());
        }
        input
    }
}

#[test]
fn a_thread_that_fell_behind_may_catch_up() {
    for check in [Check::consensus::<CatchesUp<2>>(), Check::consensus::<CatchesUp<7>>()] {
        let check = check.values(1).claim(Progress::ObstructionFree).engine(Engine::Shuttle);
        check.run().assert_passed();
        check.step_budget(1_000).run().assert_violates(ObstructionFreedom);
    }
}

/// Drops its addition after losing thirty times in a row.
struct GivesUp(CasRegister<i64>);

impl Linearizable for GivesUp {
    type Spec = FetchAddSpec;

    fn new(_: Setup, FetchAddSpec(initial): FetchAddSpec) -> Self {
        Self(CasRegister::new(initial))
    }

    fn apply(&self, _: usize, op: FetchAddOp) -> i64 {
        let FetchAddOp::FetchAdd(amount) = op else { return self.0.read() };
        let attempt = |_| Some(self.0.read()).filter(|&it| self.0.compare_and_set(it, it + amount));
        (0..30).find_map(attempt).unwrap_or_else(|| self.0.read())
    }
}

#[test]
fn shuttle_lets_a_rival_win_every_try() {
    use FetchAddOp::{FetchAdd, Read};
    let calls = [vec![FetchAdd(100), Read], vec![FetchAdd(1); 40]];
    let check = Check::object::<GivesUp>(FetchAddSpec(0)).scenario(calls);
    let report = check.engine(Engine::Shuttle).run();
    report.assert_violates(Linearizability);
    assert_says(&report, "[fetch_add(1), and so on for 40 calls]");
}

fn recurse(flag: &Register<bool>) -> u32 {
    let padding = std::hint::black_box([0_u32; 128]);
    if flag.read() { 0 } else { recurse(flag) + std::hint::black_box(padding)[0] }
}

protocol! {
    Recurses(_) { flag: Register<bool> = Register::new(false) }
    |this, _, _| recurse(&this.flag)
}

#[test_matrix([Engine::Explorer, Engine::Shuttle, Engine::Threads])]
fn following_an_endless_recursion_does_not_overflow_the_stack(engine: Engine) {
    let check = Check::consensus::<Recurses>().threads(1).values(1).engine(engine);
    check.run().assert_violates(WaitFreedom);
}

protocol! {
    ClosesEveryDoor(_) { doors: Vec<CasRegister<bool>> = CasRegister::array(32, false) }
    |this, _, input| {
        repeat(0, |next: usize| {
            let Some(door) = this.doors.get(next) else { return Break(input) };
            if !door.compare_and_set(false, true) {
                door.read();
            }
            Continue(next + 1)
        })
    }
}

#[test]
fn a_repeat_that_never_comes_round_is_bounded_by_its_longest_way() {
    let check = Check::consensus::<ClosesEveryDoor>().threads(4).values(1);
    let report = check.engine(Engine::Explorer).run();
    assert_eq!((report.verdict(WaitFreedom), report.max_steps()), (Proved, Some(64)), "{report}");
    assert_says(&report, "longest way through the code");
}
