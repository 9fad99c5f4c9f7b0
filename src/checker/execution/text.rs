//! Puts executions into words.

use super::{EventKind, Goal, Scenario, Space};
use crate::{
    objects::runtime::{Crash, Fault, ObjectInfo, Site, Value},
    spec::effort,
};

pub(crate) fn location_text(site: Site) -> String {
    format!("{}:{}", site.file(), site.line())
}

/// A method that is passed by name, as in `.map(Register::read)`, is called from a line of `core`.
pub(crate) fn is_users(site: Site) -> bool {
    !site.file().replace('\\', "/").ends_with("core/src/ops/function.rs")
}

/// An operation as a method call: `Write(3)` reads `write(3)`, and a bare `3` reads `apply(3)`.
pub(crate) fn operation_text(op: &Value) -> String {
    let text = format!("{op:?}");
    let (name, rest) =
        text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()));
    if !name.starts_with(char::is_uppercase) || matches!(name, "Some" | "None" | "Ok" | "Err") {
        return if text.starts_with('(') {
            format!("apply{text}")
        } else {
            format!("apply({text})")
        };
    }
    let mut method = String::new();
    for letter in name.chars() {
        if letter.is_uppercase() && !method.is_empty() {
            method.push('_');
        }
        method.extend(letter.to_lowercase());
    }
    match rest.strip_prefix(" { ").and_then(|fields| fields.strip_suffix(" }")) {
        Some(fields) => format!("{method}({fields})"),
        None if rest.is_empty() => format!("{method}()"),
        None => method + rest,
    }
}

/// A step in the past tense, for a message without a trace.
pub(crate) fn step_text(object: &ObjectInfo, op: &Value, site: Option<Site>) -> String {
    let at = site.map(|site| format!(" at {}", location_text(site))).unwrap_or_default();
    let on = if object.is_local() {
        String::new()
    } else {
        format!(" on {} {}", object.kind, object.index)
    };
    format!("called {}{on}{at}", operation_text(op))
}

pub(crate) fn ending_text(ending: Result<&Value, &Fault>) -> String {
    match ending {
        Ok(output) => format!("returned {output:?}"),
        Err(fault) => format!("panicked ({})", fault.message),
    }
}

pub(crate) fn crash_text(crash: Crash) -> String {
    match crash {
        Crash::StackOverflow => "overflowed its stack".into(),
        Crash::SecondPanic => {
            "panicked in a destructor while it was unwinding from another panic".into()
        }
        Crash::Abort => "aborted, as the allocator does on a double free".into(),
        Crash::InvalidAccess { address } => format!("used the invalid address {address:#x}"),
        Crash::InvalidInstruction => {
            "reached an invalid instruction, which is undefined behaviour".into()
        }
    }
}

pub(crate) fn behaviour_text(event: &EventKind) -> String {
    match event {
        EventKind::Call(input) => format!("began with {input:?}"),
        EventKind::Step(step) => step_text(&step.object, &step.op, Some(step.site)),
        EventKind::Return(output) => ending_text(Ok(output)),
        EventKind::Fault(fault) => ending_text(Err(fault)),
    }
}

/// A long script that repeats itself is given as its first round.
fn script_text(calls: &[Value]) -> String {
    let list = |calls: &[Value]| calls.iter().map(operation_text).collect::<Vec<_>>().join(", ");
    let repeats = |&period: &usize| calls[period..] == calls[..calls.len() - period];
    match (1..=effort::FOLDED_BLOCK)
        .filter(|_| calls.len() > 2 * effort::FOLDED_BLOCK)
        .find(repeats)
    {
        Some(period) => format!("{}, and so on for {} calls", list(&calls[..period]), calls.len()),
        None => list(calls),
    }
}

/// A task's inputs, with `_` for a thread that takes no part; an object's calls.
pub(crate) fn scenario_text(scenario: &Scenario, goal: &Goal) -> String {
    let of_thread = |calls: &Vec<Value>| match (goal.is_object(), calls.first()) {
        (true, _) => format!("[{}]", script_text(calls)),
        (false, Some(input)) => format!("{input:?}"),
        (false, None) => "_".to_owned(),
    };
    let threads = scenario.0.iter().map(of_thread).collect::<Vec<_>>().join(", ");
    if goal.is_object() { format!("calls {threads}") } else { format!("inputs [{threads}]") }
}

/// The calls that a space stands for.
pub(crate) fn space_text(space: &Space, goal: &Goal) -> String {
    match space {
        Space::Scenario(scenario) => scenario_text(scenario, goal),
        Space::Vectors(inputs) => match inputs.as_slice() {
            [first, second, .., last] if inputs.len() > 8 => {
                format!(
                    "every vector of the {} inputs [{first:?}, {second:?}, .., {last:?}]",
                    inputs.len()
                )
            }
            _ => format!("every vector of the inputs {inputs:?}"),
        },
    }
}

/// The start of a call or, with an output, its return.
pub(crate) struct Moment<'a> {
    pub(crate) thread: usize,
    pub(crate) input: &'a Value,
    pub(crate) output: Option<&'a Value>,
}

/// Starts and returns in the order in which they happened.
pub(crate) fn history_text<'a>(moments: impl Iterator<Item = Moment<'a>>, goal: &Goal) -> String {
    let text = |Moment { thread, input, output }: Moment<'_>| match (output, goal.is_object()) {
        (None, true) => format!("thread {thread} calls {}", operation_text(input)),
        (None, false) => format!("thread {thread} proposes {input:?}"),
        (Some(output), true) => format!("thread {thread} gets {output:?}"),
        (Some(output), false) => format!("thread {thread} decides {output:?}"),
    };
    moments.map(text).collect::<Vec<_>>().join("; ")
}

#[cfg(test)]
mod tests {
    use test_case::test_case;

    use super::*;

    #[derive(Clone, Debug, PartialEq, Eq, Hash)]
    enum Op {
        Read,
        CompareAndSet(u8, u8),
        Move { from: u8 },
    }

    #[test_case(Value::new(Op::Read) => "read()")]
    #[test_case(Value::new(Op::CompareAndSet(1, 2)) => "compare_and_set(1, 2)")]
    #[test_case(Value::new(Op::Move { from: 1 }) => "move(from: 1)")]
    #[test_case(Value::new(Some(3)) => "apply(Some(3))")]
    #[test_case(Value::new((1, 2)) => "apply(1, 2)")]
    #[test_case(Value::new(()) => "apply()")]
    fn operations_read_as_method_calls(op: Value) -> String {
        operation_text(&op)
    }
}
