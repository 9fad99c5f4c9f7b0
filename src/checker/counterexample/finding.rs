//! Builds the finding that a user reads.

use super::{Saved, fold, memory, trace::rows};
use crate::{
    checker::{
        execution::{
            Breach, EventKind, Job, Record,
            schedule::Witness,
            text::{Moment, history_text, scenario_text},
        },
        report::{Finding, RowKind, Trace, count},
        search::facts::Observation,
    },
    objects::runtime::{IS_INSTRUMENTED, Misuse},
    spec::{Cause, Engine, Property},
};

const ISOLATION_NOTE: &str = "a call may depend only on its id, its input and the responses it got. The checker \
    cannot see std atomics, a std mutex, a static, a cell, a thread-local, the clock or real randomness, such as the order \
    of a `HashMap`: use the \
    primitives and `flip()`, or import the atomics and `Mutex` from `bivalent::sync`, or run `bivalent test`, \
    which sees std's";

const HOOKED_ISOLATION_NOTE: &str = "a call may depend only on its id, its input and the memory that it reads. The \
    checker cannot see C, assembly, input, or real randomness, such as the order of a `HashMap`";

const NO_OBJECTS_NOTE: &str = "this instance used no object that the checker can see. If it shares state through \
    std atomics, a std mutex or a static, use the primitives or `bivalent::sync`, and make them in `new`. \
    Or run `bivalent test`, which sees std's";

fn bare(job: &Job, engine: Engine, property: Property, cause: Cause, headline: String) -> Finding {
    let note = if IS_INSTRUMENTED { HOOKED_ISOLATION_NOTE } else { ISOLATION_NOTE };
    let notes = if property == Property::Isolation { vec![note.to_owned()] } else { Vec::new() };
    let (threads, context) = (job.threads(), count(job.threads(), "thread"));
    Finding {
        property,
        cause,
        engine,
        threads,
        headline,
        context,
        trace: None,
        replay: None,
        notes,
    }
}

fn misuse_of<'a>(record: &'a Record, breach: &Breach) -> Option<&'a Misuse> {
    record.misuse.as_deref().filter(|_| matches!(breach.cause, Cause::Race | Cause::FreedMemory))
}

fn add_trace(
    finding: &mut Finding,
    job: &Job,
    witness: &Witness,
    record: &Record,
    breach: &Breach,
) {
    let rows = rows(record, breach.events, misuse_of(record, breach), &job.goal);
    let again = if witness.plan.endless { ", again and again" } else { "" };
    finding.context += &format!(", {}{again}", scenario_text(&witness.plan.scenario, &job.goal));
    let trace: Trace = match breach.overrun {
        Some(_) if witness.proven_cycle => fold::endless(rows, "for ever"),
        Some(_) => fold::endless(rows, "until the budget runs out"),
        None => fold::finite(rows),
    };
    finding.trace = Some(trace).filter(|trace| !trace.rows.is_empty());
}

/// `record` is the confirmed run of `witness`, and violates `property`.
pub(crate) fn witnessed(
    job: &Job,
    engine: Engine,
    property: Property,
    witness: &Witness,
    record: &Record,
) -> Finding {
    let breach = record.breach(property).expect("the run was confirmed");
    let mut finding = bare(job, engine, property, breach.cause, breach.headline.clone());
    add_trace(&mut finding, job, witness, record, breach);
    finding.replay = Some(Saved::of(witness, property).to_string());
    if let Some(thread) = breach.overrun {
        let circumstances = match record.breach(Property::ObstructionFreedom) {
            Some(solo) if solo.overrun == Some(thread) => ", though it runs alone",
            _ if property == Property::DeadlockFreedom => ", though no thread stops",
            _ if witness.plan.endless && record.breach(Property::LockFreedom).is_none() => {
                ", while other calls keep returning"
            }
            _ => "",
        };
        if witness.proven_cycle {
            finding.cause = Cause::Cycle;
            finding.headline = format!("thread {thread} never returns{circumstances}");
        } else if job.options.step_bound.is_some() {
            let bound = count(job.budget(), "step");
            finding.headline =
                format!("thread {thread} is over the bound of {bound}{circumstances}");
        } else {
            finding.headline = format!(
                "thread {thread} used up its budget of {}{circumstances}",
                count(job.budget(), "step")
            );
            finding.notes.push(
                "if the call is long but finite, raise the budget with `.step_budget(n)`. The explorer can tell \
                 for certain where states are finitely many, with `sync::Heap` or `repeat`"
                    .into(),
            );
        }
    }
    if property == Property::Linearizability {
        finding.notes.push(format!("history: {}", history(job, record, breach)));
    }
    finding.notes.extend(memory::notes(&record.events[..breach.events], misuse_of(record, breach)));
    let has_steps =
        finding.trace.iter().flat_map(|trace| &trace.rows).any(|row| row.kind == RowKind::Step);
    if !has_steps
        && !IS_INSTRUMENTED
        && record.objects.is_empty()
        && matches!(
            property,
            Property::Consistency | Property::Validity | Property::Linearizability
        )
    {
        finding.notes.push(NO_OBJECTS_NOTE.into());
    }
    finding
}

fn history(job: &Job, record: &Record, breach: &Breach) -> String {
    let mut inputs = vec![None; job.threads()];
    let moments = record.events[..breach.events].iter().filter_map(|event| {
        let thread = event.thread;
        match &event.kind {
            EventKind::Call(input) => {
                Some(Moment { thread, input: inputs[thread].insert(input), output: None })
            }
            EventKind::Return(output) => {
                Some(Moment { thread, input: inputs[thread]?, output: Some(output) })
            }
            EventKind::Step(_) | EventKind::Fault(_) => None,
        }
    });
    history_text(moments, &job.goal)
}

/// `illustration` is the confirmed run of the observation's illustration.
pub(crate) fn observed(
    job: &Job,
    engine: Engine,
    property: Property,
    observation: Observation,
    illustration: Option<&Record>,
) -> Finding {
    let mut finding = bare(job, engine, property, observation.cause, observation.headline);
    if let (Some(witness), Some(record)) = (&observation.illustration, illustration)
        && let Some(breach) = record.breach(Property::LockFreedom)
    {
        add_trace(&mut finding, job, witness, record, breach);
    }
    finding.notes.splice(..0, observation.notes);
    finding
}
