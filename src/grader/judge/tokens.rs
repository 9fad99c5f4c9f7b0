//! Source as token trees. There is no parser: one would recurse as deep as a file asks it to.

use proc_macro2::{Delimiter, TokenStream, TokenTree};

pub(crate) const MAX_NESTING: usize = 100;

pub(crate) struct Token {
    pub(crate) kind: Kind,
    pub(crate) line: usize,
    pub(crate) bytes: std::ops::Range<usize>,
}

pub(crate) enum Kind {
    /// An identifier or a keyword, without its `r#`.
    Word(String),
    Punct(char),
    Literal,
    Group(Delimiter, Vec<Token>),
}

pub(crate) enum Unreadable {
    NotRust { line: usize },
    TooDeep { line: usize },
}

pub(crate) fn lex(text: &str) -> Result<Vec<Token>, Unreadable> {
    let tokens = match text.parse::<TokenStream>() {
        Ok(stream) => convert(stream, 0),
        Err(error) => Err(Unreadable::NotRust { line: error.span().start().line }),
    };
    // Or every file that this thread has read would stay in memory.
    proc_macro2::extra::invalidate_current_thread_spans();
    tokens
}

fn convert(stream: TokenStream, depth: usize) -> Result<Vec<Token>, Unreadable> {
    let convert_tree = |tree: TokenTree| {
        let (line, bytes) = (tree.span().start().line, tree.span().byte_range());
        let kind = match tree {
            TokenTree::Group(_) if depth == MAX_NESTING => {
                return Err(Unreadable::TooDeep { line });
            }
            TokenTree::Group(group) => {
                Kind::Group(group.delimiter(), convert(group.stream(), depth + 1)?)
            }
            TokenTree::Ident(word) => Kind::Word(word.to_string().trim_start_matches("r#").into()),
            TokenTree::Punct(punct) => Kind::Punct(punct.as_char()),
            TokenTree::Literal(_) => Kind::Literal,
        };
        Ok(Token { kind, line, bytes })
    };
    stream.into_iter().map(convert_tree).collect()
}

impl Token {
    pub(crate) fn word(&self) -> Option<&str> {
        if let Kind::Word(word) = &self.kind { Some(word) } else { None }
    }

    pub(crate) fn is_word(&self, word: &str) -> bool {
        self.word() == Some(word)
    }

    pub(crate) fn is(&self, punct: char) -> bool {
        matches!(self.kind, Kind::Punct(own) if own == punct)
    }

    pub(crate) fn contents(&self) -> Option<&[Self]> {
        if let Kind::Group(_, tokens) = &self.kind { Some(tokens) } else { None }
    }

    pub(crate) fn within(&self, delimiter: Delimiter) -> Option<&[Self]> {
        self.contents().filter(|_| matches!(self.kind, Kind::Group(own, _) if own == delimiter))
    }
}

/// What follows a leading `::`.
pub(crate) fn after_colons(tokens: &[Token]) -> Option<&[Token]> {
    match tokens {
        [first, second, rest @ ..] if first.is(':') && second.is(':') => Some(rest),
        _ => None,
    }
}

/// The next segment of a path: one token, or the first of each branch of `{a::b, c}`.
pub(crate) fn segments(tokens: &[Token]) -> Vec<&Token> {
    match tokens.first().map(|first| (first, first.within(Delimiter::Brace))) {
        Some((_, Some(branches))) => {
            branches.split(|token| token.is(',')).flat_map(segments).collect()
        }
        Some((first, None)) => vec![first],
        None => Vec::new(),
    }
}

/// The name of the macro that these tokens begin to call.
pub(crate) fn macro_call(tokens: &[Token]) -> Option<&str> {
    match tokens {
        [name, bang, arguments, ..] if bang.is('!') && arguments.contents().is_some() => {
            name.word()
        }
        _ => None,
    }
}

/// The inside of a leading `#[..]`, and what follows it.
pub(crate) fn attribute(tokens: &[Token]) -> Option<(&[Token], &[Token])> {
    match tokens {
        [hash, body, rest @ ..] if hash.is('#') => Some((body.within(Delimiter::Bracket)?, rest)),
        _ => None,
    }
}
