use bivalent::prelude::*;

/// Consensus for two threads from (2,3)-assignment (Fig. 5.11).
///
/// Thread 0 writes its id to fields 0 and 1, and thread 1 to fields 1 and 2. A thread was first
/// if the other's outer field is still empty, or if the other has overwritten the middle one.
pub struct Assign23Consensus<T = u32> {
    proposed: Proposals<T>,
    fields: Assignment<Option<usize>>,
}

impl<T: Data> Consensus<T> for Assign23Consensus<T> {
    fn new(setup: Setup) -> Self {
        setup.assert_threads_at_most(2);
        Self { proposed: Proposals::new(setup), fields: Assignment::new(2, 3, None) }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.proposed.propose(me, input.clone());
        self.fields.assign(&[(me, Some(me)), (me + 1, Some(me))]);
        let theirs = self.fields.read(if me == 0 { 2 } else { 0 });
        if theirs.is_none() || theirs == self.fields.read(1) {
            input
        } else {
            self.proposed.of(1 - me)
        }
    }
}
