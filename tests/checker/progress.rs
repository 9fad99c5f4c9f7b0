//! The progress guarantees, and randomized protocols.

use bivalent::{Property::*, Verdict::*, prelude::*, sync::Mutex};
use test_case::test_matrix;

use crate::support::{FirstWins, assert_says, assert_verdicts, line, protocol, trace};

protocol! {
    WaitsForThreadZero(_) { slot: Register<Option<u32>> = Register::new(None) }
    |this, me, input| {
        if me == 0 {
            this.slot.write(Some(input));
        }
        repeat((), |()| this.slot.read().map_or(Continue(()), Break))
    }
}

#[test]
fn a_proven_cycle_reads_differently_from_a_spent_budget() {
    let check = Check::consensus::<WaitsForThreadZero>();
    let proven = check.clone().engine(Engine::Explorer).run();
    assert_verdicts(
        &proven,
        &[(Consistency, Proved), (Validity, Proved), (DeadlockFreedom, Violated)],
    );
    assert_eq!(trace(&proven, WaitFreedom).last().unwrap(), "1: step 1 repeats for ever");
    assert!(!proven.to_string().contains("step_budget"), "{proven}");
    assert_eq!((proven.max_steps(), proven.progress()), (None, None));

    let spent = check.clone().engine(Engine::Shuttle).run();
    assert_says(&spent, "used up its budget of 1000 steps");
    assert_says(&spent, ".step_budget(n)");
    check.replay(line(&proven, WaitFreedom)).run().assert_violates(WaitFreedom);
}

protocol! {
    LongButFinite(setup) { idle: Register<u32> = Register::new(0), inner: FirstWins = FirstWins::new(setup) }
    |this, me, input| {
        for _ in 0..1_200 {
            this.idle.read();
        }
        this.inner.decide(me, input)
    }
}

#[test]
fn a_bound_that_the_user_sets_is_exact() {
    let check = Check::consensus::<LongButFinite>().values(2).engine(Engine::Explorer);
    let over = check.clone().step_budget(1_201).run();
    over.assert_violates(WaitFreedom);
    assert_says(&over, "is over the bound of 1201 steps");
    let enough = check.step_budget(1_202).run();
    assert_eq!(
        (enough.verdict(WaitFreedom), enough.max_steps()),
        (Proved, Some(1_202)),
        "{enough}"
    );
}

#[test_matrix([Engine::Explorer, Engine::Loom, Engine::Shuttle, Engine::Threads])]
fn every_engine_counts_the_same_steps(engine: Engine) {
    let check = Check::consensus::<FirstWins>().values(2).engine(engine);
    assert_eq!(check.clone().step_budget(2).run().max_steps(), Some(2));
    check.step_budget(1).run().assert_violates(WaitFreedom);
}

protocol! {
    BoundedRetry(setup) { arrivals: CasRegister<usize> = CasRegister::new(0), inner: FirstWins = FirstWins::new(setup) }
    |this, me, input| {
        repeat((), |()| {
            let seen = this.arrivals.read();
            if this.arrivals.compare_and_set(seen, seen + 1) { Break(()) } else { Continue(()) }
        });
        this.inner.decide(me, input)
    }
}

#[test_matrix([2, 3, 4, 5])]
fn a_retry_loop_that_is_in_fact_bounded_is_wait_free(threads: usize) {
    let report = Check::consensus::<BoundedRetry>()
        .threads(threads)
        .values(1)
        .engine(Engine::Explorer)
        .run();
    assert_eq!(report.verdict(WaitFreedom), Proved, "{report}");
    assert_eq!(report.max_steps(), Some(2 * threads + 2));
}

protocol! {
    SpeedRace(_) {
        proposed: Vec<Register<u32>> = Register::array(2, 0),
        position: Vec<Register<u32>> = Register::array(2, 0),
    }
    |this, me, input| {
        let (speed, other) = ([3, 1], 1 - me);
        this.proposed[me].write(input);
        let mut mine = 0;
        loop {
            mine += speed[me];
            this.position[me].write(mine);
            if mine > this.position[other].read() + speed[other] {
                return input;
            }
            if mine < this.position[other].read() {
                return this.proposed[other].read();
            }
        }
    }
}

#[test]
fn figure_5_17_is_not_wait_free_and_raises_no_safety_alarm() {
    let check = Check::consensus::<SpeedRace>().values(2);
    let report = check.run();
    assert_verdicts(
        &report,
        &[(WaitFreedom, Violated), (Consistency, Unrefuted), (Validity, Unrefuted)],
    );
    assert_eq!(report.progress(), Some(Progress::ObstructionFree));
    assert_says(&report, "repeat with other values until the budget runs out");
    assert!(line(&report, WaitFreedom).len() < 80, "{report}");

    let claimed =
        check.claim(Progress::ObstructionFree).engine(Engine::Explorer).max_states(5_000).run();
    claimed.assert_passed();
    assert_says(&claimed, "passed, without a full proof");
    assert_says(&claimed, "steps a call");
}

