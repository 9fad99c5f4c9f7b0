//! Each call, learned as a graph of local states.
//!
//! A thread's local state is known by its call and the responses so far. Two are one node if their
//! bytes are equal, or `repeat` says so. User code runs once to discover a local state; after that
//! a step is a table look-up.

mod learner;
mod loops;
mod paths;
mod tables;

use std::sync::Arc;

pub(crate) use tables::{
    Action, CellId, Effect, Node, NodeId, OpId, Response, StateId, Tables, ValueId, state_of, write,
};

use super::Halt;
use crate::{
    checker::{
        execution::{Instance, Job, threads::Threads},
        search::reporter::Reporter,
    },
    objects::runtime::{Backing, Value},
    spec::{Features, Stop},
};
use learner::{Buffers, Learner};
use tables::Call;

pub(crate) struct Model {
    pub(crate) job: Arc<Job>,
    pub(crate) tables: Tables,
    /// One instance serves every run: its objects hold no state, and hidden state shows sooner.
    instance: Option<Instance>,
    buffers: Buffers,
    /// While set, nothing is learned, and moves that are not yet known are left out.
    pub(crate) frozen: bool,
    /// The memory that the search holds, which counts against the same limit.
    pub(crate) search_bytes: usize,
    reporter: Reporter,
}

/// Whether histories that lead to one local state merge even after different step counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Default)]
pub(crate) enum Loops {
    /// Only at the head of a `repeat`, so that a short `for` keeps its exact count for free. A plain
    /// loop that needs more ends the search with [`Halt::LongLoop`].
    #[default]
    Short,
    /// They do, so cycles are real, but a node's depth is only that of one way to it.
    Folded,
    /// They do not, so depths are exact.
    Counted,
    /// Only at the head of a `repeat`, and no bytes are read. The nodes then do not depend on the compiler.
    Declared,
}

impl Model {
    pub(crate) fn new(job: &Arc<Job>, loops: Loops, declines: Features) -> Result<Self, Halt> {
        let world = job.world(Backing::Learned);
        world.monitor().recycle_blocks();
        let instance = job.build(&world).map_err(Halt::Construction)?;
        let mut tables = Tables::new(&world, loops);
        tables.declines = declines;

        Ok(Self {
            job: Arc::clone(job),
            tables,
            instance: Some(instance),
            buffers: Buffers::default(),
            frozen: false,
            search_bytes: 0,
            reporter: Reporter::new(),
        })
    }

    /// The local state of a call that has not yet taken a step.
    pub(crate) fn opening(
        &mut self,
        thread: usize,
        slot: usize,
        input: &Value,
        memory: &[u32],
    ) -> Result<NodeId, Halt> {
        let input = self.tables.values.intern(input.clone());
        let call = self.tables.calls.intern(Call { thread, slot, input });
        match self.tables.openings.get(call.0, 0) {
            Some(node) => Ok(NodeId(node)),
            None => self.learn(learner::Frontier::Start(call), memory),
        }
    }

    /// Where `node` goes on `response`. `memory` is the one after the step; it only guides how far
    /// the same run goes on learning.
    #[inline]
    pub(crate) fn successor(
        &mut self,
        node: NodeId,
        response: Response,
        memory: impl FnOnce() -> Vec<u32>,
    ) -> Result<Option<NodeId>, Halt> {
        match response {
            Response::Reply(reply) => match self.tables.edges.get(node.0, reply.0) {
                Some(next) => Ok(Some(NodeId(next))),
                None if self.frozen => Ok(None),
                None => self.learn(learner::Frontier::After(node, reply), &memory()).map(Some),
            },
            Response::Blocked => Ok(Some(self.tables.blocked_at(node))),
            Response::Fault(fault) => Ok(Some(self.tables.failed_at(node, fault))),
        }
    }

    #[inline(never)]
    fn learn(&mut self, frontier: learner::Frontier, memory: &[u32]) -> Result<NodeId, Halt> {
        self.check_limits()?;
        let id = self.tables.calls[frontier.call(&self.tables)].thread;
        let mut threads = Threads::borrow(self.job.threads());
        let (thread, instance) =
            (&mut threads.all[id], self.instance.as_ref().expect("present until drop"));
        self.tables.world.note(Features::SHARED_LOCALS.only_if(!thread.has_own_locals()));
        let (tables, buffers) = (&mut self.tables, &mut self.buffers);
        let learned = Learner { tables, thread, instance, buffers, at: frontier }.learn(memory);
        thread.refresh();
        self.tables.world.monitor().forget_calls();
        threads.give_back();
        learned
    }

    /// Takes in how far a search has come, and what it holds.
    pub(crate) fn mind_limits(&mut self, states: usize, bytes: usize) -> Result<(), Halt> {
        self.search_bytes = bytes;
        self.reporter.beat(&self.job, states, "states", None);
        self.check_limits()
    }

    pub(crate) fn check_limits(&self) -> Result<(), Halt> {
        self.check_limits_with(0)
    }

    /// `more_bytes` is memory that has grown since `search_bytes` was last set.
    pub(crate) fn check_limits_with(&self, more_bytes: usize) -> Result<(), Halt> {
        let limit = self.job.options.memory_limit.min(crate::checker::store::Rows::MAX_BYTES);
        if self.tables.bytes() + self.search_bytes + more_bytes > limit {
            return Err(Halt::Stop(Stop::MemoryLimit));
        }
        if self.job.is_out_of_time() { Err(Halt::Stop(Stop::TimeLimit)) } else { Ok(()) }
    }
}

impl Drop for Model {
    fn drop(&mut self) {
        // `Drop` may assume that no call is left halfway, which matters where calls have plain state.
        match self.instance.take() {
            Some(instance) if !self.tables.world.noted().has_any(Features::SYNC) => {
                self.job.discard(instance)
            }
            instance => std::mem::forget(instance),
        }
    }
}
