//! Text, however an editor saved it.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and takes bytes that are neither
/// for Windows-1252. Every line then ends in `\n`.
pub(crate) fn text(bytes: &[u8]) -> String {
    let text = match utf16(bytes) {
        Some(encoding) => encoding.decode(bytes).0.into_owned(),
        None => bytes.utf8_chunks().fold(String::new(), |text, chunk| {
            text + chunk.valid() + &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0
        }),
    };
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}

/// The first line for which [`text`] has to guess the encoding.
pub(crate) fn first_guess(bytes: &[u8]) -> Option<usize> {
    let valid = str::from_utf8(bytes).err().filter(|_| utf16(bytes).is_none())?.valid_up_to();
    Some(bytes[..valid].split(|&byte| byte == b'\n').count())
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
        let forms: [Vec<u8>; 8] = [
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
