use bivalent::prelude::*;

/// Consensus for n threads from n trinary registers (Exercise 5.20).
///
/// Register i settles whether thread i is a candidate. A thread stands as one, then closes every
/// register that is still open. After that none can change, so all threads see the same
/// candidates and pick the lowest. There is one: the very first compare-and-set was a thread
/// standing.
pub struct TrinaryN<T = u32> {
    proposed: Proposals<T>,
    candidate: Vec<TrinaryRegister>,
}

impl<T: Data> Consensus<T> for TrinaryN<T> {
    fn new(setup: Setup) -> Self {
        Self { proposed: Proposals::new(setup), candidate: TrinaryRegister::array(setup.threads) }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.proposed.propose(me, input);
        self.candidate[me].compare_and_set(None, Some(true));
        for other in (0..self.candidate.len()).filter(|&other| other != me) {
            self.candidate[other].compare_and_set(None, Some(false));
        }
        let winner = self.candidate.iter().position(|register| register.read() == Some(true));
        self.proposed.of(winner.expect("the first thread to stand is a candidate"))
    }
}
