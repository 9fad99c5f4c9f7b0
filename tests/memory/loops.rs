//! Plain loops are proved as they are written.

use bivalent::{
    Cause,
    Property::*,
    prelude::*,
    primitives::{FetchAddOp, FetchAddSpec},
    sync::{
        atomic::{AtomicBool, Ordering::*, fence},
        spin_loop, yield_now,
    },
};
use test_case::test_case;

use crate::{
    Plain, assert_proves, pair,
    support::{assert_says, protocol},
};

fn explore(check: Check, claim: Progress) -> Report {
    check.values(2).claim(claim).engine(Engine::Explorer).run()
}

/// Decides inside the filter lock, which for two threads is Peterson's.
struct Filter<const YIELDS: bool> {
    levels: Vec<Register<usize>>,
    victims: Vec<Register<usize>>,
    decision: Register<Option<u32>>,
}

impl<const YIELDS: bool> Consensus for Filter<YIELDS> {
    fn new(Setup { threads, .. }: Setup) -> Self {
        let (levels, victims) = (Register::array(threads, 0), Register::array(threads, 0));
        Self { levels, victims, decision: Register::new(None) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        let others = || (0..self.levels.len()).filter(|&other| other != me);
        for level in 1..self.levels.len() {
            self.levels[me].write(level);
            self.victims[level].write(me);
            while others().any(|other| self.levels[other].read() >= level)
                && (!YIELDS || self.victims[level].read() == me)
            {}
        }
        let decision = self.decision.read().unwrap_or(input);
        self.decision.write(Some(decision));
        self.levels[me].write(0);
        decision
    }
}

#[test_case(2)]
#[test_case(3)]
fn a_lock_on_registers_is_proved(threads: usize) {
    let report = explore(Check::consensus::<Filter<true>>().threads(threads), Progress::Blocking);
    assert_proves(&report, &[Consistency, Validity, DeadlockFreedom]);
    assert_eq!(report.finding(WaitFreedom).unwrap().cause, Cause::Cycle, "{report}");
}

#[test]
fn a_deadlock_in_a_plain_loop_is_a_proven_cycle() {
    let report = explore(Check::consensus::<Filter<false>>(), Progress::Blocking);
    assert_eq!(report.finding(DeadlockFreedom).unwrap().cause, Cause::Cycle, "{report}");
}

/// Counts modulo 4, so that its states are finite.
struct Retries(CasRegister<i64>);

impl Linearizable for Retries {
    type Spec = FetchAddSpec;

    fn new(_: Setup, initial: FetchAddSpec) -> Self {
        Self(CasRegister::new(initial.0))
    }

    fn apply(&self, _: usize, _: FetchAddOp) -> i64 {
        loop {
            let seen = self.0.read();
            if self.0.compare_and_set(seen, (seen + 1) % 4) {
                return seen;
            }
        }
    }
}

#[test]
fn a_retry_is_lock_free_and_not_wait_free_while_rivals_keep_calling() {
    let check =
        Check::object::<Retries>(FetchAddSpec(0)).scenario(vec![vec![FetchAddOp::FetchAdd(1)]; 3]);
    let check = check.claim(Progress::LockFree).engine(Engine::Explorer);
    assert_eq!(check.run().max_steps(), Some(6));
    let report = check.rivals_keep_calling(true).run();
    assert_proves(&report, &[Linearizability, LockFreedom]);
    assert_eq!(report.finding(WaitFreedom).unwrap().cause, Cause::Cycle, "{report}");
}

protocol! {
    IgnoresReplies(_) { noise: Register<bool> = Register::new(false) }
    |this, me, _| {
        for bit in 0..40 {
            if me == 0 { _ = this.noise.read() } else { this.noise.write(bit % 2 == 0) }
        }
        0
    }
}

#[test]
fn histories_that_leave_no_trace_are_one_state() {
    let report = pair::<IgnoresReplies>().engine(Engine::Explorer).memory_limit(64 << 20).run();
    assert_proves(&report, &[WaitFreedom]);
    assert_eq!(report.max_steps(), Some(40));
}

protocol! {
    Collects(_) { flags: Vec<Register<bool>> = Register::array(2, false) }
    |this, me, _| {
        this.flags[me].write(true);
        let collect = || this.flags.iter().map(|flag| flag.read()).collect::<Vec<_>>();
        let mut earlier = collect();
        while earlier != [true, true] {
            earlier = collect();
        }
        0
    }
}

#[test]
fn a_loop_may_allocate() {
    let report = pair::<Collects>().claim(Progress::Blocking).engine(Engine::Explorer).run();
    assert_eq!(report.verdict(NoPanic), Verdict::Proved, "{report}");
    assert_eq!(report.finding(WaitFreedom).unwrap().cause, Cause::Cycle, "{report}");
}

protocol! {
    Flips(_) {}
    |_this, _, input| {
        while flip() {}
        input
    }
}

#[test]
fn the_chance_of_ending_is_computed() {
    let report = pair::<Flips>().claim(Progress::Randomized).engine(Engine::Explorer).run();
    assert_proves(&report, &[Termination]);
    assert_eq!(report.termination().unwrap().expected_steps, Some(2.0));
}

protocol! {
    CountsRounds(_) { done: Register<bool> = Register::new(false), rounds: Register<u64> = Register::new(0) }
    |this, me, input| {
        let mut round = 0;
        while me == 0 && !this.done.read() {
            round += 1;
        }
        this.done.write(true);
        this.rounds.write(round);
        input
    }
}

#[test]
fn a_state_that_grows_has_no_proof_and_the_report_says_why() {
    let report = pair::<CountsRounds>().claim(Progress::Blocking).engine(Engine::Explorer).run();
    assert_eq!(report.verdict(NoPanic), Verdict::Unrefuted, "{report}");
    assert_says(&report, "its state keeps changing");
    assert_says(&report, "steps a call");
}

/// Spins a few times, and then yields. Both paths read the flag at one line.
#[derive(Default)]
struct SlowPath<const HAS_FENCE: bool>(AtomicBool, Plain);

impl<const HAS_FENCE: bool> Linearizable for SlowPath<HAS_FENCE> {
    type Spec = FetchAddSpec;

