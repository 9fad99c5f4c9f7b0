//! Grows the whole product graph of each input vector, and copies it into a [`ProductGraph`].

use std::sync::Arc;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::{
    Error,
    product::{
        self, ArcId, Local, LocalId, MemoryId, Object, ObjectId, Operation, Point, PointId,
        ProductGraph, Region, Reply, Status, TextId,
    },
};
use crate::{
    checker::{
        counterexample::{Saved, object_names},
        execution::{
            Job, Scenario, Space,
            schedule::{Semantics, Witness},
            supervise::{Interruption, supervise},
            text::{crash_text, location_text, operation_text},
        },
        search::{
            facts::Facts,
            states::{
                Halt,
                determinism::check_determinism,
                graph::{Edge, Graph},
                machine::Machine,
                model::{
                    Action, CellId, Loops, Model, NodeId, Response, StateId, Tables, ValueId,
                    state_of,
                },
            },
        },
        store::Interner,
    },
    objects::runtime::Fault,
    spec::{Features, Kind, Property, Stop, ordered::Map},
};

/// Longer texts are cut.
const MAX_TEXT_CHARS: usize = 240;
/// Whole runs of each input vector, to catch state that the labelled graph cannot show.
const RECHECKS: usize = 4;

/// Runs user code under the job's stall limit, with its panics caught.
pub(crate) fn supervised<R: Send + 'static>(
    job: &Job,
    work: impl FnOnce(&Arc<Job>) -> R + Send + 'static,
) -> Result<R, Error> {
    supervise(&job.restarted(), work).map_err(|cause| {
        Error(match cause {
            Interruption::Stall { .. } => format!(
                "the code ran for {:?} with no step and no return; look for a loop or a wait in it",
                job.options.stall_limit
            ),
            Interruption::Crash { crash, .. } => format!("the code {}", crash_text(crash)),
            Interruption::Error(cause) => format!("the analysis stopped on {cause}"),
        })
    })
}

/// Unfolds each of `vectors`, with at most `most` states in all.
pub(crate) fn unfold(
    job: &Job,
    vectors: Vec<Scenario>,
    most: usize,
) -> Result<ProductGraph, Error> {
    supervised(job, move |job| {
        let mut model = Model::new(job, Loops::Declared, Features::NO_STATES).map_err(error_of)?;
        let mut draft = Draft::default();
        for vector in vectors {
            draft.add_region(&mut model, vector, most)?;
        }
        Ok(draft.finish(&model))
    })?
}

/// A saved counterexample, in the terms of a product.
pub(crate) struct SavedRun {
    pub(crate) vector: Scenario,
    witness: Witness,
}

impl SavedRun {
    pub(crate) fn of(job: &Job, line: &str) -> Option<Self> {
        let witness = line.parse::<Saved>().ok()?.resolve(job)?;
        (witness.plan.memory == Semantics::Sequential)
            .then(|| Self { vector: witness.plan.scenario.clone(), witness })
    }

    pub(crate) fn moves_before_cycle(&self) -> usize {
        self.witness.schedule.prefix.len()
    }

    /// Its first `moves` moves from `root`, or as many as there are.
    pub(crate) fn follow(&self, product: &ProductGraph, root: PointId, moves: usize) -> Vec<ArcId> {
        let schedule = &self.witness.schedule;
        let turns = schedule.prefix.iter().chain(schedule.cycle.iter().cycle()).take(moves);
        let arcs = turns.scan(root, |at, turn| {
            let taken = product.arcs_from(*at).find(|&id| {
                (product.arc(id).thread, product.arc(id).choice) == (turn.thread, turn.choice)
            })?;
            *at = product.arc(taken).to;
            Some(taken)
        });
        arcs.collect()
    }
}

/// Compares the model with fresh instances: all threads together, then each alone. Hidden state
/// that is used before any step shows only in the latter.
fn audit_vector(model: &Model, vector: &Scenario) -> Result<(), Error> {
    let (mut facts, mut rng) = (Facts::default(), Rng::with_seed(model.job.seed));
    let alone = |thread: usize| {
        let inputs = vector.0.iter().enumerate();
        Scenario::of_inputs(
            inputs.map(|(at, calls)| calls.first().filter(|_| at == thread).cloned()),
        )
    };
    let solos = vector.participants().into_iter().map(|thread| (alone(thread), 1));
    for (scenario, runs) in solos.chain([(vector.clone(), RECHECKS)]) {
        check_determinism(model, &Space::Scenario(scenario), runs, true, &mut rng, &mut facts);
    }
    if facts.has(Property::Isolation) { Err(hidden_state()) } else { Ok(()) }
}

