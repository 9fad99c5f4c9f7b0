//! Judges combinations of local states: the task's conditions, and faults.

use std::collections::BTreeMap;

use super::{
    machine::Machine,
    model::{Action, CellId, NodeId, ValueId, state_of},
};
use crate::{
    checker::{
        execution::{Goal, goal::Part},
        store::{Interner, Rows, id},
    },
    objects::runtime::Fault,
    spec::Property,
};

id! {
    /// All that the task can see of a local state.
    PartId
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Visible {
    pub(super) input: Option<ValueId>,
    pub(super) output: Option<ValueId>,
}

/// A set of properties.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Properties(u32);

impl Properties {
    pub(super) fn of(property: Property) -> Self {
        Self(1 << property as u32)
    }

    #[inline(always)]
    pub(super) fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    #[inline(always)]
    pub(super) fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    #[inline(always)]
    pub(super) fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub(super) fn contains(self, property: Property) -> bool {
        Self::of(property).without(self).is_empty()
    }

    pub(super) fn iter(self) -> impl Iterator<Item = Property> {
        Property::ALL.iter().copied().filter(move |&property| self.contains(property))
    }

    pub(super) fn among<T>(found: &BTreeMap<Property, T>) -> Self {
        found.keys().fold(Self::default(), |all, &property| all.with(Self::of(property)))
    }
}

#[derive(Default)]
pub(super) struct Safety {
    pub(super) parts: Interner<PartId, Visible>,
    judged: Rows,
    verdicts: Vec<Properties>,
}

impl Safety {
    pub(super) fn part(&mut self, machine: &Machine<'_>, node: NodeId) -> PartId {
        self.parts.intern(visible(machine, node))
    }

    pub(super) fn bytes(&self) -> usize {
        self.judged.bytes()
    }

    /// What a task forbids of one part for each thread.
    pub(super) fn judge_parts(&mut self, machine: &Machine<'_>, parts: &[u32]) -> Properties {
        let Goal::Task { judge, .. } = &machine.model.job.goal else {
            return Properties::default();
        };
        let insertion = self.judged.insert(parts);
        if insertion.is_new {
            let value = |id: Option<ValueId>| id.map(|id| machine.model.tables.values[id].clone());
            let part = |&id: &u32| Part {
                input: value(self.parts[PartId(id)].input),
                output: value(self.parts[PartId(id)].output),
            };
            let complaints = judge(&parts.iter().map(part).collect::<Vec<_>>());
            let violated = complaints.iter().map(|complaint| Properties::of(complaint.property));
            self.verdicts.push(violated.fold(Properties::default(), Properties::with));
        }
        self.verdicts[self.judged.label(insertion.at) as usize]
    }

    /// What is violated in a state of the plain graph.
    pub(super) fn judge_state(&mut self, machine: &Machine<'_>, state: &[u32]) -> Properties {
        let (locals, memory) = state.split_at(machine.threads());
        let faults = locals
            .iter()
            .map(|&node| fault_of(machine, NodeId(node)))
            .fold(history_of(machine, memory), Properties::with);
        if machine.is_object() {
            return faults;
        }
        let parts: Vec<u32> =
            locals.iter().map(|&node| self.part(machine, NodeId(node)).0).collect();
        faults.with(self.judge_parts(machine, &parts))
    }
}

pub(super) fn visible(machine: &Machine<'_>, node: NodeId) -> Visible {
    let input = || Some(machine.input_of(node));
    match machine.node(node).action {
        _ if machine.node(node).is_opening => Visible::default(),
        Action::Nothing => Visible::default(),
        Action::Return(output) => Visible { input: input(), output: Some(output) },
        Action::Step(_) | Action::Skip(_) | Action::Fault(_) => {
            Visible { input: input(), output: None }
        }
    }
}

pub(super) fn fault_of(machine: &Machine<'_>, node: NodeId) -> Properties {
    match machine.node(node).action {
        Action::Fault(fault) => {
            Properties::of(machine.model.tables.values[fault].get::<Fault>().property)
        }
        _ => Properties::default(),
    }
}

#[inline]
pub(super) fn history_of(machine: &Machine<'_>, memory: &[u32]) -> Properties {
    match machine.is_violated(state_of(memory, CellId::LOCAL)) {
        true => Properties::of(Property::Linearizability),
        false => Properties::default(),
    }
}
