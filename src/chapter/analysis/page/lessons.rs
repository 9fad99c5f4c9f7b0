//! The page's prose: what fails and why, and what the critical state shows.
//!
//! An element with `data-path` leads the tree to the state after those moves. A `.lesson` lists in
//! `data-paths` the runs to draw for it, from the state `data-root`. It has no root if the tree
//! lacks its run.

use std::fmt::{self, Formatter};

use super::{
    Counterexample, Page,
    markup::{Html, array, arrows},
};
use crate::{
    chapter::analysis::{Confusion, Move, State, Valence},
    checker::{report::RowKind, valence::product::ArcId},
};

/// The buttons, and the start of the box of rows.
const STEPPER: &str = r#"<div class="bar"><button class="previous">◀ Back</button><button class="next">Step ▶</button><output class="note"></output></div>
<div class="steps">"#;

/// Every move that the lessons about `valence` lead through.
pub(super) fn featured_moves(valence: &Valence) -> impl Iterator<Item = ArcId> {
    let critical = valence.critical_in_focus().next();
    let critical = critical.map(|state| [state.path(), state.moves().collect()].concat());
    let confusion = valence.confusion().map(|it| [it.start().path(), it.runs().concat()].concat());
    critical.into_iter().chain(confusion).flatten().map(|step| step.id)
}

fn path_json<'a>(moves: impl IntoIterator<Item = &'a Move<'a>>) -> String {
    array(moves.into_iter().map(|step| step.id.0))
}

fn write_row(
    f: &mut Formatter<'_>,
    path: &str,
    number: Option<usize>,
    thread: usize,
    body: impl fmt::Display,
) -> fmt::Result {
    let number = number.map(|it| it.to_string()).unwrap_or_default();
    writeln!(
        f,
        r#"<li tabindex="0" data-path="{path}"><i>{number}</i><b class="thread t{}">T{thread}</b><span>{body}</span></li>"#,
        thread % 4
    )
}

