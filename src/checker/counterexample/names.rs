//! Names objects after the user's own fields, by reading the source where it is at hand.

use std::{fs, path::Path, sync::Arc};

use crate::{
    objects::runtime::{Format, ObjectInfo, Part, Site},
    spec::ordered::Map,
};

/// How far back an expression or a binding is followed.
const CONTEXT_LINES: usize = 4;

/// What a method was called on.
#[derive(Debug, PartialEq, Eq)]
struct Receiver {
    name: String,
    is_field: bool,
    is_indexed: bool,
}

fn is_identifier(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

fn last_identifier(text: &str) -> Option<(&str, &str)> {
    let before = text.trim_end_matches(is_identifier);
    let name = &text[before.len()..];
    name.starts_with(|letter: char| !letter.is_numeric()).then_some((before, name))
}

/// Reads the receiver off `before`, the source up to a method's name.
fn receiver(before: &str) -> Option<Receiver> {
    let mut text = before.trim_end().strip_suffix('.')?.trim_end();
    let is_indexed = text.ends_with(']');
    while text.ends_with(']') {
        let mut depth = 0;
        let opening = text.rfind(|letter| {
            depth += i32::from(letter == ']') - i32::from(letter == '[');
            depth == 0
        })?;
        text = &text[..opening];
    }
    let (rest, name) = last_identifier(text).filter(|&(_, name)| name != "self")?;
    Some(Receiver { name: name.to_owned(), is_field: rest.ends_with('.'), is_indexed })
}

/// Reads the nearest `field:` or `variable =` off `before`, the source up to a constructor.
fn binding(before: &str) -> Option<String> {
    let statement = before.rsplit(';').next()?;
    if let Some((_, declaration)) = statement.rsplit_once("let ") {
        let name =
            declaration.trim_start_matches("mut ").split(|letter| !is_identifier(letter)).next()?;
        return (!name.is_empty()).then(|| name.to_owned());
    }
    let fields = statement.rsplit(['{', '}']).next()?.replace("::", "  ");
    last_identifier(&fields[..fields.rfind(':')?]).map(|(_, name)| name.to_owned())
}

/// The installed command runs the references far from their source, so it carries a copy.
#[cfg(feature = "cli")]
fn reference_source(path: &str) -> Option<&'static str> {
    static REFERENCES: include_dir::Dir<'_> =
        include_dir::include_dir!("$CARGO_MANIFEST_DIR/src/chapter/reference");
    let root = Path::new(file!()).ancestors().nth(3)?.join("chapter/reference");
    REFERENCES.get_file(Path::new(path).strip_prefix(root).ok()?)?.contents_utf8()
}

#[derive(Default)]
struct Sources(Map<&'static str, Option<String>>);

impl Sources {
    /// The few lines of source that end at `site`.
    fn before(&mut self, site: Site) -> Option<String> {
        let text = self.0.get_or_insert_with(site.path(), || {
            #[cfg(feature = "cli")]
            if let Some(text) = reference_source(site.file()) {
                return Some(text.to_owned());
            }
            // The path is relative to the workspace, and tests run in their own package.
            let here = std::env::current_dir().ok()?;
            here.ancestors()
                .find_map(|folder| fs::read_to_string(folder.join(Path::new(site.path()))).ok())
        });
        let lines: Vec<&str> = text.as_ref()?.lines().take(site.line() as usize).collect();
        let (last, earlier) = lines.split_last().filter(|_| lines.len() == site.line() as usize)?;
        let start: String = last.chars().take((site.column() as usize).saturating_sub(1)).collect();
        Some(earlier[earlier.len().saturating_sub(CONTEXT_LINES)..].join("\n") + "\n" + &start)
    }
}

/// Where `object` stands among its siblings, if there are others.
fn subscript(
    object: &ObjectInfo,
    all: &[Arc<ObjectInfo>],
    mut is_sibling: impl FnMut(&ObjectInfo) -> bool,
) -> String {
    let siblings: Vec<usize> = (all.iter())
        .filter(|other| other.key.lineage == object.key.lineage && is_sibling(other))
        .map(|other| other.index)
        .collect();
    let rank =
        siblings.iter().position(|&index| index == object.index).filter(|_| siblings.len() > 1);
    let element = object.element.map(|element| format!("[{element}]")).unwrap_or_default();
    match rank {
        None => element,
        Some(rank) => format!("{element}[{rank}]"),
    }
}

/// What to call an atomic inside one of std's types. A lock's word stands for the lock.
fn inner_name(part: Part) -> Option<&'static str> {
    match part {
        Part::Arc => Some("count"),
        Part::Poison => Some("poison"),
        Part::Channel => Some("channel"),
        Part::Once => Some("once"),
        _ => None,
    }
}