fn hidden_state() -> Error {
    Error(
        "the protocol keeps state that the checker cannot see; run the check, which says where"
            .into(),
    )
}

fn error_of(halt: Halt) -> Error {
    Error(match halt {
        Halt::Stop(Stop::TimeLimit) => "the time limit ran out; raise `.time_limit(..)`".into(),
        Halt::Stop(Stop::MemoryLimit) => "the memory limit was reached; use fewer threads".into(),
        Halt::Stop(_) => "the states are too many to label; use fewer threads".into(),
        Halt::Diverged(_) => return hidden_state(),
        Halt::Construction(fault) => format!("`new` failed: {}", fault.message),
        Halt::Opaque => {
            "states cannot be compared if there is an `AtomicPtr`, a cell, data inside a \
            mutex, or an object that is made inside a call"
                .into()
        }
        _ => unreachable!("no other limit is set here"),
    })
}

fn shortened(text: String) -> String {
    let mut short = String::new();
    for (count, letter) in text.chars().enumerate() {
        match letter {
            _ if count == MAX_TEXT_CHARS => return short + "…",
            _ if letter.is_control() => short.extend(letter.escape_default()),
            _ => short.push(letter),
        }
    }
    short
}

/// `RegisterSpec(3)` reads `3`.
fn without_wrapper(text: &str) -> &str {
    let rest = text.trim_start_matches(char::is_alphanumeric);
    let tuple = rest.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    tuple.or_else(|| rest.strip_prefix(" { ")?.strip_suffix(" }")).unwrap_or(text)
}

/// How a value is put into words.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Wording {
    Plain(ValueId),
    /// The state of a built-in object, whose type's name says nothing.
    Unwrapped(ValueId),
}

#[derive(Default)]
struct Draft {
    product: ProductGraph,
    nodes: Interner<LocalId, NodeId>,
    memories: Interner<MemoryId, Vec<u32>>,
    values: Interner<TextId, Wording>,
    unit_replies: FxHashMap<ValueId, bool>,
}

impl Draft {
    fn plain(&mut self, value: ValueId) -> TextId {
        self.values.intern(Wording::Plain(value))
    }

    fn add_region(
        &mut self,
        model: &mut Model,
        vector: Scenario,
        most: usize,
    ) -> Result<(), Error> {
        let mut input = |calls: &Vec<_>| {
            calls.first().cloned().map(|input| self.plain(model.tables.values.intern(input)))
        };
        let inputs = vector.0.iter().map(&mut input).collect();
        let (space, budget) = (Space::Scenario(vector.clone()), model.job.budget());
        let room = most.saturating_sub(self.product.points.len());
        let machine = &mut Machine::new(model, &space, budget);
        let mut graph = Graph::new(machine).map_err(error_of)?;
        while !graph.is_expanded() {
            graph.grow(machine, graph.len() + 1_024).map_err(error_of)?;
            if let Some((_, thread)) = graph.first_cut {
                return Err(Error(format!(
                    "thread {thread} can take more than {budget} steps, so the states may never \
                     end; write its loop with `repeat`, or raise the step budget"
                )));
            }
            if graph.len() > room {
                return Err(Error(format!(
                    "there are more than {most} states to label; use fewer threads or one input \
                     vector, or raise the limit on states. A loop that can go on for ever has \
                     finitely many only if it is written with `repeat` and its state recurs"
                )));
            }
        }
        audit_vector(model, &vector)?;
        let start = self.product.points.len() as u32;
        self.product.regions.push(Region { inputs, points: start..start + graph.len() as u32 });
        self.copy(&graph, model, start);
        Ok(())
    }

