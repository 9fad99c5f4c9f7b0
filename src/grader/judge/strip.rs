//! Blanks out a student's own tests, which may use anything.
//!
//! What is left is both what the scan reads and what the compiler gets, so a mistake here can
//! never let code through.

use std::ops::Range;

use proc_macro2::Delimiter;

use super::tokens::{Token, attribute, macro_call};

/// Macros that only declare tests.
const TEST_MACROS: [&str; 2] = ["conformance", "exercise"];

/// `text` with spaces in place of its test items, so that every line keeps its number.
pub(super) fn without_tests(text: &str, tokens: &[Token]) -> String {
    let mut ranges = Vec::new();
    find(tokens, &mut ranges);
    let (mut kept, mut from) = (String::new(), 0);
    for range in ranges {
        kept.push_str(&text[from..range.start]);
        kept.extend(text[range.clone()].chars().map(|old| if old == '\n' { old } else { ' ' }));
        from = range.end;
    }
    kept + &text[from..]
}

fn find(mut tokens: &[Token], ranges: &mut Vec<Range<usize>>) {
    while let Some(first) = tokens.first() {
        let (mut item, mut for_tests) = (tokens, false);
        while let Some((body, rest)) = attribute(item) {
            (item, for_tests) = (rest, for_tests || marks_a_test(body));
        }
        let attributes = tokens.len() - item.len();
        let length = test_macro_length(item).or_else(|| for_tests.then(|| item_length(item))?);
        if let Some(length) = length {
            ranges.push(first.bytes.start..item[length - 1].bytes.end);
            tokens = &item[length..];
        } else {
            find(first.contents().unwrap_or_default(), ranges);
            tokens = &tokens[attributes.max(1)..];
        }
    }
}

fn marks_a_test(attribute: &[Token]) -> bool {
    let is_test = |tokens: &[Token]| matches!(tokens, [only] if only.is_word("test"));
    match attribute {
        [name, condition] if name.is_word("cfg") => match condition.contents() {
            Some([all, parts]) if all.is_word("all") => {
                parts.contents().unwrap_or_default().split(|token| token.is(',')).any(is_test)
            }
            condition => condition.is_some_and(is_test),
        },
        _ => is_test(attribute),
    }
}

fn test_macro_length(item: &[Token]) -> Option<usize> {
    let path = match item {
        [root, first, second, ..]
            if root.is_word("bivalent") && first.is(':') && second.is(':') =>
        {
            3
        }
        [name, ..] if name.is_word("conformance") => 0,
        _ => return None,
    };
    macro_call(&item[path..]).filter(|name| TEST_MACROS.contains(name))?;
    Some(path + 3 + usize::from(item.get(path + 3).is_some_and(|token| token.is(';'))))
}

/// `None` for anything but an item, such as a field or a match arm.
fn item_length(item: &[Token]) -> Option<usize> {
    let mut words = item.iter().take(4).filter_map(Token::word).skip_while(|&word| word == "pub");
    let ends_at_a_block = match (words.next()?, words.next()) {
        ("const", Some("fn")) => true,
        ("use" | "static" | "const" | "type" | "let", _) => false,
        ("mod" | "fn" | "impl" | "struct" | "enum" | "trait" | "macro_rules", _) => true,
        ("unsafe" | "extern" | "async" | "thread_local", _) => true,
        _ => return None,
    };
    let is_last = |token: &Token| {
        token.is(';') || (ends_at_a_block && token.within(Delimiter::Brace).is_some())
    };
    Some(item.iter().position(is_last)? + 1)
}
