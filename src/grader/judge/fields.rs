//! In an answer with `unsafe`, finds shared memory that the checker does not watch.
//!
//! It sees only atomics and cells. A plain field of a node could be raced for, or read after its
//! free, and the answer would still be proved. So every field that threads can reach must be
//! watched. This catches honest code; one that hides its types behind casts needs a reader.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::Delimiter;

use super::tokens::{Token, attribute};

const CELLS: [&str; 3] = ["UnsafeCell", "Mutex", "RwLock"];
const CONTAINERS: [&str; 7] =
    ["Vec", "Box", "Arc", "Option", "ManuallyDrop", "MaybeUninit", "AtomicPtr"];
/// What `Solution` itself may hold, since it is built before the threads start.
const SETTINGS: [&str; 7] = ["usize", "u8", "u16", "u32", "u64", "bool", "Setup"];
/// Types nest no deeper in honest code, and an alias may name itself.
const MAX_DEPTH: usize = 32;

/// A field that is not watched.
pub(super) struct Plain<'a> {
    pub(super) file: &'a str,
    pub(super) line: usize,
}

#[derive(Clone, Copy)]
struct Field<'a> {
    file: &'a str,
    kind: &'a [Token],
}

#[derive(Default)]
struct Types<'a> {
    /// Namesakes in several modules count as one.
    structs: BTreeMap<&'a str, Vec<Field<'a>>>,
    aliases: BTreeMap<&'a str, &'a [Token]>,
    /// The names that follow `*mut` and its like, anywhere.
    pointees: BTreeSet<&'a str>,
}

/// `None` if `Solution` is not a struct that the files spell out.
pub(super) fn plain(files: &[(String, Vec<Token>)]) -> Option<Vec<Plain<'_>>> {
    let mut types = Types::default();
    files.iter().for_each(|(file, tokens)| types.learn(file, tokens, &[]));
    let solution = types.struct_named("Solution")?;
    let is_pointee =
        |name: &&str| types.pointees.iter().any(|it| types.struct_named(it) == Some(name));
    let mut open: Vec<&str> = types.structs.keys().copied().filter(is_pointee).collect();
    open.push(solution);
    let (mut seen, mut found) = (BTreeSet::new(), Vec::new());
    while let Some(name) = open.pop() {
        for &Field { file, kind } in types.structs[name].iter().filter(|_| !seen.contains(name)) {
            let is_setting =
                name == solution && head(kind).is_some_and(|it| SETTINGS.contains(&it));
            if !is_setting && !types.is_watched(kind, &mut open, MAX_DEPTH) {
                found.push(Plain { file, line: kind.first().map_or(1, |token| token.line) });
            }
        }
        seen.insert(name);
    }
    found.sort_by_key(|it| (it.file, it.line));
    Some(found)
}

impl<'a> Types<'a> {
    /// `owner` is the head of the `impl` or the struct around `tokens`, which names their `Self`.
    fn learn(&mut self, file: &'a str, tokens: &'a [Token], owner: &'a [Token]) {
        let mut item_start = None;
        for (at, token) in tokens.iter().enumerate() {
            if token.is_word("impl") || token.is_word("struct") {
                item_start = Some(at);
            }
            let inner_owner = item_start.map_or(owner, |start| &tokens[start..at]);
            self.learn(file, token.contents().unwrap_or_default(), inner_owner);
            if token.is(';') || token.within(Delimiter::Brace).is_some() {
                item_start = None;
            }
            match pointee(&tokens[at..]).and_then(head) {
                Some("Self") => self.pointees.extend(owner.iter().filter_map(Token::word)),
                name => self.pointees.extend(name),
            }
            let Some(name) = tokens.get(at + 1).and_then(Token::word) else { continue };
            let item = || tokens[at..].split(|it| it.is(';')).next().unwrap_or_default();
            if token.is_word("struct") {
                let is_tuple = |it: &Token| it.within(Delimiter::Parenthesis).is_some();
                let braces = item().iter().position(|it| it.within(Delimiter::Brace).is_some());
                let body = braces.or_else(|| item().iter().rposition(is_tuple));
                let fields = list(body.and_then(|at| item()[at].contents()).unwrap_or_default());
                let field = |all| Field { file, kind: type_of(all, braces.is_some()) };
                self.structs.entry(name).or_default().extend(fields.into_iter().map(field));
            } else if token.is_word("type") {
                self.aliases.extend(item().rsplit(|it| it.is('=')).next().map(|kind| (name, kind)));
            }
        }
    }

