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
mod breakable;
mod numbers;
mod objects;
mod specimens;
mod two_threads;
mod weaker;

use super::{
    Entry, Role,
    allowance::{Allowance, any},
    entry::Code,
    questions::Question,
    size::Sizes,
    statement,
    workload::{CONSENSUS, Workload},
};
use crate::{Kind, Progress, Property};

#[inline]
pub(super) fn all() -> Vec<Entry> {
    let lists = [
        two_threads::entries(),
        any_threads::entries(),
        weaker::entries(),
        objects::entries(),
        adapters::entries(),
        arguments::entries(),
        numbers::entries(),
        breakable::entries(),
        specimens::entries(),
    ];
    lists.into_iter().flatten().map(Entry::stated).collect()
}

/// In place of the allowed objects, where an answer has none.
pub(super) const GIVEN: &str = "none: the code is given";

/// For an instructor's own question, which has no reference.
pub(super) fn no_code() -> Code {
    code!(())
}

/// Wait-free consensus for any number of threads, from registers, until a method says otherwise.
pub(super) fn entry(role: Role, id: &'static str, source: &'static str, code: Code) -> Entry {
    Entry {
        id,
        role,
        title: "",
        source,
        answer: None,
        problem: "",
        statement: "",
        workload: &CONSENSUS,
        allowed: "",
        objects: None,
        sizes: Sizes::any_n(),
        max_threads: None,
        max_values: None,
        claim: Progress::WaitFree,
        step_bound: None,
        uses_sync: false,
        violates: &[],
        question: None,
        code,
    }
    .using([])
}

// The entries are made once, so a text that is put together here may live for ever.
impl Entry {
    /// Comes last.
    pub(super) fn stated(self) -> Self {
        let statement = statement::of(&self, self.problem, &self.sizes, self.step_bound).leak();
        Self { statement, ..self }
    }

    pub(super) fn asking(self, question: Question) -> Self {
        let skeleton = question.skeleton().leak();
        Self { question: Some((question, skeleton)), ..self }
    }

    pub(super) fn text(self, title: &'static str, problem: &'static str) -> Self {
        Self { title, problem, ..self }
    }

    fn answer(self, number: u32) -> Self {
        Self { answer: Some(number), ..self }
    }

    fn doing(self, workload: &'static Workload) -> Self {
        Self { workload, ..self }
    }

    /// Registers are free in every problem (Definition 5.1.1).
    pub(super) fn using<const N: usize>(self, others: [Allowance; N]) -> Self {
        let objects = [&[any(Kind::Register)][..], &others].concat();
        let words = Vec::from_iter(objects.iter().map(Allowance::to_string)).join(", ");
        Self { allowed: words.leak(), objects: Some(objects), ..self }
    }

    /// Where finding out which objects it takes is the exercise.
    fn not_naming_its_objects(self) -> Self {
        Self { allowed: "the weakest that suffice", ..self }
    }

    /// On atomics and cells alone: a lock or a primitive would do the work.
    fn on_sync(self) -> Self {
        let allowed = "the atomics and `UnsafeCell` of `bivalent::sync`";
        Self { uses_sync: true, allowed, objects: Some(vec![any(Kind::Atomic)]), ..self }
    }

    pub(super) fn described_as_using(self, allowed: &'static str) -> Self {
        Self { allowed, objects: None, ..self }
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
    pub(super) fn binary(self) -> Self {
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
