use bivalent::prelude::*;

/// Who a thread says has won.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Stance {
    Absent,
    Me,
    You,
    Choosing,
}

/// Randomized consensus for two threads from registers and coins (Exercise 5.27), by Tromp and
/// Vitányi's test-and-set.
///
/// Each thread claims the win, and stops once the other's stance differs from its own. On a tie
/// it says that it is choosing *before* it flips. That is what Fig. 5.19 lacks: a thread that has
/// flipped and not yet written cannot be held back to restore the tie, because the other sees
/// `Choosing`, and with probability 1/2 takes the stance that breaks it.
pub struct RandomizedConsensus<T = u32> {
    proposed: Proposals<T>,
    stance: Vec<Register<Stance>>,
}

impl<T: Data> Consensus<T> for RandomizedConsensus<T> {
    fn new(setup: Setup) -> Self {
        setup.assert_threads_at_most(2);
        Self { proposed: Proposals::new(setup), stance: Register::array(2, Stance::Absent) }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.proposed.propose(me, input.clone());
        let other = 1 - me;
        let last = repeat(Stance::Me, |mine| {
            self.stance[me].write(mine);
            if self.stance[other].read() != mine {
                return Break(mine);
            }
            self.stance[me].write(Stance::Choosing);
            Continue(match self.stance[other].read() {
                Stance::You => Stance::Me,
                Stance::Choosing if flip() => Stance::Me,
                _ => Stance::You,
            })
        });
        if last == Stance::Me { input } else { self.proposed.of(other) }
    }
}
