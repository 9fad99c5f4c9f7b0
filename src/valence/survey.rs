//! Grows the whole product graph of each input vector, and copies it into a [`Chart`].

use std::{collections::BTreeMap, sync::Arc};

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::chart::{
    self, ArcId, Chart, Local, LocalId, MemoryId, Object, ObjectId, Operation, Point, PointId,
    Region, Reply, Status, TextId,
};
use crate::{
    counterexample::{Saved, object_names},
    execution::{
        Job, Scenario, Space,
        schedule::MemoryModel,
        supervise::{Failure, supervise},
        text::{location_text, operation_text},
    },
    runtime::{Contents, Fault},
    search::{
        evidence::{Cut, Evidence, Witness},
        states::{
            Halt,
            audit::audit,
            graph::{Edge, Graph},
            machine::Machine,
            model::{
                Action, CellId, Loops, Model, NodeId, Response, StateId, Tables, ValueId, state_of,
            },
        },
    },
    spec::{Kind, Property},
};

/// Whole runs of each input vector, to catch state that the model cannot see.
const AUDITS: usize = 4;
/// Longer texts are cut.
const MAX_TEXT_CHARS: usize = 240;

/// Why there is no chart.
#[derive(Debug)]
pub(crate) enum Obstacle {
    /// There are more states than were asked for.
    States,
    Other(String),
}

/// Runs user code under the job's stall limit, with its panics caught.
pub(crate) fn supervised<R: Send + 'static>(
    job: &Job,
    work: impl FnOnce(&Arc<Job>) -> R + Send + 'static,
) -> Result<R, String> {
    supervise(&job.restarted(), work).map_err(|failure| match failure {
        Failure::Stalled { .. } => format!(
            "the code ran for {:?} with no step and no return; look for a loop or a wait in it",
            job.options.stall_limit
        ),
        Failure::Crashed(cause) => format!("the analysis stopped on {cause}"),
    })
}

/// Charts each of `vectors`, with at most `most` states in all.
pub(crate) fn survey(job: &Job, vectors: Vec<Scenario>, most: usize) -> Result<Chart, Obstacle> {
    supervised(job, move |job| {
        let mut model = Model::new(job, Loops::Folded).map_err(obstacle)?;
        let mut draft = Draft::default();
        for vector in vectors {
            draft.add_region(&mut model, vector, most)?;
        }
        Ok(draft.finish(&model))
    })
    .map_err(Obstacle::Other)?
}

/// A saved counterexample, in the terms of a chart.
pub(crate) struct Course {
    pub(crate) vector: Scenario,
    witness: Witness,
}

impl Course {
    pub(crate) fn of(job: &Job, line: &str) -> Option<Self> {
        let witness = line.parse::<Saved>().ok()?.resolve(job)?;
        (witness.plan.memory == MemoryModel::Sequential)
            .then(|| Self { vector: witness.plan.scenario.clone(), witness })
    }

    pub(crate) fn moves_before_cycle(&self) -> usize {
        self.witness.schedule.prefix.len()
    }

    /// Its first `moves` moves from `root`, or as many as there are.
    pub(crate) fn follow(&self, chart: &Chart, root: PointId, moves: usize) -> Vec<ArcId> {
        let schedule = &self.witness.schedule;
        let turns = schedule.prefix.iter().chain(schedule.cycle.iter().cycle()).take(moves);
        let arcs = turns.scan(root, |at, turn| {
            let taken = chart.arcs_from(*at).find(|&id| {
                (chart.arc(id).thread, chart.arc(id).choice) == (turn.thread, turn.choice)
            })?;
            *at = chart.arc(taken).to;
            Some(taken)
        });
        arcs.collect()
    }
}

/// Compares the model with fresh instances: all threads together, then each alone. Hidden state
/// that is used before any step shows only in the latter.
fn audit_vector(model: &Model, vector: &Scenario) -> Result<(), Obstacle> {
    let (mut evidence, mut rng) = (Evidence::default(), Rng::with_seed(model.job.seed));
    let alone = |thread: usize| {
        let inputs = vector.0.iter().enumerate();
        Scenario::of_inputs(
            inputs.map(|(at, calls)| calls.first().filter(|_| at == thread).cloned()),
        )
    };
    let solos = vector.participants().into_iter().map(|thread| (alone(thread), 1));
    for (scenario, runs) in solos.chain([(vector.clone(), AUDITS)]) {
        audit(model, &Space::Scenario(scenario), runs, true, &mut rng, &mut evidence);
    }
    if evidence.has(Property::Isolation) { Err(hidden_state()) } else { Ok(()) }
}

fn hidden_state() -> Obstacle {
    Obstacle::Other(
        "the protocol keeps state that the checker cannot see; run the check, which says where"
            .into(),
    )
}

