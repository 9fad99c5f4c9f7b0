//! The source that is built for one exercise: the answer and the helper files that it uses.
//!
//! Nothing else of a submission is read, so its manifest, build script and settings have no effect.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    io::{ErrorKind, Read},
    path::Path,
};

use serde::{Deserialize, Serialize};

use super::{
    blame::{Unread, on_the_machine},
    decode::{self, NotText},
    fields,
    modules::Needs,
    ruling::{Cause, Rejection, Status},
    scan, strip,
    tokens::{self, MAX_NESTING, Token, Unreadable},
};

pub(crate) const MAX_FILE_BYTES: u64 = 256 * 1024;
const MAX_FILES: usize = 64;
const MAX_OFFENCES: usize = 20;
pub(crate) const LINK: &str = "it is a link or a special file; hand in the file itself";
pub(super) const ROOT: &str = "lib.rs";
/// Rust's keywords, and the names of crates and their roots.
const RESERVED: &str = "abstract as async await become box break const continue crate do dyn else \
    enum extern false final fn for gen if impl in let loop macro match mod move mut override priv \
    pub ref return self Self static struct super trait true try type typeof unsafe unsized use \
    virtual where while yield alloc bivalent core lib main objects std";

/// A file's bytes, or why they were not read.
pub(crate) type Contents = Result<Vec<u8>, Unread>;

/// Finds a file by its path from the answer's folder.
pub(crate) type Lookup<'a> = &'a dyn Fn(&str) -> Option<Contents>;

/// What an answer is written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Dialect {
    /// Safe Rust on the primitives.
    #[default]
    Primitives,
    /// Also `bivalent::sync`, pointers and `unsafe`.
    Sync,
}

impl Dialect {
    pub(crate) fn of(uses_sync: bool) -> Self {
        if uses_sync { Self::Sync } else { Self::Primitives }
    }

    pub(super) fn is_usual(&self) -> bool {
        *self == Self::default()
    }
}

/// Scanned source, by its path under `src/`.
#[derive(Debug, Serialize)]
pub(crate) struct Program {
    pub(super) files: BTreeMap<String, String>,
    /// The scan could not read a file. The program then only serves to get the compiler's message.
    pub(super) not_rust: Option<String>,
    /// No part of its fingerprint, which stored overrides hold.
    #[serde(skip)]
    pub(super) dialect: Dialect,
}

pub(crate) fn read_source(reader: impl Read) -> Contents {
    decode::read(reader, MAX_FILE_BYTES).map_err(|why| match why {
        NotText::Other(kind) => Unread::Unfit(format!("it is {kind}; save it as plain text")),
        NotText::TooLong => {
            Unread::Unfit(format!("a source file may have at most {} KiB", MAX_FILE_BYTES / 1024))
        }
        NotText::Unreadable(error) => error.into(),
    })
}

/// `None` if there is no such file.
pub(crate) fn read_file(path: &Path) -> Option<Contents> {
    use ErrorKind::{InvalidFilename, NotADirectory, NotFound};
    match open_file(path) {
        Err(error) if [NotFound, NotADirectory, InvalidFilename].contains(&error.kind()) => None,
        Err(error) => Some(Err(error.into())),
        Ok(file) => Some(file.and_then(read_source)),
    }
}

/// Follows no link.
pub(crate) fn open_file(path: &Path) -> std::io::Result<Result<fs::File, Unread>> {
    if fs::symlink_metadata(path)?.is_file() {
        fs::File::open(path).map(Ok)
    } else {
        Ok(Err(Unread::Unfit(LINK.to_owned())))
    }
}

/// Whether `source` has a path that begins with the crate `name`.
pub(crate) fn uses_crate(source: &str, name: &str) -> bool {
    let is_its_own = ["mod", "as"].iter().any(|word| source.contains(&format!("{word} {name}")));
    let tokens = tokens::lex(source).unwrap_or_default();
    !is_its_own && Needs::of(&tokens, &[]).path_starts.contains(name)
}

impl Program {
    pub(crate) fn can_name_a_module(name: &str) -> bool {
        name.starts_with(|first: char| first.is_ascii_alphabetic())
            && name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
            && !RESERVED.split_whitespace().any(|reserved| reserved == name)
    }

