//! `bivalent grade`: from a class's submissions to a gradebook.

use std::{
    num::NonZeroUsize,
    path::{Path, PathBuf},
};

use indicatif::{ProgressBar, ProgressStyle};

use super::{
    exit::{Outcome, Status},
    options, output,
};
use crate::grader::{
    assignment::Assignment,
    class::{self, Graded, Job},
    gradebook::Shard,
};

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
    moodle: options::Moodle,
    #[command(flatten)]
    confinement: options::Confinement,
}

pub(crate) fn run(args: Args) -> Outcome {
    let is_toml = |path: &Path| path.extension().is_some_and(|it| it.eq_ignore_ascii_case("toml"));
    if args.submissions.is_file() && is_toml(&args.submissions) && !is_toml(&args.assignment) {
        let (first, second) = (args.submissions.display(), args.assignment.display());
        return Err(format!(
            "the arguments are swapped; the assignment comes first: `bivalent grade {first} {second}`"
        )
        .into());
    }
    let assignment = Assignment::read(&args.assignment, output::notify)?;
    let worksheet = args.moodle.worksheet()?;
    let style = "grading {wide_bar} {pos}/{len} students, {eta} left";
    let bar = ProgressBar::no_length().with_style(ProgressStyle::with_template(style)?);
    let graded = class::grade(&Job {
        assignment: &assignment,
        submissions: &args.submissions,
        out: &args.out,
        worksheet: worksheet.as_ref(),
        workers: args.jobs,
        shard: args.shard,
        sandbox: args.confinement.sandbox(),
        notify: output::notify,
        on_progress: &|done, all| {
            bar.set_length(all as u64);
            bar.set_position(done as u64);
        },
    });
    bar.finish_and_clear();
    let Graded { summary, answers_checked, answers_reused } = graded?;
    output::print(summary)?;
    output::note(format_args!(
        "answers checked: {answers_checked}, reused: {answers_reused}; the results are in {}",
        args.out.display()
    ));
    Ok(Status::Pass)
}
