//! Answers that agree on one bit at a time, with whichever object the exercise gives for that.

use bivalent::prelude::*;

use crate::{Board, board};

pub trait Bit: Send + Sync + 'static {
    fn make(setup: Setup) -> Self;
    fn agree(&self, me: usize, mine: bool) -> bool;

    fn look(&self) -> Option<bool> {
        None
    }
}

impl Bit for StickyBit {
    fn make(_: Setup) -> Self {
        Self::new()
    }

    fn agree(&self, _: usize, mine: bool) -> bool {
        self.write(mine);
        self.read().unwrap()
    }

    fn look(&self) -> Option<bool> {
        self.read()
    }
}

impl Bit for TrinaryRegister {
    fn make(_: Setup) -> Self {
        Self::new()
    }

    fn agree(&self, _: usize, mine: bool) -> bool {
        self.compare_and_set(None, Some(mine));
        self.compare_and_set(Some(true), Some(true))
    }

    fn look(&self) -> Option<bool> {
        self.read()
    }
}

impl Bit for BinaryConsensus {
    fn make(setup: Setup) -> Self {
        Self::new(setup)
    }

    fn agree(&self, me: usize, mine: bool) -> bool {
        self.decide(me, mine.into()) == 1
    }
}

fn row<B: Bit>(count: usize, setup: Setup) -> Vec<B> {
    (0..count).map(|_| B::make(setup)).collect()
}

fn width(count: u32) -> usize {
    (u32::BITS - (count - 1).leading_zeros()) as usize
}

/// For each bit and each side, a number that somebody backed there.
pub struct Spelling<B>(Vec<B>, Board);

impl<B: Bit> Spelling<B> {
    fn new(width: usize, setup: Setup) -> Self {
        Self(row(width, setup), Register::array(2 * width, None))
    }

    fn agree(&self, me: usize, number: u32, testifies_late: bool) -> u32 {
        self.0.iter().enumerate().fold(number, |number, (place, bit)| {
            let witness = |side: bool| &self.1[2 * place + usize::from(side)];
            let mine = number >> place & 1 == 1;
            let early = testifies_late.then(|| bit.agree(me, mine));
            witness(mine).write(Some(number));
            let agreed = early.unwrap_or_else(|| bit.agree(me, mine));
            if agreed == mine { number } else { witness(agreed).read().unwrap() }
        })
    }
}

answer! {
    // Slip: who saw it unset takes itself for the first.
    LooksFirst<B: Bit>: B = |setup| B::make(setup),
    |bit, me, input| bit.look().map_or_else(|| {
        let agreed = bit.agree(me, input == 1);
        if SLIP { input } else { agreed.into() }
    }, u32::from);

    // The bit is stored inverted, and a register remembers the result. Slip: it gets the input.
    Remembered<B: Bit>: (B, Register<Option<u32>>) = |setup| (B::make(setup), Register::new(None)),
    |(bit, known), me, input| known.read().unwrap_or_else(|| {
        let decision = u32::from(!bit.agree(me, input == 0));
        known.write(Some(if SLIP { input } else { decision }));
        decision
    });

    // The first to announce gets every vote. Slip: the votes end at thread 11.
    VotesOnEachThread<B: Bit>: (Board, Vec<B>) = |setup| (board(setup), row(setup.threads, setup)),
    |(inputs, votes), me, input| {
        inputs[me].write(Some(input));
        let mut ids = (0..inputs.len()).take_while(|&id| !SLIP || id < 12);
        inputs[ids.find(|&id| votes[id].agree(me, inputs[id].read().is_some())).unwrap()].read().unwrap()
    };

    // Two steps for each value, which can be past the default budget. Slip: values fit a byte.
    VotesOnEachValue: (Vec<Register<bool>>, Vec<BinaryConsensus>) = |setup| {
        let count = setup.values.min(if SLIP { 256 } else { u32::MAX }) as usize;
        (Register::array(count, false), row(count, setup))
    },
    |(proposed, votes), me, input| {
        proposed[input as usize].write(true);
        votes.iter().zip(proposed).position(|(vote, it)| vote.agree(me, it.read())).unwrap() as u32
    };

    // Slip: the width is worked out in `f32`, which cannot tell 2^24 + 1 from 2^24.
    HighestFirst<B: Bit>: (Board, Vec<B>) = |setup| {
        let rounded = if SLIP { setup.values as f32 as u32 } else { setup.values };
        (board(setup), row(width(rounded), setup))
    },
    |(inputs, bits), me, input| {
        inputs[me].write(Some(input));
        bits.iter().enumerate().rev().fold(input, |value, (place, bit)| {
            let wanted = value >> place & !1 | u32::from(bit.agree(me, value >> place & 1 == 1));
            let fitting = || inputs.iter().filter_map(Register::read).filter(|it| it >> place == wanted).max();
            if value >> place == wanted { value } else { fitting().unwrap_or(value) }
        })
    };

    // No thread has a register of its own. Slip: the witness is written after the bit.
    Witnessed<B: Bit>: Spelling<B> = |setup| Spelling::new(width(setup.values), setup),
    |spelling, me, input| spelling.agree(me, input, SLIP);

    // Slip: ids have five bits.
    SpellsAnId: (Board, Spelling<TrinaryRegister>) = |setup| {
        let width = width(setup.threads as u32).min(if SLIP { 5 } else { 32 });
        (board(setup), Spelling::new(width, setup))
    },
    |(inputs, spelling), me, input| {
        inputs[me].write(Some(input));
        inputs[spelling.agree(me, me as u32, false) as usize].read().unwrap()
    };
}