/// Fig. 5.19, with a plain loop or a declared one.
struct CoinFlip<const DECLARED: bool>(Vec<Register<Option<u32>>>);

impl<const DECLARED: bool> Consensus for CoinFlip<DECLARED> {
    fn new(_: Setup) -> Self {
        Self(Register::array(2, None))
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        let round = |mine: u32| match self.0[1 - me].read() {
            Some(theirs) if theirs != mine && flip() => {
                let theirs = self.0[1 - me].read();
                self.0[me].write(theirs);
                Continue(theirs.unwrap())
            }
            Some(theirs) if theirs != mine => Continue(mine),
            _ => Break(mine),
        };
        self.0[me].write(Some(input));
        if DECLARED {
            repeat(input, round)
        } else {
            (0..).try_fold(input, |mine, _: u64| round(mine)).break_value().unwrap()
        }
    }
}

#[test]
fn figure_5_19_is_safe_but_an_adversary_keeps_it_from_ending() {
    let report = Check::consensus::<CoinFlip<true>>().values(2).claim(Progress::Randomized).run();
    assert_verdicts(&report, &[(Consistency, Proved), (Validity, Proved), (Termination, Violated)]);
    let termination = report.termination().unwrap();
    assert_eq!((termination.probability, termination.expected_steps), (0.0, None));
    assert_says(&report, "the adversary's strategy");
    assert!(!report.passed());
}

#[test]
fn figure_5_19_in_a_plain_loop_is_stalled_in_play() {
    let check = Check::consensus::<CoinFlip<false>>().values(2).claim(Progress::Randomized);
    let report = check.engine(Engine::Explorer).max_states(5_000).run();
    assert_eq!(report.finding(Termination).map(|it| it.cause), Some(bivalent::Cause::Chance));
    assert!(trace(&report, Termination).len() > 4, "{report}");
}

protocol! {
    FlipsInAPlainLoop(setup) { inner: FirstWins = FirstWins::new(setup) }
    |this, me, input| {
        while !flip() {}
        this.inner.decide(me, input)
    }
}

#[test]
fn a_probability_that_cannot_be_computed_is_no_pass() {
    let check = Check::consensus::<FlipsInAPlainLoop>().values(2).claim(Progress::Randomized);
    let report = check.engine(Engine::Explorer).max_states(5_000).run();
    assert_eq!(report.outcome(), bivalent::Outcome::Unfinished, "{report}");
    assert_says(&report, "write the loop with `repeat`");
}

protocol! {
    FlipsUntilHeads(setup) { inner: FirstWins = FirstWins::new(setup) }
    |this, me, input| {
        repeat((), |()| if flip() { Break(()) } else { Continue(()) });
        this.inner.decide(me, input)
    }
}

#[test]
fn a_protocol_that_ends_almost_surely_has_expected_steps() {
    let check = Check::consensus::<FlipsUntilHeads>().values(2);
    check.run().assert_violates(WaitFreedom);
    let report = check.claim(Progress::Randomized).run();
    report.assert_passed();
    let termination = report.termination().unwrap();
    assert_eq!((termination.probability, termination.expected_steps), (1.0, Some(4.0)));
    assert_eq!(report.progress(), Some(Progress::Randomized));
}

protocol! {
    HangsOnTwoHeads(_) {}
    |_this, _, input| {
        let hangs = flip() && flip();
        repeat((), |()| if hangs && choose(2) == 1 { Continue(()) } else { Break(input) })
    }
}

#[test]
fn the_least_probability_can_be_a_fraction() {
    let check = Check::consensus::<HangsOnTwoHeads>()
        .values(1)
        .claim(Progress::Randomized)
        .engine(Engine::Explorer);
    assert_eq!(check.clone().threads(1).run().termination().unwrap().probability, 0.75);
    assert_eq!(check.threads(2).run().termination().unwrap().probability, 0.5625);
}

protocol! {
    OppositeLockOrders(setup) { locks: [Mutex<()>; 2] = Default::default(), inner: FirstWins = FirstWins::new(setup) }
    |this, me, input| {
        let _first = this.locks[me].lock();
        let _second = this.locks[1 - me].lock();
        this.inner.decide(me, input)
    }
}

#[test_matrix([Engine::Explorer, Engine::Loom, Engine::Shuttle])]
fn a_deadlock_is_not_even_blocking(engine: Engine) {
    let report =
        Check::consensus::<OppositeLockOrders>().claim(Progress::Blocking).engine(engine).run();
    assert!(!report.passed());
    assert_eq!(trace(&report, DeadlockFreedom).len(), 4, "{report}");
    assert_says(&report, "a lock that no thread can release");
}

protocol! {
    SpinsAlone(_) { flag: SwapRegister<bool> = SwapRegister::new(false) }
    |this, _, input| {
        while !this.flag.swap(false) {}
        input
    }
}

#[test]
fn a_small_state_limit_still_tries_each_thread_alone() {
    let check = Check::consensus::<SpinsAlone>().threads(3).claim(Progress::ObstructionFree);
    check.max_states(100).engine(Engine::Explorer).run().assert_violates(ObstructionFreedom);
}
