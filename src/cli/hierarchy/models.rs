//! Finite types for the table, where the library has none.

use bivalent::Sequential;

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
