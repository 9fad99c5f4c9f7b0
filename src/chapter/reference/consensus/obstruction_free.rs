use bivalent::prelude::*;

/// Obstruction-free consensus for n threads from 2n - 1 registers (Exercise 5.28).
///
/// A thread tries to fill every slot with its preference, signed with its id. Before each write
/// it reads all slots, and adopts a value that n of them hold. Alone, it fills them and decides.
///
/// If a thread reads its own ballot everywhere, all slots held it when the reading began. Each
/// other thread can overwrite one slot before it reads afresh, so the value keeps n slots, and
/// everyone adopts it.
pub struct ObstructionFreeConsensus<T = u32> {
    setup: Setup,
    slots: Vec<Register<Option<(usize, T)>>>,
}

impl<T: Data> Consensus<T> for ObstructionFreeConsensus<T> {
    fn new(setup: Setup) -> Self {
        Self { setup, slots: Register::array((2 * setup.threads).saturating_sub(1), None) }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.setup.assert_thread(me);
        repeat(input, |preference| {
            let seen: Vec<_> = self.slots.iter().map(|slot| slot.read()).collect();
            let values = || seen.iter().flatten().map(|(_, value)| value);
            let copies = |value: &T| values().filter(|other| *other == value).count();
            let majority = values().find(|value| copies(value) >= self.setup.threads);
            let preference = majority.cloned().unwrap_or(preference);

            let ballot = Some((me, preference.clone()));
            match seen.iter().position(|held| *held != ballot) {
                Some(slot) => self.slots[slot].write(ballot),
                None => return Break(preference),
            }
            Continue(preference)
        })
    }
}
