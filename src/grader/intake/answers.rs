//! Which of a student's files answers an exercise.

use super::submission::{SourceFile, Submission};
use crate::grader::judge::{
    decode,
    program::{Dialect, Program},
    ruling::{Rejection, Status},
};

/// Folders of a crate whose files may share an exercise's name without answering it.
const NOT_ANSWERS: [&str; 3] = ["tests", "examples", "benches"];

const NOT_ATTEMPTED: &str = "todo!(\"not attempted\")";

pub(crate) struct Found {
    pub(crate) path: Option<String>,
    pub(crate) program: Result<Program, Rejection>,
    /// Something that the instructor should look at.
    pub(crate) note: Option<String>,
}

/// The module that a file of this name is, ignoring letter case and what a download adds:
/// `Peek-Queue (2).RS` and `peek_queue-1.rs.txt` are both `peek_queue`.
pub(super) fn source_stem(name: &str) -> Option<String> {
    let name = name.to_lowercase();
    let stem = name.strip_suffix(".txt").unwrap_or(&name).strip_suffix(".rs")?;
    Some(module_of(stem))
}

/// From a name in small letters, without its extension.
pub(super) fn module_of(stem: &str) -> String {
    without_uuid(stem).trim_end_matches(".rs").trim().replace(['-', ' '], "_")
}

/// With exercises `part` and `part-2`, part_2.rs is no copy of part.rs.
pub(super) fn best_fit<'a>(stem: &str, modules: &'a [String]) -> Option<&'a str> {
    let fitting = modules.iter().filter(|module| is_copy_of(stem, module));
    fitting.max_by_key(|module| module.len()).map(String::as_str)
}

/// From the ninth upload of one name, Canvas adds a UUID in place of a count.
fn without_uuid(stem: &str) -> &str {
    let mut parts = stem.rsplitn(6, '-');
    let is_hex = |part: &str, length| {
        part.len() == length && part.bytes().all(|byte| byte.is_ascii_hexdigit())
    };
    let has_uuid = [12, 4, 4, 4, 8]
        .iter()
        .all(|&length| parts.next().is_some_and(|part| is_hex(part, length)));
    parts.next().filter(|_| has_uuid).unwrap_or(stem)
}

/// Whether `stem` is `module` with nothing added but the marks of a copy.
fn is_copy_of(stem: &str, module: &str) -> bool {
    let is_mark = |part: &str| {
        let part = part.trim_matches(['(', ')']);
        part == "copy" || part.bytes().all(|byte| byte.is_ascii_digit())
    };
    stem.strip_prefix(module).is_some_and(|rest| {
        rest.is_empty() || rest.starts_with(['_', '(']) && rest.split('_').all(is_mark)
    })
}

impl SourceFile {
    fn folder(&self) -> &str {
        &self.path[..self.path.rfind('/').map_or(0, |slash| slash + 1)]
    }

    fn stem(&self) -> String {
        source_stem(&self.path[self.folder().len()..]).unwrap_or_default()
    }

    fn text(&self) -> Option<String> {
        self.contents.as_ref().ok().map(|bytes| decode::text(bytes).trim().to_owned())
    }
}

