//! From a class's submissions to a gradebook.

use std::{
    fs,
    num::NonZeroUsize,
    path::Path,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
    thread,
};

use super::{
    Failure, Notify,
    assignment::Assignment,
    files::{self, cannot},
    gradebook::{
        self, FORMAT, Gradebook, Header, Record, Shard, feedback,
        overrides::{Overrides, Targets},
        rewrite::Rewrite,
        worksheet::Worksheet,
    },
    intake::{Class, Member, Student, Submission},
    judge::sandbox::Sandbox,
    library,
    marker::Marker,
};

/// One run of the grader.
pub(crate) struct Job<'a> {
    pub(crate) assignment: &'a Assignment,
    pub(crate) submissions: &'a Path,
    pub(crate) out: &'a Path,
    pub(crate) worksheet: Option<&'a Worksheet>,
    /// How many students are graded at once. The default is one for each processor.
    pub(crate) workers: Option<NonZeroUsize>,
    pub(crate) shard: Option<Shard>,
    pub(crate) sandbox: Sandbox,
    pub(crate) notify: Notify,
    /// Hears how many students are done, and of how many.
    pub(crate) on_progress: &'a (dyn Fn(usize, usize) + Sync),
}

pub(crate) struct Graded {
    pub(crate) summary: String,
    pub(crate) answers_checked: usize,
    pub(crate) answers_reused: usize,
}

pub(crate) fn grade(job: &Job<'_>) -> Result<Graded, Failure> {
    let &Job { assignment, out, sandbox, .. } = job;
    job.refuse_results_among_submissions()?;
    let class = Class::open(job.submissions)?;
    let everyone: Vec<_> = class.members.iter().map(|member| member.student.clone()).collect();
    job.worksheet.map(|worksheet| worksheet.owners(&everyone)).transpose()?;
    let points = assignment.tasks.iter().map(|task| (task.exercise.id.clone(), task.points));
    let targets = Targets { students: &everyone, points: &points.collect() };
    let overrides = Overrides::read(out, targets, job.notify)?;
    let claim = files::claim(out)?;
    let marker = Marker::new(assignment, sandbox, Some(out.join(".cache")), job.notify)?;

    let header = Header {
        format_version: FORMAT,
        bivalent: env!("CARGO_PKG_VERSION").to_owned(),
        assignment: assignment.name.clone(),
        max_score: gradebook::total(assignment.tasks.iter().map(|task| task.points)),
        fingerprint: files::fingerprint(&(&assignment, library::fingerprint()?, everyone))?,
        shard: job.shard,
        enforced: sandbox.enforced(),
        notes: class.notes.clone(),
    };
    let Shard { index, count } = job.shard.unwrap_or(Shard { index: 1, count: 1 });
    let members: Vec<_> = class.members.iter().skip(index - 1).step_by(count).collect();
    let jobs = job.workers.or(thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
    let rewrite = Rewrite::begin(out, claim)?;
    in_parallel(&members, jobs, job.on_progress, |member| {
        let mut record =
            record(&class.submission(member, assignment.wanted()), &member.student, &marker)?;
        overrides.apply(&mut record, out);
        feedback::write(out, &header, record)
    })?;

    Overrides::offer(out)?;
    let students: Vec<_> = members.iter().map(|member| member.student.clone()).collect();
    let book = Gradebook { out, header: &header, students: &students };
    let (answers_checked, answers_reused) = marker.effort();
    Ok(Graded { summary: book.publish(rewrite, job.worksheet)?, answers_checked, answers_reused })
}

impl Job<'_> {
    fn refuse_results_among_submissions(&self) -> Result<(), Failure> {
        let class = fs::canonicalize(self.submissions).map_err(cannot("read", self.submissions))?;
        let out = std::path::absolute(self.out)?;
        let existing = out.ancestors().find_map(|folder| fs::canonicalize(folder).ok());
        if existing.is_some_and(|folder| folder.starts_with(class)) {
            let why = "would be taken for a student; put it outside";
            return Err(format!("--out {} {why} the submissions", self.out.display()).into());
        }
        Ok(())
    }
}

fn record(
    submission: &Submission,
    student: &Student,
    marker: &Marker<'_>,
) -> Result<Record, Failure> {
    let (mut grades, mut notes) = (Vec::new(), submission.notes.clone());
    for index in 0..marker.tasks().len() {
        let grade = marker
            .mark(submission, &[student.name_on_platform()], index)
            .map_err(|why| format!("while grading {}: {why}", student.folder))?;
        notes.extend(grade.note.clone());
        grades.push(grade);
    }
    let score = gradebook::total_of(&grades);
    Ok(Record { format_version: FORMAT, student: student.clone(), score, notes, grades })
}

/// Stops soon after the first failure.
fn in_parallel(
    members: &[&Member],
    jobs: usize,
    on_progress: &(dyn Fn(usize, usize) + Sync),
    work: impl Fn(&Member) -> Result<(), Failure> + Sync,
) -> Result<(), Failure> {
    let (next, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
    on_progress(0, members.len());
    let worker = || -> Result<(), Failure> {
        while let Some(member) = members.get(next.fetch_add(1, Relaxed)) {
            work(member).inspect_err(|_| next.store(members.len(), Relaxed))?;
            on_progress(done.fetch_add(1, Relaxed) + 1, members.len());
        }
        Ok(())
    };
    thread::scope(|scope| {
        // A machine that is short of threads grades with those that it gives, and this one.
        let start = |_| thread::Builder::new().spawn_scoped(scope, worker).ok();
        let workers: Vec<_> = (1..jobs.min(members.len())).map_while(start).collect();
        worker()?;
        workers.into_iter().try_for_each(|worker| worker.join().map_err(|_| "a worker panicked")?)
    })
}
