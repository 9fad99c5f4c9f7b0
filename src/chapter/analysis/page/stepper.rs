//! The page of an exercise that asks for a schedule: step through the given code, and copy the
//! answer. It shows no verdict and no valence, since those are the answer.

use std::{collections::hash_map::Entry as Slot, fmt};

use rustc_hash::FxHashMap;

use super::{
    Layout,
    markup::{Html, Json, Prose, array},
    write_foot, write_head,
};
use crate::{
    AnyInput, Check, Property,
    chapter::{
        analysis::{Error, Move, State, Valence},
        answer::{MAX_TURNS, Schedule},
        catalogue::{
            Rules,
            questions::{Demand, Labelling, Place, Question, Specimen, Subject, undocumented},
        },
    },
    checker::{check::Played, execution::EventKind},
    objects::runtime::Value,
    spec::ordered,
};

/// Where states never repeat, a page holds about this many, those nearest the start.
const MAX_STATES: usize = 1_500;

struct Edge {
    thread: usize,
    text: String,
    to: usize,
    writes: bool,
}

/// The moves from each state, or `None` past the limit. State 0 is the start.
type Graph = Vec<Option<Vec<Edge>>>;

/// A page on which to step through the given code of an exercise and copy the answer: one file
/// that works offline. `None` unless the exercise asks for schedules.
///
/// # Errors
/// If the given code cannot be run.
#[cfg(feature = "reference")]
pub fn exercise_page(entry: &crate::catalogue::Entry) -> Result<Option<String>, Error> {
    page(entry, entry.statement(), "")
}

/// For the grader: the same page under `rules`. The file that it gives begins with `heading`.
#[doc(hidden)]
pub fn question_page(rules: &Rules, heading: &str) -> Result<Option<String>, Error> {
    page(rules.entry(), &rules.statement(), heading)
}

fn page(
    entry: &crate::catalogue::Entry,
    statement: &str,
    heading: &str,
) -> Result<Option<String>, Error> {
    let (Subject { check, operations }, starts, source, violates) = match entry.question() {
        Some(Question::Labels(labelling)) => {
            let Labelling { check, source, threads, .. } = &**labelling;
            let subject = Subject { check: check.clone(), operations: None };
            (subject, vectors(*threads), *source, &[][..])
        }
        Some(Question::Break(specimen)) => {
            let Some(subject) = specimen.subject(None) else { return Ok(None) };
            let starts = match (&specimen.goal, &subject.operations) {
                (Some(goal), _) => vec![vector(goal.inputs.clone())],
                (_, Some(it)) => {
                    subject.check.given_calls().map(|calls| scenario(&it.name, calls)).collect()
                }
                (None, None) => vectors(specimen.threads),
            };
            (subject, starts, specimen.source(), specimen.violates)
        }
        _ => return Ok(None),
    };
    if starts.is_empty() {
        return Ok(None);
    }
    let has_loop = violates.iter().any(|property| property.is_progress());
    let mut graphs = Vec::new();
    for (code, start) in starts {
        let check = check.of_calls(&start.calls);
        // The race of Fig. 5.17 has no finite graph, and should not be unfolded to find that out.
        let is_finite = violates != [Property::WaitFreedom];
        let graph = match is_finite.then(|| check.valence()) {
            Some(Ok(valence)) => of_valence(&valence),
            _ => by_running(&check, start.calls.len(), has_loop && operations.is_some())?,
        };
        graphs.push((code, graph));
    }
    let has_coins = violates.contains(&Property::Termination);
    let (frame, labels, listed) = match entry.question() {
        Some(Question::Labels(it)) => {
            (Labelling::FRAME, &Labelling::LABELS[..], listed_states(&it.demand))
        }
        _ => (Specimen::FRAME, &[][..], String::new()),
    };
    let data = format!(
        r#"{{"file":{},"frame":{},"labels":{},"mostTurns":{},"hasLoop":{has_loop},"hasCoins":{has_coins},{}}}"#,
        Json(entry.id().replace('-', "_") + ".rs"),
        array([heading.to_owned() + frame[0], frame[1].to_owned()].map(Json)),
        array(labels.iter().map(|it| array([it.to_string(), format!("{it:?}")].map(Json)))),
        array(MAX_TURNS),
        to_json(&graphs)
    );
    let page = fmt::from_fn(|f| {
        write_head(f, &format!("{}: {}", entry.id(), entry.title()), Layout::Stepper)?;
        let code = Html(Vec::from_iter(undocumented(source)).join("\n"));
        let statement = Prose(statement);
        writeln!(
            f,
            r#"<p>{statement}</p>{listed}<h2>The given code</h2><pre tabindex="0">{code}</pre></article>"#
        )?;
        f.write_str(include_str!("stepper.html"))?;
        writeln!(f, r#"<script type="application/json" id="graphs">{data}</script>"#)?;
        write_foot(f, include_str!("stepper.js"))
    });
    Ok(Some(page.to_string()))
}

fn listed_states(demand: &Demand) -> String {
    let Demand::Given(states) = demand else { return String::new() };
    let item = |Place { inputs, turns }: &Place| match turns[..] {
        [] => format!("<li>Inputs {inputs:?}, at the start</li>"),
        _ => format!("<li>Inputs {inputs:?}, after steps of the threads {turns:?}</li>"),
    };
    format!(r#"<ol id="listed">{}</ol>"#, String::from_iter(states.iter().map(item)))
}

/// A start, as code and as a value.
type Start = (String, Schedule);

fn vector(inputs: Vec<u32>) -> Start {
    (format!("Schedule::inputs({inputs:?})"), Schedule::inputs(inputs))
}

/// Every binary input vector.
fn vectors(threads: usize) -> Vec<Start> {
    let digits = |bits: u32| (0..threads).rev().map(|at| bits >> at & 1).collect();
    (0..1 << threads).map(digits).map(vector).collect()
}

/// `name` is the type of the calls, whose `Debug` text is taken for their code.
fn scenario(name: &str, calls: &[Vec<Value>]) -> Start {
    let path = name.split('<').next().unwrap_or_default();
    let (module, own) = path
        .rsplit_once("::")
        .map_or(("", path), |(_, own)| (&path[..path.len() - own.len()], own));
    let code = |call: &Value| {
        let text = format!("{call:?}").replace('[', "vec![");
        match text.split(|it: char| !it.is_alphanumeric()).next() {
            Some(word) if word == own => format!("{module}{text}"),
            Some(word) if word.starts_with(char::is_uppercase) => format!("{path}::{text}"),
            _ => text,
        }
    };
    let of_thread =
        |own: &Vec<Value>| format!("vec![{}]", Vec::from_iter(own.iter().map(code)).join(", "));
    let threads = Vec::from_iter(calls.iter().map(of_thread)).join(", ");
    let schedule = Schedule { calls: calls.to_vec(), prefix: Vec::new(), cycle: Vec::new() };
    (format!("Schedule::calls::<{name}>([{threads}])"), schedule)
}

fn of_valence(valence: &Valence) -> Graph {
    let moves = |state: State<'_>| {
        let edge = |step: Move<'_>| Edge {
            thread: step.thread(),
            text: step.in_full(),
            to: step.to().id.index(),
            writes: !step.to().memory().eq(state.memory()),
        };
        Some(state.moves().map(edge).collect())
    };
    valence.states().map(moves).collect()
}

