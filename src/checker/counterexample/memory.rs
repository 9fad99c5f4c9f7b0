//! Notes that say which store a stale load missed, and which synchronisation a race lacks.

use crate::{
    checker::execution::{
        Event, EventKind, StepEvent,
        graph::{acquires, releases},
    },
    objects::runtime::{AccessKind, IS_INSTRUMENTED, Mark, Misuse},
};

const UNSEEN_ORDER: &str = "if a count of std's `Arc`, a std lock or a `OnceLock` orders the two, the \
    checker cannot see it: use `bivalent::sync::checked::Arc` and the locks of `bivalent::sync`, or run \
    `bivalent test`";

/// The steps of a run, each with its place among the events, its number in the trace and its thread.
fn steps(events: &[Event]) -> impl Iterator<Item = (usize, usize, usize, &StepEvent)> {
    let steps = events.iter().enumerate().filter_map(|(at, event)| match &event.kind {
        EventKind::Step(step) => Some((at, event.thread, step)),
        _ => None,
    });
    steps.zip(1..).map(|((at, thread, step), number)| (at, number, thread, step))
}

fn step_name(events: &[Event], place: usize) -> String {
    steps(events)
        .find(|it| it.0 == place)
        .map_or("an earlier step".into(), |it| format!("step {}", it.1))
}

pub(super) fn notes(events: &[Event], misuse: Option<&Misuse>) -> Vec<String> {
    let mut notes = Vec::from_iter(stale_note(events));
    if let Some(&Misuse { earlier: Some(earlier), later: Some(later), .. }) =
        misuse.filter(|it| it.is_race())
    {
        notes.push(missing_order(events, earlier, later));
        notes.extend((!IS_INSTRUMENTED).then(|| UNSEEN_ORDER.into()));
    }
    notes
}

fn stale_note(events: &[Event]) -> Option<String> {
    let text = |(_, number, _, step): (usize, usize, usize, &StepEvent)| {
        let missed = step_name(events, step.sources.missed?);
        let seen = step.sources.seen.map_or("the first value".into(), |it| {
            format!("the store of {}", step_name(events, it))
        });
        Some(match step.access {
            crate::objects::runtime::Access::Store(_) => {
                format!("step {number} takes effect before the store of {missed}")
            }
            _ => format!("step {number} saw {seen}, and missed that of {missed}"),
        })
    };
    let stale: Vec<String> = steps(events).filter_map(text).take(4).collect();
    let why = "the orderings allow that, unless a `Release` after the store is read with `Acquire` before \
        the step, or all the steps are `SeqCst`";
    (!stale.is_empty()).then(|| format!("{}: {why}", stale.join("; ")))
}

/// Looks for the read by which the later thread heard of a store made after the earlier access.
fn missing_order(events: &[Event], earlier: Mark, later: Mark) -> String {
    let links = steps(events).filter(|it| {
        let is_the_access = later.kind.is_atomic() && it.0 + 1 == later.position;
        it.2 == later.thread
            && !is_the_access
            && !matches!(it.3.access, crate::objects::runtime::Access::Store(_))
    });
    let links = links.filter_map(|(_, number, _, read)| {
        let source = steps(events).find(|it| Some(it.0) == read.sources.seen);
        let (_, stored, _, write) =
            source.filter(|it| it.0 >= earlier.position && it.2 != later.thread)?;
        let (write, read) = (write.access.ordering(true), read.access.ordering(read.wrote));
        let lack = match (releases(write), acquires(read)) {
            (true, true) => return None,
            (false, true) => format!("step {stored} is {write:?}, and must release"),
            (true, false) => format!("step {number} is {read:?}, and must acquire"),
            (false, false) => format!("step {stored} must release and step {number} must acquire"),
        };
        Some(format!("step {number} reads what step {stored} stored, which orders nothing: {lack}"))
    });
    let what = if earlier.kind == AccessKind::Makes { "making it" } else { "its access" };
    links.last().unwrap_or_else(|| {
        format!(
            "thread {} acquires nothing that thread {} released after {what}",
            later.thread, earlier.thread
        )
    })
}
