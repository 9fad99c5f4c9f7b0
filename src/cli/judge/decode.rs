//! Text, however an editor saved it.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and takes anything else for
/// Windows-1252. Every line then ends in `\n`.
pub(crate) fn text(bytes: &[u8]) -> String {
    let (text, _, _) = encoding(bytes).decode(bytes);
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}

fn encoding(bytes: &[u8]) -> &'static Encoding {
    // Mostly-ASCII text in UTF-16 has a zero in every other byte.
    let half_zero = |start| {
        let zeros = bytes.iter().skip(start).step_by(2).filter(|&&byte| byte == 0).count();
        zeros > bytes.len() / 4
    };
    if half_zero(1) {
        UTF_16LE
    } else if half_zero(0) {
        UTF_16BE
    } else if str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}

#[cfg(test)]
mod tests {
    use super::text;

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
}
