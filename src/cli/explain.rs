//! `bivalent explain`: the valence of a consensus protocol's states.

use std::path::{Path, PathBuf};

use bivalent::{
    analysis::{Explanation, Figure, Request, exercise_page},
    catalogue::{self, Entry, Role},
};

use super::{
    exit::{Failure, Outcome, Status},
    output,
};
use crate::grader::{escape::plain, files, judge::sandbox::Sandbox, library};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A consensus protocol; `bivalent list` shows them
    id: String,
    /// Your own solution to that exercise, in place of the reference
    file: Option<PathBuf>,
    /// Show this many threads [default: the fewest that fail, or else 2]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Show only this input vector, such as 0,1,1 [default: all binary ones, if they are small]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    inputs: Option<Vec<u32>>,
    /// The most states to label [default: 200000]
    #[arg(long, value_name = "STATES")]
    max_states: Option<usize>,
    /// Print the state graph for Graphviz, in place of the text
    #[arg(long, group = "figure")]
    dot: bool,
    /// Print the execution tree as SVG, in place of the text
    #[arg(long, group = "figure")]
    svg: bool,
    /// Also write a page on which to explore the tree
    #[arg(long, value_name = "PATH", group = "figure")]
    html: Option<PathBuf>,
    #[command(flatten)]
    confinement: super::options::Confinement,
}

impl Args {
    fn request(&self, entry: &Entry) -> Request {
        let figures =
            [(self.dot, Figure::Dot), (self.svg, Figure::Svg), (self.html.is_some(), Figure::Html)];
        let mut request = Request::default();
        request.threads = self.threads;
        request.inputs = self.inputs.clone();
        request.max_states = self.max_states;
        request.is_trusted = self.file.is_none() && entry.role() != Role::Specimen;
        request.figure = figures.into_iter().find_map(|(is_wanted, it)| is_wanted.then_some(it));
        request
    }
}

/// An [`Explanation`], whether it was made in this process or beside a student's file.
struct Answer {
    is_violated: bool,
    text: String,
    figure: String,
}

pub(crate) fn run(args: Args) -> Outcome {
    // `--html mine.rs` is an easy slip for `mine.rs --html PATH`.
    let is_source = |path: &&PathBuf| {
        path.extension().is_some_and(|it| it.eq_ignore_ascii_case("rs"))
            || args.file.as_ref() == Some(path)
    };
    if let Some(path) = args.html.as_ref().filter(is_source) {
        let path = path.display();
        return Err(format!("--html would overwrite {path}; give it a name like page.html").into());
    }
    let entry = catalogue::find(&args.id)?;
    if let Some(page) = exercise_page(entry)? {
        return write_exercise_page(&args, &page);
    }
    let explanation = match &args.file {
        Some(file) => {
            let entry = catalogue::exercise(&args.id)?;
            explain_file(entry, &args.request(entry), file, args.confinement.sandbox())?
        }
        None => {
            let Explanation { is_violated, text, figure, .. } =
                args.request(entry).explain(entry, &entry.reference())?;
            Answer { is_violated, text, figure }
        }
    };
    if let Some(path) = &args.html {
        files::write(path, &explanation.figure)?;
    }
    output::print(plain(if args.dot || args.svg {
        &explanation.figure
    } else {
        &explanation.text
    }))?;
    if let Some(path) = &args.html {
        output::note(format_args!("wrote {}; open it in a browser", path.display()));
    }
    Ok(if explanation.is_violated { Status::Violation } else { Status::Pass })
}

/// An exercise that asks for schedules has a page to find them on, and nothing to explain.
fn write_exercise_page(args: &Args, page: &str) -> Outcome {
    let Args {
        id,
        file: None,
        threads: None,
        inputs: None,
        max_states: None,
        html: Some(path),
        ..
    } = args
    else {
        let id = &args.id;
        return Err(format!(
            "`{id}` asks for schedules: `bivalent explain {id} --html PATH` writes a page to find \
             them on, and `bivalent check {id} FILE` judges an answer"
        )
        .into());
    };
    files::write(path, page)?;
    output::note(format_args!(
        "wrote {}; open it in a browser to step through `{id}`",
        path.display()
    ));
    Ok(Status::Pass)
}

/// Runs `request` beside the file, confined as the grader would run it.
fn explain_file(
    entry: &Entry,
    request: &Request,
    file: &Path,
    sandbox: Sandbox,
) -> Result<Answer, Failure> {
    request.validate(entry)?;
    let Request { threads, inputs, max_states, figure, .. } = request;
    let harness = format!(
        r#"fn answer() -> String {{
    #[allow(unused_imports)]
    use bivalent::analysis::{{Figure::*, Request}};
    let inputs: Option<&[u32]> = {};
    let mut request = Request::default();
    request.inputs = inputs.map(<[u32]>::to_vec);
    (request.threads, request.max_states, request.figure) = ({threads:?}, {max_states:?}, {figure:?});
    let entry = bivalent::catalogue::find({:?}).expect("the command found it");
    match request.explain(entry, &bivalent::candidate!(Solution)) {{
        Ok(it) => format!("{{}} {{}} {{}}{{}}", it.is_violated, it.text.len(), it.text, it.figure),
        Err(error) => format!("{REFUSED}{{error}}"),
    }}
}}"#,
        inputs.as_ref().map_or("None".into(), |inputs| format!("Some(&{inputs:?})")),
        entry.id(),
    );
    let answer = library::run_harness(file, &harness, sandbox, output::notify)?;
    if let Some(error) = answer.strip_prefix(REFUSED) {
        return Err(plain(error).into());
    }
    read_answer(&answer).ok_or_else(|| "the answer was cut short; use fewer threads".into())
}

const REFUSED: &str = "refused: ";

/// Reads "`is_violated` `length of the text` `text``figure`".
fn read_answer(answer: &str) -> Option<Answer> {
    let (is_violated, rest) = answer.split_once(' ')?;
    let (length, rest) = rest.split_once(' ')?;
    let (text, figure) = rest.split_at_checked(length.parse().ok()?)?;
    Some(Answer {
        is_violated: is_violated.parse().ok()?,
        text: text.into(),
        figure: figure.into(),
    })
}
