use bivalent::prelude::*;

/// Binary consensus for any number of threads from one trinary register (Exercise 5.20).
///
/// Only the first compare-and-set finds ⊥, so the register keeps the first input.
pub struct TrinaryBinary {
    setup: Setup,
    decision: TrinaryRegister,
}

impl Consensus for TrinaryBinary {
    fn new(setup: Setup) -> Self {
        Self { setup: Setup::new(setup.threads, 2), decision: TrinaryRegister::new() }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.setup.assert_thread(me);
        self.setup.assert_input(input);
        self.decision.compare_and_set(None, Some(input == 1));
        self.decision.read().expect("some compare-and-set has succeeded").into()
    }
}
