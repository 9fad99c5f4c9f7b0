use bivalent::{prelude::*, primitives::Reply};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct PeekableStack(Vec<u32>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Op {
    Push(u32),
    Peek,
}

impl Sequential for PeekableStack {
    type Op = Op;
    type Ret = Reply<Option<u32>>;

    fn apply(&mut self, op: Op) -> Self::Ret {
        match op {
            Op::Push(item) => {
                self.0.push(item);
                Reply::Done
            }
            Op::Peek => Reply::Value(self.0.last().copied()),
        }
    }
}

/// Exercise 5.8's protocol on a stack with peek, which Theorem 5 of the lecture notes gives an
/// infinite consensus number. Violates consistency.
///
/// A queue's front is the first item for good. A stack's top is the latest, and keeps changing.
pub struct PeekStack {
    setup: Setup,
    inputs: Shared<PeekableStack>,
}

impl Consensus for PeekStack {
    fn new(setup: Setup) -> Self {
        Self { setup, inputs: Shared::new(PeekableStack(Vec::new())) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.setup.assert_thread(me);
        self.inputs.apply(Op::Push(input));
        self.inputs.apply(Op::Peek).value().expect("this thread has pushed")
    }
}
