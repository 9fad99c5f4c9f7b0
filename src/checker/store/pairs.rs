use super::mix;

#[derive(Clone, Copy)]
struct Slot {
    first: u32,
    second: u32,
    /// Zero in an empty slot.
    value_plus_one: u32,
}

const EMPTY: Slot = Slot { first: 0, second: 0, value_plus_one: 0 };

/// A map from two integers to one, with linear probing.
#[derive(Default)]
pub(crate) struct PairMap {
    slots: Vec<Slot>,
    len: usize,
}

impl PairMap {
    /// Where the key is, or would go. There is always an empty slot.
    #[inline(always)]
    fn position(slots: &[Slot], first: u32, second: u32) -> usize {
        let mask = slots.len() - 1;
        let mut at = mix((first as u64) << 32 | second as u64) as usize & mask;
        loop {
            let slot = slots[at];
            if slot.first == first && slot.second == second || slot.value_plus_one == 0 {
                return at;
            }
            at = (at + 1) & mask;
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, first: u32, second: u32) -> Option<u32> {
        if self.len == 0 {
            return None;
        }
        let slots = self.slots.as_slice();
        slots[Self::position(slots, first, second)].value_plus_one.checked_sub(1)
    }

    pub(crate) fn insert(&mut self, first: u32, second: u32, value: u32) {
        if 3 * self.len >= 2 * self.slots.len() {
            self.grow();
        }
        let at = Self::position(&self.slots, first, second);
        self.len += usize::from(self.slots[at].value_plus_one == 0);
        self.slots[at] = Slot { first, second, value_plus_one: value + 1 };
    }

    /// Each pair with its value, in no order.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (u32, u32, u32)> {
        let entry = |it: &Slot| Some((it.first, it.second, it.value_plus_one.checked_sub(1)?));
        self.slots.iter().filter_map(entry)
    }

    #[cold]
    fn grow(&mut self) {
        let mut slots = vec![EMPTY; (2 * self.slots.len()).max(128)];
        for &slot in &self.slots {
            if slot.value_plus_one != 0 {
                let at = Self::position(&slots, slot.first, slot.second);
                slots[at] = slot;
            }
        }
        self.slots = slots;
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(self.slots.as_slice())
    }
}
