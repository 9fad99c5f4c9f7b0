//! The copy of its own source that the binary carries, so that it needs nothing but cargo.

use std::{
    collections::BTreeMap,
    env, fs, io,
    path::{Path, PathBuf},
    process::Command,
    sync::{Arc, atomic::AtomicBool},
};

use include_dir::{Dir, DirEntry, include_dir};
use toml::{Table, Value};

use super::{
    Failure, Notify,
    escape::plain,
    files::{self, cannot},
    judge::{
        exercise::Exercise,
        limits::Limits,
        program::{Dialect, Program, read_file},
        ruling::{Rejection, Ruling, Status},
        sandbox::Sandbox,
        toolkit::Toolkit,
    },
};

static SOURCE: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/src");
const MANIFEST: &str = include_str!("../../Cargo.toml");
const README: &str = include_str!("../../README.md");
/// In place of the README and the crate's own page, which solve two exercises.
const SUMMARY: &str =
    "The objects and traits of the exercises: start at `prelude` and `primitives`.";
/// Cargo keeps the versions of this file that a smaller project needs, and drops the rest.
pub(crate) const LOCK: &str = include_str!("../../Cargo.lock");

/// How the library is built for judging, at home and by the grader alike.
pub(crate) const PROFILE: &str = "\
[profile.dev.package.\"*\"]
debug = false

# The search runs here.
[profile.dev.package.bivalent]
opt-level = 1
debug = false
debug-assertions = false
incremental = false

# And it switches threads here.
[profile.dev.package.shuttle-engine]
opt-level = 1
debug = false
debug-assertions = false
";

/// What `grader::judge` uses, when it is a package of its own.
const JUDGE_DEPENDENCIES: [&str; 7] =
    ["encoding_rs", "landlock", "proc-macro2", "rustix", "serde", "serde_json", "tempfile"];

/// Files by their relative path.
pub(crate) type Tree = BTreeMap<String, String>;

pub(crate) fn under(folder: &str, tree: Tree) -> impl Iterator<Item = (String, String)> {
    tree.into_iter().map(move |(path, text)| (format!("{folder}/{path}"), text))
}

/// A failure leaves some of the files.
pub(crate) fn write_tree(folder: &Path, tree: &Tree) -> Result<(), Failure> {
    tree.iter().try_for_each(|(path, text)| {
        let path = folder.join(path);
        fs::create_dir_all(path.parent().unwrap_or(folder))
            .and_then(|()| fs::write(&path, text))
            .map_err(cannot("write", &path))
    })
}

fn sources(folder: &Dir<'_>, tree: &mut Tree) {
    for entry in folder.entries() {
        match entry {
            DirEntry::Dir(inner) => sources(inner, tree),
            DirEntry::File(file) => {
                let path = format!("src/{}", file.path().display()).replace('\\', "/");
                tree.extend(file.contents_utf8().map(|text| (path, text.to_owned())));
            }
        }
    }
}

fn manifest() -> Result<Table, Failure> {
    let mut manifest: Table = MANIFEST.parse()?;
    let kept = ["package", "features", "lib", "bin", "dependencies", "target", "lints"];
    manifest.retain(|key, _| kept.contains(&key));
    Ok(manifest)
}

/// Keeps the dependencies, for every platform, that `keep` accepts, and makes none optional.
fn select_dependencies(manifest: &mut Table, keep: &dyn Fn(&str, bool) -> bool) {
    manifest.remove("dev-dependencies");
    if let Some(Value::Table(dependencies)) = manifest.get_mut("dependencies") {
        dependencies.retain(|name, spec| {
            keep(name, spec.as_table_mut().and_then(|spec| spec.remove("optional")).is_some())
        });
    }
    if let Some(Value::Table(platforms)) = manifest.get_mut("target") {
        for platform in platforms.iter_mut().filter_map(|(_, platform)| platform.as_table_mut()) {
            select_dependencies(platform, keep);
        }
    }
}

/// The package that builds this binary.
pub(crate) fn whole_package() -> Result<Tree, Failure> {
    let mut tree = Tree::from([
        ("Cargo.toml".to_owned(), format!("{}\n[workspace]\n", manifest()?)),
        ("Cargo.lock".to_owned(), LOCK.to_owned()),
        ("README.md".to_owned(), README.to_owned()),
    ]);
    sources(&SOURCE, &mut tree);
    Ok(tree)
}

