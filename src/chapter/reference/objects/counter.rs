use bivalent::{
    prelude::*,
    primitives::{CounterOp, CounterSpec, Reply},
};

/// A wait-free counter from registers, one for each thread.
///
/// A read adds the registers up, one at a time. They only grow, so the sum lies between the counts
/// at its start and at its end. The count grows by 1 at a time, so it had that value in between.
pub struct Counter {
    setup: Setup,
    initial: u64,
    increments: Vec<Register<u64>>,
}

impl Linearizable for Counter {
    type Spec = CounterSpec;

    fn new(setup: Setup, CounterSpec(initial): CounterSpec) -> Self {
        Self { setup, initial, increments: Register::array(setup.threads, 0) }
    }

    fn apply(&self, me: usize, op: CounterOp) -> Reply<u64> {
        self.setup.assert_thread(me);
        match op {
            CounterOp::Increment => {
                self.increments[me].write(self.increments[me].read() + 1);
                Reply::Done
            }
            CounterOp::Read => {
                let all = self.increments.iter().map(|own| own.read());
                Reply::Value(all.fold(self.initial, u64::wrapping_add))
            }
        }
    }
}
