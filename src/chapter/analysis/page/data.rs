//! The part of the graph that a page carries, as JSON for its script.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::{
    look::{Look, edge_label},
    markup::{Json, array},
};
use crate::{
    chapter::analysis::{Move, State, Valence},
    checker::valence::product::{PointId, Status},
    spec::ordered::Set,
};

/// A page stops taking in states at this many.
pub(super) const MAX_STATES: usize = 10_000;

/// The states that a page holds. Those that are `open` have all their successors among them.
pub(super) struct Excerpt<'a> {
    valence: &'a Valence,
    held: Set<PointId>,
    open: Set<PointId>,
}

impl<'a> Excerpt<'a> {
    /// Opens every state of `needed`, then the states nearest the start: first of the input
    /// vector in focus, then of the others.
    pub(super) fn of(valence: &'a Valence, needed: impl IntoIterator<Item = PointId>) -> Self {
        let roots = || valence.initial_states().map(|state| state.id);
        let mut excerpt = Self { valence, held: roots().collect(), open: Set::default() };
        needed.into_iter().for_each(|id| excerpt.open(id));
        let share = if valence.product.regions.len() == 1 { MAX_STATES } else { MAX_STATES / 2 };
        excerpt.spread([valence.focus].into(), excerpt.held.len() + share);
        excerpt.spread(roots().collect(), MAX_STATES);
        excerpt
    }

    pub(super) fn len(&self) -> usize {
        self.held.len()
    }

    fn open(&mut self, id: PointId) {
        self.open.insert(id);
        self.held.extend(self.valence.state(id).moves().map(|step| step.to().id));
    }

    fn spread(&mut self, mut queue: VecDeque<PointId>, most: usize) {
        let mut seen: Set<PointId> = queue.iter().copied().collect();
        while let Some(id) = queue.pop_front().filter(|_| self.len() < most.min(MAX_STATES)) {
            self.open(id);
            let successors = self.valence.state(id).moves().map(|step| step.to().id);
            queue.extend(successors.filter(|&next| seen.insert(next)));
        }
    }

    /// `states` maps an id to `[look, threads, memory, moves]`, and a move is `[id, to, label]`.
    /// Looks, threads, memories and labels recur, so they are places in `pool`.
    pub(super) fn to_json(&self) -> String {
        let (valence, mut pool) = (self.valence, Pool::default());
        let mut entry = |&id: &PointId| {
            let state = valence.state(id);
            let look = pool.place(look_json(valence, state));
            let threads = 0..valence.product.threads;
            let threads = array(threads.map(|at| pool.place(thread_json(valence, state, at))));
            let memory = pool.place(array(state.memory().map(|(_, value)| Json(value))));
            let moves = state
                .moves()
                .map(|it| format!("[{},{},{}]", it.id.0, it.to().id.0, pool.place(move_json(it))));
            let is_known = self.open.contains(&id) || state.moves().next().is_none();
            let moves = if is_known { array(moves) } else { "null".into() };
            format!("\"{}\":[{look},{threads},{memory},{moves}]", id.0)
        };
        let states: Vec<String> = self.held.iter().map(&mut entry).collect();
        let root = |state: State<'_>| {
            let inputs = array(state.inputs().iter().map(|input| Json(input.unwrap_or("none"))));
            format!(r#"{{"id":{},"inputs":{inputs}}}"#, state.id.0)
        };
        format!(
            r#"{{"focus":{},"roots":{},"objects":{},"pool":{},"states":{{{}}}}}"#,
            valence.focus.0,
            array(valence.initial_states().map(root)),
            array(valence.product.objects.iter().map(|object| Json(&object.name))),
            array(pool.items),
            states.join(",")
        )
    }
}

#[derive(Default)]
struct Pool {
    items: Vec<String>,
    places: FxHashMap<String, usize>,
}

impl Pool {
    fn place(&mut self, json: String) -> usize {
        *self.places.entry(json).or_insert_with_key(|json| {
            self.items.push(json.clone());
            self.items.len() - 1
        })
    }
}

fn look_json(valence: &Valence, state: State<'_>) -> String {
    let Look { fill, ink, mark, tag, is_final } = Look::of(valence, state);
    let values = state.decidable().collect::<Vec<_>>().join(" or ");
    let decided = (0..valence.product.threads).find_map(|at| Some((at, state.decision(at)?)));
    let meaning = match state.decidable().count() {
        _ if state.is_conflict() => "Two threads have decided different values.".into(),
        _ if state.is_critical() => {
            format!("It can still end in {values}, but whoever moves next settles it.")
        }
        2.. if let Some((thread, value)) = decided => format!(
            "Thread {thread} has decided {value}, yet another thread can still decide otherwise. \
             A correct protocol would be {value}-valent here."
        ),
        0 => "No thread decides from here on.".into(),
        1 if is_final => format!("The run is over, and the decision is {values}."),
        1 => format!("Every run from here decides {values}, whether or not the threads know yet."),
        _ => format!("It can still end in {values}."),
    };
    format!(
        r#"{{"fill":"{fill}","ink":"{ink}","mark":{},"tag":{},"final":{is_final},"bivalent":{},"name":{},"meaning":{}}}"#,
        Json(mark),
        Json(tag.unwrap_or_default()),
        state.is_bivalent(),
        Json(if state.is_conflict() { "inconsistent".into() } else { state.valency().to_string() }),
        Json(meaning)
    )
}

fn thread_json(valence: &Valence, state: State<'_>, thread: usize) -> String {
    let status = match &valence.product.local(state.id, thread).status {
        Status::About(operation) => format!("is about to call {}", valence.pending(operation)),
        Status::Returning => "is about to return".into(),
        Status::Decided(value) => format!("has decided {}", valence.product.text(*value)),
        Status::Failed(message) => format!("has panicked: {message}"),
        Status::Absent => "takes no part".into(),
    };
    let location = state.pending(thread).and_then(|it| it.location).unwrap_or_default();
    format!(r#"{{"status":{},"location":{}}}"#, Json(status), Json(location))
}

fn move_json(step: Move<'_>) -> String {
    format!(
        r#"{{"thread":{},"lines":{},"text":{},"ending":{}}}"#,
        step.thread(),
        array(edge_label(step).map(Json)),
        Json(step.to_string().replace(" -> ", " → ")),
        Json(step.ending().unwrap_or_default())
    )
}
