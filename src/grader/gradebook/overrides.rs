//! The instructor's own scores and comments. Grading reads this file and never takes from it.

use std::{collections::BTreeMap, fmt, path::Path};

use serde::{Deserialize, Serialize};
use toml::{Spanned, Value};

use super::{Grade, Record, read_record, total_of};
use crate::grader::{
    Failure, Notify, files,
    input::Input,
    intake::Student,
    toml_file::{Field, TomlFile},
    typed,
};

pub(crate) const FILE: &str = "overrides.toml";
const FORMAT: i64 = 1;
const TEMPLATE: &str = "\
# Your own scores and comments. Add a table for each, and grade or merge again.
format_version = 1

# [[override]]
# student = \"a name or an id from the results\"
# exercise = \"queue\"
# score = 8
# comment = \"The student sees this.\"
";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "format_version")]
    _checked_first: Field,
    #[serde(default, rename = "override")]
    tables: Vec<Table>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an [[override]] table")]
struct Table {
    student: Spanned<Value>,
    /// Without it, the table is for every exercise that has none of its own.
    exercise: Option<Spanned<String>>,
    score: Field,
    comment: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Change {
    score: Option<f64>,
    comment: Option<String>,
}

/// An override, as a result records it.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Overridden {
    #[serde(flatten)]
    change: Change,
    /// What the grader gave.
    graded_score: Option<f64>,
    /// The answer that it was first applied to.
    pub(super) answer: Option<String>,
}

impl Overridden {
    pub(super) fn has_score(&self) -> bool {
        self.change.score.is_some()
    }
}

impl fmt::Display for Overridden {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.change.score, self.graded_score) {
            (Some(score), Some(old)) => {
                write!(f, "The instructor changed the score from {old} to {score}")?
            }
            (Some(score), None) => write!(f, "The instructor gave a score of {score}")?,
            (None, _) => write!(f, "The instructor comments")?,
        }
        match &self.change.comment {
            Some(comment) => write!(f, ": {comment}"),
            None => write!(f, "."),
        }
    }
}

/// Who and what can have an override.
#[derive(Clone, Copy)]
pub(crate) struct Targets<'a> {
    pub(crate) students: &'a [Student],
    /// The most points, by exercise.
    pub(crate) points: &'a BTreeMap<String, f64>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
struct Target {
    student: String,
    exercise: String,
}

#[derive(Default)]
pub(crate) struct Overrides(BTreeMap<Target, Change>);

impl Overrides {
    /// Those of the results in `out`. One that fits nobody is an error, so none is lost unseen.
    pub(crate) fn read(out: &Path, targets: Targets<'_>, notify: Notify) -> Result<Self, Failure> {
        let path = out.join(FILE);
        if path.symlink_metadata().is_err() {
            return Ok(Self::default());
        }
        let text = Input::OVERRIDES.read(&path, notify)?;
        let source = TomlFile::new(&text, &path, "override", notify);
        let (mut all, mut for_the_rest) = (BTreeMap::new(), BTreeMap::new());
        for table in source.parse::<File>(FORMAT)?.tables {
            let at_student = |why| source.at(table.student.span(), why);
            let student = targets.student(table.student.get_ref()).map_err(at_student)?;
            let (exercises, found) = match &table.exercise {
                Some(given) => {
                    let exercise = targets.exercise(given.get_ref());
                    (vec![exercise.map_err(|why| source.at(given.span(), why))?], &mut all)
                }
                None => (Vec::from_iter(targets.points.clone()), &mut for_the_rest),
            };
            let most = match (&exercises[..], &table.score) {
                ([_, _, ..], Some(score)) => {
                    let fix = "a score is for one exercise; add a line `exercise = \"..\"`";
                    return Err(source.at(score.span(), fix));
                }
                _ => exercises.first().map_or(0.0, |&(_, most)| most),
            };
            let score =
                table.score.map(|score| source.amount("score", &score, most)).transpose()?;
            let comment =
                table.comment.map(|text| text.trim().to_owned()).filter(|text| !text.is_empty());
            if score.is_none() && comment.is_none() {
                return Err(at_student(
                    "this override needs a `score`, a `comment` or both".to_owned(),
                ));
            }
            let change = Change { score, comment };
            for (exercise, _) in exercises {
                let target = Target { student: student.name.clone(), exercise };
                if found.insert(target, change.clone()).is_some() {
                    return Err(at_student(
                        "this answer is overridden twice; remove one".to_owned(),
                    ));
                }
            }
        }
        for_the_rest.append(&mut all);
        Ok(Self(for_the_rest))
    }

