//! `bivalent gradescope`, which writes an autograder, and `autograde`, which that autograder runs.

use std::path::PathBuf;

use super::{
    exit::{Outcome, Status},
    output,
};
use crate::grader::gradescope;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The assignment file
    assignment: PathBuf,
    /// The zip to upload
    #[arg(long, value_name = "ZIP", default_value = "autograder.zip")]
    out: PathBuf,
}

pub(crate) fn run(args: Args) -> Outcome {
    gradescope::bundle(&args.assignment, &args.out, output::notify)?;
    output::print(format_args!("Wrote {}. Upload it as the autograder.\n", args.out.display()))?;
    Ok(Status::Pass)
}

#[derive(clap::Args)]
pub(crate) struct AutogradeArgs {
    assignment: PathBuf,
    submission: PathBuf,
    results: PathBuf,
}

pub(crate) fn autograde(args: AutogradeArgs) -> Outcome {
    gradescope::autograde(&args.assignment, &args.submission, &args.results, output::notify)?;
    Ok(Status::Pass)
}
