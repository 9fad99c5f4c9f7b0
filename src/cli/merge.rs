//! `bivalent merge`: one gradebook from the shards of a class.

use std::path::PathBuf;

use super::{
    exit::{Outcome, Status},
    options, output,
};
use crate::grader::merge::merge;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The --out folder of each `bivalent grade --shard I/N`
    #[arg(required = true)]
    shards: Vec<PathBuf>,
    /// Where the results go
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    moodle: options::Moodle,
}

pub(crate) fn run(args: Args) -> Outcome {
    let worksheet = args.moodle.worksheet()?;
    output::print(merge(&args.shards, &args.out, worksheet.as_ref(), output::notify)?)?;
    Ok(Status::Pass)
}
