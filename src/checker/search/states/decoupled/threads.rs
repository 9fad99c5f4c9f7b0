//! Closes the sets of drafts: on any number of cores with what is known, and on one to learn more.
//!
//! Each thread of the protocol has tables of its own, and meets the drafts of a batch in order. So
//! what they hold afterwards does not depend on which core served them, or when.

use std::{sync::Mutex, thread};

use super::{
    closures::{Closures, Gap, Surroundings},
    draft::{Draft, Row},
    hops::{Hop, Hops},
    sets::{SetId, Sets},
    write_once::WriteOnce,
};
use crate::{
    checker::search::states::{
        Halt,
        machine::Machine,
        model::{Action, CellId, Tables},
    },
    spec::Stop,
};

/// Other cores mind no limits, so they leave a thread's sets after this many members: some 20 ms.
const VISITS_PER_BATCH: usize = 1_000_000;

#[derive(Default)]
pub(super) struct Threads {
    pub(super) sets: Vec<Sets>,
    closures: Vec<Closures>,
    pub(super) write_once: WriteOnce,
    hops: Hops,
    /// The members looked at so far.
    pub(super) visits: usize,
    /// Whether a call at the horizon ends the search. Otherwise it just does not move.
    pub(super) stop_at_horizon: bool,
    /// A closure ends the search once `visits` and the model's work come to this.
    pub(super) give_up_at: usize,
    /// How many of its bytes the model knows of.
    pub(super) counted_bytes: usize,
    cores: Option<usize>,
}

