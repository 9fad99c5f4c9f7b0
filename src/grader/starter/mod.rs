//! The crate that a student starts from.

mod unpack;

use std::path::Path;

use bivalent::{analysis::exercise_page, catalogue};

use super::{
    Failure,
    assignment::Assignment,
    judge::home::{self, RULES_FILE, Rulebook},
    library::{self, Tree, under},
};

/// Writes the crate for `assignment` in `dir`, and never overwrites a file.
pub(crate) fn write(dir: &Path, assignment: &Assignment) -> Result<(), Failure> {
    unpack::whole_or_nothing(dir, &starter(assignment)?)
}

fn starter(assignment: &Assignment) -> Result<Tree, Failure> {
    let mut tree = Tree::new();
    let mut manifest = include_str!("templates/Cargo.toml.txt").to_owned();
    let mut root = include_str!("templates/lib.rs.txt").to_owned();
    let mut tests = include_str!("templates/exercises.rs.txt").to_owned();
    let mut modules = Vec::new();
    for task in &assignment.tasks {
        let (id, module) = (&task.exercise.id, task.exercise.module());
        tests += &format!("\n#[test]\nfn {module}() {{\n    assert_passes(\"{id}\");\n}}\n");
        tree.insert(format!("src/{module}.rs"), task.starter.clone());
        if let Some(page) = catalogue::find(id).map_or(Ok(None), exercise_page)? {
            tree.insert(format!("pages/{module}.html"), page);
        }
        modules.push(module);
    }
    modules.sort();
    root.extend(modules.iter().map(|module| format!("pub mod {module};\n")));
    if !assignment.objects.is_empty() {
        manifest += "objects = { path = \".bivalent/objects\" }\n";
        let package = [
            ("Cargo.toml", include_str!("templates/objects.toml.txt")),
            ("src/lib.rs", &assignment.objects),
        ];
        tree.extend(package.map(|(path, text)| (format!(".bivalent/objects/{path}"), text.into())));
    }
    let rules = Rulebook {
        format_version: home::FORMAT,
        objects: assignment.objects.clone(),
        exercises: assignment.tasks.iter().map(|task| task.exercise.clone()).collect(),
    };
    let own = [
        ("Cargo.toml", format!("{manifest}\n{}", library::PROFILE)),
        ("Cargo.lock", library::LOCK.to_owned()),
        (
            "README.md",
            format!("# {}\n{}", assignment.name, include_str!("templates/README.md.txt")),
        ),
        (".gitignore", "/target\n".to_owned()),
        (".github/workflows/test.yml", include_str!("templates/workflow.yml.txt").to_owned()),
        ("src/lib.rs", root),
        ("tests/exercises.rs", tests),
        (RULES_FILE, serde_json::to_string_pretty(&rules)? + "\n"),
    ];
    tree.extend(own.map(|(path, text)| (path.to_owned(), text)));
    tree.extend(under(".bivalent/library", library::library_package()?));
    tree.extend(under(".bivalent/judge", library::judge_package()?));
    Ok(tree)
}
