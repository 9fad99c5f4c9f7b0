//! The crate that a student starts from.

mod unpack;

use std::path::Path;

use super::{
    Failure, Notify,
    assignment::{Assignment, Draw, Handout, Judge},
    judge::{
        home::{self, RULES_FILE, Rulebook},
        sandbox::Sandbox,
        toolkit::Toolkit,
    },
    library::{self, Tree, under},
};

/// Writes the crate for `assignment` in `dir`, and never overwrites a file.
pub(crate) fn write(
    dir: &Path,
    assignment: &Assignment,
    student: Option<&str>,
    sandbox: Sandbox,
    notify: Notify,
) -> Result<(), Failure> {
    if let Some(task) =
        assignment.tasks.iter().find(|it| it.draw != Draw::Never && student.is_none())
    {
        let fix = "write one starter for each, with --student NAME";
        return Err(format!(
            "{}: `{}` is drawn for each student; {fix}",
            task.place, task.exercise.id
        )
        .into());
    }
    let has_questions = assignment.tasks.iter().any(|task| task.exercise.question.is_some());
    let toolkit = has_questions.then(|| assignment.toolkit(sandbox, notify)).transpose()?;
    unpack::whole_or_nothing(dir, &starter(assignment, student, toolkit.as_ref())?)
}

fn starter(
    assignment: &Assignment,
    student: Option<&str>,
    toolkit: Option<&Toolkit>,
) -> Result<Tree, Failure> {
    let mut tree = Tree::new();
    let mut manifest = include_str!("templates/Cargo.toml.txt").to_owned();
    let mut root = include_str!("templates/lib.rs.txt").to_owned();
    let mut tests = include_str!("templates/exercises.rs.txt").to_owned();
    let (mut modules, mut exercises) = (Vec::new(), Vec::new());
    for task in &assignment.tasks {
        let task = task.drawn(assignment.seed_for(task, student.unwrap_or_default())?);
        let Handout { file, page, .. } = task.handout(student, toolkit)?;
        let (id, module) = (&task.exercise.id, task.exercise.module());
        tree.insert(format!("src/{}", task.file_name()), file);
        tree.extend(page.map(|page| (format!("pages/{module}.html"), page)));
        if task.judge == Judge::Checker {
            tests += &format!("\n#[test]\nfn {module}() {{\n    assert_passes(\"{id}\");\n}}\n");
            modules.push(module);
            exercises.push(task.exercise);
        }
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
    let rules =
        Rulebook { format_version: home::FORMAT, objects: assignment.objects.clone(), exercises };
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
