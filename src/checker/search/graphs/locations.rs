//! Binds the locations of a graph to the objects of one run, and gives their values.
//!
//! A graph holds no values that outlast a run, since addresses differ from one to the next. Each run
//! fills them in again, and binds each location to whatever its threads touch there.

use super::{
    operation::{Operation, ValueId},
    run::{Run, Target},
};
use crate::{
    checker::execution::graph::{Id, NOWHERE},
    objects::runtime::{LOWEST_ADDRESS, Monitor, ObjectInfo, Value},
    spec::Features,
};

/// An object of this run: even numbers for the monitor's slots, and odd ones for primitives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Place(pub(super) usize);

impl Run {
    pub(super) fn value(&self, location: u32, write: Id) -> u128 {
        if write == Id::START { self.initial[location as usize] } else { self.graph[write].value }
    }

    /// The write that a primitive's state is in, if a step has used it.
    fn latest_write(&self, object: &ObjectInfo) -> Option<(u32, Id)> {
        let location = *self.location_of.get(2 * object.index + 1).filter(|&&it| it != NOWHERE)?;
        Some((location, self.graph.writes(location).find(|&write| self.has_run(write))?))
    }

    pub(super) fn latest_state(&self, object: &ObjectInfo) -> Value {
        let state = |(location, write)| {
            self.values.all[ValueId(self.value(location, write) as u32)].clone()
        };
        self.latest_write(object).map_or_else(|| object.initial(), state)
    }

    /// Replaces the latest state of a primitive, after the execution.
    pub(super) fn overwrite(&mut self, object: &ObjectInfo, state: Value) {
        let state = self.values.all.intern(state).0.into();
        let location = self.locate(Place(2 * object.index + 1), Target::Object(object), None);
        match self.latest_write(object) {
            Some((_, write)) if write != Id::START => self.graph.set_value(write, state),
            _ => self.initial[location as usize] = state,
        }
    }

    pub(super) fn first_value(&mut self, target: Target<'_>) -> u128 {
        match target {
            Target::Nothing => 0,
            Target::Word(step) => step.storage.get(),
            Target::Object(object) => self.values.all.intern(object.initial()).0.into(),
        }
    }

    /// The location of `place`. If it has none yet, it becomes `wanted`, or else one with no events.
    #[inline]
    pub(super) fn locate(
        &mut self,
        Place(place): Place,
        target: Target<'_>,
        wanted: Option<u32>,
    ) -> u32 {
        if let Some(&known) = self.location_of.get(place).filter(|&&known| known != NOWHERE) {
            return known;
        }
        let unused =
            || self.mirrored.iter().position(Option::is_none).unwrap_or(self.mirrored.len());
        let location = wanted.map_or_else(unused, |wanted| wanted as usize);
        self.location_of.resize(self.location_of.len().max(place + 1), NOWHERE);
        self.mirrored.resize(self.mirrored.len().max(location + 1), None);
        self.initial.resize(self.initial.len().max(location + 1), 0);
        if self.mirrored[location].is_some() && !self.may_confuse_objects() {
            return NOWHERE;
        }
        self.initial[location] = self.first_value(target);
        (self.location_of[place], self.mirrored[location]) = (location as u32, Some(0));
        location as u32
    }

    /// Whether a step may write `now` where it wrote `before` in another run. Only addresses may
    /// differ, and what is computed from them.
    #[inline]
    pub(super) fn may_stand_for(&self, operation: &Operation, now: u128, before: u128) -> bool {
        now == before
            || match operation {
                Operation::Return(_) => false,
                Operation::Word(_) if now.max(before) < LOWEST_ADDRESS as u128 => {
                    self.world.noted().has_any(Features::POINTERS)
                }
                _ => true,
            }
    }

    /// Without `Heap`, one run may put a new object at the address of a freed one, and another not.
    pub(super) fn may_confuse_objects(&self) -> bool {
        self.world.noted().has_any(Features::POINTERS) && !Monitor::sees_heap()
    }
}
