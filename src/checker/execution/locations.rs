//! Binds the locations of a graph to the objects of one run.
//!
//! Without `Heap`, or where code leaks, addresses differ from one run to the next. So each run
//! binds each location to whatever its threads touch there, and fills in the values again.

use super::{
    graph::{Graph, Id, NOWHERE},
    operation::Operation,
};
use crate::{
    objects::runtime::{LOWEST_ADDRESS, Monitor, SlotId, World},
    spec::Features,
};

/// An object of this run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Place {
    Word(SlotId),
    Object(usize),
}

impl Place {
    #[inline]
    fn number(self) -> usize {
        match self {
            Self::Word(SlotId(slot)) => 2 * slot,
            Self::Object(index) => 2 * index + 1,
        }
    }
}

#[derive(Default)]
pub(crate) struct Locations {
    by_place: Vec<u32>,
    /// The first value of each.
    pub(crate) firsts: Vec<u128>,
    /// For each that is bound, the write that real memory holds.
    mirrored: Vec<Option<Id>>,
    /// Every location below this one is bound.
    bound: usize,
}

/// Without `Heap`, one run may put a new object at the address of a freed one, and another not.
fn may_confuse_objects(world: &World) -> bool {
    world.noted().has_any(Features::POINTERS | Features::OTHER_STATE) && !Monitor::sees_heap()
}

impl Locations {
    pub(super) fn clear(&mut self) {
        self.by_place.clear();
        self.mirrored.clear();
        self.bound = 0;
    }

    #[inline]
    pub(super) fn of(&self, place: Place) -> Option<u32> {
        self.by_place.get(place.number()).copied().filter(|&known| known != NOWHERE)
    }

    #[inline]
    pub(super) fn first(&self, location: u32) -> u128 {
        self.firsts[location as usize]
    }

    /// Binds `place` to `wanted`, or else to a location with no events. `NOWHERE` if that is taken.
    pub(super) fn bind(
        &mut self,
        place: Place,
        wanted: Option<u32>,
        first: u128,
        world: &World,
    ) -> u32 {
        self.bound += self.mirrored[self.bound..].iter().take_while(|it| it.is_some()).count();
        let (place, location) = (place.number(), wanted.map_or(self.bound, |it| it as usize));
        self.by_place.resize(self.by_place.len().max(place + 1), NOWHERE);
        self.mirrored.resize(self.mirrored.len().max(location + 1), None);
        self.firsts.resize(self.firsts.len().max(location + 1), 0);
        if self.mirrored[location].is_some() && !may_confuse_objects(world) {
            return NOWHERE;
        }
        (self.firsts[location], self.mirrored[location]) = (first, Some(Id::START));
        self.by_place[place] = location as u32;
        location as u32
    }

    /// Frees `place` for another location, if it may be another object by now.
    pub(super) fn unbind(&mut self, place: Place, world: &World) -> Option<()> {
        may_confuse_objects(world).then(|| self.by_place[place.number()] = NOWHERE)
    }

    /// Whether no write that has run is later than this one, which is then taken to be in memory.
    #[inline]
    pub(super) fn is_newest(&mut self, graph: &Graph, write: Id) -> bool {
        let newest = &mut self.mirrored[graph[write].location as usize];
        let is_newest = newest.is_none_or(|it| graph[it].rank < graph[write].rank);
        *newest = if is_newest { Some(write) } else { *newest };
        is_newest
    }

    /// Whether a step may write `now` where it wrote `before` in another run. Only addresses may
    /// differ, and what is computed from them.
    #[inline]
    pub(super) fn may_stand_for(
        operation: &Operation,
        now: u128,
        before: u128,
        world: &World,
    ) -> bool {
        now == before
            || match operation {
                Operation::Return(_) => false,
                Operation::Word(_) if now.max(before) < LOWEST_ADDRESS as u128 => {
                    world.noted().has_any(Features::POINTERS)
                }
                _ => true,
            }
    }
}
