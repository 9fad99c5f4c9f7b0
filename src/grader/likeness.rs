//! Tells when two answers are the same but for their names, comments and layout.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::Delimiter;
use serde::{Deserialize, Serialize};

use super::{
    Failure, files,
    judge::{
        program::Program,
        tokens::{self, Kind, Token, attribute},
    },
    typed,
};

const DECLARING: [&str; 7] = ["fn", "struct", "enum", "type", "trait", "const", "mod"];
/// Words of the language, which nobody renames.
const FIXED: &str = "as break const continue else enum false fn for if impl in let loop match mod \
    move mut ref return self struct trait true type unsafe where while";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Likeness {
    /// A fingerprint that such answers share.
    pub(crate) shape: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) copy_of: Option<Original>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Original {
    /// The catalogue's, which is public.
    Reference,
    /// The instructor's.
    Solution,
}

pub(super) fn of_text(text: &str) -> Result<String, Failure> {
    files::fingerprint(&typed::words(text))
}

pub(super) fn of_program(program: &Program) -> Result<String, Failure> {
    let lexed: Vec<_> =
        program.texts().map(|text| (text, tokens::lex(text).unwrap_or_default())).collect();
    let mut shape = Shape::default();
    lexed.iter().for_each(|(_, tokens)| shape.declare(tokens));
    let of_file = |(text, tokens): &(&str, Vec<Token>)| {
        shape.numbers.clear();
        shape.add(text, tokens);
        std::mem::take(&mut shape.words)
    };
    files::fingerprint(&Vec::from_iter(lexed.iter().map(of_file)))
}

#[derive(Default)]
struct Shape {
    /// The names of the answer's own items and variants.
    declared: BTreeSet<String>,
    /// Each name that its author chose, in order of first use.
    numbers: BTreeMap<String, usize>,
    words: Vec<String>,
}

impl Shape {
    fn declare(&mut self, tokens: &[Token]) {
        for (at, token) in tokens.iter().enumerate() {
            self.declare(token.contents().unwrap_or_default());
            if token.word().is_some_and(|word| DECLARING.contains(&word)) {
                self.declared.extend(tokens.get(at + 1).and_then(Token::word).map(str::to_owned));
            }
            if token.is_word("enum") {
                let variants = tokens[at..].iter().find_map(|it| it.within(Delimiter::Brace));
                let names = variants.unwrap_or_default().iter().filter_map(Token::word);
                self.declared.extend(names.map(str::to_owned));
            }
        }
    }

    fn add(&mut self, text: &str, tokens: &[Token]) {
        let mut at = 0;
        while let Some(token) = tokens.get(at) {
            let (before, rest) = tokens.split_at(at);
            let skipped = needless(rest);
            at += skipped.max(1);
            match &token.kind {
                _ if skipped > 0 => {}
                // A formatter adds and removes these.
                Kind::Punct(',' | ';') => {}
                Kind::Group(Delimiter::Brace, inner) => self.add(text, inner),
                Kind::Group(delimiter, inner) => {
                    self.words.push(format!("{delimiter:?}"));
                    self.add(text, inner);
                    self.words.push(String::new());
                }
                Kind::Punct(sign) => self.words.push(sign.to_string()),
                Kind::Literal if text[token.bytes.clone()].contains('"') => {
                    self.words.push("\"".into())
                }
                Kind::Literal => self.words.push(text[token.bytes.clone()].to_owned()),
                Kind::Word(word) if self.is_chosen(word, before, &rest[1..]) => {
                    let next = self.numbers.len();
                    self.words
                        .push(format!("${}", self.numbers.entry(word.clone()).or_insert(next)));
                }
                Kind::Word(word) => self.words.push(word.clone()),
            }
        }
    }

    /// Whether `word` is a name of the author's, and not of a library or the language.
    fn is_chosen(&self, word: &str, before: &[Token], after: &[Token]) -> bool {
        let is_called = after.first().is_some_and(|it| it.within(Delimiter::Parenthesis).is_some());
        let is_member = match before {
            [.., one, other] if one.is(':') && other.is(':') => true,
            [.., last] => last.is('.') && is_called,
            [] => false,
        };
        // One capital is a type parameter.
        let is_variable = !word.starts_with(char::is_uppercase) || word.len() == 1;
        !FIXED.split_whitespace().any(|fixed| fixed == word)
            && (self.declared.contains(word) || is_variable && !is_member)
    }
}

/// How many tokens at the start say nothing of the answer: an attribute or a doc comment, `pub`, an
/// import, or the alias that names it.
fn needless(tokens: &[Token]) -> usize {
    let item = || tokens.iter().position(|it| it.is(';')).unwrap_or(tokens.len());
    match tokens {
        _ if attribute(tokens).is_some() => 2,
        [hash, bang, _, ..] if hash.is('#') && bang.is('!') => 3,
        [word, ..] if word.is_word("pub") => 1,
        [word, ..] if word.is_word("use") => item(),
        [word, name, ..] if word.is_word("type") && name.is_word("Solution") => item(),
        _ => 0,
    }
}

#[cfg(test)]
mod tests {
    use test_case::test_case;

    use super::*;
    use crate::grader::judge::program::Dialect;

    fn reference() -> String {
        bivalent::catalogue::find("queue").unwrap().reference_source().unwrap()
    }

    fn shape(text: &str) -> String {
        of_program(&Program::of_text("queue", text, Dialect::Primitives).unwrap()).unwrap()
    }

    #[test_case(&[("tickets", "balls"), ("input", "v"), ("Win", "Red"), ("Ticket", "Ball")] => true; "names")]
    #[test_case(&[("pub type Solution = QueueConsensus;", ""), ("QueueConsensus", "Solution")] => true; "the type")]
    #[test_case(&[("///", "// Mine."), ("    ", "\t"), ("Lose])", "Lose,],)")] => true; "layout")]
    #[test_case(&[("use bivalent::prelude::*;", "//! Mine.\nuse bivalent::{prelude::*};")] => true; "imports")]
    #[test_case(&[("1 - me", "me ^ 1")] => false; "an operator")]
    #[test_case(&[("1 - me", "2 - me")] => false; "a number")]
    #[test_case(&[(".of(", ".get(")] => false; "a method")]
    #[test_case(&[("Some(Ticket::Win)", "Some(Ticket::Lose)")] => false; "a variant")]
    fn a_changed_copy_is_identical(changes: &[(&str, &str)]) -> bool {
        let changed = changes.iter().fold(reference(), |text, (from, to)| {
            assert!(text.contains(from), "{from}");
            text.replace(from, to)
        });
        shape(&changed) == shape(&reference())
    }
}
