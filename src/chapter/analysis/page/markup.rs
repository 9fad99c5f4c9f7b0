//! Keeps text from being read as markup or code.

use std::fmt::{self, Display, Write};

/// Text inside an HTML or SVG element, or inside a quoted attribute.
pub(super) struct Html<T>(pub(super) T);

impl<T: Display> Display for Html<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.to_string().chars().try_for_each(|letter| match letter {
            '&' | '<' | '>' | '"' | '\'' => write!(f, "&#{};", u32::from(letter)),
            '\n' | '\t' => f.write_char(letter),
            // XML has no way to write these.
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => f.write_char(char::REPLACEMENT_CHARACTER),
            _ => f.write_char(letter),
        })
    }
}

/// Text in which backticks mark code.
pub(super) struct Prose<'a>(pub(super) &'a str);

impl Display for Prose<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.split('`').map(Html).enumerate().try_for_each(|(at, part)| match at % 2 {
            0 => write!(f, "{part}"),
            _ => write!(f, "<code>{part}</code>"),
        })
    }
}

/// A JSON string that is safe inside a `<script>` element.
pub(super) struct Json<T>(pub(super) T);

impl<T: Display> Display for Json<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        self.0.to_string().chars().try_for_each(|letter| match letter {
            '"' | '\\' | '<' | '>' | '&' | '\0'..' ' => write!(f, "\\u{:04x}", u32::from(letter)),
            _ => f.write_char(letter),
        })?;
        f.write_char('"')
    }
}

/// Text inside a quoted Graphviz label, which reads both backslashes and entities.
pub(super) struct Dot<T>(pub(super) T);

impl<T: Display> Display for Dot<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.to_string().chars().try_for_each(|letter| match letter {
            '"' | '\\' => write!(f, "\\{letter}"),
            '&' => f.write_str("&amp;"),
            '\n' => f.write_str("\\n"),
            _ => f.write_char(letter),
        })
    }
}

/// A JSON array of items that are JSON already.
pub(super) fn array(items: impl IntoIterator<Item = impl Display>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    format!("[{}]", items.join(","))
}

pub(super) fn arrows(text: &str) -> Html<String> {
    Html(text.replace(" -> ", " → "))
}