    /// Those of a shard. If it came without its file, they are the ones that its records show.
    pub(crate) fn of_shard(
        folder: &Path,
        own: &[Student],
        targets: Targets<'_>,
        notify: Notify,
    ) -> Result<Self, Failure> {
        if folder.join(FILE).exists() {
            return Self::read(folder, targets, notify);
        }
        let mut all = BTreeMap::new();
        for student in own {
            for Grade { exercise, overridden, .. } in read_record(folder, student)?.grades {
                let target = Target { student: student.name.clone(), exercise };
                all.extend(overridden.map(|overridden| (target, overridden.change)));
            }
        }
        Ok(Self(all))
    }

    /// Writes the file with an example, unless `out` has one.
    pub(crate) fn offer(out: &Path) -> Result<(), Failure> {
        let path = out.join(FILE);
        if path.symlink_metadata().is_ok() { Ok(()) } else { files::write(&path, TEMPLATE) }
    }

    /// Joins the overrides of two shards.
    pub(crate) fn join(&mut self, other: Self) -> Result<(), Failure> {
        for (target, change) in other.0 {
            if *self.0.entry(target.clone()).or_insert_with(|| change.clone()) != change {
                let Target { student, exercise } = target;
                let fix = format!("remove one from its {FILE}");
                return Err(format!(
                    "two shards override {exercise} of {student} differently; {fix}"
                )
                .into());
            }
        }
        Ok(())
    }

    /// Adds those of `shards` that the file in `out` lacks to its end, where a regrade finds them.
    pub(crate) fn adopt(
        &mut self,
        shards: Self,
        out: &Path,
        notify: Notify,
    ) -> Result<(), Failure> {
        #[derive(Serialize)]
        struct Written<'a> {
            #[serde(flatten)]
            target: &'a Target,
            #[serde(flatten)]
            change: &'a Change,
        }
        let mut added = String::new();
        for (target, change) in shards.0 {
            match self.0.get(&target) {
                None => {
                    let table = toml::to_string(&Written { target: &target, change: &change })?;
                    added += &format!("\n[[override]]\n{table}");
                    self.0.insert(target, change);
                }
                Some(own) if *own != change => notify(&format!(
                    "warning: a shard overrides {} of {} differently; {} holds",
                    target.exercise,
                    target.student,
                    out.join(FILE).display()
                )),
                Some(_) => {}
            }
        }
        Self::offer(out)?;
        if added.is_empty() {
            return Ok(());
        }
        let path = out.join(FILE);
        files::write(&path, Input::OVERRIDES.read(&path, |_| ())? + &added)
    }

    /// Makes `record` show these overrides and no others. `out` may hold its last version.
    pub(crate) fn apply(&self, record: &mut Record, out: &Path) {
        let mut has_changed = false;
        for grade in &mut record.grades {
            let stored = grade.overridden.take();
            grade.score = stored.as_ref().map_or(grade.score, |stored| stored.graded_score);
            has_changed |= stored.is_some();
            let target =
                Target { student: record.student.name.clone(), exercise: grade.exercise.clone() };
            let Some(change) = self.0.get(&target).cloned() else { continue };
            let last = read_record(out, &record.student).map_or(Vec::new(), |last| last.grades);
            let last = last.into_iter().find(|last| last.exercise == grade.exercise);
            // A new override was written while looking at the last results.
            let (applied, seen) = last.map_or((None, None), |last| (last.overridden, last.answer));
            let same = applied.into_iter().chain(stored).find(|applied| applied.change == change);
            let answer = same.map_or(seen.or(grade.answer.clone()), |same| same.answer);
            let graded_score = grade.score;
            grade.score = change.score.or(graded_score);
            grade.overridden = Some(Overridden { change, graded_score, answer });
            has_changed = true;
        }
        if has_changed {
            record.score = total_of(&record.grades);
        }
    }
}

impl<'a> Targets<'a> {
    fn student(self, given: &Value) -> Result<&'a Student, String> {
        let given = given.as_str().map_or_else(|| given.to_string(), str::to_owned);
        if let Some(student) = self.students.iter().find(|student| student.name == given) {
            return Ok(student);
        }
        let key = typed::name_key(&given);
        let fits = |student: &&Student| {
            let id = student.id.as_deref().unwrap_or_default();
            let names = [&student.name, student.name_on_platform(), &student.folder, id];
            !key.is_empty() && names.iter().any(|name| typed::name_key(name) == key)
        };
        match self.students.iter().filter(fits).collect::<Vec<_>>()[..] {
            [only] => Ok(only),
            [] => Err(format!(
                "the class has no `{given}`; write a name as grades.csv has it, or remove this override"
            )),
            [one, other, ..] => {
                Err(format!("this could be `{}` or `{}`; write one of those", one.name, other.name))
            }
        }
    }

    fn exercise(self, given: &str) -> Result<(String, f64), String> {
        let found = self.points.iter().find(|(id, _)| typed::id(id) == typed::id(given));
        found.map(|(id, &most)| (id.clone(), most)).ok_or_else(|| {
            let known: Vec<_> = self.points.keys().map(String::as_str).collect();
            format!("the assignment has no `{given}`; use one of {}", known.join(", "))
        })
    }
}
