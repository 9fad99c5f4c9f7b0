//! A finite type, as a table on small integers.

use rustc_hash::FxHashMap;

use super::{ObjectType, discern::Script};
use crate::{
    checker::valence::Error,
    objects::runtime::{Outcome, Value, Watch, outcomes, transition_of},
    spec::{Sequential, ordered},
};

pub(super) const MAX_STATES: usize = 4_096;
pub(super) const MAX_OPERATIONS: usize = 256;
/// The most outcomes in a whole table: as many as the largest deterministic type has.
const MAX_EFFECTS: usize = MAX_STATES * MAX_OPERATIONS;

/// One outcome of an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Effect {
    pub(super) state: usize,
    pub(super) response: usize,
}

/// All that the searches know of a type. No user code runs to read it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Table {
    /// The `Debug` text of the start states, then of all that they lead to.
    pub(super) states: Vec<String>,
    pub(super) operations: Vec<String>,
    pub(super) responses: Vec<String>,
    /// The outcomes by state, then by operation. There is none where a precondition is broken.
    pub(super) effects: Vec<Vec<Vec<Effect>>>,
    /// The most threads that may use one object.
    pub(super) ports: Option<usize>,
}

impl Table {
    pub(super) fn is_deterministic(&self) -> bool {
        self.effects.iter().flatten().all(|outcomes| outcomes.len() <= 1)
    }

    /// Whether `operation` leaves every state as it is.
    pub(super) fn only_looks(&self, operation: usize) -> bool {
        let mut rows = self.effects.iter().enumerate();
        rows.all(|(state, row)| row[operation].iter().all(|effect| effect.state == state))
    }

    /// An operation that changes no state, and answers differently in each.
    pub(super) fn read(&self) -> Option<usize> {
        (0..self.operations.len()).find(|&operation| {
            let mut is_seen = vec![false; self.responses.len()];
            self.effects.iter().enumerate().all(|(state, row)| match row[operation][..] {
                [only] => {
                    only.state == state && !std::mem::replace(&mut is_seen[only.response], true)
                }
                _ => false,
            })
        })
    }
}

/// A table, and the values that its numbers stand for.
pub(super) struct Tabulated<S: Sequential> {
    pub(super) table: Table,
    pub(super) states: Vec<S>,
    pub(super) operations: Vec<S::Op>,
    pub(super) responses: FxHashMap<S::Ret, usize>,
}

impl<S: Sequential> Tabulated<S> {
    pub(super) fn calls(&self, script: Script) -> Vec<S::Op> {
        script.operations().iter().map(|&it| self.operations[it].clone()).collect()
    }

    pub(super) fn of(object: ObjectType<S>, watch: &Watch) -> Result<Self, Error> {
        let ObjectType { starts, operations, fits, ports } = object;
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
        let (mut responses, mut size) = (FxHashMap::default(), 0);
        let mut table = Table { ports, ..Table::default() };
        while let Some(before) = states.get(table.effects.len()).cloned() {
            let mut row = Vec::new();
            for operation in &operations {
                let mut all = apply(&before, operation, watch)?;
                if !all.iter().all(|(after, _)| fits(after)) {
                    all.clear();
                }
                let mut effects = Vec::new();
                for (after, response) in all {
                    let response = *responses.entry(response).or_insert_with_key(|response| {
                        table.responses.push(text(response));
                        table.responses.len() - 1
                    });
                    effects.push(Effect { state: place(&mut states, after), response });
                }
                ordered::sort(&mut effects);
                effects.dedup();
                size += effects.len();
                mind_limits(states.len(), size)?;
                row.push(effects);
            }
            table.states.push(text(&before));
            table.effects.push(row);
        }
        table.operations = operations.iter().map(|operation| text(operation)).collect();
        Ok(Self { table, states, operations, responses })
    }
}

fn mind_limits(states: usize, effects: usize) -> Result<(), Error> {
    if states > MAX_STATES {
        return Err(Error(format!(
            "the type has more than {MAX_STATES} states; make it finite, with a capacity or a \
             counter that wraps round"
        )));
    }
    if effects > MAX_EFFECTS {
        let fix = "give `choose` fewer options";
        return Err(Error(format!("the type has more than {MAX_EFFECTS} outcomes in all; {fix}")));
    }
    Ok(())
}

/// On one line, as a certificate's file needs it.
fn text(value: &dyn std::fmt::Debug) -> String {
    format!("{value:?}").replace(char::is_control, " ").trim().to_owned()
}

/// Every outcome, or none if any of them breaks a precondition.
fn apply<S: Sequential>(
    state: &S,
    operation: &S::Op,
    watch: &Watch,
) -> Result<Vec<(S, S::Ret)>, Error> {
    let erased = [Value::new(state.clone()), Value::new(operation.clone())];
    let [all, again] =
        [(); 2].map(|()| outcomes(transition_of::<S>, &erased[0], &erased[1], watch));
    let refuse = |what: &str| Err(Error(format!("{operation:?} in the state {state:?} {what}")));
    if all != again {
        return refuse("has another outcome each time; make every choice with `choose`");
    }
    let mut done = Vec::new();
    for outcome in &all {
        match outcome {
            Outcome::Done { state, reply } => {
                done.push((state.get::<S>().clone(), reply.get::<S::Ret>().clone()));
            }
            Outcome::Fault(fault) if fault.is_precondition => return Ok(Vec::new()),
            Outcome::Fault(fault) => {
                let fix = "give it a result there, or state a precondition with `require`";
                return refuse(&format!("fails ({}); {fix}", fault.message));
            }
            Outcome::Blocked => return refuse("waits; give it a result there"),
        }
    }
    Ok(done)
}