/// `source` with a blank line for each that begins with `mark`.
pub(crate) fn without_comments(source: &str, mark: &str) -> String {
    let kept = |line| if str::trim_start(line).starts_with(mark) { "" } else { line };
    source.lines().flat_map(|line| [kept(line), "\n"]).collect()
}

/// An example in the documentation that implements one of the tasks' traits solves an exercise.
fn without_solved_examples(source: &str) -> String {
    let is_fence =
        |line: &str| ["/// ```", "//! ```"].iter().any(|it| line.trim_start().starts_with(it));
    let solves = |line: &&str| {
        line.contains("impl") && line.contains(" for ") && !line.contains("Sequential for")
    };
    let (mut kept, mut example) = (Vec::new(), Vec::new());
    for line in source.split_inclusive('\n') {
        match (is_fence(line), example.is_empty()) {
            (false, true) => kept.push(line),
            (true, false) if example.iter().any(solves) => example.clear(),
            (true, false) => kept.extend(example.drain(..).chain([line])),
            _ => example.push(line),
        }
    }
    [kept, example].concat().concat()
}

/// The library alone, without the references and the worked examples: they are the answers.
pub(crate) fn library_package() -> Result<Tree, Failure> {
    let mut manifest = manifest()?;
    manifest.retain(|key, _| !["bin", "features", "lints"].contains(&key));
    select_dependencies(&mut manifest, &|_, optional| !optional);
    let mut tree = whole_package()?;
    let left_out =
        ["Cargo.lock", "src/main.rs", "src/cli/", "src/grader/", "src/chapter/reference/"];
    tree.retain(|path, _| !left_out.iter().any(|start| path.starts_with(start)));
    for (path, text) in tree.iter_mut() {
        match path.as_str() {
            "README.md" => *text = format!("{SUMMARY}\n"),
            "src/lib.rs" => *text = format!("//! {SUMMARY}\n{}", without_comments(text, "//!")),
            _ if path.ends_with(".rs") => *text = without_solved_examples(text),
            _ => {}
        }
    }
    let lints = "[lints.rust]\nwarnings = \"allow\"\n";
    tree.insert("Cargo.toml".to_owned(), format!("{manifest}\n{lints}"));
    Ok(tree)
}

/// `grader::judge` as the package `judge`.
pub(crate) fn judge_package() -> Result<Tree, Failure> {
    let mut manifest = manifest()?;
    manifest.retain(|key, _| ["dependencies", "target"].contains(&key));
    select_dependencies(&mut manifest, &|name, _| JUDGE_DEPENDENCIES.contains(&name));
    let head = concat!(
        "[package]\nname = \"judge\"\nversion = \"",
        env!("CARGO_PKG_VERSION"),
        "\"\nedition = \"2024\"\npublish = false\n\n[lib]\ntest = false\n\n"
    );
    let root = "#![allow(dead_code)]\nmod judge;\npub use judge::home::assert_passes;\n";
    let own = |(path, text): (String, String)| {
        Some((format!("src/judge/{}", path.strip_prefix("src/grader/judge/")?), text))
    };
    let mut tree: Tree = whole_package()?.into_iter().filter_map(own).collect();
    tree.insert("Cargo.toml".to_owned(), format!("{head}{manifest}"));
    tree.insert("src/lib.rs".to_owned(), root.to_owned());
    Ok(tree)
}

/// Changes whenever anything that decides a grade does.
pub(crate) fn fingerprint() -> Result<String, Failure> {
    files::fingerprint(&whole_package()?)
}

fn cache_folder() -> Result<PathBuf, Failure> {
    let set = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let usual = || {
        let caches = set("XDG_CACHE_HOME").or_else(|| set("LOCALAPPDATA"));
        Some(caches.or_else(|| Some(env::home_dir()?.join(".cache")))?.join("bivalent"))
    };
    let folder = set("BIVALENT_CACHE").or_else(usual);
    Ok(std::path::absolute(folder.ok_or("set BIVALENT_CACHE to a folder for the shared build")?)?)
}

