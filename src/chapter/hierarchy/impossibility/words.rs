//! Cases and orders in words, with threads and operations as a student's `orders` names them.

use super::search::{Case, Run};
use crate::chapter::hierarchy::table::Table;

impl Table {
    /// An operation that is a bare value reads as `Call(3)`.
    pub(super) fn call(&self, operation: usize) -> String {
        let text = &self.operations[operation];
        if text.starts_with(char::is_alphabetic) { text.clone() } else { format!("Call({text})") }
    }

    pub(super) fn setting(&self, case: Case<'_>) -> String {
        let call = |(thread, &it): (usize, &usize)| format!("T{thread} {}", self.call(it));
        let calls: Vec<String> = case.pending.iter().enumerate().map(call).collect();
        format!("In the state {}, with {} pending", self.states[case.state], calls.join(", "))
    }

    pub(super) fn narrate(&self, case: Case<'_>, run: &Run) -> String {
        let steps = run.turns.iter().enumerate().map(|(at, turn)| {
            let response =
                run.effects.get(at).map_or("not allowed", |it| &self.responses[it.response]);
            format!("T{} {} -> {response}", turn.thread, self.call(case.pending[turn.thread]))
        });
        let steps = steps.collect::<Vec<_>>().join(", ");
        match run.effects.len() == run.turns.len() {
            true => format!("{steps}, leaving {}", self.states[run.end(case.state)]),
            false => steps,
        }
    }
}

/// Such as "A, B and C".
pub(super) fn listed(items: impl Iterator<Item = String>) -> String {
    let items = Vec::from_iter(items);
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// Such as "T0 and T2".
pub(super) fn names(threads: impl Iterator<Item = usize>) -> String {
    listed(threads.map(|thread| format!("T{thread}")))
}
