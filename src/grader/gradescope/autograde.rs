//! One submission, within Gradescope's time and memory.

use std::{
    fs,
    path::Path,
    sync::mpsc::{self, RecvTimeoutError, Sender},
    thread,
    time::{Duration, Instant},
};

use serde::{Deserialize, Serialize};

use crate::grader::{
    Failure, Notify,
    assignment::{Assignment, Judge},
    escape::plain,
    files,
    gradebook::{self, Grade},
    input::Input,
    intake::Submission,
    judge::{
        limits::{MIB, Room},
        ruling::{Cause, Status},
        sandbox::Sandbox,
    },
    marker::Marker,
};

/// For the last ruling to arrive after its process is stopped.
const GRACE: Duration = Duration::from_secs(1);
/// Of the container's memory, for this process and the system.
const RESERVED_MIB: u64 = 128;

/// Gradescope's results.json.
#[derive(Serialize)]
struct Results {
    score: f64,
    execution_time: u64,
    output: String,
    output_format: &'static str,
    tests: Vec<Test>,
    #[serde(skip)]
    notes: String,
}

#[derive(Serialize)]
struct Test {
    name: String,
    number: String,
    /// These three are left out of what is not scored, which Gradescope then shows without points.
    #[serde(flatten)]
    outcome: Option<Outcome>,
    output: String,
    output_format: &'static str,
    /// Gradescope shows these beside the test.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    tags: Vec<&'static str>,
}

#[derive(Serialize)]
struct Outcome {
    score: f64,
    max_score: f64,
    status: Status,
}

/// Gradescope's submission_metadata.json.
#[derive(Default, Deserialize)]
struct Metadata {
    users: Vec<User>,
}

#[derive(Deserialize)]
struct User {
    name: String,
}

impl Metadata {
    /// It lies beside the submission. Without it, a drawn answer waits for the instructor.
    fn beside(submission: &Path) -> Self {
        let text =
            Input::ROSTER.read(&submission.with_file_name("submission_metadata.json"), |_| ());
        text.ok().and_then(|text| serde_json::from_str(&text).ok()).unwrap_or_default()
    }
}

impl Results {
    fn write(&mut self, path: &Path, started: Instant) -> Result<(), Failure> {
        self.score =
            gradebook::total(self.tests.iter().flat_map(|test| &test.outcome).map(|it| it.score));
        let open = self.tests.iter().filter(|test| test.outcome.is_none());
        let open = Vec::from_iter(open.map(|test| test.name.as_str())).join(", ");
        let open = (!open.is_empty()).then(|| {
            format!("\nThe total leaves out what your instructor is still to score: {open}.")
        });
        self.output = self.notes.clone() + &open.unwrap_or_default();
        self.execution_time = started.elapsed().as_secs();
        files::write(path, serde_json::to_string_pretty(self)?)
    }
}

impl Test {
    fn fill(&mut self, grade: Grade) {
        let note = grade.note.as_ref().map(|note| format!("note: {note}\n")).unwrap_or_default();
        self.output = plain(&format!("{note}{}", grade.ruling));
        let status = if grade.ruling.passed() { Status::Passed } else { Status::Failed };
        self.outcome =
            grade.final_score().map(|score| Outcome { score, max_score: grade.max_score, status });
        let needs_review = !gradebook::review::reasons(&grade).is_empty();
        self.tags = needs_review.then_some("review").into_iter().collect();
    }
}

/// Writes the results after each exercise, and returns once `allowed` is up, whatever is running.
pub(crate) fn autograde(
    assignment: &Path,
    submission: &Path,
    out: &Path,
    allowed: Duration,
    sandbox: Sandbox,
    notify: Notify,
) -> Result<(), Failure> {
    let started = Instant::now();
    let assignment = Assignment::read(assignment, notify)?;
    let users = Metadata::beside(submission).users;
    let submission = Submission::in_folder(submission, assignment.wanted());
    let tests = (1..).zip(&assignment.tasks).map(|(number, task): (usize, _)| Test {
        name: task.exercise.id.clone(),
        number: number.to_string(),
        outcome: None,
        output: "The autograder stopped before it reached this exercise; tell your instructor."
            .to_owned(),
        output_format: "text",
        tags: vec!["review"],
    });
    let mut lines = vec![format!("Enforced: {}.", sandbox.enforced().join(", "))];
    lines.extend(submission.notes.iter().cloned());
    let mut results = Results {
        score: 0.0,
        execution_time: 0,
        output: String::new(),
        notes: plain(&lines.join("\n")),
        output_format: "text",
        tests: tests.collect(),
    };
    results.write(out, started)?;

    let (deadline, (sender, marks)) = (started + allowed, mpsc::channel());
    let worker = thread::spawn(move || {
        let marker = Marker::new(&assignment, sandbox, None, notify)?;
        let names: Vec<&str> = users.iter().map(|user| user.name.as_str()).collect();
        mark_in_turns(marker, &submission, &names, deadline, &sender)
    });
    loop {
        match marks.recv_timeout(deadline + GRACE - Instant::now()) {
            Ok((index, grade)) => results.tests[index].fill(grade),
            Err(RecvTimeoutError::Timeout) => return results.write(out, started),
            Err(RecvTimeoutError::Disconnected) => {
                return worker.join().map_err(|_| "the autograder panicked")?;
            }
        }
        results.write(out, started)?;
    }
}

/// Each exercise first gets an equal share of the time that is left, so that a slow one cannot cost
/// those after it. Any that this cut short then start again, in order, with all that remains.
fn mark_in_turns(
    mut marker: Marker<'_>,
    submission: &Submission,
    names: &[&str],
    deadline: Instant,
    marks: &Sender<(usize, Grade)>,
) -> Result<(), Failure> {
    let (tasks, memory_mib) = (marker.tasks(), container_mib());
    let mut is_done_by = |index: usize, deadline| -> Result<bool, Failure> {
        marker.fit(Room { deadline: Some(deadline), memory_mib, interrupt: None });
        let mut grade = marker.mark(submission, names, index)?;
        // Its points are those of a question in Gradescope's own outline.
        grade.score = grade.score.filter(|_| tasks[index].judge == Judge::Checker);
        let is_done = grade.ruling.cause != Some(Cause::PastDeadline);
        marks.send((index, grade))?;
        Ok(is_done)
    };
    let mut cut_short = Vec::new();
    for index in 0..tasks.len() {
        let (now, sharers) = (Instant::now(), (tasks.len() - index) as u32);
        if !is_done_by(index, now + (deadline - now) / sharers)? {
            cut_short.push(index);
        }
    }
    cut_short.into_iter().try_for_each(|index| is_done_by(index, deadline).map(drop))
}

/// What one run may use before the system would end the whole container.
fn container_mib() -> Option<u64> {
    let limits = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
    let bytes = |path: &&str| fs::read_to_string(path).ok()?.trim().parse::<u64>().ok();
    (limits.iter().find_map(bytes)? / MIB).checked_sub(RESERVED_MIB)
}
