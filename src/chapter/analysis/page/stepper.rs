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
        answer::{Label, MAX_TURNS, Schedule},
        catalogue::{
            Entry,
            questions::{Demand, Question, Specimen},
        },
    },
    checker::{check::Played, execution::EventKind},
    objects::{
        primitives::{AssignmentOp, JournalOp, NewCasOp},
        runtime::Value,
    },
    spec::ordered,
};

/// Where states never repeat, a page holds about this many, those nearest the start.
const MAX_STATES: usize = 1_500;

const LABELS: [Label; 4] = [Label::Bivalent, Label::Critical, Label::Valent(0), Label::Valent(1)];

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
pub fn exercise_page(entry: &Entry) -> Result<Option<String>, Error> {
    let (check, is_operation, threads, source, violates) = match entry.question() {
        Some(Question::Labels(demand)) => {
            (Demand::check(), None, demand.threads(), Demand::SOURCE, &[][..])
        }
        Some(Question::Break(specimen)) => {
            let subject = specimen.subject(None).expect("the references are at hand");
            let source = specimen.source().unwrap_or_default();
            (subject.check, subject.is_operation, specimen.threads, source, specimen.violates)
        }
        _ => return Ok(None),
    };
    let starts = is_operation.map_or_else(|| vectors(threads), scenarios);
    let has_loop = violates.iter().any(|property| property.is_progress());
    let mut graphs = Vec::new();
    for (code, start) in starts {
        let check = check.of_calls(&start.calls);
        // The race of Fig. 5.17 has no finite graph, and should not be unfolded to find that out.
        let is_finite = violates != [Property::WaitFreedom];
        let graph = match is_finite.then(|| check.valence()) {
            Some(Ok(valence)) => of_valence(&valence),
            _ => by_running(&check, start.calls.len(), has_loop && is_operation.is_some())?,
        };
        graphs.push((code, graph));
    }
    let has_coins = violates.contains(&Property::Termination);
    let (frame, labels, listed) = match entry.question() {
        Some(Question::Labels(demand)) => (Demand::FRAME, &LABELS[..], listed_states(*demand)),
        _ => (Specimen::FRAME, &[][..], String::new()),
    };
    let data = format!(
        r#"{{"file":{},"frame":{},"labels":{},"mostTurns":{},"hasLoop":{has_loop},"hasCoins":{has_coins},{}}}"#,
        Json(entry.id().replace('-', "_") + ".rs"),
        array(frame.map(Json)),
        array(labels.iter().map(|it| array([it.to_string(), format!("{it:?}")].map(Json)))),
        array(MAX_TURNS),
        to_json(&graphs)
    );
    let page = fmt::from_fn(|f| {
        write_head(f, &format!("{}: {}", entry.id(), entry.title()), Layout::Stepper)?;
        let code = source.lines().filter(|line| !line.trim_start().starts_with("///"));
        let (statement, code) = (Prose(entry.statement()), Html(Vec::from_iter(code).join("\n")));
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

fn listed_states(demand: Demand) -> String {
    let Demand::Given(states) = demand else { return String::new() };
    let item = |(inputs, turns): &([u32; 2], &[usize])| match turns {
        [] => format!("<li>Inputs {inputs:?}, at the start</li>"),
        _ => format!("<li>Inputs {inputs:?}, after steps of the threads {turns:?}</li>"),
    };
    format!(r#"<ol id="listed">{}</ol>"#, String::from_iter(states.iter().map(item)))
}

/// Every binary input vector, as code and as a value.
fn vectors(threads: usize) -> Vec<(String, Schedule)> {
    let vector = |bits: u32| {
        let inputs: Vec<u32> = (0..threads).rev().map(|at| bits >> at & 1).collect();
        (format!("Schedule::inputs({inputs:?})"), Schedule::inputs(inputs))
    };
    (0..1 << threads).map(vector).collect()
}

/// Some calls to try on an object. An answer may use any others.
fn scenarios(is_operation: fn(&Value) -> bool) -> Vec<(String, Schedule)> {
    macro_rules! all {
        ($op:ty: $([$($thread:expr),*]),*) => {
            vec![$((
                format!("Schedule::calls::<{}>([{}])", stringify!($op), [$(stringify!($thread)),*].join(", ")),
                Schedule::calls::<$op>([$($thread),*]),
            )),*]
        };
    }
    let scenarios = [
        all!(NewCasOp<u32>:
            [vec![NewCasOp::CompareAndSet(0, 2), NewCasOp::Read], vec![NewCasOp::CompareAndSet(0, 1)]],
            [vec![NewCasOp::CompareAndSet(1, 2), NewCasOp::Read], vec![NewCasOp::CompareAndSet(0, 1)]]),
        all!(AssignmentOp<u32>:
            [vec![AssignmentOp::Assign(vec![(0, 1), (1, 1)])], vec![AssignmentOp::Read(1), AssignmentOp::Read(0)]],
            [vec![AssignmentOp::Assign(vec![(0, 1), (1, 1)])], vec![AssignmentOp::Read(0), AssignmentOp::Read(1)]]),
        all!(JournalOp: [vec![JournalOp::Append(1)], vec![JournalOp::Append(2)]]),
    ];
    scenarios.into_iter().flatten().filter(|(_, start)| is_operation(&start.calls[0][0])).collect()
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
