//! Turns the events of an execution into the rows of a trace.

use super::{object_names, pointers::Pointers};
use crate::{
    checker::{
        execution::{
            Event, EventKind, Goal, Record, StepEvent,
            text::{is_users, location_text, operation_text},
        },
        report::{RowKind, TraceRow},
    },
    objects::runtime::{AccessKind, Misuse, ObjectInfo, Site},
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
pub(crate) fn rows(
    record: &Record,
    events: usize,
    misuse: Option<&Misuse>,
    goal: &Goal,
) -> Vec<TraceRow> {
    let events = &record.events[..events];
    let mut uses = events.iter().filter_map(|event| match &event.kind {
        EventKind::Step(step) => Some((&*step.object, step.site)),
        _ => None,
    });
    let mut pointers = Pointers::of(events, &record.blocks);
    let block = misuse.and_then(|misuse| misuse.block);
    block.inspect(|&(start, _)| pointers.meet(start, 1, "block".into()));
    let owner = |object: &ObjectInfo| Some(pointers.owner(object.word?.address)?.0);
    let (names, mut steps) = (object_names(&mut uses, &record.objects, &owner), 0);
    let mut row = |Event { thread, kind }: &Event| {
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
                let text = pointers.rename(&if step.site.is_hooked() {
                    pointers.in_hexadecimal(&text)
                } else {
                    text
                });
                TraceRow {
                    location: is_users(step.site).then(|| location_text(step.site)),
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
                let text = match fault.property {
                    Property::NoPanic => "panics",
                    Property::RaceFreedom => "races",
                    Property::MemorySafety => "misuses memory",
                    _ => "is refused",
                };
                TraceRow { location: fault.location.clone(), ..plain(RowKind::Fault, text.into()) }
            }
        })
    };
    // Of all that is allocated and freed, only the block at fault is shown, and so of plain accesses.
    let marks = misuse.map_or([None; 3], |it| {
        [block.and_then(|it| it.1), it.earlier.filter(|it| it.kind != AccessKind::Makes), it.later]
    });
    let name =
        block.and_then(|(start, _)| pointers.owner(start)).map_or("plain memory".into(), |it| it.0);
    let mut rows = Vec::new();
    for at in 0..=events.len() {
        let due = marks.iter().flatten().filter(|it| {
            let is_plain = !it.kind.is_atomic() && it.site.is_some_and(Site::is_hooked);
            it.position == at
                && (is_plain || matches!(it.kind, AccessKind::Makes | AccessKind::Frees))
        });
        rows.extend(due.map(|mark| {
            let text = format!("{} {name}", mark.kind.verbs()[0]);
            TraceRow {
                thread: mark.thread,
                kind: RowKind::Memory,
                text,
                location: mark.site.filter(|it| it.is_hooked()).map(location_text),
                number: None,
            }
        }));
        rows.extend(events.get(at).and_then(&mut row));
    }
    rows
}
