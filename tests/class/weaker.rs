//! Weaker guarantees of progress, and tasks that are weaker than consensus.

use bivalent::prelude::*;

use crate::{Board, board, two_threads::Race};

/// A thread's highest ballot, and the last ballot and value that it accepted.
type Promise = (usize, Option<(usize, u32)>);

/// Whether each thread claims the win; `None` while it is making up its mind.
pub struct Stances([Register<Option<Option<bool>>>; 2]);

impl Stances {
    fn round(
        &self,
        me: usize,
        claims: bool,
        warns: bool,
        coin: fn() -> bool,
    ) -> ControlFlow<bool, bool> {
        self.0[me].write(Some(Some(claims)));
        if self.0[1 - me].read() != Some(Some(claims)) {
            return Break(claims);
        }
        if warns {
            self.0[me].write(Some(None));
        }
        Continue(match self.0[1 - me].read() {
            Some(Some(theirs)) if warns => !theirs,
            _ => coin(),
        })
    }
}

/// With a coin that falls true once in four.
impl Race for Stances {
    fn new() -> Self {
        Self([Register::new(None), Register::new(None)])
    }

    fn wins(&self, me: usize) -> bool {
        repeat(true, |claims| self.round(me, claims, true, || [flip(), flip()] == [true; 2]))
    }
}

answer! {
    // A race, in which a thread with no opinion holds `None`. Slip: one lap is taken for a lead.
    TwoLapsAhead: Vec<Register<(u64, Option<u32>)>> = |setup| Register::array(setup.threads, (0, None)),
    |runners, me, input| {
        let (mut lap, mut mine, mut last) = (1, Some(input), input);
        loop {
            runners[me].write((lap, mine));
            let seen: Vec<_> = runners.iter().map(Register::read).collect();
            let front = seen.iter().map(|it| it.0).max().unwrap();
            let is_clear = seen.iter().all(|it| it.1 == mine || it.0 + 2 - u64::from(SLIP) <= lap);
            if mine.is_some() && lap == front && is_clear {
                return last;
            }
            let leaders: Vec<_> = seen.iter().filter(|it| it.0 == front).map(|it| it.1).collect();
            if mine.is_none() || leaders.iter().all(|it| it.is_some() && *it == leaders[0]) {
                last = leaders.into_iter().flatten().next().unwrap_or(last);
                (lap, mine) = (lap + 1, Some(last));
            } else {
                mine = None;
            }
        }
    };

    // Ballots in a plain loop. Slip: a ballot's last decimal digit is its owner.
    Ballots: Vec<Register<Promise>> = |setup| Register::array(setup.threads, (0, None)),
    |promises, me, input| {
        let (stride, mut accepted) = (if SLIP { 10 } else { 100 }, None);
        let attempt = |ballot: usize| {
            promises[me].write((ballot, accepted));
            let seen: Vec<Promise> = promises.iter().map(Register::read).collect();
            seen.iter().all(|it| it.0 <= ballot).then_some(())?;
            let value = seen.iter().filter_map(|it| it.1).max().map_or(input, |it| it.1);
            accepted = Some((ballot, value));
            promises[me].write((ballot, accepted));
            promises.iter().all(|it| it.read().0 <= ballot).then_some(value)
        };
        (1..).map(|round| round * stride + me).find_map(attempt).unwrap()
    };

    // A value that met no other in its round is the round's proposal. Slip: eight threads count.
    OneProposalARound: Supply<(Board, Register<Option<u32>>)> =
        |setup| Supply::new(move |_| (board(setup), Register::new(None))),
    |rounds, me, input| repeat((0, input), |(round, value)| {
        let (entered, proposal) = &rounds[round];
        entered[me].write(Some(value));
        let value = proposal.read().unwrap_or_else(|| {
            proposal.write(Some(value));
            value
        });
        let mut seen = entered.iter().take(if SLIP { 8 } else { 64 }).filter_map(Register::read);
        if seen.all(|it| it == value) { Break(value) } else { Continue((round + 1, value)) }
    });

    // A flag for each of the two stated inputs in each round. Slip: it is raised too late.
    TwoFlagsARound: Supply<(Vec<Register<bool>>, Register<Option<u32>>)> =
        |_| Supply::new(|_| (Register::array(2, false), Register::new(None))),
    |rounds, _, input| repeat((0, input), |(round, mine)| {
        let (flags, proposal) = &rounds[round];
        let raise = |now: bool| now.then(|| flags[mine as usize].write(true));
        raise(!SLIP);
        let value = proposal.read().unwrap_or_else(|| {
            proposal.write(Some(mine));
            mine
        });
        raise(SLIP);
        if flags[1 - value as usize].read() { Continue((round + 1, value)) } else { Break(value) }
    });

    // Slip: a thread does not say that it is about to flip.
    TiesInAPlainLoop: (Board, Stances) = |setup| (board(setup), Stances::new()),
    |(inputs, stances), me, input| {
        inputs[me].write(Some(input));
        let mut claims = true;
        loop {
            match stances.round(me, claims, !SLIP, flip) {
                Break(wins) => return if wins { input } else { inputs[1 - me].read().unwrap() },
                Continue(next) => claims = next,
            }
        }
    };
}