    fn copy(&mut self, graph: &Graph, model: &mut Model, start: u32) {
        let (threads, mut arrivals) = (model.job.threads(), vec![None; graph.len()]);
        for vertex in graph.vertices() {
            let (state, first_arc) = (graph.state(vertex), self.product.arcs.len() as u32);
            let (nodes, memory) = state.split_at(threads);
            for edge in graph.edges(vertex) {
                let reply = self.reply(&mut model.tables, edge, memory);
                if edge.to > vertex {
                    arrivals[edge.to.0 as usize]
                        .get_or_insert(ArcId(self.product.arcs.len() as u32));
                }
                self.product.arcs.push(product::Arc {
                    from: PointId(start + vertex.0),
                    to: PointId(start + edge.to.0),
                    thread: edge.thread.into(),
                    choice: edge.step.choice.into(),
                    reply,
                });
            }
            let changed = memory.iter().rposition(|&state| state != 0).map_or(0, |last| last + 1);
            self.product.points.push(Point {
                locals: nodes.iter().map(|&node| self.nodes.intern(NodeId(node))).collect(),
                memory: self.memories.intern(memory[..changed].to_vec()),
                arcs: first_arc..self.product.arcs.len() as u32,
                arrival: arrivals[vertex.0 as usize],
            });
        }
    }

    fn reply(&mut self, tables: &mut Tables, edge: &Edge, memory: &[u32]) -> Reply {
        let Action::Step(op) = tables.nodes[edge.step.from].action else { return Reply::Nothing };
        let first = tables.first_effect(op, state_of(memory, edge.step.cell));
        match tables.effects[first + usize::from(edge.step.choice)].response {
            Response::Reply(value) => {
                let is_unit = || tables.values[value].is_unit();
                match *self.unit_replies.entry(value).or_insert_with(is_unit) {
                    true => Reply::Nothing,
                    false => Reply::Value(self.plain(value)),
                }
            }
            Response::Blocked => Reply::Blocked,
            Response::Fault(_) => Reply::Nothing,
        }
    }

    /// The objects that some thread is ever about to use, by their index in the world.
    fn names(&self, tables: &Tables) -> Map<usize, String> {
        let mut uses = self.nodes.items().iter().filter_map(|&node| {
            let Action::Step(op) = tables.nodes[node].action else { return None };
            Some((&*tables.cells[tables.ops[op].cell].object, tables.nodes[node].site?))
        });
        object_names(&mut uses, &tables.world.objects(), &|_| None)
    }

    fn local(&mut self, tables: &Tables, node: NodeId, cells: &[CellId]) -> Local {
        let node = &tables.nodes[node];
        let status = match node.action {
            Action::Step(op) => Status::About(Operation {
                object: cells
                    .binary_search(&tables.ops[op].cell)
                    .ok()
                    .map(|at| ObjectId(at as u32)),
                identity: op.0,
                method: shortened(operation_text(&tables.values[tables.ops[op].value])),
                location: node.site.map(location_text),
            }),
            Action::Skip(_) => Status::Returning,
            Action::Return(value) => Status::Decided(self.plain(value)),
            Action::Fault(fault) => {
                Status::Failed(shortened(tables.values[fault].get::<Fault>().message.clone()))
            }
            Action::Nothing => Status::Absent,
        };
        Local { has_begun: !node.is_opening && !matches!(status, Status::Absent), status }
    }

    fn state_text(&mut self, tables: &Tables, cell: CellId, state: StateId) -> TextId {
        let value = if state.0 == 0 { tables.cells[cell].initial } else { ValueId(state.0) };
        self.values.intern(match tables.cells[cell].object.kind {
            Kind::Custom(_) => Wording::Plain(value),
            _ => Wording::Unwrapped(value),
        })
    }

    fn finish(mut self, model: &Model) -> ProductGraph {
        let (tables, names) = (&model.tables, self.names(&model.tables));
        let cells: Vec<CellId> = names.keys().map(|&index| CellId(index as u32)).collect();
        let object = |(name, &cell): (String, &CellId)| Object {
            name: shortened(name),
            kind: tables.cells[cell].object.kind,
        };
        let objects = names.into_iter().map(|(_, name)| name).zip(&cells).map(object).collect();
        let nodes = self.nodes.items().to_vec();
        let locals = nodes.into_iter().map(|node| self.local(tables, node, &cells)).collect();
        let memories = self.memories.items().to_vec();
        let memory = |row: &Vec<u32>| {
            cells.iter().map(|&cell| self.state_text(tables, cell, state_of(row, cell))).collect()
        };
        let memories = memories.iter().map(memory).collect();
        let text = |wording: &Wording| match *wording {
            Wording::Plain(value) => format!("{:?}", tables.values[value]),
            Wording::Unwrapped(value) => {
                without_wrapper(&format!("{:?}", tables.values[value])).to_owned()
            }
        };
        let texts = self.values.items().iter().map(text).map(shortened).collect();
        ProductGraph {
            threads: model.job.threads(),
            objects,
            locals,
            memories,
            texts,
            ..self.product
        }
    }
}
