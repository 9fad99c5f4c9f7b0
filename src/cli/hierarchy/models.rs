//! Finite types for the table, where the library has none.

use bivalent::{
    prelude::*,
    primitives::{AssignmentOp, AssignmentSpec, Reply},
};

/// Fetch-and-add modulo [`Self::MODULUS`]. Adding 0 reads it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Counter(pub(super) u8);

impl Counter {
    pub(super) const MODULUS: u8 = 8;
}

impl Sequential for Counter {
    type Op = u8;
    type Ret = u8;

    fn apply(&mut self, amount: u8) -> u8 {
        let sum = (self.0 + amount) % Self::MODULUS;
        std::mem::replace(&mut self.0, sum)
    }
}

/// A register that keeps the last values written, oldest first.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Window(pub(super) Vec<Option<bool>>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum WindowOp {
    Read,
    Write(bool),
}

impl Sequential for Window {
    type Op = WindowOp;
    type Ret = Option<Self>;

    fn apply(&mut self, op: WindowOp) -> Option<Self> {
        let WindowOp::Write(value) = op else { return Some(self.clone()) };
        self.0.remove(0);
        self.0.push(Some(value));
        None
    }
}

/// A register with logical shifts, which return nothing.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct ShiftRegister {
    pub(super) width: u8,
    pub(super) bits: u8,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum ShiftOp {
    Read,
    Write(u8),
    Left(u8),
    Right(u8),
}

impl ShiftRegister {
    pub(super) fn operations(width: u8) -> impl Iterator<Item = ShiftOp> {
        let shifts = (1..=width).flat_map(|by| [ShiftOp::Left(by), ShiftOp::Right(by)]);
        [ShiftOp::Read].into_iter().chain(shifts).chain((0..1 << width).map(ShiftOp::Write))
    }
}

impl Sequential for ShiftRegister {
    type Op = ShiftOp;
    type Ret = Option<u8>;

    fn apply(&mut self, op: ShiftOp) -> Option<u8> {
        self.bits = match op {
            ShiftOp::Read => return Some(self.bits),
            ShiftOp::Write(bits) => bits,
            ShiftOp::Left(by) => (self.bits << by) % (1 << self.width),
            ShiftOp::Right(by) => self.bits >> by,
        };
        None
    }
}

/// A stack whose top can be read.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct PeekStack(pub(super) Vec<u8>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum PeekOp {
    Push(u8),
    Pop,
    Peek,
}

impl Sequential for PeekStack {
    type Op = PeekOp;
    type Ret = Reply<Option<u8>>;

    fn apply(&mut self, op: PeekOp) -> Self::Ret {
        match op {
            PeekOp::Push(item) => {
                self.0.push(item);
                Reply::Done
            }
            PeekOp::Pop => Reply::Value(self.0.pop()),
            PeekOp::Peek => Reply::Value(self.0.last().copied()),
        }
    }
}

/// Consensus for two threads from a (2,3)-assignment object whose fields are bits. Fig. 5.11
/// needs a third value, for which the game has too many cases.
pub(super) struct BitAssignment {
    proposed: Proposals<u32>,
    fields: Shared<AssignmentSpec<usize>>,
}

impl BitAssignment {
    pub(super) const PSEUDOCODE: &str = "\
shared fields = [0, 0, 0]
shared proposed = 2 registers

decide(me, value):
    other = 1 - me
    proposed[me].write(value)
    fields.assign([(2 * me, 1), (1, me)])
    if fields.read(2 * other) == 1 and fields.read(1) == me:
        // The other thread came first.
        value = proposed[other].read()
    return value
";

    pub(super) fn start() -> AssignmentSpec<usize> {
        AssignmentSpec::new(2, 3, 0)
    }

    pub(super) fn operations() -> impl Iterator<Item = AssignmentOp<usize>> {
        let writes = || (0..6).map(|it| (it / 2, it % 2));
        let double =
            move |a: (usize, usize)| writes().filter(move |b| a.0 < b.0).map(move |b| vec![a, b]);
        let assignments = writes().map(|it| vec![it]).chain(writes().flat_map(double));
        (0..3).map(AssignmentOp::Read).chain(assignments.map(AssignmentOp::Assign))
    }
}

impl Consensus for BitAssignment {
    fn new(setup: Setup) -> Self {
        Self { proposed: Proposals::new(setup), fields: Shared::new(Self::start()) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.proposed.propose(me, input);
        let mut writes = vec![(2 * me, 1), (1, me)];
        writes.sort_unstable();
        self.fields.apply(AssignmentOp::Assign(writes));
        let (other, read) = (1 - me, |field| self.fields.apply(AssignmentOp::Read(field)).value());
        if read(2 * other) == 1 && read(1) == me { self.proposed.of(other) } else { input }
    }
}