/// Builds the library in the cache, unless it is there.
pub(crate) fn toolkit(objects: &str, sandbox: Sandbox, notify: Notify) -> Result<Toolkit, Failure> {
    let cache = cache_folder()?;
    let mut tree: Tree = under("library", library_package()?).collect();
    let manifest = format!(
        "[package]\nname = \"toolkit\"\nedition = \"2024\"\n\n[lib]\npath = \"lib.rs\"\n\n\
         [workspace]\nexclude = [\"library\"]\n\n{PROFILE}\n[dependencies]\n"
    );
    tree.insert("lib.rs".to_owned(), String::new());
    tree.insert("Cargo.lock".to_owned(), LOCK.to_owned());
    // Versions share one target folder, where cargo tells packages apart by their relative path.
    let name = files::fingerprint(&(&tree, &manifest))?[..16].to_owned();
    let mut tree: Tree =
        tree.into_iter().map(|(path, text)| (path.replacen("library", &name, 1), text)).collect();
    let dependency = format!("bivalent = {{ path = \"{name}\" }}\n");
    tree.insert("Cargo.toml".to_owned(), manifest.replace("library", &name) + &dependency);

    let project = cache.join(&name);
    let advice = |error| format!("{error}. Set BIVALENT_CACHE to a folder that you can write");
    fs::create_dir_all(&project).map_err(cannot("create", &project)).map_err(advice)?;
    let lock = fs::File::create(project.join("lock")).map_err(cannot("write in", &project))?;
    lock.lock().map_err(cannot("lock", &project))?;
    let built = project.join("built");
    // A cleaner of old files may have been here.
    if !built.exists() || !tree.keys().all(|path| project.join(path).exists()) {
        notify(&format!("building the library, once, in {}", cache.display()));
        let _ = fs::remove_file(&built);
        write_tree(&project, &tree).map_err(advice)?;
    }
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    cargo.args(["build", "--quiet", "--target-dir"]).arg(cache.join("target"));
    let toolkit = Toolkit::build(cargo, &project, &project.join("crates"), objects, sandbox)?;
    fs::write(&built, "").map_err(cannot("write", &built))?;
    Ok(toolkit)
}

/// Fails if this machine cannot build and run any submission at all.
pub(crate) fn try_machine(toolkit: &Toolkit) -> Result<(), Failure> {
    toolkit.try_machine().map_err(|why| format!("nothing can be graded here.\n{why}").into())
}

/// Judges one file as the grader would, but makes no page. Once the flag of `catch_interrupt` is
/// set, the ruling has what was found so far.
pub(crate) fn judge_file(
    exercise: &Exercise,
    file: &Path,
    sandbox: Sandbox,
    notify: Notify,
    catch_interrupt: fn() -> io::Result<Arc<AtomicBool>>,
) -> Result<Ruling, Failure> {
    let ruling = match program_in(file, exercise.dialect)? {
        Err(rejection) => rejection.into(),
        Ok(program) => {
            let mut toolkit = toolkit("", sandbox, notify)?;
            toolkit.room.interrupt = Some(catch_interrupt()?);
            exercise.judge(&toolkit, &program)?
        }
    };
    if ruling.status == Status::Machine {
        return Err(plain(format!("{}\n\n{}", ruling.detail, ruling.printed).trim_end()).into());
    }
    Ok(Ruling { page: None, ..ruling })
}

/// The program whose answer is `file`. Helper modules are looked for beside it.
fn program_in(file: &Path, dialect: Dialect) -> Result<Result<Program, Rejection>, Failure> {
    let real = fs::canonicalize(file).map_err(cannot("read", file))?;
    let answer = read_file(&real).filter(|_| real.is_file());
    let answer = answer.ok_or_else(|| format!("{} is not a file", file.display()))?;
    let stem = real.file_stem().unwrap_or_default().to_string_lossy().replace('-', "_");
    let module = if Program::can_name_a_module(&stem) { &stem } else { "solution" };
    Ok(Program::assemble(module, answer, &|path| read_file(&real.with_file_name(path)), dialect))
}

/// Builds `file` confined, and runs `harness` on it: Rust that defines `fn answer() -> String`,
/// with `Solution` and the crate `bivalent` in scope.
pub(crate) fn run_harness(
    file: &Path,
    harness: &str,
    sandbox: Sandbox,
    notify: Notify,
) -> Result<String, Failure> {
    let program = program_in(file, Dialect::Primitives)??;
    Ok(toolkit("", sandbox, notify)?.run(&program, harness, Limits::default())?.text)
}
