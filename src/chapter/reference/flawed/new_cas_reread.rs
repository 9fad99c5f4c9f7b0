use bivalent::{
    prelude::*,
    primitives::{NewCasOp, NewCasSpec},
};

/// Answer 69 to Exercise 5.23, without its assumption that no value is written twice. Violates
/// linearizability.
///
/// After a failed compare-and-set it reads again. If the expected value has arrived in between,
/// the call returns that value, which reports a success that never happened.
pub struct NewCasReread {
    setup: Setup,
    cell: CasRegister<u32>,
}

impl Linearizable for NewCasReread {
    type Spec = NewCasSpec<u32>;

    fn new(setup: Setup, NewCasSpec(value): Self::Spec) -> Self {
        Self { setup, cell: CasRegister::new(value) }
    }

    fn apply(&self, me: usize, op: NewCasOp<u32>) -> u32 {
        self.setup.assert_thread(me);
        match op {
            NewCasOp::CompareAndSet(expected, new) if self.cell.compare_and_set(expected, new) => {
                expected
            }
            NewCasOp::CompareAndSet(..) | NewCasOp::Read => self.cell.read(),
        }
    }
}