fn obstacle(halt: Halt) -> Obstacle {
    Obstacle::Other(match halt {
        Halt::Cut(Cut::Time) => "the time limit ran out; raise `.time_limit(..)`".into(),
        Halt::Cut(Cut::Memory) => "the memory limit was reached; use fewer threads".into(),
        Halt::Diverged(_) => return hidden_state(),
        Halt::Construction(fault) => format!("`new` failed: {}", fault.message),
        Halt::Opaque { contents, site } => {
            let what = match contents {
                Contents::Guarded => "the data inside a mutex",
                Contents::Pointer => "an `AtomicPtr`",
                _ => "an object that is made inside a call",
            };
            format!("states cannot be compared because of {what} ({})", location_text(site))
        }
        _ => return Obstacle::States,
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

/// Numbers things in the order in which they are met.
struct Numbering<T> {
    items: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Self { items: Vec::new(), numbers: FxHashMap::default() }
    }
}

impl<T: Clone + Eq + std::hash::Hash> Numbering<T> {
    fn number(&mut self, item: T) -> u32 {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() as u32 - 1
        })
    }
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
    chart: Chart,
    nodes: Numbering<NodeId>,
    memories: Numbering<Vec<u32>>,
    values: Numbering<Wording>,
    unit_replies: FxHashMap<ValueId, bool>,
}

impl Draft {
    fn plain(&mut self, value: ValueId) -> TextId {
        TextId(self.values.number(Wording::Plain(value)))
    }

    fn add_region(
        &mut self,
        model: &mut Model,
        vector: Scenario,
        most: usize,
    ) -> Result<(), Obstacle> {
        let mut input = |calls: &Vec<_>| {
            calls.first().cloned().map(|input| self.plain(model.tables.values.intern(input)))
        };
        let inputs = vector.0.iter().map(&mut input).collect();
        let (space, budget) = (Space::Scenario(vector.clone()), model.job.budget());
        let room = most.saturating_sub(self.chart.points.len());
        let machine = &mut Machine::new(model, &space, budget);
        let mut graph = Graph::new(machine).map_err(obstacle)?;
        while !graph.is_expanded() {
            graph.grow(machine, graph.len() + 1_024).map_err(obstacle)?;
            if let Some((_, thread)) = graph.first_cut {
                return Err(Obstacle::Other(format!(
                    "thread {thread} can take more than {budget} steps, so the states may never \
                     end; write its loop with `repeat`, or raise the step budget"
                )));
            }
            if graph.len() > room {
                return Err(Obstacle::States);
            }
        }
        audit_vector(model, &vector)?;
        let start = self.chart.points.len() as u32;
        self.chart.regions.push(Region { inputs, points: start..start + graph.len() as u32 });
        self.copy(&graph, model, start);
        Ok(())
    }

    fn copy(&mut self, graph: &Graph, model: &mut Model, start: u32) {
        let (threads, mut arrivals) = (model.job.threads(), vec![None; graph.len()]);
        for vertex in graph.vertices() {
            let (state, first_arc) = (graph.state(vertex), self.chart.arcs.len() as u32);
            let (nodes, memory) = state.split_at(threads);
            for edge in graph.edges(vertex) {
                let reply = self.reply(&mut model.tables, edge, memory);
                if edge.to > vertex {
                    arrivals[edge.to.0 as usize].get_or_insert(ArcId(self.chart.arcs.len() as u32));
                }
                self.chart.arcs.push(chart::Arc {
                    from: PointId(start + vertex.0),
                    to: PointId(start + edge.to.0),
                    thread: edge.thread.into(),
                    choice: edge.step.choice.into(),
                    reply,
                });
            }
            let changed = memory.iter().rposition(|&state| state != 0).map_or(0, |last| last + 1);
            self.chart.points.push(Point {
                locals: nodes
                    .iter()
                    .map(|&node| LocalId(self.nodes.number(NodeId(node))))
                    .collect(),
                memory: MemoryId(self.memories.number(memory[..changed].to_vec())),
                arcs: first_arc..self.chart.arcs.len() as u32,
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
    fn names(&self, tables: &Tables) -> BTreeMap<usize, String> {
        let uses = self.nodes.items.iter().filter_map(|&node| {
            let Action::Step(op) = tables.nodes[node].action else { return None };
            Some((&*tables.cells[tables.ops[op].cell].object, tables.nodes[node].site?))
        });
        object_names(uses, &tables.world.objects())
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
        TextId(self.values.number(match tables.cells[cell].object.kind {
            Kind::Custom(_) => Wording::Plain(value),
            _ => Wording::Unwrapped(value),
        }))
    }

    fn finish(mut self, model: &Model) -> Chart {
        let (tables, names) = (&*model.tables, self.names(&model.tables));
        let cells: Vec<CellId> = names.keys().map(|&index| CellId(index as u32)).collect();
        let object = |(name, &cell): (String, &CellId)| Object {
            name: shortened(name),
            kind: tables.cells[cell].object.kind,
        };
        let objects = names.into_values().zip(&cells).map(object).collect();
        let nodes = std::mem::take(&mut self.nodes.items);
        let locals = nodes.into_iter().map(|node| self.local(tables, node, &cells)).collect();
        let memories = std::mem::take(&mut self.memories.items);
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
        let texts = self.values.items.iter().map(text).map(shortened).collect();
        Chart { threads: model.job.threads(), objects, locals, memories, texts, ..self.chart }
    }
}
