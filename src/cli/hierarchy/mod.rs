//! `bivalent hierarchy`: the consensus numbers of the built-in objects.

mod models;
mod rows;

use bivalent::{Property, Report, Verdict, catalogue};

use super::{
    exit::{Failure, Outcome, Status},
    output::{self, BOLD},
};
use rows::{Computed, Method, Row};

const KEY: &str = "
cited     the book's result, or the paper's; not derived here.
computed  by Ruppert's condition, for the finite instance named. The protocol that it gives was
          then built and proved for binary inputs. At the bound, the figure is only \"at least\".
checked   the protocol named was proved for that many threads and binary inputs. That is a lower
          bound only: a search of one protocol cannot show that no other does better.
";

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Compute up to this many threads
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u8).range(2..=6))]
    bound: u8,
}

fn require_proof(object: &str, report: &Report) -> Result<(), Failure> {
    let properties = [Property::Consistency, Property::Validity, Property::WaitFreedom];
    match report.passed() && properties.iter().all(|&it| report.verdict(it) == Verdict::Proved) {
        true => Ok(()),
        false => Err(format!("the protocol for {object} was not proved:\n{report}").into()),
    }
}

/// What this run establishes, and how.
fn establish(Row { object, method, .. }: &Row, bound: usize) -> Result<[String; 2], Failure> {
    match method {
        Method::Compute { instance, run } => {
            let Computed { at_least, at_most, protocol } = run(bound)?;
            require_proof(object, &protocol.run())?;
            let prefix = if at_most == Some(at_least) { "" } else { "at least " };
            Ok([format!("{prefix}{at_least}"), format!("computed: {instance}")])
        }
        &Method::Check { entry, threads } => {
            let found = catalogue::find(entry)?;
            let assessment = found.rules().threads(threads).values(2).run(&found.reference())?;
            assessment.reports().try_for_each(|report| require_proof(object, report))?;
            Ok([format!("at least {threads}"), format!("checked: {entry}")])
        }
        Method::Cite => Ok(Default::default()),
    }
}

fn line([object, cited, source, here, how]: [&str; 5]) -> String {
    format!("{object:<24}{cited:<10}{source:<25}{here:<12}{how}").trim_end().to_owned()
}

pub(crate) fn run(args: Args) -> Outcome {
    let heading = line(["object", "number", "", "this run", ""]);
    output::print(format_args!("{BOLD}{heading}{BOLD:#}\n"))?;
    for row in rows::all() {
        let [here, how] = establish(&row, args.bound.into())?;
        let cited = row.cited.map_or("infinite".into(), |number| number.to_string());
        output::print(
            line([&row.object, &cited, &format!("cited: {}", row.source), &here, &how]) + "\n",
        )?;
    }
    output::print(KEY)?;
    Ok(Status::Pass)
}
