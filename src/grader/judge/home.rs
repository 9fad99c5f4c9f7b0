//! The entry point of a starter crate's tests.

use std::{fs, path::Path, process::Command, sync::OnceLock};

use serde::{Deserialize, Serialize};

use super::{
    Trouble,
    decode::{self, NotText},
    exercise::Exercise,
    limits::MIB,
    program::{Program, read_file},
    ruling::{Rejection, Ruling, Status},
    sandbox::Sandbox,
    toolkit::Toolkit,
};

pub(crate) const RULES_FILE: &str = ".bivalent/rules.json";
pub(crate) const FORMAT: u32 = 1;
const MAX_RULES_MIB: u64 = 64;

/// The assignment's rules, as a starter crate stores them.
#[derive(Serialize, Deserialize)]
pub(crate) struct Rulebook {
    pub(crate) format_version: u32,
    pub(crate) objects: String,
    pub(crate) exercises: Vec<Exercise>,
}

/// Judges exercise `id` of the starter crate in `root` as the grader would.
///
/// # Panics
/// With the grader's feedback, unless it passes.
#[allow(dead_code, reason = "only the copy in a starter crate is called")]
#[track_caller]
pub fn assert_passes(id: &str, root: &str, scratch: &str) {
    match judge(id, root.as_ref(), scratch.as_ref()) {
        Ok(ruling) if ruling.passed() => print!("{}{ruling}", ruling.printed),
        Ok(ruling) => fail(&format!("{id}: {ruling}")),
        Err(trouble) => fail(&format!("{id} could not be checked: {trouble}\n")),
    }
}

/// Unwinds without the panic hook, whose backtrace would only be of this file.
fn fail(message: &str) -> ! {
    print!("{message}");
    std::panic::resume_unwind(Box::new(message.to_owned()))
}

fn judge(id: &str, root: &Path, scratch: &Path) -> Result<Ruling, Trouble> {
    static TOOLKIT: OnceLock<Result<Toolkit, Trouble>> = OnceLock::new();

    let restore = |why: &dyn std::fmt::Display| {
        format!("{RULES_FILE}: {why}; restore the folder `.bivalent` from the starter crate")
    };
    let file = fs::File::open(root.join(RULES_FILE)).map_err(|error| restore(&error))?;
    let rules = decode::read(file, MAX_RULES_MIB * MIB).map_err(|why| match why {
        NotText::Other(kind) => restore(&format_args!("it is {kind}")),
        NotText::TooLong => restore(&format_args!("it has more than {MAX_RULES_MIB} MiB")),
        NotText::Unreadable(error) => restore(&error),
    })?;
    let rules: Rulebook =
        serde_json::from_str(&decode::text(&rules)).map_err(|error| restore(&error))?;
    let exercise = rules.exercises.iter().find(|exercise| exercise.id == id);
    let exercise = exercise.filter(|_| rules.format_version == FORMAT);
    let exercise = exercise.ok_or_else(|| restore(&"it has no such exercise"))?;

    let module = exercise.module();
    let lookup = |path: &str| read_file(&root.join("src").join(path));
    let Some(answer) = lookup(&format!("{module}.rs")) else {
        return Ok(Rejection::new(Status::Missing, format!("there is no src/{module}.rs")).into());
    };
    let program = match Program::assemble(&module, answer, &lookup, exercise.dialect) {
        Ok(program) => program,
        Err(rejection) => return Ok(rejection.into()),
    };
    let toolkit = TOOLKIT.get_or_init(|| {
        // As a rule all of this is built already, and cargo only says where.
        let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
        cargo.args(["test", "--no-run", "--test=exercises"]);
        Toolkit::build(cargo, root, scratch, &rules.objects, Sandbox::Off)
    });
    exercise.judge(toolkit.as_ref().map_err(ToString::to_string)?, &program)
}
