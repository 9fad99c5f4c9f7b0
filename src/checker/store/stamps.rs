/// A set of small integers that is emptied in constant time.
pub(crate) struct Stamps {
    stamps: Vec<u32>,
    now: u32,
}

impl Default for Stamps {
    fn default() -> Self {
        Self { stamps: Vec::new(), now: 1 }
    }
}

impl Stamps {
    #[inline(always)]
    pub(crate) fn clear(&mut self) {
        if self.now == u32::MAX {
            *self = Self::default();
        }
        self.now += 1;
    }

    #[inline(always)]
    pub(crate) fn contains(&self, index: u32) -> bool {
        (index as usize) < self.stamps.len() && self.stamps[index as usize] == self.now
    }

    /// Returns whether `index` is new.
    #[inline(always)]
    pub(crate) fn insert(&mut self, index: u32) -> bool {
        if self.stamps.len() <= index as usize {
            self.stamps.resize(2 * index as usize + 64, 0);
        }
        std::mem::replace(&mut self.stamps[index as usize], self.now) != self.now
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(self.stamps.as_slice())
    }
}
