use bivalent::{answer::*, prelude::*, primitives::*};

/// Threads 0 and 1, one way round and the other.
fn both_ways() -> [Vec<usize>; 2] {
    [vec![0, 1], vec![1, 0]]
}

/// Declares a type whose protocol is for one thread, which decides its own input.
macro_rules! alone {
    ($name:ident) => {
        impl Consensus for $name {
            fn new(_: Setup) -> Self {
                Self
            }

            fn decide(&self, _: usize, input: u32) -> u32 {
                input
            }
        }
    };
}

/// A writer cannot tell whether the other thread moved just before it (Theorem 5.2.1).
pub struct RegisterNumber;
alone!(RegisterNumber);

impl NumberProof for RegisterNumber {
    type Object = RegisterSpec<u32>;

    fn number() -> usize {
        1
    }

    fn orders(_: &RegisterSpec<u32>, pending: &[RegisterOp<u32>]) -> [Vec<usize>; 2] {
        match pending[0] {
            RegisterOp::Read => [vec![0, 1], vec![1]],
            RegisterOp::Write(_) => [vec![0], vec![1, 0]],
        }
    }
}

/// The object can give each thread the same response in either order (Exercise 5.13).
pub struct SetAgreementNumber;
alone!(SetAgreementNumber);

impl NumberProof for SetAgreementNumber {
    type Object = SetAgree;

    fn number() -> usize {
        1
    }

    fn orders(_: &SetAgree, _: &[u32]) -> [Vec<usize>; 2] {
        both_ways()
    }
}

/// Only one thread sends on a channel, and a receipt leaves no trace (Exercise 5.16).
pub struct FifoBroadcastNumber;
alone!(FifoBroadcastNumber);

impl NumberProof for FifoBroadcastNumber {
    type Object = Channel;

    fn number() -> usize {
        1
    }

    fn orders(_: &Channel, _: &[ChannelOp]) -> [Vec<usize>; 2] {
        both_ways()
    }
}

/// Whoever pops the one token was first. With three threads, the two that race can pop all that
/// differs, and the third sees nothing (Exercise 5.7).
pub struct StackNumber {
    proposed: Proposals<u32>,
    tokens: Stack<()>,
}

impl Consensus for StackNumber {
    fn new(setup: Setup) -> Self {
        Self { proposed: Proposals::new(setup), tokens: Stack::new([()]) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.proposed.propose(me, input);
        if self.tokens.pop().is_some() { input } else { self.proposed.of(1 - me) }
    }
}

impl NumberProof for StackNumber {
    type Object = StackSpec<u32>;

    fn number() -> usize {
        2
    }

    fn orders(_: &StackSpec<u32>, _: &[StackOp<u32>]) -> [Vec<usize>; 2] {
        both_ways()
    }
}

/// Two threads share a register. Three never do, so no state is critical (Exercise 5.9).
pub struct PairwiseNumber(CasRegister<Option<u32>>);

impl Consensus for PairwiseNumber {
    fn new(_: Setup) -> Self {
        Self(CasRegister::new(None))
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        self.0.compare_and_set(None, Some(input));
        self.0.read().expect("some thread has stored its input")
    }
}

impl NumberProof for PairwiseNumber {
    type Object = CasRegisterSpec<u32>;

    fn number() -> usize {
        2
    }

    fn orders(_: &CasRegisterSpec<u32>, _: &[CasRegisterOp<u32>]) -> [Vec<usize>; 2] {
        unreachable!("three threads are never about to use one register")
    }
}

/// Three threads make one call each. Of four, three can use the object up, and the last then
/// learns nothing from it (Exercise 5.24).
pub struct BoundedCasNumber(BoundedCas<Option<u32>>);

impl Consensus for BoundedCasNumber {
    fn new(_: Setup) -> Self {
        Self(BoundedCas::new(3, None))
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        let answer = self.0.compare_and_set(None, Some(input));
        answer.expect("there are three calls at most").err().flatten().unwrap_or(input)
    }
}

impl NumberProof for BoundedCasNumber {
    type Object = BoundedCasSpec<u32>;

    fn number() -> usize {
        3
    }

    fn orders(_: &BoundedCasSpec<u32>, _: &[BoundedCasOp<u32>]) -> [Vec<usize>; 2] {
        [vec![0, 1, 2], vec![1, 0, 2]]
    }
}
