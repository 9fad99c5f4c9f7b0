//! Names and numbers as people type them, and as spreadsheets and file systems store them.

use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

/// Runs of letters and digits, in small letters, without accents and at their usual width.
pub(super) fn words(text: &str) -> Vec<String> {
    let bare: String = text.nfkd().filter(|&letter| !is_combining_mark(letter)).collect();
    let words = bare.split(|letter: char| !letter.is_alphanumeric());
    words.filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

/// The same for two spellings of one name.
pub(super) fn key(text: &str) -> String {
    words(text).concat()
}

/// Like [`key`], but numbers stay apart: `Group 1.1` is not `Group 11`.
pub(super) fn name_key(text: &str) -> String {
    words(text).into_iter().fold(String::new(), |key, word| {
        let joins_numbers = key.ends_with(char::is_numeric) && word.starts_with(char::is_numeric);
        key + if joins_numbers { "." } else { "" } + &word
    })
}

/// The same for `Ada Lovelace`, `Lovelace, Ada` and Canvas's `lovelaceada`.
pub(super) fn unordered_key(name: &str) -> String {
    let (digits, mut letters): (Vec<char>, Vec<char>) =
        key(name).chars().partition(|it| it.is_numeric());
    letters.sort_unstable();
    letters.into_iter().chain(digits).collect()
}

/// The catalogue's spelling of an id, or of a property: `Peek_Queue` is `peek-queue`.
pub(super) fn id(text: &str) -> String {
    words(text).join("-")
}

/// With each accent joined to its letter, as most systems but macOS store it.
pub(super) fn composed(text: &str) -> String {
    text.nfc().collect()
}

/// A finite number with a decimal point or comma. `1,000` could mean two things, so it is `None`.
pub(super) fn number(text: &str) -> Option<f64> {
    let text: String = text.trim().nfkc().collect();
    if text.split_once(',').is_some_and(|(_, decimals)| decimals.len() == 3) {
        return None;
    }
    text.replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite())
}

/// What `100.000` or `100,000` means, first with decimals and then with thousands.
pub(super) fn two_readings(text: &str) -> Option<[f64; 2]> {
    let text: String = text.nfkc().collect();
    let (start, end) = text.split_once(['.', ','])?;
    let fits = (1..=3).contains(&start.len()) && !start.starts_with('0') && end.len() == 3;
    let large = f64::from(format!("{start}{end}").parse::<u32>().ok().filter(|_| fits)?);
    Some([large / 1000.0, large])
}

/// Whether a name has a word such as `team` or `Gruppe3`, which no person's has.
pub(super) fn names_a_group(name: &str) -> bool {
    const WORDS: &str =
        "group team pair gruppe groupe equipe grupo equipo gruppo groep grupa группа";
    words(name).iter().any(|word| {
        let word = word.trim_end_matches(|letter: char| letter.is_ascii_digit());
        WORDS.split(' ').any(|known| known == word)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_read_unless_it_could_mean_two_things() {
        for text in ["12.5", " 12,50\u{a0}", "1.25E+01", "１２．５"] {
            assert_eq!(number(text), Some(12.5), "{text}");
        }
        for text in ["1,000", "1,000.5", "NaN", "inf", "about 3", ""] {
            assert_eq!(number(text), None, "{text}");
        }
    }
}
