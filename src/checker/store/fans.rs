use super::PairMap;

/// Half a cache line. A fan is not aligned, since the allocator would then copy them all to grow.
const INLINE: usize = 4;
const UNUSED: u32 = u32::MAX;

/// The earliest entries that share their first integer.
#[derive(Clone, Copy)]
struct Fan {
    seconds: [u32; INLINE],
    values: [u32; INLINE],
}

const EMPTY: Fan = Fan { seconds: [UNUSED; INLINE], values: [0; INLINE] };

/// A map from two ids to an integer, for when the first ids are dense and most have few entries.
///
/// Ids that were made together lie together, which hashing would scatter.
#[derive(Default)]
pub(crate) struct FanMap {
    fans: Vec<Fan>,
    overflow: PairMap,
}

impl FanMap {
    #[inline(always)]
    pub(crate) fn get(&self, first: u32, second: u32) -> Option<u32> {
        if first as usize >= self.fans.len() {
            return None;
        }
        let Fan { seconds: [a, b, c, d], values } = &self.fans[first as usize];
        // Which entry matches is hard to predict, so it is computed without a branch.
        let at =
            (*b == second) as usize + 2 * (*c == second) as usize + 3 * (*d == second) as usize;
        if (at != 0) | (*a == second) {
            Some(values[at % INLINE])
        } else if *d == UNUSED {
            None
        } else {
            self.overflow.get(first, second)
        }
    }

    pub(crate) fn insert(&mut self, first: u32, second: u32, value: u32) {
        if first as usize >= self.fans.len() {
            self.fans.resize(first as usize + 1, EMPTY);
        }
        let fan = &mut self.fans[first as usize];
        match fan.seconds.iter().position(|&held| held == second || held == UNUSED) {
            Some(at) => (fan.seconds[at], fan.values[at]) = (second, value),
            None => self.overflow.insert(first, second, value),
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(self.fans.as_slice()) + self.overflow.bytes()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    #[test]
    fn agrees_with_a_hash_map_inline_and_past_it() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut map, mut expected) = (FanMap::default(), HashMap::new());
        for value in 0..5_000 {
            let (first, second) = (rng.u32(..200), rng.u32(..12));
            assert_eq!(map.get(first, second), expected.insert((first, second), value));
            map.insert(first, second, value);
        }
    }
}
