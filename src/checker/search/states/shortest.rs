//! Replaces a counterexample by one with the fewest threads, the smallest inputs and the fewest steps.

use std::collections::BTreeMap;

use super::{Halt, graph::Graph, machine::Machine, model::Model};
use crate::{
    checker::execution::{Space, schedule::Witness},
    spec::Property,
};

/// The most states in a search for the shortest one. Past it, the greedy shrinker takes over.
const SHORTEST_STATES: usize = 20_000;
/// That search stops soon after it succeeds.
const STATES_BETWEEN_LOOKS: usize = 250;

pub(super) fn shorten(
    model: &mut Model,
    space: &Space,
    horizon: usize,
    found: &mut BTreeMap<Property, Witness>,
) -> Result<(), Halt> {
    let most_threads =
        found.values().map(|witness| witness.schedule.threads().len()).max().unwrap_or(0);
    let binary = space.narrowed(..2);
    let mut shortest = BTreeMap::new();
    for participants in 1..=most_threads {
        for space in binary.iter().chain([space]) {
            let is_open = |shortest: &BTreeMap<_, _>| {
                found.iter().any(|(property, witness)| {
                    !shortest.contains_key(property)
                        && witness.schedule.threads().len() >= participants
                })
            };
            let machine = &mut Machine::new(model, space, horizon);
            let mut graph = Graph::new(machine)?;
            graph.expander.participants = participants;
            while is_open(&shortest) && !graph.is_expanded() && graph.len() < SHORTEST_STATES {
                graph.grow(machine, graph.len() + STATES_BETWEEN_LOOKS)?;
                graph.judge(machine, &mut shortest);
            }
        }
    }
    for (property, witness) in shortest {
        if found
            .get(&property)
            .is_none_or(|known| witness.schedule.threads().len() <= known.schedule.threads().len())
        {
            found.insert(property, witness);
        }
    }
    Ok(())
}
