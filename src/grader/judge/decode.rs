//! Text, however an editor saved it.

use std::io::{self, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How other kinds of file begin.
const SIGNATURES: [(&[u8], &str); 7] = [
    (b"PK\x03\x04", "a zip, or a document such as .xlsx, .ods or .docx"),
    (b"\xd0\xcf\x11\xe0", "a document such as .xls or .doc"),
    (b"{\\rtf", "rich text"),
    (b"%PDF-", "a PDF"),
    (b"\x1f\x8b", "compressed"),
    (b"7z\xbc\xaf", "compressed"),
    (b"Rar!\x1a", "compressed"),
];
const LONGEST_SIGNATURE: u64 = 8;

/// Why the bytes of a text were not read.
#[derive(Debug)]
pub(crate) enum NotText {
    /// What it is instead.
    Other(&'static str),
    TooLong,
    Unreadable(io::Error),
}

/// Reads at most one byte more than `limit`, and of another kind of file only its start.
pub(crate) fn read(reader: impl Read, limit: u64) -> Result<Vec<u8>, NotText> {
    let (mut reader, mut bytes) = (reader.take(limit + 1), Vec::new());
    reader.by_ref().take(LONGEST_SIGNATURE).read_to_end(&mut bytes).map_err(NotText::Unreadable)?;
    if let Some((_, kind)) = SIGNATURES.iter().find(|(start, _)| bytes.starts_with(start)) {
        return Err(NotText::Other(kind));
    }
    reader.read_to_end(&mut bytes).map_err(NotText::Unreadable)?;
    if bytes.len() as u64 > limit { Err(NotText::TooLong) } else { Ok(bytes) }
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, or UTF-32 with one. It takes other
/// bytes for Windows-1252. Every line then ends in `\n`.
pub(crate) fn text(bytes: &[u8]) -> String {
    let text = match (utf32(bytes), utf16(bytes)) {
        (Some(unit), _) => {
            let letter = |&bytes| char::from_u32(unit(bytes)).unwrap_or('\u{fffd}');
            bytes.as_chunks().0.iter().map(letter).collect()
        }
        (None, Some(encoding)) => encoding.decode(bytes).0.into_owned(),
        (None, None) => bytes.utf8_chunks().fold(String::new(), |text, chunk| {
            text + chunk.valid() + &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0
        }),
    };
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}

/// The first line for which [`text`] has to guess the encoding.
pub(crate) fn first_guess(bytes: &[u8]) -> Option<usize> {
    let is_narrow = utf32(bytes).is_none() && utf16(bytes).is_none();
    let valid = str::from_utf8(bytes).err().filter(|_| is_narrow)?.valid_up_to();
    Some(text(&bytes[..valid]).split('\n').count())
}

fn utf32(bytes: &[u8]) -> Option<fn([u8; 4]) -> u32> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] => Some(u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => Some(u32::from_be_bytes),
        _ => None,
    }
}

fn utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    // Mostly-ASCII text has a zero in every other byte.
    let half_zero = |start| {
        let zeros = bytes.iter().skip(start).step_by(2).filter(|&&byte| byte == 0).count();
        zeros > bytes.len() / 4
    };
    match bytes {
        [0xff, 0xfe, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] => Some(UTF_16BE),
        _ if half_zero(1) => Some(UTF_16LE),
        _ => half_zero(0).then_some(UTF_16BE),
    }
}

#[cfg(test)]
mod tests {
    use super::{first_guess, text};

    #[test]
    fn every_way_to_save_gives_the_same_text() {
        let clean = "// café\nfn f() {}\n";
        let units = || clean.encode_utf16();
        let marked = || [0xfeff].into_iter().chain(units());
        let forms: [Vec<u8>; 10] = [
            marked().map(u32::from).flat_map(u32::to_le_bytes).collect(),
            marked().map(u32::from).flat_map(u32::to_be_bytes).collect(),
            format!("\u{feff}{clean}").into(),
            clean.replace('\n', "\r\n").into(),
            clean.replace('\n', "\r").into(),
            clean.chars().map(|letter| letter as u8).collect(),
            units().flat_map(u16::to_le_bytes).collect(),
            units().flat_map(u16::to_be_bytes).collect(),
            marked().flat_map(u16::to_le_bytes).collect(),
            marked().flat_map(u16::to_be_bytes).collect(),
        ];
        for form in forms {
            assert_eq!(text(&form), clean, "{form:?}");
        }
    }

    #[test]
    fn a_stray_byte_spoils_nothing_around_it() {
        let mixed = b"\xc3\xa9\n\xe9";
        assert_eq!((text(mixed).as_str(), first_guess(mixed)), ("é\né", Some(2)));
    }
}
