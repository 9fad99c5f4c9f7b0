//! The shape of the source that CONTRIBUTING.md describes.

use std::{fs, path::Path};

/// A module may import only from those before it. The last two make up the command.
const LAYERS: [&str; 21] = [
    "ordered",
    "spec",
    "effort",
    "verdict",
    "report",
    "runtime",
    "primitives",
    "sync",
    "execution",
    "search",
    "counterexample",
    "valence",
    "check",
    "hierarchy",
    "answer",
    "reference",
    "catalogue",
    "analysis",
    "lib",
    "grader",
    "cli",
];

/// Each file's top-level module, path and code, without comments and unit tests.
fn sources(folder: &Path) -> Vec<(String, String, String)> {
    let read = |path: &Path| {
        let text = fs::read_to_string(path).unwrap();
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
        let code: Vec<&str> = code.filter(|line| !line.trim_start().starts_with("//")).collect();
        let top = path.iter().nth(1).unwrap().to_string_lossy().replace(".rs", "");
        (top, path.display().to_string(), code.join("\n"))
    };
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let of_path = |path: &Path| match path.extension() {
        None if path.is_dir() => sources(path),
        Some(extension) if extension == "rs" && !path.ends_with("tests.rs") => vec![read(path)],
        _ => Vec::new(),
    };
    paths.flat_map(|path| of_path(&path)).collect()
}

/// The first name of each path that follows `crate::`.
fn imports(code: &str) -> Vec<&str> {
    fn name(text: &str) -> &str {
        text.trim_start().split(|it: char| !it.is_alphanumeric() && it != '_').next().unwrap()
    }
    let mut names = Vec::new();
    for (at, _) in code.match_indices("crate::").filter(|(at, _)| !code[..*at].ends_with('$')) {
        let (rest, mut depth) = (&code[at + "crate::".len()..], 0);
        names.push(name(rest));
        for (at, letter) in rest.char_indices().take_while(|_| rest.starts_with('{')) {
            depth += i32::from(letter == '{') - i32::from(letter == '}');
            match (letter, depth) {
                ('{' | ',', 1) => names.push(name(&rest[at + 1..])),
                (_, 0) => break,
                _ => {}
            }
        }
    }
    names
}

#[test]
fn imports_point_one_way() {
    assert_eq!(imports("use crate::{a::{b, c}, d}; crate::e::f()"), ["", "a", "d", "e"]);
    let rank = |name: &str| LAYERS.iter().position(|layer| *layer == name);
    let sources = sources(Path::new("src"));
    assert!(sources.len() > LAYERS.len());
    for (top, path, code) in sources.iter().filter(|(top, ..)| top != "main") {
        let own = rank(top).unwrap_or_else(|| panic!("give `{top}` a place among the layers"));
        for name in imports(code) {
            assert!(rank(name) <= Some(own), "{path} imports from `{name}`, which is above it");
            // The crate's root re-exports every layer, so it is for those above the builder.
            let is_from_root = rank(name).is_none() && !name.is_empty();
            assert!(
                !is_from_root || Some(own) > rank("check"),
                "{path} imports `{name}` from the root"
            );
        }
    }
}

#[test]
fn one_file_makes_proofs_and_passes() {
    for (_, path, code) in sources(Path::new("src")).iter().filter(|(top, ..)| top != "verdict") {
        for made in [
            "=> Verdict::Proved",
            "{ Verdict::Proved",
            "Some(Verdict::Proved",
            "=> Outcome::Passed",
        ] {
            assert!(!code.contains(made), "{path} has `{made}`; ask src/verdict.rs");
        }
    }
}
