use bivalent::prelude::*;

/// Exercise 5.8's protocol on the queue of Fig. 5.18, with a snapshot for a peek (Exercise 5.22).
/// Violates consistency.
///
/// The snapshot is atomic, but it does not show the queue's front: a slot that is reserved and
/// still empty can be filled later, ahead of the item that was seen.
pub struct SnapshotPeek {
    setup: Setup,
    reserved: FetchAdd,
    slots: Vec<Register<Option<u32>>>,
}

impl Consensus for SnapshotPeek {
    fn new(setup: Setup) -> Self {
        Self { setup, reserved: FetchAdd::new(0), slots: Register::array(setup.threads, None) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.setup.assert_thread(me);
        self.slots[self.reserved.fetch_add(1) as usize].write(Some(input));

        // Each slot is written once, so two equal collects come soon, and are a snapshot.
        let collect = || self.slots.iter().map(|slot| slot.read()).collect::<Vec<_>>();
        let snapshot = repeat(collect(), |before| {
            let now = collect();
            if now == before { Break(now) } else { Continue(now) }
        });
        snapshot.into_iter().flatten().next().expect("this thread has enqueued")
    }
}
