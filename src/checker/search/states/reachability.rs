//! A search for safety violations that can be paused, and the plain graph as one.

use std::collections::BTreeMap;

use super::{Halt, decoupled::Decoupled, graph::Graph, machine::Machine, running_on};
use crate::{
    checker::execution::schedule::Witness,
    spec::{Property, effort},
};

pub(super) trait Reachability {
    /// Does about `work` more, adding to `found`. Returns whether the search is complete.
    fn advance(
        &mut self,
        machine: &mut Machine<'_>,
        work: usize,
        found: &mut BTreeMap<Property, Witness>,
    ) -> Result<bool, Halt>;

    fn states(&self) -> usize;

    /// A count that grows with effort, in units of about one state.
    fn work(&self, machine: &Machine<'_>) -> usize;

    /// Whether some call was held back by the horizon.
    fn met_horizon(&self) -> bool;
}

/// With `stop_at_horizon`, a call that reaches it ends the search with [`Halt::Overrun`].
pub(super) fn reachability(
    machine: &mut Machine<'_>,
    stop_at_horizon: bool,
) -> Result<Box<dyn Reachability>, Halt> {
    machine.model.search_bytes = 0;
    Ok(match machine.model.job.options.unreduced {
        true => Box::new(Plain { graph: Graph::new(machine)?, stop_at_horizon }),
        false => Box::new(Decoupled::new(machine, stop_at_horizon)),
    })
}

struct Plain {
    graph: Graph,
    stop_at_horizon: bool,
}

impl Reachability for Plain {
    fn advance(
        &mut self,
        machine: &mut Machine<'_>,
        work: usize,
        found: &mut BTreeMap<Property, Witness>,
    ) -> Result<bool, Halt> {
        let grown = self.graph.grow(machine, self.graph.len().saturating_add(work));
        self.graph.judge(machine, found);
        grown?;
        match self.graph.first_cut {
            Some((vertex, thread)) if self.stop_at_horizon => Err(Halt::Overrun(Box::new(
                running_on(machine.witness(&self.graph.path_to(vertex), &[]), thread),
            ))),
            _ => Ok(self.graph.is_expanded()),
        }
    }

    fn states(&self) -> usize {
        self.graph.len()
    }

    fn work(&self, machine: &Machine<'_>) -> usize {
        self.graph.len() + machine.model.tables.work / effort::STEPS_PER_WORK
    }

    fn met_horizon(&self) -> bool {
        self.graph.first_cut.is_some()
    }
}