    /// One that needs every crate that an answer does, and nothing else.
    pub(super) fn sound() -> Result<Self, Rejection> {
        let source = "pub use {bivalent::prelude, objects}; pub struct Solution;";
        Self::of_text("sound", source, Dialect::Primitives)
    }

    pub(crate) fn of_text(module: &str, text: &str, dialect: Dialect) -> Result<Self, Rejection> {
        Self::assemble(module, Ok(text.into()), &|_| None, dialect)
    }

    pub(crate) fn is_rust(&self) -> bool {
        self.not_rust.is_none()
    }

    /// The text of each file, without its tests.
    pub(crate) fn texts(&self) -> impl Iterator<Item = &str> {
        self.files.values().map(String::as_str)
    }

    /// `answer` becomes the module `module`, and must define `Solution`.
    pub(crate) fn assemble(
        module: &str,
        answer: Contents,
        lookup: Lookup<'_>,
        dialect: Dialect,
    ) -> Result<Self, Rejection> {
        let program = Self { files: BTreeMap::new(), not_rust: None, dialect };
        let mut assembly = Assembly {
            program,
            lookup,
            offences: Vec::new(),
            cause: None,
            trouble: None,
            needs: Needs::default(),
            lexed: Vec::new(),
        };
        assembly.add(&[module.to_owned()], format!("{module}.rs"), answer);
        assembly.add_root(module);
        assembly.refuse_plain_fields();
        if let Some(why) = assembly.trouble {
            return Err(on_the_machine(why));
        }
        if assembly.offences.is_empty() {
            return Ok(assembly.program);
        }
        assembly.offences.truncate(MAX_OFFENCES);
        Err(Rejection::new(Status::Forbidden, assembly.offences.join("\n")).because(assembly.cause))
    }
}

struct Assembly<'a> {
    program: Program,
    lookup: Lookup<'a>,
    offences: Vec<String>,
    cause: Option<Cause>,
    /// Why the machine could not read a file.
    trouble: Option<String>,
    /// Of all the files so far.
    needs: Needs,
    lexed: Vec<(String, Vec<Token>)>,
}

