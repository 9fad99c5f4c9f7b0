//! `bivalent grade`: from a class's submissions to a gradebook.

pub(crate) mod marker;

use std::{
    fs,
    num::NonZeroUsize,
    path::PathBuf,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
    thread,
};

use indicatif::{ProgressBar, ProgressStyle};

use super::{
    assignment::Assignment,
    exit::{Failure, Outcome, Status},
    files::{self, cannot},
    gradebook::{self, FORMAT, Gradebook, Header, Record, Shard, feedback, worksheet},
    intake::{Class, Member},
    judge::sandbox::Sandbox,
    library, output,
};
use marker::Marker;

#[derive(clap::Args)]
#[command(
    after_help = "Exit status: 0 once the class is graded, whatever the grades; otherwise 2."
)]
pub(crate) struct Args {
    /// A TOML file of `[[exercise]]` tables, each with `id` and `points`
    assignment: PathBuf,
    /// A folder or zip with one entry for each student, or a Canvas, Moodle or Gradescope download
    submissions: PathBuf,
    /// Where the results go. Grading into it again redoes only what has changed
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// How many students to grade at once [default: one for each processor]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Grade only part I of N of the class, for `bivalent merge` to join
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    worksheet: worksheet::Options,
    /// Build and run without the sandbox; the other confinement stays
    #[arg(long)]
    no_sandbox: bool,
}

pub(crate) fn run(args: Args) -> Outcome {
    let assignment = Assignment::read(&args.assignment)?;
    let worksheet = args.worksheet.read()?;
    args.refuse_results_among_submissions()?;
    let class = Class::open(&args.submissions)?;
    let _claim = files::claim(&args.out)?;
    let sandbox = if args.no_sandbox { Sandbox::Off } else { Sandbox::WhereOffered };
    let marker = Marker::new(&assignment, sandbox, Some(args.out.join(".cache")))?;

    let everyone: Vec<_> = class.members.iter().map(|member| &member.student).collect();
    let header = Header {
        format_version: FORMAT,
        bivalent: env!("CARGO_PKG_VERSION").to_owned(),
        assignment: assignment.name.clone(),
        max_score: gradebook::total(assignment.tasks.iter().map(|task| task.points)),
        fingerprint: files::fingerprint(&(&assignment, library::fingerprint()?, everyone))?,
        shard: args.shard,
        enforced: sandbox.enforced(),
        notes: class.notes.clone(),
    };
    let Shard { index, count } = args.shard.unwrap_or(Shard { index: 1, count: 1 });
    let members: Vec<_> = class.members.iter().skip(index - 1).step_by(count).collect();
    let jobs = args.jobs.or(thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
    in_parallel(&members, jobs, |member| {
        feedback::write(&args.out, &header, record(&class, member, &marker)?)
    })?;

    let students: Vec<_> = members.iter().map(|member| member.student.clone()).collect();
    let book = Gradebook { out: &args.out, header: &header, students: &students };
    output::print(book.publish(worksheet.as_ref())?)?;
    output::note(format_args!("{}; the results are in {}", marker.effort(), args.out.display()));
    Ok(Status::Pass)
}

impl Args {
    fn refuse_results_among_submissions(&self) -> Result<(), Failure> {
        let class =
            fs::canonicalize(&self.submissions).map_err(cannot("read", &self.submissions))?;
        let out = std::path::absolute(&self.out)?;
        let existing = out.ancestors().find_map(|folder| fs::canonicalize(folder).ok());
        if existing.is_some_and(|folder| folder.starts_with(class)) {
            let why = "would be taken for a student; put it outside";
            return Err(format!("--out {} {why} the submissions", self.out.display()).into());
        }
        Ok(())
    }
}

fn record(class: &Class, member: &Member, marker: &Marker<'_>) -> Result<Record, Failure> {
    let submission = class.submission(member);
    let (mut grades, mut notes) = (Vec::new(), submission.notes.clone());
    for marked in marker.mark(&submission) {
        let marked =
            marked.map_err(|why| format!("while grading {}: {why}", member.student.folder))?;
        grades.push(marked.grade);
        notes.extend(marked.note);
    }
    let score = gradebook::total(grades.iter().map(|grade| grade.score));
    Ok(Record { format_version: FORMAT, student: member.student.clone(), score, notes, grades })
}

/// Stops soon after the first failure.
fn in_parallel(
    members: &[&Member],
    jobs: usize,
    work: impl Fn(&Member) -> Result<(), Failure> + Sync,
) -> Result<(), Failure> {
    let style =
        ProgressStyle::with_template("grading {wide_bar} {pos}/{len} students, {eta} left")?;
    let bar = ProgressBar::new(members.len() as u64).with_style(style);
    bar.tick();
    let next = AtomicUsize::new(0);
    let worker = || {
        while let Some(member) = members.get(next.fetch_add(1, Relaxed)) {
            work(member).inspect_err(|_| next.store(members.len(), Relaxed))?;
            bar.inc(1);
        }
        Ok(())
    };
    let result = thread::scope(|scope| {
        let workers: Vec<_> = (0..jobs.min(members.len())).map(|_| scope.spawn(worker)).collect();
        workers.into_iter().try_for_each(|worker| worker.join().map_err(|_| "a worker panicked")?)
    });
    bar.finish_and_clear();
    result
}
