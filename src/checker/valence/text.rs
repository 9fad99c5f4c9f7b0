//! Valence in words.

use std::fmt;

use super::{Confusion, State, Valence};
use crate::{checker::report::count, spec::Kind};

const INITIAL_STATES_SHOWN: usize = 16;
const CRITICAL_STATES_SHOWN: usize = 3;

impl Valence {
    /// Such as "2 threads, 4 input vectors, 44 states: 8 bivalent, 2 critical".
    pub(crate) fn census(&self) -> String {
        format!(
            "{}, {}, {}: {} bivalent, {} critical",
            count(self.product.threads, "thread"),
            count(self.product.regions.len(), "input vector"),
            count(self.product.points.len(), "state"),
            self.states().filter(|state| state.is_bivalent()).count(),
            self.critical_states().count()
        )
    }

    /// What there is to say of the inputs in focus, beyond their critical states.
    pub(crate) fn remarks(&self) -> Vec<&'static str> {
        let states = || self.product.region_of(self.focus).point_ids().map(|id| self.state(id));
        let mut remarks = Vec::new();
        if states().any(State::is_conflict) {
            remarks.push(
                "Two threads can decide different values. A state that can lead there is bivalent \
                 to the end, so no critical state settles that run.",
            );
        }
        if self.can_stay_bivalent() {
            remarks.push(
                "A run can stay bivalent for ever, so the protocol is not wait-free and Lemma \
                 5.1.6 does not promise a critical state.",
            );
        }
        if states().any(|state| state.decidable().next().is_none()) {
            remarks.push("From some states nobody decides: every thread panics or runs for ever.");
        }
        remarks
    }
}

impl State<'_> {
    /// What a critical state teaches.
    pub(crate) fn moral(self) -> String {
        let pending: Vec<_> = self.moves().map(|step| step.operation()).collect();
        let object = |at: usize| pending[at].and_then(|it| it.object.zip(it.kind));
        match object(0).filter(|_| (0..pending.len()).all(|at| object(at) == object(0))) {
            Some((name, Kind::Register)) => format!(
                "The next move, on the register {name}, fixes the decision. That cannot happen in \
                 a wait-free protocol (Theorem 5.2.1): after it, some thread cannot decide alone."
            ),
            Some((name, kind)) => format!(
                "Every thread that can move is about to use the same object, {name} (of kind \
                 {kind}). The first move on it fixes the decision, and the threads learn from it \
                 which value won."
            ),
            None => "The next move fixes the decision.".into(),
        }
    }

    fn write_critical(self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let path = self.path();
        let when = if path.is_empty() { "at the start" } else { "after" };
        writeln!(f, "\ncritical state, inputs {}, {when}", self.inputs_text())?;
        path.iter().try_for_each(|step| writeln!(f, "    {step:?}"))?;
        writeln!(f, "  memory")?;
        self.memory().try_for_each(|(name, state)| writeln!(f, "    {name} = {state}"))?;
        writeln!(f, "  next")?;
        self.moves().try_for_each(|step| writeln!(f, "    {step:?}, then {}", step.to().valency()))
    }

    fn write_initial(self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "  inputs {}: {}", self.inputs_text(), self.valency())
    }
}

fn write_rest(f: &mut fmt::Formatter<'_>, all: usize, shown: usize, noun: &str) -> fmt::Result {
    match all.saturating_sub(shown) {
        0 => Ok(()),
        rest => writeln!(f, "  and {}", count(rest, noun)),
    }
}

/// The initial states, and the critical states of the first vector that is of interest.
pub(crate) struct Overview<'a>(pub(crate) &'a Valence);

impl fmt::Display for Overview<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let valence = self.0;
        writeln!(f, "{}\n\ninitial states", valence.census())?;
        let mut initial = valence.initial_states().take(INITIAL_STATES_SHOWN);
        initial.try_for_each(|state| state.write_initial(f))?;
        write_rest(f, valence.product.regions.len(), INITIAL_STATES_SHOWN, "other")?;
        let mut critical: Vec<State<'_>> =
            valence.critical_in_focus().take(CRITICAL_STATES_SHOWN).collect();
        if critical.is_empty() {
            critical.extend(valence.critical_states().next());
        }
        critical.iter().try_for_each(|state| state.write_critical(f))?;
        if let Some(first) = critical.last() {
            writeln!(f, "  {}", first.moral())?;
        }
        write_rest(f, valence.critical_states().count(), critical.len(), "other critical state")?;
        valence.remarks().iter().try_for_each(|remark| writeln!(f, "\n{remark}"))
    }
}

impl fmt::Display for Valence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Overview(self).fmt(f)?;
        self.confusion()
            .iter()
            .try_for_each(|confusion| write!(f, "\n{}{confusion}", Confusion::LABEL))
    }
}
