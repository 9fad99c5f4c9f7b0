//! What the calls of a run must satisfy: a task, or a sequential specification.

mod history;
mod linearizer;

use std::sync::Arc;

pub(crate) use history::Histories;
pub(crate) use linearizer::{Linearizer, MAX_EXPLANATIONS, Specification, Standing};

use crate::{
    objects::runtime::{Value, Watch, guard, transition_of},
    spec::{Property, Run, Sequential, Task},
};

/// Where one thread of a task stands.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Part {
    pub(crate) input: Option<Value>,
    pub(crate) output: Option<Value>,
}

/// A violated property, with its headline.
#[derive(Clone, Debug)]
pub(crate) struct Complaint {
    pub(crate) property: Property,
    pub(crate) headline: String,
}

type Judge = Arc<dyn Fn(&[Part]) -> Vec<Complaint> + Send + Sync>;

#[derive(Clone)]
pub(crate) enum Goal {
    /// `is_consensus` lets the explorer judge whole sets of runs at once.
    Task {
        judge: Judge,
        is_consensus: bool,
        /// Whether a violation outlasts any later return, so that the ends of runs show them all.
        violations_last: bool,
    },
    Object(Specification),
}

/// The specification of a program, which every run meets.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Anything;

/// The one call of each thread of a program.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Main;

impl Sequential for Anything {
    type Op = Main;
    type Ret = ();

    fn apply(&mut self, Main: Main) {}
}

/// A condition that panics does not hold. The panic must not be taken for the running call's own.
fn ask(condition: impl FnOnce() -> Result<(), String>) -> Result<(), String> {
    guard(condition).unwrap_or_else(|it| Err(it.into_fault().headline("the task's condition")))
}

impl Goal {
    pub(crate) fn task<K: Task>(task: Arc<K>, is_consensus: bool) -> Self {
        let judge = move |parts: &[Part]| {
            let run = Run {
                inputs: parts
                    .iter()
                    .map(|part| part.input.as_ref().map(Value::get).cloned())
                    .collect(),
                outputs: parts
                    .iter()
                    .map(|part| part.output.as_ref().map(Value::get).cloned())
                    .collect(),
            };
            [
                (Property::Consistency, ask(|| task.consistency(&run))),
                (Property::Validity, ask(|| task.validity(&run))),
            ]
            .into_iter()
            .filter_map(|(property, result)| Some(Complaint { property, headline: result.err()? }))
            .collect()
        };
        Self::Task { judge: Arc::new(judge), is_consensus, violations_last: true }
    }

    /// For a user's task, whose conditions may fail at one moment and hold at the next.
    pub(crate) fn expect_passing_violations(&mut self) {
        if let Self::Task { violations_last, .. } = self {
            *violations_last = false;
        }
    }

    /// Whether the order of steps on different objects can decide a verdict.
    pub(crate) fn has_passing_violations(&self) -> bool {
        matches!(self, Self::Task { violations_last: false, .. })
    }

    pub(crate) fn object<S: Sequential>(initial: S) -> Self {
        Self::Object(Specification { initial: Value::new(initial), transition: transition_of::<S> })
    }

    pub(crate) fn is_consensus(&self) -> bool {
        matches!(self, Self::Task { is_consensus: true, .. })
    }

    pub(crate) fn is_program(&self) -> bool {
        matches!(self, Self::Object(specification) if specification.initial.downcast::<Anything>().is_some())
    }

    pub(crate) fn is_object(&self) -> bool {
        matches!(self, Self::Object(_))
    }
}

/// Judges the calls and returns of one run as they happen.
pub(crate) enum Referee {
    Task { judge: Judge, parts: Vec<Part> },
    Object { specification: Specification, linearizer: Linearizer },
}

impl Referee {
    pub(crate) fn new(goal: &Goal, threads: usize) -> Self {
        match goal {
            Goal::Task { judge, .. } => {
                Self::Task { judge: Arc::clone(judge), parts: vec![Part::default(); threads] }
            }
            Goal::Object(specification) => Self::Object {
                linearizer: Linearizer::new(specification, threads),
                specification: specification.clone(),
            },
        }
    }

    pub(crate) fn call(&mut self, thread: usize, input: &Value) {
        match self {
            Self::Task { parts, .. } => parts[thread].input = Some(input.clone()),
            Self::Object { linearizer, .. } => linearizer.call(thread, input),
        }
    }

    /// Judges a task after a thread has begun without returning.
    pub(crate) fn judge_task(&self) -> Vec<Complaint> {
        match self {
            Self::Task { judge, parts } => judge(parts),
            Self::Object { .. } => Vec::new(),
        }
    }

    pub(crate) fn returned(
        &mut self,
        thread: usize,
        output: &Value,
        watch: &Watch,
    ) -> Vec<Complaint> {
        match self {
            Self::Task { parts, .. } => {
                parts[thread].output = Some(output.clone());
                self.judge_task()
            }
            Self::Object { specification, linearizer } => {
                let headline = linearizer.returned(thread, output, specification, watch);
                headline
                    .map(|headline| Complaint { property: Property::Linearizability, headline })
                    .into_iter()
                    .collect()
            }
        }
    }

    /// Whether the run had too many overlapping calls to be judged.
    pub(crate) fn gave_up(&self) -> bool {
        matches!(self, Self::Object { linearizer, .. } if linearizer.standing() == Standing::Overwhelmed)
    }
}