impl Assembly<'_> {
    /// Adds a file and the modules that it declares; the root's declarations are left in `needs`.
    fn add(&mut self, module: &[String], path: String, contents: Contents) {
        let tokens = self.admit(path.clone(), contents);
        let mut needs = Needs::of(&tokens, module);
        self.lexed.push((path, tokens));
        self.needs.from_root.append(&mut needs.from_root);
        self.needs.whole_root |= needs.whole_root;
        self.needs.macros_called.append(&mut needs.macros_called);
        self.needs.macros_defined.append(&mut needs.macros_defined);
        if needs.whole_root || module.is_empty() {
            self.needs.path_starts.append(&mut needs.path_starts);
        }
        for declaration in needs.declarations {
            if declaration.path.len() > 1 {
                self.add_module(&declaration.path);
            } else {
                self.needs.declarations.push(declaration);
            }
        }
    }

    /// Whether the module has a file.
    fn add_module(&mut self, module: &[String]) -> bool {
        let stem = module.join("/");
        let places = [format!("{stem}.rs"), format!("{stem}/mod.rs")];
        if places.iter().any(|place| self.program.files.contains_key(place)) {
            return true;
        }
        // Platforms that take loose files lose the folders.
        let loose = || (self.lookup)(&format!("{}.rs", module.last()?));
        let found = places.iter().find_map(|place| Some((place, (self.lookup)(place)?)));
        let Some((place, contents)) = found.or_else(|| Some((&places[0], loose()?))) else {
            return false;
        };
        self.add(module, place.clone(), contents);
        true
    }

    /// Keeps the file's text without its tests, and returns the tokens of that text.
    fn admit(&mut self, path: String, contents: Contents) -> Vec<Token> {
        let mut refuse = |why: String| {
            self.offences.push(format!("src/{path}{why}"));
            Vec::new()
        };
        let mut text = decode::text(contents.as_deref().unwrap_or_default());
        let lexed = tokens::lex(&text).and_then(|tokens| {
            text = strip::without_tests(&text, &tokens);
            tokens::lex(&text)
        });
        let tokens = match (contents, lexed) {
            (Err(Unread::Machine(why)), _) => {
                self.trouble = Some(format!("src/{path} could not be read: {why}"));
                Vec::new()
            }
            (Err(why), _) => refuse(format!(" cannot be used: {why}")),
            _ if self.program.files.len() >= MAX_FILES => {
                refuse(format!(" is one too many: an answer may have {MAX_FILES} files"))
            }
            (_, Err(Unreadable::TooDeep { line })) => {
                refuse(format!(":{line}: brackets may nest at most {MAX_NESTING} deep"))
            }
            (_, Err(Unreadable::NotRust { line })) => {
                // The compiler then parses the file, but expands and builds none of it.
                text.insert_str(0, "#![cfg(false)] ");
                self.program.not_rust = Some(format!("src/{path}:{line}: this is not valid Rust"));
                Vec::new()
            }
            (_, Ok(tokens)) => {
                for scan::Offence { line, what, why } in
                    scan::offences(&tokens, self.program.dialect)
                {
                    refuse(format!(":{line}: `{what}` is not allowed: {why}"));
                    self.cause.get_or_insert(Cause::Uses(what));
                }
                tokens
            }
        };
        self.program.files.insert(path, text);
        tokens
    }

    /// Adds the top-level modules that are used, and the student's `lib.rs` only if it is used
    /// too: a fault elsewhere in the crate must not cost this exercise.
    fn add_root(&mut self, answer: &str) {
        let mut modules = BTreeSet::from([answer.to_owned()]);
        let mut tried = modules.clone();
        let mut root = (self.lookup)(ROOT);
        let mut root_is_used = false;
        loop {
            let Needs { from_root, path_starts, declarations, .. } = &self.needs;
            let lenders = declarations.iter().filter(|module| module.lends_macros);
            let names = from_root.iter().chain(path_starts).chain(lenders.map(|m| &m.path[0]));
            if let Some(name) = names.into_iter().find(|&name| !tried.contains(name)).cloned() {
                tried.insert(name.clone());
                if !["lib", "main"].contains(&&*name)
                    && self.add_module(std::slice::from_ref(&name))
                {
                    modules.insert(name);
                } else {
                    root_is_used |= self.needs.from_root.contains(&name);
                }
            } else if (root_is_used || self.needs.whole_root || self.calls_an_unknown_macro())
                && let Some(contents) = root.take()
            {
                self.add(&[], ROOT.to_owned(), contents);
            } else {
                break;
            }
        }
        for declaration in &self.needs.declarations {
            let name = &declaration.path[0];
            if !modules.remove(name) {
                self.program.files.entry(format!("{name}.rs")).or_default();
            }
        }
        let root = self.program.files.entry(ROOT.to_owned()).or_default();
        root.extend(modules.iter().map(|name| format!("\npub mod r#{name};")));
        root.push_str(&format!("\npub mod __answer {{ pub use crate::r#{answer}::Solution; }}\n"));
    }

    /// Without `unsafe`, nothing can write or free a plain field that another thread reads.
    fn refuse_plain_fields(&mut self) {
        fn is_unsafe(tokens: &[Token]) -> bool {
            tokens.iter().any(|it| it.is_word("unsafe") || it.contents().is_some_and(is_unsafe))
        }
        let is_read = self.offences.is_empty() && self.program.is_rust();
        if !is_read || !self.lexed.iter().any(|(_, tokens)| is_unsafe(tokens)) {
            return;
        }
        let refusal = |fields::Plain { file, line }| {
            format!(
                "src/{file}:{line}: this field is or points to plain memory, where the checker sees \
                 no race and no use after free. Use an atomic or `bivalent::sync::UnsafeCell`"
            )
        };
        self.offences = match fields::plain(&self.lexed) {
            Some(plain) => plain.into_iter().map(refusal).collect(),
            None => {
                vec!["with `unsafe`, write `pub struct Solution` out, and not by a macro".into()]
            }
        };
        self.cause = self.offences.first().map(|_| Cause::PlainField);
    }

    fn calls_an_unknown_macro(&self) -> bool {
        // `if !(..)` looks like a call.
        let keywords = ["if", "while", "match", "return", "break", "in"];
        let in_std =
            || super::toolkit::STD_FACADE.split(|c: char| !c.is_alphanumeric() && c != '_');
        let mut called = self.needs.macros_called.difference(&self.needs.macros_defined);
        called.any(|name| !in_std().chain(keywords).any(|known| known == name))
    }
}

#[cfg(test)]
#[path = "program_tests.rs"]
mod tests;
