//! What a search of graphs has covered, once it has ended.

use super::{GraphSearch, waits::Wait};
use crate::{
    checker::{
        execution::text::location_text,
        report::Termination,
        search::{HEAP_LINES, facts::Facts},
    },
    spec::{Features, Progress, Property, Question, Stop, effort},
};

impl GraphSearch<'_> {
    pub(super) fn conclude(mut self) -> Facts {
        let (job, run) = (self.job, &self.run);
        self.facts.max_steps = self.facts.max_steps.max(run.longest_call);
        self.facts.flips_coins |= run.flips_coins;
        self.explain_loops();
        self.facts.notes.extend(self.shown.unordered.take().map(|replies| {
            format!(
                "some executions are left out, since they fit no order of the calls in real time. A \
                 processor can still show them. In one, {replies}. With `.strict_order()` they count"
            )
        }));
        let is_defined = Property::GROUNDS.iter().all(|&it| !self.facts.has(it));
        if is_defined && !self.hands_over() && self.facts.explored > 0 && !self.facts.fails(job) {
            // No graph has the moment before anyone begins.
            if self.facts.stop.is_some() || job.goal.has_passing_violations() {
                self.sample();
            }
            self.runs.keep_calling(self.space, self.share.of(effort::LATER_RUNS), &mut self.facts);
        }
        let (mut facts, has) = (self.facts, |features: Features, it| features.has_any(it));
        facts.features |= Features::WAITS.only_if(self.shown.kinds.contains(&Wait::Loop));
        let sees_heap =
            has(facts.features, Features::HEAP) && !has(facts.features, Features::TOO_MUCH_FREED);
        // A cell that a call has made reaches another thread only by an address in an atomic.
        let may_pass_cells = has(facts.features, Features::POINTERS)
            || has(facts.features, Features::WIDE_VALUES)
                && has(facts.features, Features::INDIRECT);
        if !has(facts.features, Features::HEAP)
            && (has(facts.features, Features::MEMORY)
                || may_pass_cells && has(facts.features, Features::WEAK_ORDERINGS))
        {
            facts.notes.insert(format!(
                "memory safety is not proved, and a cell that a call allocates is not watched from \
                 its making, unless the tests have {HEAP_LINES}"
            ));
        }
        if facts.stop.is_none() {
            facts.coverage.heeds_orderings = true;
            let answered = [
                (Question::Safety, true),
                (Question::Deadlock, true),
                (Question::Races, sees_heap || !may_pass_cells),
                (Question::Frees, sees_heap),
                // How long a wait takes depends on the other threads, and on when stores arrive.
                (Question::Steps, self.shown.kinds.is_empty()),
                (Question::Chance, self.shown.kinds.is_empty()),
            ];
            facts.coverage.add(false, answered.into_iter().filter(|it| it.1).map(|it| it.0));
            let is_asked = facts.flips_coins || job.options.claim == Progress::Randomized;
            facts.termination = (is_asked && self.shown.kinds.is_empty())
                .then_some(Termination { probability: 1.0, expected_steps: None });
        }
        facts
    }

    /// Says which line keeps the search from a proof.
    fn explain_loops(&mut self) {
        if let Some((depth, site)) = self.shown.depth.zip(self.shown.cut) {
            self.facts.stop(Stop::Depth, &format!("all runs with up to {depth} steps a call"));
            self.facts.notes.insert(format!(
                "nothing is proved, since the loop at {} may go on for ever while values or its own state change",
                location_text(site)
            ));
        }
        for &site in self.shown.unhinted.iter() {
            self.facts.stop(Stop::UnhintedWait, "");
            self.facts.notes.insert(format!(
                "nothing is proved, since the wait at {} may keep state on the heap. \
                 Call `bivalent::sync::spin_loop()` in it to declare that it does not, or give the tests {HEAP_LINES}",
                location_text(site)
            ));
        }
    }
}
