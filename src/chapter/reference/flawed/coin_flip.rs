use bivalent::prelude::*;

/// The randomized protocol of Fig. 5.19 (Exercise 5.27). Consistent and valid; violates
/// termination.
///
/// The adversary runs each thread until its coin says to switch, and holds it just before the
/// write. Then it lets both write. They have traded preferences, and disagree as before.
pub struct CoinFlip {
    setup: Setup,
    prefer: Vec<Register<Option<u32>>>,
}

impl Consensus for CoinFlip {
    fn new(setup: Setup) -> Self {
        setup.assert_threads_at_most(2);
        Self { setup, prefer: Register::array(2, None) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.setup.assert_thread(me);
        self.prefer[me].write(Some(input));
        // The figure reads the other's preference afresh each time that it mentions it.
        let theirs = || self.prefer[1 - me].read();
        repeat(input, |mine| {
            if theirs().is_none() || theirs() == Some(mine) {
                return Break(mine);
            }
            if !flip() {
                return Continue(mine);
            }
            let adopted = theirs().expect("a preference is never withdrawn");
            self.prefer[me].write(Some(adopted));
            Continue(adopted)
        })
    }
}