impl Submission {
    /// `modules` are those of all the assignment's exercises. `starter` is the file as it was set.
    pub(crate) fn answer(
        &self,
        module: &str,
        modules: &[String],
        starter: &str,
        dialect: Dialect,
    ) -> Found {
        let mut files = self.candidates(module, modules);
        let all = files.iter().map(|file| file.path.as_str()).collect::<Vec<_>>().join(", ");
        let differ = |files: &[&SourceFile]| files.iter().any(|f| f.text() != files[0].text());
        let is_in_doubt = differ(&files);
        prefer(&mut files, |file| file.text().as_deref() != Some(starter.trim()));
        // A starter that was drawn for one student is like no other.
        prefer(&mut files, |file| !file.text().is_some_and(|it| it.contains(NOT_ATTEMPTED)));
        // This is the file that the student's own `cargo test` checked.
        prefer(&mut files, |file| {
            let root = file.path.strip_suffix(&format!("src/{module}.rs"));
            root.is_some_and(|root| self.manifests.contains(&format!("{root}Cargo.toml")))
        });
        let doubt = format!("more than one file could be {module}.rs: {all}");
        match files.first() {
            None => Found {
                path: None,
                program: Err(self.absence(module)),
                note: self.misnamed(module, modules),
            },
            Some(_) if differ(&files) => {
                let note = format!("{doubt}. None was graded; keep one and remove the others");
                let program = Err(Rejection::new(Status::Missing, &note));
                Found { path: None, program, note: Some(note) }
            }
            Some(file) => {
                let lookup = |path: &str| Some(self.helper(file, path)?.contents.clone());
                Found {
                    path: Some(file.path.clone()),
                    program: Program::assemble(module, file.contents.clone(), &lookup, dialect),
                    note: is_in_doubt.then(|| format!("{doubt}. {} was graded", file.path)),
                }
            }
        }
    }

    fn candidates(&self, module: &str, modules: &[String]) -> Vec<&SourceFile> {
        let is_named = |file: &&SourceFile| best_fit(&file.stem(), modules) == Some(module);
        let mut files: Vec<_> = self.sources.iter().filter(is_named).collect();
        prefer(&mut files, |file| !file.path.split('/').any(|part| NOT_ANSWERS.contains(&part)));
        // One exercise and one file leave no doubt, unless the file is named for something else.
        if let ([], [_], [only]) = (&files[..], modules, &self.sources[..])
            && bivalent::catalogue::find(&only.stem().replace('_', "-")).is_err()
        {
            files.push(only);
        }
        files
    }

    fn helper(&self, answer: &SourceFile, path: &str) -> Option<&SourceFile> {
        let path = format!("{}{path}", answer.folder());
        let (folder, name) = path.split_at(path.rfind('/').map_or(0, |slash| slash + 1));
        let module = source_stem(name)?;
        let is_like = |file: &&SourceFile| {
            file.folder().eq_ignore_ascii_case(folder) && is_copy_of(&file.stem(), &module)
        };
        let alike: Vec<_> = self.sources.iter().filter(is_like).collect();
        let exact = alike.iter().find(|file| file.path == path);
        exact.or(alike.first().filter(|_| alike.len() == 1)).copied()
    }

    /// Names the files that answer no exercise, since one may be the missing answer.
    fn misnamed(&self, module: &str, modules: &[String]) -> Option<String> {
        let is_stray = |file: &&SourceFile| {
            let stem = file.stem();
            stem != "lib"
                && !modules.iter().any(|module| is_copy_of(&stem, module))
                && !file.path.split('/').any(|part| NOT_ANSWERS.contains(&part))
        };
        let strays: Vec<_> =
            self.sources.iter().filter(is_stray).take(5).map(|file| file.path.as_str()).collect();
        (!strays.is_empty()).then(|| {
            format!("there is no {module}.rs; if it is {}, rename that", strays.join(" or "))
        })
    }

    fn absence(&self, module: &str) -> Rejection {
        if let Some(refusal) = &self.refusal {
            let advice = "hand in the source alone, without `target`";
            return Rejection::new(Status::Forbidden, format!("{refusal}; {advice}"));
        }
        let paths = self.sources.iter().map(|file| &file.path).chain(&self.others);
        let seen: Vec<_> = paths.take(20).map(String::as_str).collect();
        let seen = if seen.is_empty() { "nothing".to_owned() } else { seen.join(", ") };
        let message = format!(
            "there is no file {module}.rs\nFound: {seen}\nHand in `.rs` files, a folder or a zip."
        );
        Rejection::new(Status::Missing, message)
    }
}

/// Keeps the files that pass `test`, if any do.
fn prefer(files: &mut Vec<&SourceFile>, test: impl Fn(&SourceFile) -> bool) {
    if files.iter().any(|file| test(file)) {
        files.retain(|file| test(file));
    }
}
