//! Judges a decoupled state: every pick of one member from each set is a reachable state.
//!
//! For consensus, a decision is invalid exactly if it is not the decider's input and every other set
//! has a member that has not begun with it. Any other task is asked about each combination.

use super::{
    draft::Row,
    footprint::{Footprint, FootprintId},
    sets::{SetId, Sets},
    witness::Target,
};
use crate::{
    checker::{
        execution::Goal,
        search::states::{
            Halt,
            machine::Machine,
            model::ValueId,
            safety::{PartId, Properties, Safety, Visible, history_of},
        },
        store::{Interner, Rows, Table, id},
    },
    spec::Property,
};

id! {
    /// The parts that a set's members show, sorted.
    MenuId
}
id!(Bit);

/// A violation, and where it needs each thread to be.
pub(super) struct Culprits {
    pub(super) property: Property,
    pub(super) targets: Vec<Target>,
}

/// A violation, and what each thread that matters shows in it.
type Showing = (Property, Vec<Option<Visible>>);

/// What matters of a set, with a bit for each value.
#[derive(Clone, Copy, Default)]
struct Summary {
    decided: u64,
    /// Values decided by a member whose own input is another.
    adopted: u64,
    /// The input, if every member has begun with the same one.
    proposed: u64,
    faults: Properties,
    menu: MenuId,
}

/// The bit of every value past the 63rd. It proves nothing, so it always calls for a closer look.
const SHARED_BIT: u64 = 1 << 63;

#[derive(Default)]
pub(super) struct Judge {
    safety: Safety,
    /// For each thread.
    summaries: Vec<Table<FootprintId, Option<Summary>>>,
    bits: Interner<Bit, ValueId>,
    menus: Interner<MenuId, Vec<PartId>>,
    /// Combinations of menus that hold no new violation.
    cleared: Rows,
    combination: Vec<u32>,
    pub(super) combinations_asked: usize,
}

impl Judge {
    pub(super) fn new(threads: usize) -> Self {
        let summaries = std::iter::repeat_with(Table::default).take(threads).collect();
        Self { summaries, ..Self::default() }
    }

    pub(super) fn bytes(&self) -> usize {
        let summaries: usize = self.summaries.iter().map(Table::bytes).sum();
        self.safety.bytes() + summaries + self.cleared.bytes()
    }

    fn bit(&mut self, value: ValueId) -> u64 {
        1 << self.bits.intern(value).0.min(63)
    }

    #[inline(always)]
    fn summary(&mut self, thread: usize, sets: &Sets, set: SetId) -> Summary {
        let footprint = sets[set].footprint;
        match self.summaries[thread].items.get(footprint.index()) {
            Some(Some(summary)) => *summary,
            _ => self.summarise(thread, sets, footprint),
        }
    }

    #[inline(never)]
    fn summarise(&mut self, thread: usize, sets: &Sets, footprint: FootprintId) -> Summary {
        let Footprint { shown, faults, .. } = &sets.footprints.all[footprint];
        let mut summary = Summary { faults: *faults, ..Summary::default() };
        for &Visible { input, output } in shown {
            let bit = output.map_or(0, |output| self.bit(output));
            summary.decided |= bit;
            summary.adopted |= if input == output { 0 } else { bit };
        }
        if let Some(input) = shown.first().and_then(|first| first.input)
            && shown.iter().all(|part| part.input == Some(input))
        {
            summary.proposed = self.bit(input) & !SHARED_BIT;
        }
        let mut menu: Vec<PartId> =
            shown.iter().map(|&part| self.safety.parts.intern(part)).collect();
        menu.sort_unstable();
        summary.menu = self.menus.intern(menu);
        self.summaries[thread].items.resize(sets.footprints.all.len(), None);
        self.summaries[thread][footprint] = Some(summary);
        summary
    }