fn letters(rank: usize) -> String {
    let last = char::from(b'a' + (rank % 26) as u8);
    if rank < 26 { last.to_string() } else { format!("{}{last}", letters(rank / 26 - 1)) }
}

/// A distinct name for each object in `uses`, by its index. `all` are the instance's objects,
/// and `owner` names the block that one is in.
pub(crate) fn object_names(
    uses: &mut dyn Iterator<Item = (&ObjectInfo, Site)>,
    all: &[Arc<ObjectInfo>],
    owner: &dyn Fn(&ObjectInfo) -> Option<String>,
) -> Map<usize, String> {
    let mut sites: Map<usize, (&ObjectInfo, Vec<Site>)> = Map::default();
    for (object, site) in uses.filter(|(object, _)| !object.is_local()) {
        let known = &mut sites.get_or_insert_with(object.index, || (object, Vec::new())).1;
        if !known.contains(&site) {
            known.push(site);
        }
    }
    let (mut sources, mut names) = (Sources::default(), Map::<usize, String>::default());
    let mut words = Map::<String, Vec<usize>>::default();
    for (index, (object, sites)) in sites {
        let receivers: Vec<Receiver> =
            sites.iter().filter_map(|&site| receiver(&sources.before(site)?)).collect();
        let field = receivers
            .iter()
            .find(|receiver| receiver.is_field)
            .or(receivers.iter().find(|receiver| receiver.is_indexed));
        if let Some(word) = object.word {
            let inner = sites.iter().find_map(|site| inner_name(site.origin()?.part?));
            let name = match word.format {
                Format::Token => Some("token".into()),
                // A variable's name would suggest that each clone has its own.
                _ if inner.is_some() => field.map(|receiver| receiver.name.clone()),
                Format::FreeList => Some("allocator".into()),
                _ => field.or(receivers.first()).map(|receiver| receiver.name.clone()),
            };
            let mut parts: Vec<String> =
                owner(object).into_iter().chain(name).chain(inner.map(String::from)).collect();
            parts.dedup();
            let kind = if object.is_cell() { "cell".into() } else { object.kind.to_string() };
            words
                .get_or_insert_with(if parts.is_empty() { kind } else { parts.join(".") }, Vec::new)
                .push(index);
            continue;
        }
        let base = (field.map(|receiver| receiver.name.clone()))
            .or_else(|| binding(&sources.before(object.site)?))
            .or_else(|| Some(receivers.first()?.name.clone()))
            .unwrap_or_else(|| object.kind.to_string());
        // The items of an array literal are made at different places, under one binding.
        let is_indexed = field.is_some_and(|receiver| receiver.is_indexed);
        let mut bound_to = |site: Site| binding(&sources.before(site)?);
        let array = is_indexed.then(|| bound_to(object.site)).flatten();
        let is_sibling = |other: &ObjectInfo| {
            other.site == object.site
                || array.is_some()
                    && other.kind == object.kind
                    && other.site.file() == object.site.file()
                    && other.site.line().abs_diff(object.site.line()) as usize <= CONTEXT_LINES
                    && bound_to(other.site) == array
        };
        let name = object
            .name
            .get()
            .cloned()
            .unwrap_or_else(|| base + &subscript(object, all, is_sibling));
        let is_taken = names.values().any(|other| *other == name);
        names.insert(index, if is_taken { format!("{name}#{index}") } else { name });
    }
    // These are met in order of use, so a number would pass for an index that it is not.
    for (name, namesakes) in words {
        let told_apart = |rank| {
            if namesakes.len() == 1 { name.clone() } else { format!("{name}#{}", letters(rank)) }
        };
        names.extend(namesakes.iter().enumerate().map(|(rank, &index)| (index, told_apart(rank))));
    }
    names
}

#[cfg(test)]
mod tests {
    use test_case::test_case;

    use super::*;

    #[test_case("let x = self.slot." => Some(("slot".into(), true, false)))]
    #[test_case("self.proposed[ids[1 - me]]\n    ." => Some(("proposed".into(), true, true)))]
    #[test_case("cells.iter().map(|cell| cell." => Some(("cell".into(), false, false)))]
    #[test_case("self.0." => None)]
    #[test_case("self.pick()." => None)]
    fn receivers_are_read_backwards(before: &str) -> Option<(String, bool, bool)> {
        receiver(before).map(|receiver| (receiver.name, receiver.is_field, receiver.is_indexed))
    }

    #[test_case("Self { a: Register::new(0), bits: (0..n).map(|_| " => Some("bits".into()))]
    #[test_case("f(); let mut cells: Vec<_> = " => Some("cells".into()))]
    #[test_case("fn new(setup: Setup) -> Self {\n Self(" => None)]
    fn bindings_are_read_backwards(before: &str) -> Option<String> {
        binding(before)
    }
}
