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
    assignment::{Assignment, Task},
    files,
    gradebook::Grade,
    input::Input,
    intake::Submission,
    judge::{
        blame, limits::Room, program::Program, ruling::Ruling, sandbox::Sandbox, toolkit::Toolkit,
    },
    library,
};

pub(crate) struct Marker<'a> {
    assignment: &'a Assignment,
    modules: Vec<String>,
    toolkit: Toolkit,
    /// The fingerprint of what all rulings depend on.
    setting: String,
    cache: Option<PathBuf>,
    /// Two students may hand in the same file at once.
    writing: Mutex<()>,
    judged: AtomicUsize,
    reused: AtomicUsize,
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
            modules: assignment.tasks.iter().map(|task| task.exercise.module()).collect(),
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

    pub(crate) fn mark(&self, submission: &Submission, task: &Task) -> Result<Grade, Failure> {
        let found = submission.answer(&task.exercise.module(), &self.modules, &task.starter);
        let source = found.program.as_ref().map_err(|rejection| &rejection.message);
        let answer = found.path.as_ref().map(|_| files::fingerprint(&source)).transpose()?;
        let ruling = match found.program {
            Ok(program) => self.rule(task, &program)?,
            Err(rejection) => rejection.into(),
        };
        let ruling = blame::after_intake(ruling, submission.trouble.as_deref());
        Ok(Grade {
            exercise: task.exercise.id.clone(),
            score: task.score(&ruling),
            max_score: task.points,
            file: found.path,
            note: found.note,
            answer,
            overridden: None,
            ruling,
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
