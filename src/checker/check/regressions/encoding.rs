//! The encodings in which an editor may have saved the file. What is added must be in the same.

/// Entries are ASCII, so every encoding of single bytes can pass for UTF-8: only comments differ.
#[derive(Clone, Copy)]
pub(super) struct Encoding {
    /// The bytes of one unit: 1, 2 or 4.
    width: usize,
    is_big_endian: bool,
}

impl Encoding {
    /// The file begins with a byte-order mark, or with ASCII.
    pub(super) fn of(bytes: &[u8]) -> Self {
        let (width, is_big_endian) = match bytes {
            [0xff, 0xfe, 0, 0, ..] | [1..=0xff, 0, 0, 0, ..] => (4, false),
            [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=0xff, ..] => (4, true),
            [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => (2, false),
            [0xfe, 0xff, ..] | [0, 1..=0xff, ..] => (2, true),
            _ => (1, false),
        };
        Self { width, is_big_endian }
    }

    pub(super) fn decode(self, bytes: &[u8]) -> String {
        if self.width == 1 {
            return String::from_utf8_lossy(bytes).into_owned();
        }
        let letter = |unit: &[u8]| {
            let join = |value, &byte| value << 8 | u32::from(byte);
            let value = if self.is_big_endian {
                unit.iter().fold(0, join)
            } else {
                unit.iter().rfold(0, join)
            };
            // Half of a pair in UTF-16 can only be in a comment.
            char::from_u32(value).unwrap_or(char::REPLACEMENT_CHARACTER)
        };
        bytes.chunks(self.width).map(letter).collect()
    }

    pub(super) fn encode(self, text: &str) -> Vec<u8> {
        let units: Vec<u32> = match self.width {
            1 => return text.into(),
            2 => text.encode_utf16().map(u32::from).collect(),
            _ => text.chars().map(u32::from).collect(),
        };
        let mut bytes = Vec::new();
        for unit in units {
            if self.is_big_endian {
                bytes.extend_from_slice(&unit.to_be_bytes()[4 - self.width..]);
            } else {
                bytes.extend_from_slice(&unit.to_le_bytes()[..self.width]);
            }
        }
        bytes
    }
}
