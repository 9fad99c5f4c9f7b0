//! Which other files a file needs.

use std::collections::BTreeSet;

use proc_macro2::Delimiter;

use super::tokens::{Token, after_colons, macro_call, segments};

/// A `mod name;`.
pub(super) struct Declaration {
    /// From the crate's root, the module itself included.
    pub(super) path: Vec<String>,
    pub(super) lends_macros: bool,
}

#[derive(Default)]
pub(super) struct Needs {
    pub(super) declarations: Vec<Declaration>,
    /// Each `name` of a `crate::name`.
    pub(super) from_root: BTreeSet<String>,
    /// Whether there is a `crate::*`.
    pub(super) whole_root: bool,
    /// Each `name` that begins a path or an import.
    pub(super) path_starts: BTreeSet<String>,
    pub(super) macros_called: BTreeSet<String>,
    pub(super) macros_defined: BTreeSet<String>,
}

impl Needs {
    pub(super) fn of(tokens: &[Token], module: &[String]) -> Self {
        let mut needs = Self::default();
        needs.walk(tokens, module);
        needs
    }

    fn walk(&mut self, tokens: &[Token], module: &[String]) {
        let child = |name: &Token| [module, &[name.word().unwrap_or_default().to_owned()]].concat();
        let mut lends_macros = false;
        for (index, token) in tokens.iter().enumerate() {
            match (&tokens[..index], token.contents()) {
                ([.., keyword, name], Some(inner)) if keyword.is_word("mod") => {
                    self.walk(inner, &child(name));
                }
                ([.., keyword, name], None) if keyword.is_word("mod") && token.is(';') => {
                    self.declarations.push(Declaration { path: child(name), lends_macros });
                }
                (_, Some(inner)) => self.walk(inner, module),
                ([.., definition, _], None) if definition.is_word("macro_rules") => {
                    self.macros_defined.extend(token.word().map(str::to_owned));
                }
                ([.., colon, other], None) if colon.is(':') && other.is(':') => {}
                (_, None) => self.note_path(&tokens[index..], module.len()),
            }
            let attribute = token.within(Delimiter::Bracket).and_then(<[Token]>::first);
            lends_macros |= attribute.is_some_and(|name| name.is_word("macro_use"));
            lends_macros &= !token.is(';');
        }
    }

    fn note_path(&mut self, mut path: &[Token], depth: usize) {
        self.macros_called.extend(macro_call(path).map(str::to_owned));
        let mut climbed = 0;
        while let Some(word) = path.first().and_then(Token::word)
            && let Some(rest) = after_colons(&path[1..])
        {
            match word {
                "crate" => climbed = depth,
                "super" => climbed += 1,
                "self" => {}
                _ => {
                    self.path_starts.insert(word.to_owned());
                    return;
                }
            }
            path = rest;
            if climbed == depth {
                for segment in segments(path) {
                    self.whole_root |= segment.is('*');
                    self.from_root.extend(segment.word().map(str::to_owned));
                }
                return;
            }
        }
    }
}
