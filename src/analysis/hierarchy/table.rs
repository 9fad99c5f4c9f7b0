//! A finite deterministic type, as a table on small integers.

use rustc_hash::FxHashMap;

use crate::{
    analysis::Error,
    runtime::{Outcome, Value, Watch, outcomes, transition_of},
    spec::Sequential,
};

pub(super) const MAX_STATES: usize = 4_096;
pub(super) const MAX_OPERATIONS: usize = 256;

/// What one operation does in one state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Effect {
    pub(super) state: usize,
    pub(super) response: usize,
}

pub(super) struct Table<S: Sequential> {
    /// The start states, then all that they lead to.
    pub(super) states: Vec<S>,
    pub(super) operations: Vec<S::Op>,
    pub(super) responses: FxHashMap<S::Ret, usize>,
    /// By state, then by operation.
    pub(super) effects: Vec<Vec<Effect>>,
}

impl<S: Sequential> Table<S> {
    pub(super) fn of(starts: Vec<S>, operations: Vec<S::Op>, watch: &Watch) -> Result<Self, Error> {
        let (mut states, mut places) = (Vec::new(), FxHashMap::default());
        let mut place = |states: &mut Vec<S>, state: S| {
            *places.entry(state).or_insert_with_key(|state| {
                states.push(state.clone());
                states.len() - 1
            })
        };
        for start in starts {
            place(&mut states, start);
        }
        let (mut responses, mut effects) = (FxHashMap::default(), Vec::new());
        while let Some(before) = states.get(effects.len()).cloned() {
            if states.len() > MAX_STATES {
                return Err(Error(format!(
                    "the type has more than {MAX_STATES} states; make it finite, with a capacity \
                     or a counter that wraps round"
                )));
            }
            let mut effect = |operation: &S::Op| {
                let (after, response) = apply(&before, operation, watch)?;
                let fresh = responses.len();
                let response = *responses.entry(response).or_insert(fresh);
                Ok(Effect { state: place(&mut states, after), response })
            };
            effects.push(operations.iter().map(&mut effect).collect::<Result<_, Error>>()?);
        }
        Ok(Self { states, operations, responses, effects })
    }

    /// An operation that changes no state, and answers differently in each.
    pub(super) fn read(&self) -> Option<usize> {
        (0..self.operations.len()).find(|&operation| {
            let mut is_seen = vec![false; self.responses.len()];
            self.effects.iter().map(|row| row[operation]).enumerate().all(|(state, effect)| {
                effect.state == state && !std::mem::replace(&mut is_seen[effect.response], true)
            })
        })
    }
}

fn apply<S: Sequential>(state: &S, operation: &S::Op, watch: &Watch) -> Result<(S, S::Ret), Error> {
    let erased = [Value::new(state.clone()), Value::new(operation.clone())];
    let [all, again] =
        [(); 2].map(|()| outcomes(transition_of::<S>, &erased[0], &erased[1], watch));
    let refuse = |what: &str| Err(Error(format!("{operation:?} in the state {state:?} {what}")));
    match &all[..] {
        [Outcome::Fault(fault), ..] => refuse(&format!(
            "fails ({}); give every operation a result in every state",
            fault.message
        )),
        [first @ Outcome::Done { state, reply }, rest @ ..]
            if all == again && rest.iter().all(|other| other == first) =>
        {
            Ok((state.get::<S>().clone(), reply.get::<S::Ret>().clone()))
        }
        _ => refuse("has more than one outcome; the condition is for deterministic types only"),
    }
}
