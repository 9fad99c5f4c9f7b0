//! Inside the grader too, imports point one way.

use std::{fs, path::Path};

/// A module may import only from those before it.
const ORDER: &str = "judge escape typed files input toml_file library likeness intake assignment \
                     starter gradebook marker class merge gradescope vet";

/// The words of each import in `path` that reaches the grader's root, which is `depth` above.
fn imported_words(path: &Path, depth: usize) -> Vec<String> {
    if path.is_dir() {
        let inner = fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path());
        let depth_of = |path: &Path| depth + usize::from(!path.ends_with("mod.rs"));
        return inner.flat_map(|path| imported_words(&path, depth_of(&path))).collect();
    }
    let text = fs::read_to_string(path).unwrap();
    let starts = ["\nuse crate::grader::".to_owned(), format!("\nuse {}", "super::".repeat(depth))];
    let imports = starts.iter().flat_map(|start| text.split(start).skip(1));
    let imports = imports.filter_map(|rest| rest.split(';').next());
    let words = imports.flat_map(|it| it.split(|it: char| !it.is_alphanumeric() && it != '_'));
    words.map(str::to_owned).collect()
}

#[test]
fn no_part_of_the_grader_imports_a_later_one() {
    let rank = |name: &str| ORDER.split_whitespace().position(|layer| layer == name);
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/grader");
    assert!(imported_words(&root.join("gradebook"), 1).contains(&"intake".to_owned()));
    for path in fs::read_dir(root).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        assert!(name == "mod" || rank(name).is_some(), "give `{name}` a place in the order");
        for word in imported_words(&path, 1) {
            assert!(rank(&word) <= rank(name), "`{name}` imports `{word}`, which comes after it");
        }
    }
}