    fn struct_named(&self, name: &'a str) -> Option<&'a str> {
        let mut names = std::iter::successors(Some(name), |it| head(self.aliases.get(it)?));
        names.by_ref().take(MAX_DEPTH).find(|name| self.structs.contains_key(name))
    }

    /// Adds the answer's own structs that `kind` holds to `open`.
    fn is_watched(&self, kind: &'a [Token], open: &mut Vec<&'a str>, depth: usize) -> bool {
        let Some(depth) = depth.checked_sub(1) else { return false };
        let parts = match (kind, head(kind)) {
            ([group], _) if let Some(inner) = group.contents() => {
                list(inner.split(|it| it.is(';')).next().unwrap_or_default())
            }
            (_, Some(name)) if self.structs.contains_key(name) => {
                open.push(name);
                Vec::new()
            }
            (_, Some(name)) if let Some(&meant) = self.aliases.get(name) => vec![meant],
            (_, Some(name)) if CONTAINERS.contains(&name) => arguments(kind),
            // What a cell holds is watched, and what that points to is not.
            (_, Some(name)) if CELLS.contains(&name) => pointees(kind),
            (_, Some(name))
                if name.starts_with("Atomic") || ["Self", "PhantomData"].contains(&name) =>
            {
                Vec::new()
            }
            _ => return false,
        };
        parts.into_iter().all(|part| self.is_watched(part, open, depth))
    }
}

/// A field without its attributes, its visibility and its name.
fn type_of(mut field: &[Token], is_named: bool) -> &[Token] {
    while let Some((_, rest)) = attribute(field) {
        field = rest;
    }
    match field {
        _ if is_named => field.splitn(2, |it| it.is(':')).last().unwrap_or_default(),
        [word, scope, rest @ ..]
            if word.is_word("pub") && scope.contents().is_some() && !rest.is_empty() =>
        {
            rest
        }
        [word, rest @ ..] if word.is_word("pub") => rest,
        _ => field,
    }
}

/// The last name of the path with which a type begins.
fn head(kind: &[Token]) -> Option<&str> {
    let mut name = None;
    for (at, token) in kind.iter().enumerate().filter(|(_, token)| !token.is(':')) {
        match token.word() {
            Some(word) if at == 0 || kind[at - 1].is(':') => name = Some(word),
            _ => break,
        }
    }
    name
}

/// The parts between commas, up to the `>` that closes the list.
fn list(tokens: &[Token]) -> Vec<&[Token]> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0);
    let mut end = tokens.len();
    for (at, token) in tokens.iter().enumerate() {
        let closes = token.is('>') && !(at > 0 && tokens[at - 1].is('-'));
        if closes && depth == 0 {
            end = at;
            break;
        }
        depth = depth + usize::from(token.is('<')) - usize::from(closes);
        if token.is(',') && depth == 0 {
            parts.push(&tokens[start..at]);
            start = at + 1;
        }
    }
    parts.extend(Some(&tokens[start..end]).filter(|last| !last.is_empty()));
    parts
}

fn arguments(kind: &[Token]) -> Vec<&[Token]> {
    list(kind.splitn(2, |it| it.is('<')).nth(1).unwrap_or_default())
}

/// What follows, if these tokens begin to name what a pointer points to.
fn pointee(tokens: &[Token]) -> Option<&[Token]> {
    match tokens {
        [star, word, rest @ ..] if star.is('*') && matches!(word.word(), Some("mut" | "const")) => {
            Some(rest)
        }
        [name, rest @ ..] if matches!(name.word(), Some("NonNull" | "AtomicPtr" | "cast")) => {
            let open = rest.iter().position(|it| !it.is(':'))?;
            rest[open].is('<').then(|| &rest[open + 1..])
        }
        _ => None,
    }
}

fn pointees(kind: &[Token]) -> Vec<&[Token]> {
    let at = |at: usize| {
        let own = pointee(&kind[at..]).and_then(|rest| list(rest).first().copied());
        let own = own.and_then(|own| own.split(|it| it.is(';')).next());
        own.into_iter().chain(pointees(kind[at].contents().unwrap_or_default()))
    };
    (0..kind.len()).flat_map(at).collect()
}
