use bivalent::prelude::*;

const OPEN: usize = 0;
const STOOD: usize = 1;

/// Consensus for any number of threads from memory-to-memory move (Herlihy, 1991).
///
/// Each thread has a door of two cells. It stands as a candidate by copying `OPEN` to `STOOD`,
/// then shuts the higher threads' doors, lowest first. The highest candidate wins. Every door
/// that a thread looks at is settled: it shut those above its own, and whoever kept a thread
/// from standing had stood or failed itself, and had shut all doors in between.
pub struct MemoryMoveConsensus<T = u32> {
    proposed: Proposals<T>,
    doors: Vec<MemoryMove<bool>>,
}

impl<T: Data> Consensus<T> for MemoryMoveConsensus<T> {
    fn new(setup: Setup) -> Self {
        let doors = (0..setup.threads).map(|_| MemoryMove::new([true, false])).collect();
        Self { proposed: Proposals::new(setup), doors }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.proposed.propose(me, input);
        self.doors[me].copy(OPEN, STOOD);
        for door in &self.doors[me + 1..] {
            door.write(OPEN, false);
        }
        let winner = self.doors.iter().rposition(|door| door.read(STOOD));
        self.proposed.of(winner.expect("the first thread to copy has stood"))
    }
}