/// Neighbours share an object. Slip: blocks are rounded down, and the last takes the rest.
pub struct Blocks<const SLIP: bool>(usize, Vec<ConsensusObject>);

impl<const SLIP: bool> SetAgreement for Blocks<SLIP> {
    fn new(setup: Setup, k: usize) -> Self {
        let size = if SLIP { setup.threads / k } else { setup.threads.div_ceil(k) };
        Self(size, (0..k).map(|_| ConsensusObject::new(setup)).collect())
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.1[(me / self.0).min(self.1.len() - 1)].decide(me, input)
    }
}

/// A latecomer copies a decision. Slip: three objects at most are used.
pub struct JoinsAnyDecision<const SLIP: bool>(Register<Option<u32>>, Vec<ConsensusObject>);

impl<const SLIP: bool> SetAgreement for JoinsAnyDecision<SLIP> {
    fn new(setup: Setup, k: usize) -> Self {
        let count = if SLIP { k.min(3) } else { k };
        Self(Register::new(None), (0..count).map(|_| ConsensusObject::new(setup)).collect())
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        let decision = self.0.read().unwrap_or_else(|| self.1[me % self.1.len()].decide(me, input));
        self.0.write(Some(decision));
        decision
    }
}

/// Goes a third of the way. Slip: nothing finer than a millionth is tried for.
pub struct Thirds<const SLIP: bool>(f64, Vec<Register<Option<Real>>>);

impl<const SLIP: bool> ApproximateAgreement for Thirds<SLIP> {
    fn new(_: Setup, epsilon: f64) -> Self {
        Self(if SLIP { epsilon.max(1e-6) } else { epsilon }, Register::array(2, None))
    }

    fn decide(&self, me: usize, mut mine: f64) -> f64 {
        loop {
            self.1[me].write(Some(Real(mine)));
            let gap = self.1[1 - me].read().map_or(0.0, |theirs| theirs.0 - mine);
            if gap.abs() <= self.0 {
                return mine;
            }
            mine += gap / 3.0;
        }
    }
}

/// Thread 0 goes half the way, and thread 1 a quarter. Slip: 0 stands for "absent".
pub struct UnequalStrides<const SLIP: bool>(f64, Vec<Register<Option<Real>>>);

impl<const SLIP: bool> ApproximateAgreement for UnequalStrides<SLIP> {
    fn new(_: Setup, epsilon: f64) -> Self {
        Self(epsilon, Register::array(2, None))
    }

    fn decide(&self, me: usize, input: f64) -> f64 {
        repeat(Real(input), |Real(mine)| {
            self.1[me].write(Some(Real(mine)));
            let theirs = self.1[1 - me].read().filter(|it| !SLIP || it.0 != 0.0);
            match theirs.map(|it| it.0 - mine).filter(|gap| gap.abs() > self.0) {
                Some(gap) => Continue(Real(mine + gap / [2.0, 4.0][me])),
                None => Break(mine),
            }
        })
    }
}

/// A thread whose input is its side of the allowed pair keeps it. Slip: the others look too early.
pub struct OnlyTheUnluckyLook<const SLIP: bool>(Vec<Register<bool>>);

impl<const SLIP: bool> QuasiConsensus for OnlyTheUnluckyLook<SLIP> {
    fn new(_: Setup) -> Self {
        Self(Register::array(2, false))
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        if input as usize != me {
            return input;
        }
        let early = SLIP.then(|| self.0[1 - me].read());
        self.0[me].write(true);
        input ^ u32::from(early.unwrap_or_else(|| self.0[1 - me].read()))
    }
}

/// A flag for each value, and none for a thread. Slip: the sides are the wrong way round.
pub struct FlagsByValue<const SLIP: bool>(Vec<Register<bool>>);

impl<const SLIP: bool> QuasiConsensus for FlagsByValue<SLIP> {
    fn new(_: Setup) -> Self {
        Self(Register::array(2, false))
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.0[input as usize].write(true);
        let side = if SLIP { me } else { 1 - me };
        if self.0[side].read() { side as u32 } else { input }
    }
}
