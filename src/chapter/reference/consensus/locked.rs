use bivalent::prelude::*;

/// Blocking consensus for any number of threads from a lock built of registers (Exercise 5.28).
///
/// The first thread to hold the lock records its input. The lock is Burns and Lamport's one-bit
/// lock: give way to any lower id that wants it, and wait out the higher ones. It cannot
/// deadlock, but a thread that stops with its flag up stops the others too.
pub struct LockedConsensus<T = u32> {
    setup: Setup,
    wants: Vec<Register<bool>>,
    decision: Register<Option<T>>,
}

impl<T: Data> Consensus<T> for LockedConsensus<T> {
    fn new(setup: Setup) -> Self {
        Self { setup, wants: Register::array(setup.threads, false), decision: Register::new(None) }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.setup.assert_thread(me);
        self.lock(me);
        let decision = self.decision.read().unwrap_or(input);
        self.decision.write(Some(decision.clone()));
        self.wants[me].write(false);
        decision
    }
}

impl<T> LockedConsensus<T> {
    fn lock(&self, me: usize) {
        repeat((), |()| {
            self.wants[me].write(true);
            let Some(lower) = (0..me).find(|&id| self.wants[id].read()) else { return Break(()) };
            self.wants[me].write(false);
            self.wait_for(lower);
            Continue(())
        });
        (me + 1..self.setup.threads).for_each(|higher| self.wait_for(higher));
    }

    fn wait_for(&self, id: usize) {
        repeat((), |()| if self.wants[id].read() { Continue(()) } else { Break(()) });
    }
}