    fn new(_: Setup, _: FetchAddSpec) -> Self {
        Self::default()
    }

    fn apply(&self, me: usize, _: FetchAddOp) -> i64 {
        let is_set = || self.0.load(Relaxed);
        if me == 0 {
            self.1.set(1);
            self.0.store(true, Release);
            return 0;
        }
        let was_quick = (0..5).any(|_| (is_set(), spin_loop()).0);
        while !was_quick && !is_set() {
            yield_now();
        }
        (was_quick || HAS_FENCE).then(|| fence(Acquire));
        i64::from(self.1.get()) - 1
    }
}

#[test]
fn a_slow_path_is_searched_too() {
    let run = |check: Check<FetchAddOp>| {
        let check =
            check.scenario(vec![vec![FetchAddOp::FetchAdd(0)]; 2]).claim(Progress::Blocking);
        check.engine(Engine::Explorer).run()
    };
    assert_proves(&run(Check::object::<SlowPath<true>>(FetchAddSpec(0))), &[RaceFreedom]);
    run(Check::object::<SlowPath<false>>(FetchAddSpec(0))).assert_violates(RaceFreedom);
}

protocol! {
    PollsLong(_) { flag: AtomicBool = AtomicBool::new(false) }
    |this, _, input| {
        _ = (0..1_500).any(|_| (this.flag.load(Acquire), spin_loop()).0);
        input
    }
}

#[test_case(Progress::WaitFree)]
#[test_case(Progress::Blocking)]
fn a_long_poll_is_no_wait(claim: Progress) {
    let check = Check::consensus::<PollsLong>().scenario([vec![0]]).claim(claim);
    let report = check.engine(Engine::Explorer).run();
    assert_proves(&report, &[WaitFreedom]);
    assert_eq!(report.max_steps(), Some(1_500));
}

protocol! {
    RereadsAtTimes(_) { noise: Register<bool> = Register::new(false) }
    |this, me, _| {
        for _ in 0..if me == 0 { 200 } else { 0 } {
            _ = this.noise.read() && this.noise.read();
        }
        this.noise.write(true);
        0
    }
}

#[test]
fn ways_of_different_lengths_meet() {
    // A copy of each state for each length would take 20,000 nodes.
    let report = pair::<RereadsAtTimes>().engine(Engine::Explorer).memory_limit(2 << 20).run();
    assert_proves(&report, &[WaitFreedom]);
    assert_eq!(report.max_steps(), Some(401));
}

/// Each round's coin falls at its start, so the scheduler can plan with it.
struct EarlyCoins(Supply<[Vec<Register<Option<Vote>>>; 2]>);

/// A value, and whether no other was seen.
type Vote = (u32, bool);

impl Consensus for EarlyCoins {
    fn new(_: Setup) -> Self {
        Self(Supply::new(|_| [Register::array(2, None), Register::array(2, None)]))
    }

    fn decide(&self, me: usize, mut mine: u32) -> u32 {
        for [offers, votes] in (0..).map(|round| &self.0[round]) {
            let coin = u32::from(flip());
            offers[me].write(Some((mine, true)));
            let is_firm = offers[1 - me].read().is_none_or(|(theirs, _)| theirs == mine);
            votes[me].write(Some((mine, is_firm)));
            match votes[1 - me].read() {
                None | Some((_, true)) if is_firm => break,
                Some((theirs, true)) => mine = theirs,
                _ if !is_firm => mine = coin,
                _ => {}
            }
        }
        mine
    }
}

#[test]
fn an_adversary_looks_as_far_ahead_as_it_must() {
    let check = Check::consensus::<EarlyCoins>().max_states(30_000);
    let report = explore(check, Progress::Randomized);
    assert_says(&report, "never needed a coin to fall its way");
}
