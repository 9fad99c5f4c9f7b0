//! Turns the events of an execution into the rows of a trace.

use super::object_names;
use crate::{
    execution::{
        Event, EventKind, Goal, Record, StepEvent,
        text::{location_text, operation_text},
    },
    report::{RowKind, TraceRow},
    spec::Property,
};

fn step_row_text(step: &StepEvent, object: Option<&String>) -> String {
    let mut text =
        object.map(|name| format!("{name}.")).unwrap_or_default() + &operation_text(&step.op);
    if let Some(reply) = step.reply.as_ref().filter(|reply| !reply.is_unit()) {
        text += &format!(" -> {reply:?}");
    }
    match (step.blocked, step.stale) {
        (true, _) => text + " blocks",
        (_, true) => text + " (stale)",
        _ => text,
    }
}

/// A row for each of the first `events` events, with steps numbered from 1.
pub(crate) fn rows(record: &Record, events: usize, goal: &Goal) -> Vec<TraceRow> {
    let events = &record.events[..events];
    let uses = events.iter().filter_map(|event| match &event.kind {
        EventKind::Step(step) => Some((&*step.object, step.site)),
        _ => None,
    });
    let (names, mut steps) = (object_names(uses, &record.objects), 0);
    let row = |Event { thread, kind }: &Event| {
        let plain = |kind: RowKind, text: String| TraceRow {
            thread: *thread,
            kind,
            text,
            location: None,
            number: None,
        };
        Some(match kind {
            EventKind::Call(op) if goal.is_object() => {
                plain(RowKind::Call, format!("calls {}", operation_text(op)))
            }
            EventKind::Call(_) => return None,
            EventKind::Step(step) => {
                steps += 1;
                let text = step_row_text(step, names.get(&step.object.index));
                TraceRow {
                    location: Some(location_text(step.site)),
                    number: Some(steps),
                    ..plain(RowKind::Step, text)
                }
            }
            EventKind::Return(output) if !goal.is_object() => {
                plain(RowKind::Return, format!("decides {output:?}"))
            }
            EventKind::Return(output) if output.is_unit() => {
                plain(RowKind::Return, "returns".into())
            }
            EventKind::Return(output) => plain(RowKind::Return, format!("returns {output:?}")),
            EventKind::Fault(fault) => {
                let text =
                    if fault.property == Property::NoPanic { "panics" } else { "is refused" };
                TraceRow { location: fault.location.clone(), ..plain(RowKind::Fault, text.into()) }
            }
        })
    };
    events.iter().filter_map(row).collect()
}
