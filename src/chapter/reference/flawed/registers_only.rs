use bivalent::prelude::*;

/// Consensus attempted with one register (Theorem 5.2.1, Exercise 5.21). Violates consistency.
///
/// Both threads can find the slot empty before either writes.
pub struct RegistersOnly {
    setup: Setup,
    slot: Register<Option<u32>>,
}

impl Consensus for RegistersOnly {
    fn new(setup: Setup) -> Self {
        Self { setup, slot: Register::new(None) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.setup.assert_thread(me);
        if let Some(earlier) = self.slot.read() {
            return earlier;
        }
        self.slot.write(Some(input));
        input
    }
}
