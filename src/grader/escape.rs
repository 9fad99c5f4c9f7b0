//! Keeps a student's text as text, wherever it is shown.

/// Without what would steer a terminal or reverse a line, or what XML cannot hold.
pub(crate) fn plain(text: &str) -> String {
    let is_harmful = |letter: char| match letter {
        '\n' | '\t' => false,
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}' => true,
        _ => letter.is_control(),
    };
    text.replace(is_harmful, "\u{fffd}")
}

/// For a message, which a long line must not swamp.
pub(super) fn quoted(line: &str) -> String {
    const MOST_BYTES: usize = 300;
    let start = &line[..line.floor_char_boundary(MOST_BYTES)];
    plain(start) + if start.len() < line.len() { "..." } else { "" }
}

/// For XML and HTML, in an element or an attribute.
pub(super) fn markup(text: &str) -> String {
    let pairs = [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;"), ("'", "&#39;")];
    pairs.iter().fold(plain(text), |text, (sign, entity)| text.replace(sign, entity))
}

/// For a spreadsheet, which would run a cell that starts like a formula.
pub(super) fn cell(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) && text.len() > 1;
    if is_formula { format!("'{}", plain(text)) } else { plain(text) }
}
