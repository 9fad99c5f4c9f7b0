use bivalent::prelude::*;

/// Consensus on K-bit inputs for any number of threads from K trinary registers (Exercise 5.20).
///
/// Register i settles bit i of the decision. Each thread backs an announced input that fits the
/// bits settled so far, and switches to another such input when it loses a bit. There is one:
/// the thread that settled the bit backed it.
pub struct TrinaryK {
    setup: Setup,
    proposed: Proposals<u32>,
    bits: Vec<TrinaryRegister>,
}

impl Consensus for TrinaryK {
    fn new(setup: Setup) -> Self {
        let k = u64::from(setup.values).next_power_of_two().ilog2() as usize;
        Self { setup, proposed: Proposals::new(setup), bits: TrinaryRegister::array(k) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.setup.assert_input(input);
        self.proposed.propose(me, input);
        let mut backed = input;
        for (place, bit) in self.bits.iter().enumerate() {
            let mine = Some((backed >> place) & 1 == 1);
            if !bit.compare_and_set(None, mine) && bit.read() != mine {
                // The settled bits are mine below `place`, and the opposite of mine there.
                let fits = |value: &u32| (value ^ backed).trailing_zeros() as usize == place;
                let mut inputs = (0..self.setup.threads).filter_map(|id| self.proposed.get(id));
                backed = inputs.find(fits).expect("whoever settled the bit backed an input");
            }
        }
        backed
    }
}
