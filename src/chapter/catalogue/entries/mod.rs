//! The entries. To add one, write its code in `reference` and append it to one of these lists.
//!
//! The lists instantiate a check for every reference, a third of the library's code. Each function
//! that leads to one is `inline`, and what it names is `const` and not `static`, so that only a
//! crate that uses the catalogue compiles them. Where it is sure to be used, by the command and in
//! the grader's library without references, `catalogue::entries` is not, and they are compiled once.

/// Names an entry's code: a type of `reference`, and for an exercise its file there.
#[cfg(feature = "reference")]
macro_rules! code {
    ($type:ty $(, $file:literal)?) => {
        crate::chapter::catalogue::entry::Code {
            candidate: || {
                #[allow(unused_imports)]
                use crate::{objects::primitives::*, chapter::reference::{flawed::*, *}};
                crate::candidate!($type)
            },
            type_name: stringify!($type),
            file: None$(.or(Some(include_str!(concat!("../../reference/", $file)))))?,
        }
    };
}

#[cfg(not(feature = "reference"))]
macro_rules! code {
    ($type:ty $(, $file:literal)?) => {
        crate::chapter::catalogue::entry::Code
    };
}

mod adapters;
mod any_threads;
mod arguments;
mod objects;
mod specimens;
mod two_threads;
mod weaker;

use super::{
    Entry, Role,
    entry::Code,
    size::Sizes,
    workload::{CONSENSUS, Workload},
};
use crate::{Kind, Progress, Property, Resources, Setup};

#[inline]
pub(super) fn all() -> Vec<Entry> {
    let lists = [
        two_threads::entries(),
        any_threads::entries(),
        weaker::entries(),
        objects::entries(),
        adapters::entries(),
        arguments::entries(),
        specimens::entries(),
    ];
    lists.into_iter().flatten().collect()
}

/// Registers are free in every problem (Definition 5.1.1).
fn registers() -> Resources {
    Resources::new().allow(Kind::Register)
}

/// ⌈log₂ values⌉.
fn bits(setup: Setup) -> usize {
    u64::from(setup.values).next_power_of_two().ilog2() as usize
}

/// Wait-free consensus for any number of threads, from registers, until a method says otherwise.
fn entry(role: Role, id: &'static str, source: &'static str, code: Code) -> Entry {
    Entry {
        id,
        role,
        title: "",
        source,
        answer: None,
        statement: "",
        workload: &CONSENSUS,
        allowed: "Register",
        resources: Some(|_| registers()),
        sizes: Sizes::any_n(),
        max_threads: None,
        max_values: None,
        claim: Progress::WaitFree,
        step_bound: None,
        violates: &[],
        question: None,
        code,
    }
}

impl Entry {
    fn text(self, title: &'static str, statement: &'static str) -> Self {
        Self { title, statement, ..self }
    }

    fn answer(self, number: u32) -> Self {
        Self { answer: Some(number), ..self }
    }

    fn doing(self, workload: &'static Workload) -> Self {
        Self { workload, ..self }
    }

    fn using(self, allowed: &'static str, resources: fn(Setup) -> Resources) -> Self {
        Self { allowed, resources: Some(resources), ..self }
    }

    fn described_as_using(self, allowed: &'static str) -> Self {
        Self { allowed, resources: None, ..self }
    }

    fn at(self, sizes: Sizes) -> Self {
        Self { sizes, ..self }
    }

    /// For any number of threads, where the usual answers are cheap to prove for this many.
    fn proved_to(self, threads: usize) -> Self {
        self.at(Sizes::any_n_proved_to(threads))
    }

    /// Defined for at most this many threads, and proved for exactly so many.
    fn for_threads(self, threads: usize) -> Self {
        Self { max_threads: Some(threads), sizes: Sizes::proved(threads..=threads), ..self }
    }

    /// Comes after the sizes are set.
    fn binary(self) -> Self {
        Self { max_values: Some(2), sizes: self.sizes.values(|_| 2), ..self }
    }

    fn claiming(self, claim: Progress) -> Self {
        Self { claim, ..self }
    }

    fn within_steps(self, steps: usize) -> Self {
        Self { step_bound: Some(steps), ..self }
    }

    fn violating(self, violates: &'static [Property]) -> Self {
        Self { violates, ..self }
    }
}
