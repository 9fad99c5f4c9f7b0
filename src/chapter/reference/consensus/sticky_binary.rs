use bivalent::prelude::*;

/// Binary consensus for any number of threads from one sticky bit (Exercise 5.12, part 1).
///
/// The bit keeps the first input written, and every thread reads it after its own write.
pub struct StickyBinary {
    setup: Setup,
    bit: StickyBit,
}

impl Consensus for StickyBinary {
    fn new(setup: Setup) -> Self {
        Self { setup: Setup::new(setup.threads, 2), bit: StickyBit::new() }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.setup.assert_thread(me);
        self.setup.assert_input(input);
        self.bit.write(input == 1);
        self.bit.read().expect("this thread has written the bit").into()
    }
}