    /// A violation in `row` of a property that is not yet `known` to be violated.
    #[inline]
    pub(super) fn violation(
        &mut self,
        machine: &Machine<'_>,
        sets: &[Sets],
        Row { sets: locals, memory }: Row<'_>,
        known: Properties,
    ) -> Result<Option<Culprits>, Halt> {
        let (mut all, mut deciders) = (Summary::default(), 0);
        self.combination.clear();
        for (thread, &set) in locals.iter().enumerate() {
            let summary = self.summary(thread, &sets[thread], SetId(set));
            all.decided |= summary.decided;
            all.adopted |= summary.adopted;
            all.proposed |= summary.proposed;
            all.faults = all.faults.with(summary.faults);
            deciders += (summary.decided != 0) as usize;
            self.combination.push(summary.menu.0);
        }
        let faults = all.faults.with(history_of(machine, memory)).without(known);
        if !faults.is_empty()
            && let Some(property) = faults.iter().next()
        {
            let target = |(sets, &set): (&Sets, &u32)| {
                let is_faulty = sets.footprint(SetId(set)).faults.contains(property);
                if is_faulty { Target::Breaking(property) } else { Target::Anywhere }
            };
            let targets = sets.iter().zip(locals).map(target).collect();
            return Ok(Some(Culprits { property, targets }));
        }
        let violation = match machine.model.job.goal {
            Goal::Object(_) => None,
            Goal::Task { is_consensus: false, .. } => self.search_product(machine, known)?,
            Goal::Task { is_consensus: true, .. } => {
                let may_disagree =
                    deciders > 1 && (!all.decided.is_power_of_two() || all.decided == SHARED_BIT);
                let may_invent = all.adopted & !all.proposed != 0;
                let disagreement = || {
                    (may_disagree && !known.contains(Property::Consistency))
                        .then(|| self.disagreement())?
                };
                let invention = || {
                    (may_invent && !known.contains(Property::Validity)).then(|| self.invention())?
                };
                disagreement().or_else(invention)
            }
        };
        let Some((property, parts)) = violation else { return Ok(None) };
        let targets = parts.into_iter().map(|part| part.map_or(Target::Anywhere, Target::Showing));
        Ok(Some(Culprits { property, targets: targets.collect() }))
    }

    fn menu(&self, thread: usize) -> impl Iterator<Item = Visible> {
        self.menus[MenuId(self.combination[thread])].iter().map(|&part| self.safety.parts[part])
    }

    /// Each part that has decided, with its thread.
    fn decisions(&self) -> impl Iterator<Item = (usize, Visible)> {
        let of = |thread| {
            self.menu(thread).filter(|part| part.output.is_some()).map(move |part| (thread, part))
        };
        (0..self.combination.len()).flat_map(of)
    }

    /// Two threads that decide differently.
    #[cold]
    fn disagreement(&self) -> Option<Showing> {
        // If the first decision has no partner, the first of another value has one, or none has.
        let earliest = self.decisions().next()?;
        let other = self.decisions().find(|(_, part)| part.output != earliest.1.output)?;
        [earliest, other].into_iter().find_map(|(first, a)| {
            let (second, b) =
                self.decisions().find(|&(second, b)| second != first && b.output != a.output)?;
            let mut parts = vec![None; self.combination.len()];
            (parts[first], parts[second]) = (Some(a), Some(b));
            Some((Property::Consistency, parts))
        })
    }

    /// A decision, and for every other thread a part that has not proposed it.
    #[cold]
    fn invention(&self) -> Option<Showing> {
        self.decisions().filter(|(_, part)| part.input != part.output).find_map(
            |(decider, decision)| {
                let innocent = |thread| {
                    self.menu(thread)
                        .filter(|part| part.input != decision.output)
                        .min_by_key(|part| part.input)
                };
                let part = |thread| {
                    if thread == decider {
                        Some(Some(decision))
                    } else {
                        innocent(thread).map(Some)
                    }
                };
                Some((
                    Property::Validity,
                    (0..self.combination.len()).map(part).collect::<Option<_>>()?,
                ))
            },
        )
    }

    /// Asks the task about every combination of parts.
    fn search_product(
        &mut self,
        machine: &Machine<'_>,
        known: Properties,
    ) -> Result<Option<Showing>, Halt> {
        // Keyed by what is known too, so that a combination is searched again after each find.
        let mut key = self.combination.clone();
        key.push(known.iter().count() as u32);
        if !self.cleared.insert(&key).is_new {
            return Ok(None);
        }
        let menus: Vec<Vec<PartId>> =
            self.combination.iter().map(|&menu| self.menus[MenuId(menu)].clone()).collect();
        let mut picks = vec![0; menus.len()];
        loop {
            self.combinations_asked += 1;
            if self.combinations_asked.is_multiple_of(4_096) {
                machine.model.check_limits_with(self.bytes())?;
            }
            let parts: Vec<u32> =
                picks.iter().zip(&menus).map(|(&pick, menu)| menu[pick].0).collect();
            if let Some(property) =
                self.safety.judge_parts(machine, &parts).without(known).iter().next()
            {
                let shown = parts.iter().map(|&part| Some(self.safety.parts[PartId(part)]));
                return Ok(Some((property, shown.collect())));
            }
            let Some(thread) =
                (0..menus.len()).find(|&thread| picks[thread] + 1 < menus[thread].len())
            else {
                return Ok(None);
            };
            picks[thread] += 1;
            picks[..thread].fill(0);
        }
    }
}
