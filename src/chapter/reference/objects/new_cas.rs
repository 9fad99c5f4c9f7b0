use bivalent::{
    prelude::*,
    primitives::{NewCasOp, NewCasSpec},
};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Record<T> {
    value: T,
    /// The value that this one replaced.
    previous: T,
}

/// A wait-free compare-and-set that returns the value found, from one that returns a Boolean
/// (Exercise 5.23).
///
/// A call that loses its race must report a value that differs from the expected one and that
/// the register held during the call. Reading again is not enough, since the expected value may
/// be back. But every store changes the value and records the old one, so if it is back, the
/// value that it replaced will do.
pub struct NewCas<T = u32> {
    setup: Setup,
    cell: CasRegister<Record<T>>,
}

impl<T: Data> Linearizable for NewCas<T> {
    type Spec = NewCasSpec<T>;

    fn new(setup: Setup, NewCasSpec(value): Self::Spec) -> Self {
        Self { setup, cell: CasRegister::new(Record { previous: value.clone(), value }) }
    }

    fn apply(&self, me: usize, op: NewCasOp<T>) -> T {
        self.setup.assert_thread(me);
        let seen = self.cell.read();
        let NewCasOp::CompareAndSet(expected, new) = op else { return seen.value };
        if seen.value != expected || new == expected {
            return seen.value;
        }
        if self.cell.compare_and_set(seen, Record { value: new, previous: expected.clone() }) {
            return expected;
        }
        let now = self.cell.read();
        if now.value == expected { now.previous } else { now.value }
    }
}
