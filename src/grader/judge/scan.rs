//! Refuses what the facade crates cannot, and explains the commonest of what they do refuse.
//!
//! It reads tokens, inside macros too. A macro cannot make up a keyword, so a word that appears
//! nowhere in the file is nowhere in the program.

use proc_macro2::Delimiter;

use super::{
    program::Dialect,
    tokens::{Token, after_colons, macro_call, segments},
};

const HIDDEN_STATE: &str = "it holds state that the checker cannot see. Keep what threads share \
                            in the exercise's objects, and the rest in plain variables";
const MACHINE: &str = "a solution may not reach outside its own source and objects";

const ATTRIBUTES: [&str; 22] = [
    "allow",
    "automatically_derived",
    "clippy",
    "cold",
    "default",
    "deny",
    "deprecated",
    "derive",
    "doc",
    "expect",
    "forbid",
    "ignore",
    "inline",
    "macro_export",
    "macro_use",
    "must_use",
    "non_exhaustive",
    "repr",
    "rustfmt",
    "should_panic",
    "track_caller",
    "warn",
];

pub(super) struct Offence {
    pub(super) line: usize,
    pub(super) what: String,
    pub(super) why: &'static str,
}

pub(super) fn offences(tokens: &[Token], dialect: Dialect) -> Vec<Offence> {
    let mut found = Vec::new();
    walk(tokens, dialect, false, &mut found);
    found
}

fn walk(tokens: &[Token], dialect: Dialect, in_macro: bool, found: &mut Vec<Offence>) {
    for (index, token) in tokens.iter().enumerate() {
        let (before, after) = (&tokens[..index], &tokens[index + 1..]);
        let mut refuse = |line, what: &str, why| {
            found.push(Offence { line, what: what.to_owned(), why });
        };
        if let Some(inner) = token.contents() {
            walk(inner, dialect, in_macro || opens_a_macro(before), found);
        } else if token.is('#') {
            if let Some(what) = refused_attribute(after, in_macro) {
                refuse(token.line, &what, "it could change which code is built");
            }
        } else if let Some(word) = token.word() {
            let is_lifetime = before.last().is_some_and(|last| last.is('\''));
            let is_called = macro_call(&tokens[index..]).is_some();
            if let Some(why) =
                refused_word(word, dialect, is_called, in_macro).filter(|_| !is_lifetime)
            {
                refuse(token.line, word, why);
            }
            // `std::panic!` is not the module.
            let path = after_colons(after).filter(|path| macro_call(path).is_none());
            for segment in path.map(segments).unwrap_or_default() {
                let name = segment.word().unwrap_or_default();
                if let Some(why) = refused_path(word, name, dialect) {
                    refuse(segment.line, &format!("{word}::{name}"), why);
                }
            }
        }
    }
}

fn opens_a_macro(before: &[Token]) -> bool {
    match before {
        [.., bang] if bang.is('!') => true,
        [.., definition, bang, _] => definition.is_word("macro_rules") && bang.is('!'),
        _ => false,
    }
}

fn refused_word(
    word: &str,
    dialect: Dialect,
    is_called: bool,
    in_macro: bool,
) -> Option<&'static str> {
    Some(match word {
        "unsafe" if dialect == Dialect::Sync => return None,
        "extern" if dialect == Dialect::Sync => MACHINE,
        "unsafe" | "extern" => "a solution is safe Rust, and uses only `std` and `bivalent`",
        "static" => {
            "it is shared memory that the checker cannot see. Use `const` for a constant, and \
             the exercise's objects for what changes"
        }
        "thread_local" => HIDDEN_STATE,
        "include_str" | "include_bytes" | "option_env" => MACHINE,
        "include" | "env" if is_called => MACHINE,
        // A macro could piece `#[path = ".."]` together, which only a module heeds.
        "mod" if in_macro => "declare modules outside macros",
        _ => return None,
    })
}

fn refused_path(root: &str, name: &str, dialect: Dialect) -> Option<&'static str> {
    Some(match (root, name) {
        ("bivalent", "sync") if dialect == Dialect::Sync => return None,
        ("std" | "core" | "alloc", "sync" | "cell" | "rc") if dialect == Dialect::Sync => {
            "the checker cannot see std's own. Take atomics, `Ordering` and `UnsafeCell` from \
             `bivalent::sync`"
        }
        ("std" | "core" | "alloc", "sync" | "cell" | "rc") | ("bivalent", "sync") => HIDDEN_STATE,
        ("std" | "core", "thread" | "panic" | "process") => {
            "the checker alone starts, stops and schedules threads"
        }
        ("std" | "core", "env" | "fs" | "io" | "net" | "os" | "time" | "include") => MACHINE,
        ("bivalent", "reference" | "catalogue") => "a solution must be your own",
        _ => return None,
    })
}

/// `after` follows a `#`. Anything there but an attribute is refused too, which covers a first
/// line of `#!..`: the compiler skips such a line, and the lexer here does not.
fn refused_attribute(after: &[Token], in_macro: bool) -> Option<String> {
    let after = if after.first().is_some_and(|bang| bang.is('!')) { &after[1..] } else { after };
    match after.first().and_then(|body| body.within(Delimiter::Bracket)) {
        Some([variable, ..]) if variable.is('$') && in_macro => None,
        Some([name, arguments]) if name.is_word("cfg") || name.is_word("cfg_attr") => {
            let mut parts = arguments.contents().unwrap_or_default().split(|token| token.is(','));
            let is_allowed = parts.next().is_some_and(is_portable)
                && parts.all(|part| part.first().is_none_or(is_harmless));
            (!is_allowed).then(|| format!("#[{}(..)]", name.word().unwrap_or_default()))
        }
        Some([name, ..]) if is_harmless(name) => None,
        Some([name, ..]) => Some(format!("#[{}]", name.word().unwrap_or(".."))),
        Some([]) | None => Some("#".to_owned()),
    }
}

fn is_harmless(attribute: &Token) -> bool {
    attribute.word().is_some_and(|name| ATTRIBUTES.contains(&name))
}

/// Whether a `cfg` condition has the same value on every machine.
fn is_portable(condition: &[Token]) -> bool {
    condition.iter().all(|token| match (token.word(), token.contents()) {
        (Some(word), _) => ["test", "debug_assertions", "not", "any", "all"].contains(&word),
        (None, Some(inner)) => is_portable(inner),
        (None, None) => token.is(','),
    })
}