/// The rows of `moves`, which follow `before`.
fn write_moves(f: &mut Formatter<'_>, before: &[Move<'_>], moves: &[Move<'_>]) -> fmt::Result {
    writeln!(f, r#"<ol class="run">"#)?;
    for (at, step) in moves.iter().enumerate() {
        let ending = step.ending().map(|it| format!(" <strong>{}</strong>", Html(it)));
        let body =
            format!("<code>{}</code>{}", arrows(&step.to_string()), ending.unwrap_or_default());
        let path = array(before.iter().chain(&moves[..=at]).map(|step| step.id.0));
        write_row(f, &path, Some(before.len() + at + 1), step.thread(), body)?;
    }
    writeln!(f, "</ol>")
}

fn write_confusion(
    f: &mut Formatter<'_>,
    valence: &Valence,
    confusion: Confusion<'_>,
) -> fmt::Result {
    let (start, runs) = (confusion.start().path(), confusion.runs());
    let paths = array(runs.iter().map(|run| path_json(start.iter().chain(run))));
    let (thread, [one, other]) = (confusion.thread(), confusion.must_decide().map(Html));
    writeln!(
        f,
        r#"<section class="card lesson" id="why" data-root="{}" data-paths="{paths}" data-link="T{thread} cannot tell these apart" data-first="Run 1: T{thread} must decide {one}" data-second="Run 2: T{thread} must decide {other}">
<h2>Why it fails</h2>
<p>Thread {thread} cannot tell two runs apart, because <strong>{}</strong>. {}</p>{STEPPER}"#,
        valence.product.region_of(confusion.start().id).root().0,
        confusion.case(),
        Html(confusion.cause())
    )?;
    if !start.is_empty() {
        writeln!(f, "<h3>Both runs begin</h3>")?;
        write_moves(f, &[], &start)?;
    }
    for (number, (run, duty)) in (1..).zip(runs.iter().zip(confusion.duties())) {
        writeln!(f, "<h3>Run {number}: {}</h3>", Html(duty))?;
        write_moves(f, &start, run)?;
    }
    writeln!(f, "</div><p>{}</p></section>", Html(confusion.conclusion()))
}

fn write_critical(f: &mut Formatter<'_>, valence: &Valence, state: State<'_>) -> fmt::Result {
    let path = state.path();
    let onward = |step: Move<'_>| array(path.iter().map(|it| it.id.0).chain([step.id.0]));
    writeln!(
        f,
        r#"<section class="card lesson" id="critical" data-root="{}" data-paths="{}" data-start="{}" data-unfold>
<h2>The critical step</h2>
<p>A <em>critical</em> state is bivalent, and any move makes it univalent. With inputs {}, {}</p>{STEPPER}"#,
        valence.focus.0,
        array(state.moves().map(onward)),
        path_json(&path),
        Html(state.inputs_text()),
        if path.is_empty() { "the initial state is one." } else { "these moves reach one." }
    )?;
    write_moves(f, &[], &path)?;
    writeln!(f, r#"<h3>Whoever moves next settles it</h3><ul class="run">"#)?;
    for step in state.moves() {
        let (text, valency) = (arrows(&step.to_string()), Html(step.to().valency()));
        let body = format!("<code>{text}</code> <strong>{valency}</strong>");
        write_row(f, &onward(step), None, step.thread(), body)?;
    }
    writeln!(f, "</ul></div><p>{}</p></section>", Html(state.moral()))
}

fn write_counterexample(
    f: &mut Formatter<'_>,
    valence: Option<&Valence>,
    Counterexample { finding, run }: &Counterexample<'_>,
) -> fmt::Result {
    let root = run.as_ref().map(|run| run.root.0.to_string()).unwrap_or_default();
    let run = run.as_ref().map_or(&[][..], |run| &run.moves);
    let path = |moves: usize| array(run.iter().take(moves).map(|id| id.0));
    let is_step = |&id: &ArcId| valence.is_some_and(|it| it.product.operation(id).is_some());
    writeln!(
        f,
        r#"<section class="card lesson counterexample" data-root="{root}" data-paths="[{}]"><h2>Counterexample: {} violated</h2>
<p><strong>{}</strong> ({})</p>"#,
        path(run.len()),
        finding.property,
        Html(&finding.headline),
        Html(&finding.context)
    )?;
    if let Some(trace) = &finding.trace {
        writeln!(f, r#"{STEPPER}<ol class="run">"#)?;
        // A call that takes no step is a move of the graph, but no step of the trace.
        let steps: Vec<usize> = (1..=run.len()).filter(|&moves| is_step(&run[moves - 1])).collect();
        let mut moves = 0;
        for row in &trace.rows {
            moves = match row.number {
                Some(number) => steps.get(number - 1).copied().unwrap_or(run.len()),
                None => {
                    moves
                        + usize::from(run.get(moves).is_some_and(|id| {
                            !is_step(id)
                                && valence.is_some_and(|it| it.step(*id).thread() == row.thread)
                        }))
                }
            };
            let location = row.location.as_ref().map(|at| {
                let short = at.rsplit(['/', '\\']).next().unwrap_or(at);
                format!(r#" <small title="{}">{}</small>"#, Html(at), Html(short))
            });
            let (text, location) = (arrows(&row.text), location.unwrap_or_default());
            let mut write = |body| write_row(f, &path(moves), row.number, row.thread, body);
            match row.kind {
                RowKind::Fold => writeln!(f, r#"<li class="fold">… {text}</li>"#),
                RowKind::Step => write(format!("<code>{text}</code>{location}")),
                _ => write(format!("<strong>{text}</strong>{location}")),
            }?;
        }
        writeln!(f, "</ol></div>")?;
    }
    let is_told = |note: &&String| {
        note.starts_with(Confusion::LABEL) && valence.is_some_and(|it| it.confusion().is_some())
    };
    finding.notes.iter().filter(|note| !is_told(note)).try_for_each(|note| write_note(f, note))?;
    if let Some(line) = &finding.replay {
        writeln!(
            f,
            r#"<p class="note">To try it again: <code>.replay("{}")</code></p>"#,
            Html(line)
        )?;
    }
    writeln!(f, "</section>")
}

fn write_note(f: &mut Formatter<'_>, note: &str) -> fmt::Result {
    writeln!(f, r#"<p class="note">{}</p>"#, Html(note))
}

pub(super) fn write(f: &mut Formatter<'_>, page: &Page<'_>) -> fmt::Result {
    if let Some(report) = page.report {
        let style = if report.passed() { "passed" } else { "failed" };
        writeln!(f, r#"<p class="verdict {style}">{}</p>"#, Html(report.headline()))?;
        report.problems().iter().chain(report.notes()).try_for_each(|note| write_note(f, note))?;
    }
    page.omission.iter().try_for_each(|omission| write_note(f, omission))?;
    if let Some((valence, confusion)) = page.valence.and_then(|it| Some((it, it.confusion()?))) {
        write_confusion(f, valence, confusion)?;
    }
    page.counterexamples.iter().try_for_each(|it| write_counterexample(f, page.valence, it))?;
    let Some(valence) = page.valence else { return Ok(()) };
    valence.critical_in_focus().take(1).try_for_each(|state| write_critical(f, valence, state))?;
    writeln!(
        f,
        "<section class=\"card\"><h2>Reading the tree</h2>
<p>Each node is a state of the protocol, and each edge is one thread's move (Fig. 5.2). A state is
<em>bivalent</em> if two values can still be decided, and <em>0-valent</em> if only 0 can. Click a
node, or press a thread's <em>Move</em> button, to be the scheduler. In the tree, the arrow keys move
and Enter unfolds.</p>"
    )?;
    valence.remarks().iter().try_for_each(|remark| writeln!(f, "<p>{remark}</p>"))?;
    write_note(f, &valence.census())?;
    writeln!(f, "</section>")
}
