use bivalent::prelude::*;

const SPEED: [u64; 2] = [3, 1];

/// The race of Fig. 5.17 (Exercise 5.6). Consistent and valid; violates wait-freedom.
///
/// A schedule that gives the slow thread three turns for each of the fast one's keeps them level
/// for ever. The positions grow, so no state repeats, and it is the step budget that runs out.
pub struct SpeedRace {
    proposed: Proposals<u32>,
    position: Vec<Register<u64>>,
}

impl Consensus for SpeedRace {
    fn new(setup: Setup) -> Self {
        setup.assert_threads_at_most(2);
        Self { proposed: Proposals::new(setup), position: Register::array(2, 0) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.proposed.propose(me, input);
        let other = 1 - me;
        repeat(0, |before| {
            let mine = before + SPEED[me];
            self.position[me].write(mine);
            if mine > self.position[other].read() + SPEED[other] {
                Break(input)
            } else if mine < self.position[other].read() {
                Break(self.proposed.of(other))
            } else {
                Continue(mine)
            }
        })
    }
}
