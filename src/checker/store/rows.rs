use super::mix;

/// Where a row starts in its [`Rows`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct RowAt(pub(crate) u32);

/// A set of rows of integers, each packed at seven bits a byte and numbered in order of arrival.
///
/// A row is stored as 4-byte words: its length in words, its label, then its bytes padded with
/// zeros. So trailing zeros do not count: `[7, 0]` and `[7]` are one row.
#[derive(Default)]
pub(crate) struct Rows {
    words: Vec<u32>,
    /// A row's hash in the high half, and its start plus one in the low half.
    slots: Vec<u64>,
    len: usize,
    packed: Vec<u32>,
}

pub(crate) struct Insertion {
    pub(crate) at: RowAt,
    pub(crate) is_new: bool,
}

/// The numbers of a stored row.
pub(crate) struct Numbers<'a> {
    words: &'a [u32],
    bytes_read: usize,
}

impl Numbers<'_> {
    /// The next number. The row must have one.
    #[inline(always)]
    pub(crate) fn take(&mut self) -> u32 {
        let (mut number, mut shift) = (0, 0);
        loop {
            let byte = self.words[self.bytes_read / 4] >> (self.bytes_read % 4 * 8);
            self.bytes_read += 1;
            number |= (byte & 0x7f) << shift;
            if byte & 0x80 == 0 {
                return number;
            }
            shift += 7;
        }
    }
}

const HEADER_WORDS: usize = 2;

impl Rows {
    /// Row starts are 32-bit word offsets, so a memory limit must stop a search before this.
    pub(crate) const MAX_BYTES: usize = 15 << 30;

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(self.words.as_slice()) + size_of_val(self.slots.as_slice())
    }

    /// Packs `row` into `self.packed`, and returns its hash.
    #[inline]
    fn pack(&mut self, mut row: &[u32]) -> u32 {
        while let [rest @ .., 0] = row {
            row = rest;
        }
        self.packed.clear();
        let (mut pending, mut bits, mut hash) = (0_u64, 0, 0_u64);
        // Most numbers take one byte, so four of them fill a word at once.
        while let [a, b, c, d, rest @ ..] = row
            && *a | *b | *c | *d < 0x80
        {
            let word = *a | *b << 8 | *c << 16 | *d << 24;
            self.packed.push(word);
            hash = mix(hash ^ word as u64 ^ 1 << 40);
            row = rest;
        }
        let mut at = 0;
        while at < row.len() {
            let mut number = row[at];
            at += 1;
            loop {
                let more = number >= 0x80;
                pending |= ((number & 0x7f | (more as u32) << 7) as u64) << bits;
                bits += 8;
                if bits == 32 {
                    self.packed.push(pending as u32);
                    hash = mix(hash ^ pending ^ 1 << 40);
                    (pending, bits) = (0, 0);
                }
                number >>= 7;
                if !more {
                    break;
                }
            }
        }
        if bits > 0 {
            self.packed.push(pending as u32);
            hash = mix(hash ^ pending ^ 1 << 40);
        }
        (hash ^ hash >> 32) as u32
    }

    #[inline]
    pub(crate) fn insert(&mut self, row: &[u32]) -> Insertion {
        if 3 * self.len >= 2 * self.slots.len() {
            self.grow();
        }
        let hash = self.pack(row);
        let mask = self.slots.len() - 1;
        let mut position = hash as usize & mask;
        while self.slots[position] != 0 {
            let slot = self.slots[position];
            let at = RowAt((slot as u32).wrapping_sub(1));
            if (slot >> 32) as u32 == hash && *self.packed_at(at) == *self.packed {
                return Insertion { at, is_new: false };
            }
            position = (position + 1) & mask;
        }
        let at = RowAt(self.words.len() as u32);
        self.slots[position] = (hash as u64) << 32 | (at.0 + 1) as u64;
        self.words.extend_from_slice(&[self.packed.len() as u32, self.len as u32]);
        self.words.extend_from_slice(&self.packed);
        self.len += 1;
        Insertion { at, is_new: true }
    }

    #[inline(always)]
    fn packed_at(&self, at: RowAt) -> &[u32] {
        let start = at.0 as usize + HEADER_WORDS;
        &self.words[start..start + self.words[at.0 as usize] as usize]
    }

    /// How many rows arrived before this one, unless it has been relabelled.
    #[inline(always)]
    pub(crate) fn label(&self, at: RowAt) -> u32 {
        self.words[at.0 as usize + 1]
    }

    #[inline(always)]
    pub(crate) fn relabel(&mut self, at: RowAt, label: u32) {
        self.words[at.0 as usize + 1] = label;
    }

    #[inline(always)]
    pub(crate) fn numbers(&self, at: RowAt) -> Numbers<'_> {
        Numbers { words: self.packed_at(at), bytes_read: 0 }
    }

    /// Replaces `row` by the stored one, padded with zeros to at least `width`.
    #[inline]
    pub(crate) fn read(&self, at: RowAt, width: usize, row: &mut Vec<u32>) {
        row.clear();
        let mut numbers = self.numbers(at);
        while numbers.bytes_read < 4 * numbers.words.len() {
            row.push(numbers.take());
        }
        if row.len() < width {
            row.resize(width, 0);
        }
    }

    #[cold]
    fn grow(&mut self) {
        let mut slots = vec![0; (2 * self.slots.len()).max(128)];
        let mask = slots.len() - 1;
        for &slot in &self.slots {
            if slot != 0 {
                let mut position = (slot >> 32) as usize & mask;
                while slots[position] != 0 {
                    position = (position + 1) & mask;
                }
                slots[position] = slot;
            }
        }
        self.slots = slots;
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    #[test]
    fn rows_read_back_and_are_numbered_once() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut rows, mut expected, mut read) = (Rows::default(), HashMap::new(), Vec::new());
        for _ in 0..5_000 {
            let mut row: Vec<u32> =
                (0..rng.usize(..6)).map(|_| rng.u32(..).unbounded_shr(rng.u32(..48))).collect();
            let Insertion { at, is_new } = rows.insert(&row);
            row.resize(12, 0);
            rows.read(at, 12, &mut read);
            assert_eq!(read, row);
            assert_eq!(is_new, !expected.contains_key(&row));
            let next = expected.len() as u32;
            assert_eq!(rows.label(at), *expected.entry(row).or_insert(next));
        }
    }
}
