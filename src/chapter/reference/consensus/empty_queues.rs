use bivalent::{answer::EmptyQueue, prelude::*};

/// The protocol of Fig. 5.7, whose queue one thread has to fill first.
struct Round<T> {
    proposed: Proposals<T>,
    token: EmptyQueue,
    is_ready: Register<bool>,
}

/// Consensus for two threads from queues that start empty.
///
/// Each thread readies a round of its own, and then plays every ready round in order, carrying its
/// result on. Both play the round that was ready first, and so agree from there.
pub struct EmptyQueues<T = u32> {
    setup: Setup,
    rounds: [Round<T>; 2],
}

impl<T: Data> Consensus<T> for EmptyQueues<T> {
    fn new(setup: Setup) -> Self {
        setup.assert_threads_at_most(2);
        let round = |()| Round {
            proposed: Proposals::new(setup),
            token: EmptyQueue::new(),
            is_ready: Register::new(false),
        };
        Self { setup, rounds: [(); 2].map(round) }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.setup.assert_thread(me);
        self.rounds[me].token.enqueue(0);
        self.rounds[me].is_ready.write(true);
        self.rounds.iter().filter(|round| round.is_ready.read()).fold(input, |value, round| {
            round.proposed.propose(me, value.clone());
            if round.token.dequeue().is_some() { value } else { round.proposed.of(1 - me) }
        })
    }
}