/// Two runs reach the same state if each thread did the same, and each object saw the threads in
/// the same order.
#[derive(PartialEq, Eq, Hash)]
struct History {
    by_thread: Vec<(usize, String)>,
    /// An object, and a thread that used it.
    by_object: Vec<(usize, usize)>,
}

fn history(played: &Played) -> History {
    let mut rows: Vec<_> = played.rows.iter().map(|row| (row.thread, row.text.clone())).collect();
    ordered::sort_by_key(&mut rows, |&(thread, _)| thread);
    let steps = played.record.events.iter().filter_map(|event| match &event.kind {
        EventKind::Step(step) => Some((step.object.index, event.thread)),
        _ => None,
    });
    let mut steps: Vec<_> = steps.collect();
    ordered::sort_by_key(&mut steps, |&(object, _)| object);
    History { by_thread: rows, by_object: steps }
}

/// Breadth first, with a fresh run for each move. The code must flip no coins.
fn by_running(check: &Check<AnyInput>, threads: usize, endless: bool) -> Result<Graph, Error> {
    // Each state of the deepest level, with the turns and the number of rows that lead to it.
    let (mut graph, mut level): (Graph, _) = (vec![None], vec![(0, Vec::new(), 0)]);
    while !level.is_empty() && graph.len() < MAX_STATES {
        let longer = |turns: &[usize], thread| [turns, &[thread]].concat();
        let lists = level.iter().flat_map(|(_, turns, _)| (0..threads).map(|it| longer(turns, it)));
        let runs = check.play(endless, lists.collect())?;
        let (mut known, mut next) = (FxHashMap::default(), Vec::new());
        for ((from, turns, rows), runs) in level.iter().zip(runs.chunks(threads)) {
            let mut edges = Vec::new();
            for (thread, run) in runs.iter().enumerate().filter(|(_, run)| run.rows.len() > *rows) {
                let to = match known.entry(history(run)) {
                    Slot::Occupied(slot) => *slot.get(),
                    Slot::Vacant(slot) => {
                        next.push((graph.len(), longer(turns, thread), run.rows.len()));
                        graph.push(None);
                        *slot.insert(graph.len() - 1)
                    }
                };
                let texts: Vec<&str> = run.rows[*rows..].iter().map(|row| &*row.text).collect();
                edges.push(Edge { thread, text: texts.join(", "), to, writes: false });
            }
            graph[*from] = Some(edges);
        }
        level = next;
    }
    Ok(graph)
}

/// A move is `[thread, text, to, writes]`, where `text` is a place in `texts`.
fn to_json(graphs: &[(String, Graph)]) -> String {
    let (mut texts, mut places) = (Vec::new(), FxHashMap::default());
    let mut edge = |Edge { thread, text, to, writes }: &Edge| {
        let place = *places.entry(text.clone()).or_insert_with(|| {
            texts.push(Json(text.replace(" -> ", " → ")));
            texts.len() - 1
        });
        format!("[{thread},{place},{to},{}]", u8::from(*writes))
    };
    let starts = array(graphs.iter().map(|(code, graph)| {
        let moves = |edges: &Option<Vec<Edge>>| {
            edges.as_ref().map_or("null".into(), |edges| array(edges.iter().map(&mut edge)))
        };
        format!(r#"{{"code":{},"states":{}}}"#, Json(code), array(graph.iter().map(moves)))
    }));
    format!(r#""starts":{starts},"texts":{}"#, array(texts))
}
