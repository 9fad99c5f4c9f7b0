//! The shape of the source that CONTRIBUTING.md describes.

use std::{fs, path::Path};

/// A module may import only from those before it. The last two make up the command.
const LAYERS: [&str; 20] = [
    "spec",
    "objects/runtime",
    "objects/primitives",
    "objects/sync",
    "objects/hooks",
    "checker/report",
    "checker/store",
    "checker/execution",
    "checker/search",
    "checker/counterexample",
    "checker/valence",
    "checker/check",
    "chapter/hierarchy",
    "chapter/answer",
    "chapter/reference",
    "chapter/catalogue",
    "chapter/analysis",
    "lib",
    "grader",
    "cli",
];

struct Source {
    /// Its path below `src/`, without the extension.
    module: String,
    /// Without comments and unit tests.
    code: String,
}

fn sources(folder: &Path) -> Vec<Source> {
    let read = |path: &Path| {
        let text = fs::read_to_string(path).unwrap();
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
        let code: Vec<&str> = code.filter(|line| !line.trim_start().starts_with("//")).collect();
        let module = path.strip_prefix("src").unwrap().with_extension("");
        Source { module: module.to_string_lossy().replace('\\', "/"), code: code.join("\n") }
    };
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let of_path = |path: &Path| match path.extension() {
        None if path.is_dir() => sources(path),
        Some(extension) if extension == "rs" && !path.ends_with("tests.rs") => vec![read(path)],
        _ => Vec::new(),
    };
    paths.flat_map(|path| of_path(&path)).collect()
}

/// Each path that follows `crate::`, with braces spelled out and slashes between its names.
fn imports(code: &str) -> Vec<String> {
    fn tree(text: &mut &str, prefix: &str, paths: &mut Vec<String>) {
        *text = text.trim_start();
        if text.starts_with('{') {
            while !text.starts_with('}') {
                *text = &text[1..];
                tree(text, prefix, paths);
                *text = &text[text.find([',', '}']).unwrap()..];
            }
            *text = &text[1..];
            return;
        }
        let end = text.find(|it: char| !it.is_alphanumeric() && it != '_').unwrap();
        let path = format!("{prefix}{}", &text[..end]);
        *text = &text[end..];
        if let Some(rest) = text.strip_prefix("::") {
            *text = rest;
            tree(text, &format!("{path}/"), paths);
        } else if end > 0 {
            paths.push(path);
        }
    }
    let mut paths = Vec::new();
    for (at, _) in code.match_indices("crate::").filter(|(at, _)| !code[..*at].ends_with('$')) {
        tree(&mut &code[at + "crate::".len()..], "", &mut paths);
    }
    paths
}

fn rank(path: &str) -> Option<usize> {
    LAYERS.iter().position(|layer| Path::new(path).starts_with(layer))
}

#[test]
fn imports_point_one_way() {
    let example = "use crate::{a::{b, c}, d}; crate::e::f()";
    assert_eq!(imports(example), ["a/b", "a/c", "d", "e/f"]);
    let sources = sources(Path::new("src"));
    assert!(sources.len() > LAYERS.len());
    for Source { module, code } in &sources {
        let paths = imports(code);
        assert!(rank(module).is_some() || paths.is_empty(), "give `{module}` a layer");
        for path in paths {
            assert!(rank(&path) <= rank(module), "{module} imports `{path}`, which is above it");
            // The crate's root re-exports every layer, so it is for those above the builder.
            assert!(
                rank(&path).is_some() || rank(module) > rank("checker/check"),
                "{module} imports `{path}` from the root"
            );
        }
    }
}

#[test]
fn one_file_makes_proofs_and_passes() {
    let sources = sources(Path::new("src"));
    for Source { module, code } in sources.iter().filter(|it| it.module != "spec/verdict") {
        for made in [
            "=> Verdict::Proved",
            "{ Verdict::Proved",
            "Some(Verdict::Proved",
            "=> Outcome::Passed",
        ] {
            assert!(!code.contains(made), "{module} has `{made}`; ask src/spec/verdict.rs");
        }
    }
}
