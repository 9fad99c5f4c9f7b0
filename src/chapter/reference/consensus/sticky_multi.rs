use bivalent::prelude::*;

/// Consensus on m values for any number of threads from ⌈log₂ m⌉ sticky bits (Exercise 5.12,
/// part 2).
///
/// The threads agree on one bit at a time, lowest first. Each backs an announced input that fits
/// the bits agreed so far, so the bits always spell the start of an input. A thread that loses a
/// bit switches to such an input: there is one, since the bit's first writer backed it.
pub struct StickyMulti {
    setup: Setup,
    proposed: Proposals<u32>,
    bits: Vec<StickyBit>,
}

impl Consensus for StickyMulti {
    fn new(setup: Setup) -> Self {
        let width = u64::from(setup.values).next_power_of_two().ilog2();
        let bits = (0..width).map(|_| StickyBit::new()).collect();
        Self { setup, proposed: Proposals::new(setup), bits }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.setup.assert_input(input);
        self.proposed.propose(me, input);
        let mut backed = input;
        for (place, bit) in self.bits.iter().enumerate() {
            let mine = (backed >> place) & 1 == 1;
            bit.write(mine);
            if bit.read() != Some(mine) {
                // The agreed bits are mine below `place`, and the opposite of mine there.
                let fits = |value: &u32| (value ^ backed).trailing_zeros() as usize == place;
                let mut inputs = (0..self.setup.threads).filter_map(|id| self.proposed.get(id));
                backed = inputs.find(fits).expect("the bit's first writer backed an input");
            }
        }
        backed
    }
}
