use super::FanMap;

/// So that a block fills a cache line.
const WIDTH: usize = 16;

/// A map from two integers to one, for when a first comes with many seconds that lie close.
#[derive(Default)]
pub(crate) struct BlockMap {
    starts: FanMap,
    /// Each value plus one, or zero.
    blocks: Vec<u32>,
}

impl BlockMap {
    #[inline(always)]
    pub(crate) fn get(&self, first: u32, second: u32) -> Option<u32> {
        let block = self.starts.get(first, second / WIDTH as u32)?;
        self.blocks[block as usize * WIDTH + second as usize % WIDTH].checked_sub(1)
    }

    pub(crate) fn insert(&mut self, first: u32, second: u32, value: u32) {
        let block = self.starts.get(first, second / WIDTH as u32).unwrap_or_else(|| {
            let block = (self.blocks.len() / WIDTH) as u32;
            self.starts.insert(first, second / WIDTH as u32, block);
            self.blocks.extend_from_slice(&[0; WIDTH]);
            block
        });
        self.blocks[block as usize * WIDTH + second as usize % WIDTH] = value + 1;
    }

    pub(crate) fn bytes(&self) -> usize {
        self.starts.bytes() + size_of_val(self.blocks.as_slice())
    }
}
