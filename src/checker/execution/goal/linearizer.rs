//! Decides linearizability one event at a time, by Lowe's just-in-time linearization.
//!
//! It keeps every way to explain the history so far. A call is put in order only when some return
//! needs it to be, so a call that stays pending may or may not have taken effect.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::{
    checker::execution::text::operation_text,
    objects::runtime::{Outcome, Transition, Value, Watch, outcomes},
    spec::ordered,
};

/// The most explanations kept at once.
pub(crate) const MAX_EXPLANATIONS: usize = 20_000;

#[derive(Clone)]
pub(crate) struct Specification {
    pub(crate) initial: Value,
    pub(crate) transition: Transition,
}

/// The specification's state, and the reply owed to each pending call that has taken effect.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Explanation {
    state: Value,
    owed: Vec<Option<Value>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Standing {
    Linearizable,
    Violated,
    Overwhelmed,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Linearizer {
    standing: Standing,
    pending: Vec<Option<Value>>,
    /// Sorted by hash, so that equal sets compare equal.
    explanations: Vec<Explanation>,
}

impl Linearizer {
    pub(crate) fn new(specification: &Specification, threads: usize) -> Self {
        let start = Explanation { state: specification.initial.clone(), owed: vec![None; threads] };
        Self {
            standing: Standing::Linearizable,
            pending: vec![None; threads],
            explanations: vec![start],
        }
    }

    pub(crate) fn standing(&self) -> Standing {
        self.standing
    }

    pub(crate) fn call(&mut self, thread: usize, op: &Value) {
        if self.standing == Standing::Linearizable {
            self.pending[thread] = Some(op.clone());
        }
    }

    /// Returns a headline if this return is the one that no order explains.
    pub(crate) fn returned(
        &mut self,
        thread: usize,
        output: &Value,
        specification: &Specification,
        watch: &Watch,
    ) -> Option<String> {
        if self.standing != Standing::Linearizable {
            return None;
        }
        let mut open = std::mem::take(&mut self.explanations);
        let mut seen: FxHashSet<Explanation> = open.iter().cloned().collect();
        let mut alternatives = FxHashSet::default();
        let mut refusal = None;
        while let Some(mut explanation) = open.pop() {
            if seen.len() > MAX_EXPLANATIONS {
                self.end(Standing::Overwhelmed);
                return None;
            }
            if let Some(owed) = explanation.owed[thread].take() {
                if owed == *output {
                    self.explanations.push(explanation);
                } else {
                    alternatives.insert(owed);
                }
                continue;
            }
            for (caller, op) in self.pending.iter().enumerate() {
                let (Some(op), None) = (op, &explanation.owed[caller]) else { continue };
                for outcome in outcomes(specification.transition, &explanation.state, op, watch) {
                    match outcome {
                        Outcome::Done { state, reply } => {
                            let mut next = Explanation { state, owed: explanation.owed.clone() };
                            next.owed[caller] = Some(reply);
                            if seen.insert(next.clone()) {
                                open.push(next);
                            }
                        }
                        Outcome::Fault(fault) => refusal = Some(fault.message),
                        Outcome::Blocked => {}
                    }
                }
            }
        }
        let op = self.pending[thread].take()?;
        let hashes: Vec<u64> =
            self.explanations.iter().map(|it| FxBuildHasher.hash_one(it)).collect();
        ordered::sort_along(&mut self.explanations, &hashes);
        if !self.explanations.is_empty() {
            return None;
        }
        self.end(Standing::Violated);
        let mut alternatives: Vec<String> =
            alternatives.iter().map(|reply| format!("{reply:?}")).collect();
        ordered::sort(&mut alternatives);
        let reason = match refusal {
            Some(refusal) if alternatives.is_empty() => {
                format!("the specification refuses the call ({refusal})")
            }
            _ => format!("every order of the calls makes it return {}", alternatives.join(" or ")),
        };
        Some(format!("thread {thread}'s {} returned {output:?}, but {reason}", operation_text(&op)))
    }

    fn end(&mut self, standing: Standing) {
        *self = Self { standing, pending: Vec::new(), explanations: Vec::new() };
    }
}
