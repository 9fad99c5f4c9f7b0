use super::{Reply, misuse::assert_thread, native::Copied};
use crate::{
    objects::runtime::{Object, Primitive, require, with_call},
    spec::{Data, Kind, Sequential},
};

/// Three compare-and-set registers, one for each pair of the threads 0, 1 and 2, with a double
/// compare-and-set (Exercise 5.10).
///
/// A thread reaches only its own two registers, and names each by the other owner. In a check,
/// a `me` that is not the caller's id violates [`Resources`](crate::Property::Resources).
///
/// Outside a check: lock-free. An id past 2, or a `partner` equal to `me`, is a panic.
pub struct PairRegisters<T>(Object<PairRegistersSpec<T>, Copied<PairRegistersSpec<T>>>);

primitive_basics!(PairRegisters<T>);

impl<T: Data> PairRegisters<T> {
    /// Three registers that each hold `value`.
    #[track_caller]
    pub fn new(value: T) -> Self {
        Self(Object::new(PairRegistersSpec([value.clone(), value.clone(), value])))
    }

    /// The value of the register that `me` shares with `partner`.
    #[track_caller]
    pub fn read(&self, me: usize, partner: usize) -> T {
        require_caller(me);
        self.0.apply(PairRegistersOp::Read(me, partner)).value()
    }

    /// Stores `new` in the register that `me` shares with `partner`, if it holds `expected`, and
    /// returns whether it did.
    #[track_caller]
    pub fn compare_and_set(&self, me: usize, partner: usize, expected: T, new: T) -> bool {
        require_caller(me);
        self.0.apply(PairRegistersOp::CompareAndSet(me, partner, expected, new)).succeeded()
    }

    /// Stores `new` in both registers of `me`, if both hold what is `expected`, and returns whether
    /// it did. In each array the register shared with the lower id comes first.
    #[track_caller]
    pub fn double_compare_and_set(&self, me: usize, expected: [T; 2], new: [T; 2]) -> bool {
        require_caller(me);
        self.0.apply(PairRegistersOp::DoubleCompareAndSet(me, expected, new)).succeeded()
    }
}

fn require_caller(me: usize) {
    if let Some(caller) = with_call(|call| call.thread).flatten() {
        require(caller == me, format_args!("thread {caller} used the registers of thread {me}"));
    }
}

/// The specification of [`PairRegisters`]: the values of the pairs (0, 1), (0, 2) and (1, 2).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PairRegistersSpec<T>(pub [T; 3]);

/// An operation of [`PairRegisters`]. The first field is the caller's id.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum PairRegistersOp<T> {
    /// Replies with the value of the register that two threads share.
    Read(usize, usize),
    /// Replaces the first value by the second in that register, and replies with `Success`.
    CompareAndSet(usize, usize, T, T),
    /// The same for both of a thread's registers, or for neither.
    DoubleCompareAndSet(usize, [T; 2], [T; 2]),
}

fn register_of(me: usize, partner: usize) -> usize {
    assert_thread(me.max(partner), 3);
    assert!(me != partner, "thread {me} shares no register with itself");
    me + partner - 1
}

impl<T: Data> PairRegistersSpec<T> {
    fn replace<const N: usize>(&mut self, at: [usize; N], expected: [T; N], new: [T; N]) -> bool {
        let matches = at.map(|register| &self.0[register]) == expected.each_ref();
        if matches {
            for (register, value) in at.into_iter().zip(new) {
                self.0[register] = value;
            }
        }
        matches
    }
}

impl<T: Data> Sequential for PairRegistersSpec<T> {
    type Op = PairRegistersOp<T>;
    type Ret = Reply<T>;

    fn apply(&mut self, op: Self::Op) -> Reply<T> {
        match op {
            PairRegistersOp::Read(me, partner) => {
                Reply::Value(self.0[register_of(me, partner)].clone())
            }
            PairRegistersOp::CompareAndSet(me, partner, expected, new) => {
                Reply::Success(self.replace([register_of(me, partner)], [expected], [new]))
            }
            PairRegistersOp::DoubleCompareAndSet(me, expected, new) => {
                let partners = match me {
                    0 => [1, 2],
                    1 => [0, 2],
                    _ => [0, 1],
                };
                let both = partners.map(|partner| register_of(me, partner));
                Reply::Success(self.replace(both, expected, new))
            }
        }
    }
}

impl<T: Data> Primitive for PairRegistersSpec<T> {
    const KIND: Kind = Kind::PairRegisters;

    fn is_read(op: &Self::Op) -> bool {
        matches!(op, PairRegistersOp::Read(..))
    }
}