impl Threads {
    pub(super) fn new(threads: usize, write_once: WriteOnce, stop_at_horizon: bool) -> Self {
        Self {
            sets: std::iter::repeat_with(Sets::default).take(threads).collect(),
            closures: std::iter::repeat_with(Closures::default).take(threads).collect(),
            write_once,
            stop_at_horizon,
            ..Self::default()
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.sets.iter().zip(&self.closures).map(|(sets, it)| sets.bytes() + it.bytes()).sum()
    }

    /// Forgets the memos of closures, if that frees at least `least_bytes`.
    pub(super) fn make_room(&mut self, least_bytes: usize) {
        if self.closures.iter().map(Closures::tree_bytes).sum::<usize>() >= least_bytes {
            self.closures.iter_mut().for_each(Closures::forget_trees);
        }
    }

    pub(super) fn met_horizon(&self) -> bool {
        self.closures.iter().any(|closures| closures.met_horizon)
    }

    /// Closes the set of `thread` in `row`, and learns whatever that takes.
    #[inline(always)]
    pub(super) fn close(
        &mut self,
        machine: &mut Machine<'_>,
        row: Row<'_>,
        thread: usize,
        changed: Option<CellId>,
    ) -> Result<SetId, Halt> {
        let (sets, closures) = (&mut self.sets[thread], &mut self.closures[thread]);
        let (tables, write_once) = (&machine.model.tables, &self.write_once);
        let around = Surroundings { tables, write_once, memory: row.memory };
        let closed = match closures.close(sets, SetId(row.sets[thread]), changed, around) {
            Ok(set) => Ok(set),
            Err(gap) => self.fill_gaps(machine, row, thread, gap),
        };
        self.visits += std::mem::take(&mut self.closures[thread].visits);
        closed
    }

    #[inline(never)]
    fn fill_gaps(
        &mut self,
        machine: &mut Machine<'_>,
        row: Row<'_>,
        thread: usize,
        mut gap: Gap,
    ) -> Result<SetId, Halt> {
        loop {
            match gap {
                Gap::Effect(op, state) => _ = machine.model.tables.first_effect(op, state),
                Gap::Followers(member, outlook) => {
                    self.hops.list.clear();
                    self.hops.add(machine, &mut self.sets, row, thread, member)?;
                    let closures = &mut self.closures[thread];
                    match &self.hops.list[..] {
                        [hop] if hop.is_silent && leads_ahead(machine, hop) => {
                            closures.learn_ahead(member, outlook, hop.to);
                        }
                        hops => {
                            let silent = hops.iter().filter(|hop| hop.is_silent);
                            let followers: Vec<u32> = silent.map(|hop| hop.to.0).collect();
                            closures.learn_list(member, outlook, &followers);
                        }
                    }
                }
                Gap::Horizon(node) if self.stop_at_horizon => return Err(Halt::AtHorizon(node)),
                Gap::Horizon(_) => {}
                Gap::Limits => {
                    let visits = self.visits + self.closures[thread].visits;
                    if visits + machine.model.tables.work > self.give_up_at {
                        return Err(Halt::Stop(Stop::Effort));
                    }
                    let grown = self.bytes().saturating_sub(self.counted_bytes);
                    machine.model.check_limits_with(grown)?;
                }
            }
            let (tables, write_once) = (&machine.model.tables, &self.write_once);
            let around = Surroundings { tables, write_once, memory: row.memory };
            gap = match self.closures[thread].resume(&mut self.sets[thread], around) {
                Ok(set) => return Ok(set),
                Err(gap) => gap,
            };
        }
    }

    /// Closes those sets of `drafts` for which nothing has to be learned.
    pub(super) fn close_known(&mut self, machine: &Machine<'_>, drafts: &mut [Draft]) {
        let threads = self.sets.len();
        let cores = *self.cores.get_or_insert_with(|| machine.model.job.cores().min(threads));
        let batch =
            Batch { tables: &machine.model.tables, write_once: &self.write_once, drafts, threads };
        let mut closed = vec![Vec::new(); threads];
        let tables = self.sets.iter_mut().zip(&mut self.closures);
        let queue = Mutex::new(tables.zip(&mut closed).enumerate());
        let next = || queue.lock().ok()?.next();
        let serve = || {
            while let Some((thread, ((sets, closures), closed))) = next() {
                *closed = batch.close(thread, sets, closures);
            }
        };
        thread::scope(|scope| {
            // A helper that cannot be started leaves its part to the others.
            (1..cores).for_each(|_| drop(thread::Builder::new().spawn_scoped(scope, serve)));
            serve();
        });
        for (thread, closed) in closed.iter().enumerate() {
            self.visits += std::mem::take(&mut self.closures[thread].visits);
            for (draft, set) in drafts.iter_mut().zip(closed) {
                if let Some(set) = set {
                    draft.row[thread] = set.0;
                    draft.unclosed &= !(1 << thread);
                }
            }
        }
    }
}

/// A chain of such steps has an end, so a set that keeps only that end has lost no future.
fn leads_ahead(machine: &Machine<'_>, Hop { step, .. }: &Hop) -> bool {
    let (from, to) = (machine.node(step.from), machine.node(step.to));
    to.depth > from.depth || matches!(to.action, Action::Return(_) | Action::Fault(_))
}

struct Batch<'a> {
    tables: &'a Tables,
    write_once: &'a WriteOnce,
    drafts: &'a [Draft],
    threads: usize,
}

impl Batch<'_> {
    /// The closed set of `thread` in each draft, as far as the effort for one batch goes.
    fn close(&self, thread: usize, sets: &mut Sets, closures: &mut Closures) -> Vec<Option<SetId>> {
        let mut closed = Vec::with_capacity(self.drafts.len());
        for draft in self.drafts {
            if closures.visits > VISITS_PER_BATCH {
                break;
            }
            if draft.unclosed >> thread & 1 == 0 {
                closed.push(None);
                continue;
            }
            let Row { sets: row, memory } = Row::of(&draft.row, self.threads);
            let around = Surroundings { tables: self.tables, write_once: self.write_once, memory };
            let mut result =
                closures.close(sets, SetId(row[thread]), draft.change_for(thread), around);
            while let Err(Gap::Limits) = result {
                result = closures.resume(sets, around);
            }
            // Whoever closes this set again must be told of the horizon too.
            closures.met_horizon &= !matches!(result, Err(Gap::Horizon(_)));
            closed.push(result.ok());
        }
        closed
    }
}
