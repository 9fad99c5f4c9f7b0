//! Grades one submission, and remembers each ruling by all that decided it.

use std::{
    path::PathBuf,
    sync::{
        Mutex,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

use crate::grader::{
    Failure, Notify,
    assignment::{Assignment, Draw, Judge, Task, drawn_for},
    escape::quoted,
    files,
    gradebook::Grade,
    input::Input,
    intake::{Submission, Writing},
    judge::{
        blame,
        limits::Room,
        program::Program,
        ruling::{Cause, Rejection, Ruling, Status},
        sandbox::Sandbox,
        toolkit::Toolkit,
    },
    library,
    likeness::{self, Likeness, Original},
    typed,
};

/// What is known of a task before any answer.
struct Prepared {
    /// Of its first variant.
    starter: String,
    /// The shapes of the answers that a student should not have had.
    originals: Vec<(String, Original)>,
}

pub(crate) struct Marker<'a> {
    assignment: &'a Assignment,
    /// In the order of the tasks.
    prepared: Vec<Prepared>,
    toolkit: Toolkit,
    /// The fingerprint of what all rulings depend on.
    setting: String,
    cache: Option<PathBuf>,
    /// Two students may hand in the same file at once.
    writing: Mutex<()>,
    judged: AtomicUsize,
    reused: AtomicUsize,
}

impl Prepared {
    fn of(task: &Task, toolkit: &Toolkit) -> Result<Self, Failure> {
        let (first, exercise) = (task.drawn(0), &task.exercise);
        let starter = first.handout(None, Some(toolkit))?.file;
        if task.judge == Judge::Checker && task.entry().is_none() {
            first.try_starter(toolkit, &starter)?;
        }
        let reference = task.entry().and_then(|entry| entry.reference_source());
        let mut originals = Vec::new();
        for (source, original) in
            [(&reference, Original::Reference), (&first.solution, Original::Solution)]
        {
            if let Some(Ok(program)) =
                source.as_ref().map(|it| Program::of_text(&exercise.module(), it, exercise.dialect))
            {
                originals.push((likeness::of_program(&program)?, original));
            }
        }
        Ok(Self { starter, originals })
    }
}

impl<'a> Marker<'a> {
    pub(crate) fn new(
        assignment: &'a Assignment,
        sandbox: Sandbox,
        cache: Option<PathBuf>,
        notify: Notify,
    ) -> Result<Self, Failure> {
        let toolkit = assignment.toolkit(sandbox, notify)?;
        let tools = (library::fingerprint()?, &toolkit.compiler_version, sandbox.enforced());
        Ok(Self {
            assignment,
            prepared: assignment
                .tasks
                .iter()
                .map(|task| Prepared::of(task, &toolkit))
                .collect::<Result<_, _>>()?,
            setting: files::fingerprint(&(tools, &assignment.objects))?,
            toolkit,
            cache,
            writing: Mutex::new(()),
            judged: AtomicUsize::new(0),
            reused: AtomicUsize::new(0),
        })
    }

    pub(crate) fn tasks(&self) -> &'a [Task] {
        &self.assignment.tasks
    }

    /// Keeps later builds and runs within `room`.
    pub(crate) fn fit(&mut self, room: Room) {
        self.toolkit.room = room;
    }

    /// `names` are those of the student, or of each member of a group. The first one's variant is
    /// judged, unless the answer says that it was drawn for someone else.
    pub(crate) fn mark(
        &self,
        submission: &Submission,
        names: &[&str],
        index: usize,
    ) -> Result<Grade, Failure> {
        let task = &self.tasks()[index];
        let alike = self.tasks().iter().filter(|other| other.judge == task.judge);
        let modules: Vec<String> = alike.map(|other| other.exercise.module()).collect();
        let mut grade = match task.judge {
            Judge::Checker => self.check(submission, names, index, &modules)?,
            Judge::Instructor => {
                self.present(submission.writing(&task.exercise.module(), &modules), names, index)?
            }
        };
        if grade.ruling.status != Status::Written {
            grade.ruling = blame::after_intake(grade.ruling, submission.trouble.as_deref());
        }
        // The name may be spelt another way, or the file may be a friend's. Only a person can tell.
        let score =
            task.score(&grade.ruling).filter(|&score| score == 0.0 || grade.drawn_for.is_none());
        Ok(Grade { score, ..grade })
    }

    /// The seed of the variant that `texts` answer, and whose that is if it is not the student's.
    fn variant<'t>(
        &self,
        task: &Task,
        names: &[&str],
        mut texts: impl Iterator<Item = &'t str>,
    ) -> Result<(u64, Option<String>), Failure> {
        let stated = texts.find_map(drawn_for).filter(|_| task.draw != Draw::Never);
        let is_own = |stated: &str| {
            names.iter().any(|own| typed::unordered_key(own) == typed::unordered_key(stated))
        };
        let seed = self
            .assignment
            .seed_for(task, stated.or(names.first().copied()).unwrap_or_default())?;
        Ok((seed, stated.filter(|stated| !is_own(stated)).map(quoted)))
    }

    fn check(
        &self,
        submission: &Submission,
        names: &[&str],
        index: usize,
        modules: &[String],
    ) -> Result<Grade, Failure> {
        let (task, Prepared { starter, originals }) = (&self.tasks()[index], &self.prepared[index]);
        let found =
            submission.answer(&task.exercise.module(), modules, starter, task.exercise.dialect);
        let source = found.program.as_ref().map_err(|rejection| &rejection.message);
        let answer = found.path.as_ref().map(|_| files::fingerprint(&source)).transpose()?;
        let grade = match found.program {
            Ok(program) => {
                let (seed, drawn_for) = self.variant(task, names, program.texts())?;
                let ruling = self.rule(&task.drawn(seed), &program)?;
                let shape = likeness::of_program(&program)?;
                let copy_of = originals.iter().find(|(own, _)| *own == shape).map(|&(_, it)| it);
                // Text that is not Rust has no shape.
                let is_work = !ruling.is_not_attempted() && program.is_rust();
                Grade {
                    likeness: is_work.then_some(Likeness { shape, copy_of }),
                    drawn_for,
                    ..Grade::new(task, ruling)
                }
            }
            Err(rejection) => Grade::new(task, rejection.into()),
        };
        Ok(Grade { file: found.path, note: found.note, answer, ..grade })
    }

    /// Sets a written answer before the instructor.
    fn present(&self, writing: Writing, names: &[&str], index: usize) -> Result<Grade, Failure> {
        let (task, Writing { paths, texts, pdfs, elsewhere }) = (&self.tasks()[index], writing);
        let (seed, drawn_for) = self.variant(task, names, texts.iter().map(String::as_str))?;
        let starter = task.drawn(seed).handout(None, None)?.file;
        let is_own = |line: &&str| {
            !starter.lines().any(|given| given.trim() == line.trim())
                && self::drawn_for(line).is_none()
        };
        let own = String::from_iter(texts.iter().flat_map(|text| text.lines()).filter(is_own));
        let is_blank = own.trim().is_empty();
        let label = task.draw.label(seed);
        let look = (!elsewhere.is_empty())
            .then(|| format!("; the submission also has {}", elsewhere.join(", ")));
        let rejection = match (is_blank && pdfs.is_empty(), look) {
            (true, None) if texts.is_empty() => {
                let module = task.exercise.module();
                Rejection::new(
                    Status::Missing,
                    format!("there is no file {module}.md, {module}.txt or {module}.pdf"),
                )
            }
            (true, None) => {
                Rejection::new(Status::Failed, "not attempted").because(Some(Cause::NotAttempted))
            }
            (_, look) => {
                let text = if is_blank { String::new() } else { texts.join("\n\n") };
                let look = look.unwrap_or_default();
                Rejection::new(
                    Status::Written,
                    format!("for the instructor to mark{label}{look}\n\n{text}").trim_end(),
                )
            }
        };
        let shape = match &pdfs[..] {
            _ if !is_blank => Some(likeness::of_text(&own)?),
            [] => None,
            all => Some(files::digest(all)),
        };
        Ok(Grade {
            answer: Some(files::fingerprint(&(&own, files::digest(&pdfs), &elsewhere))?),
            file: Some(paths.join(", ")).filter(|all| !all.is_empty()),
            likeness: shape.map(|shape| Likeness { shape, copy_of: None }),
            drawn_for,
            pdf_count: pdfs.len(),
            pdfs,
            ..Grade::new(task, rejection.into())
        })
    }

    fn rule(&self, task: &Task, program: &Program) -> Result<Ruling, Failure> {
        let key = files::fingerprint(&(&self.setting, &task.exercise, program))?;
        let path = self.cache.as_ref().map(|cache| cache.join(format!("{key}.json")));
        let stored = path.as_ref().and_then(|path| Input::RESULT.read(path, |_| ()).ok());
        if let Some(ruling) = stored.and_then(|text| serde_json::from_str(&text).ok()) {
            self.reused.fetch_add(1, Relaxed);
            return Ok(ruling);
        }
        let ruling = task.exercise.judge(&self.toolkit, program)?;
        self.judged.fetch_add(1, Relaxed);
        if let Some(path) = path.filter(|_| ruling.repeatable) {
            let _alone = self.writing.lock();
            files::write(&path, serde_json::to_vec(&ruling)?)?;
        }
        Ok(ruling)
    }

    /// How many answers were checked, and how many rulings came from the cache.
    pub(super) fn effort(&self) -> (usize, usize) {
        (self.judged.load(Relaxed), self.reused.load(Relaxed))
    }
}
