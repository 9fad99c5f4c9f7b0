//! `bivalent gradescope`, which writes an autograder, and `autograde`, which that autograder runs.

use std::{path::PathBuf, time::Duration};

use super::{
    exit::{Outcome, Status},
    options, output,
};
use crate::grader::gradescope::{self, SECONDS_USED_A_MINUTE, USUAL_MINUTES};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The assignment file
    assignment: PathBuf,
    /// The zip to upload
    #[arg(long, value_name = "ZIP", default_value = "autograder.zip")]
    out: PathBuf,
    /// The time-out that is set on Gradescope. The autograder stops in time for it
    #[arg(long, value_name = "N", default_value_t = USUAL_MINUTES, value_parser = clap::value_parser!(u64).range(1..=1440))]
    minutes: u64,
    #[command(flatten)]
    confinement: options::Confinement,
}

pub(crate) fn run(args: Args) -> Outcome {
    let sandbox = args.confinement.sandbox();
    gradescope::bundle(&args.assignment, &args.out, args.minutes, sandbox, output::notify)?;
    output::print(format_args!("Wrote {}. Upload it as the autograder.\n", args.out.display()))?;
    Ok(Status::Pass)
}

#[derive(clap::Args)]
pub(crate) struct AutogradeArgs {
    assignment: PathBuf,
    submission: PathBuf,
    results: PathBuf,
    #[arg(long, default_value_t = USUAL_MINUTES * SECONDS_USED_A_MINUTE, value_parser = clap::value_parser!(u64).range(..=86_400))]
    seconds: u64,
    #[command(flatten)]
    confinement: options::Confinement,
}

pub(crate) fn autograde(args: AutogradeArgs) -> Outcome {
    let AutogradeArgs { assignment, submission, results, seconds, confinement } = args;
    let (allowed, sandbox) = (Duration::from_secs(seconds), confinement.sandbox());
    gradescope::autograde(&assignment, &submission, &results, allowed, sandbox, output::notify)?;
    Ok(Status::Pass)
}
