use bivalent::prelude::*;

/// Consensus on any values from binary consensus objects of type `B` (Exercise 5.5).
///
/// The threads agree on the winner's id, one bit at a time, lowest first. Each backs a thread
/// that has announced its input and whose id fits the bits agreed so far. A thread that loses a
/// bit switches to such a thread: there is one, since the winning bit was somebody's proposal.
pub struct MultiFromBinary<T = u32, B = BinaryConsensus> {
    threads: usize,
    proposed: Proposals<T>,
    bits: Vec<B>,
}

impl<T: Data, B: Consensus> Consensus<T> for MultiFromBinary<T, B> {
    fn new(setup: Setup) -> Self {
        let threads = setup.threads;
        let width = threads.next_power_of_two().ilog2();
        let bits = (0..width).map(|_| B::new(Setup::new(threads, 2))).collect();
        Self { threads, proposed: Proposals::new(setup), bits }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.proposed.propose(me, input);
        let mut backed = me;
        for (place, bit) in self.bits.iter().enumerate() {
            let mine = (backed >> place) as u32 & 1;
            if bit.decide(me, mine) != mine {
                // The agreed bits are mine below `place`, and the opposite of mine there.
                let fits = |id: &usize| (id ^ backed).trailing_zeros() as usize == place;
                let found =
                    (0..self.threads).filter(fits).find(|&id| self.proposed.get(id).is_some());
                backed = found.expect("the winning bit came from an announced thread's id");
            }
        }
        self.proposed.of(backed)
    }
}
