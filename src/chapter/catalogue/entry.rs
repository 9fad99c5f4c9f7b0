//! One entry of the registry.

use std::fmt;

#[cfg(feature = "reference")]
use super::{Candidate, questions::Given};
use super::{
    Interface, Rules, allowance::Allowance, questions::Question, size::Sizes, workload::Workload,
};
use crate::{Progress, Property};

/// What an entry is for.
#[non_exhaustive]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// A problem that a student can be set, with a reference solution.
    Exercise,
    /// A right protocol or object that is not set as an exercise.
    Reference,
    /// A reduction, or one construction stacked on another.
    Adapter,
    /// Code that is wrong on purpose.
    Specimen,
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Exercise => "exercise",
            Self::Reference => "reference",
            Self::Adapter => "adapter",
            Self::Specimen => "specimen",
        })
    }
}

/// An entry's own code.
#[cfg(feature = "reference")]
#[derive(Clone, Debug)]
pub(crate) struct Code {
    pub(super) candidate: fn() -> Candidate,
    pub(super) type_name: &'static str,
    /// The text of its file, for an exercise.
    pub(super) file: Option<&'static str>,
}

#[cfg(not(feature = "reference"))]
#[derive(Clone, Debug)]
pub(crate) struct Code;

/// A protocol, object, exercise or specimen, with the rules that it is checked by.
#[derive(Clone, Debug)]
pub struct Entry {
    pub(super) id: &'static str,
    pub(super) role: Role,
    pub(super) title: &'static str,
    pub(super) source: &'static str,
    pub(super) answer: Option<u32>,
    /// The statement, less the limits that `statement::of` fills in.
    pub(super) problem: &'static str,
    pub(super) statement: &'static str,
    pub(super) workload: &'static Workload,
    pub(super) allowed: &'static str,
    /// `None` where the workload sets them, or the object is private to the code.
    pub(super) objects: Option<Vec<Allowance>>,
    pub(super) sizes: Sizes,
    pub(super) max_threads: Option<usize>,
    pub(super) max_values: Option<u32>,
    pub(super) claim: Progress,
    /// A hard bound on the steps of a call.
    pub(super) step_bound: Option<usize>,
    pub(super) uses_sync: bool,
    pub(super) violates: &'static [Property],
    /// With its skeleton, if the answer is an argument.
    pub(super) question: Option<(Question, &'static str)>,
    #[cfg_attr(not(feature = "reference"), expect(dead_code))]
    pub(super) code: Code,
}

impl Entry {
    /// Its name on the command line and in assignment files.
    pub fn id(&self) -> &'static str {
        self.id
    }

    /// What it is for.
    pub fn role(&self) -> Role {
        self.role
    }

    /// A few words on what it is.
    pub fn title(&self) -> &'static str {
        self.title
    }

    /// Where it comes from. Numbers are those of the book's second edition.
    pub fn source(&self) -> &'static str {
        self.source
    }

    /// The exercise's number, 47 to 75, in the earlier edition and its answer sheet.
    pub fn answer_number(&self) -> Option<u32> {
        self.answer
    }

    /// The problem, with its inputs and any bound on steps; for a specimen, the attempt and its flaw.
    pub fn statement(&self) -> &'static str {
        self.statement
    }

    /// The trait to implement.
    pub fn interface(&self) -> Interface {
        self.question().map_or(self.workload.interface, Question::interface)
    }

    /// Whether the answer is a schedule, labels or a proof. That is judged as it stands, so its
    /// sizes and engines cannot be chosen.
    pub fn is_argument(&self) -> bool {
        self.question.is_some()
    }

    pub(crate) fn question(&self) -> Option<&Question> {
        self.question.as_ref().map(|(question, _)| question)
    }

    /// The objects that may be used, and how many, in words.
    pub fn allowed(&self) -> &'static str {
        self.allowed
    }

    /// The sizes that its rules cover, in words.
    pub fn sizes(&self) -> String {
        self.describe(&self.sizes)
    }

    pub(super) fn describe(&self, sizes: &Sizes) -> String {
        self.question().map_or_else(|| sizes.describe(), |it| it.judged_by().to_owned())
    }

    /// The most threads that it is defined for, if there is a limit.
    pub fn max_threads(&self) -> Option<usize> {
        self.max_threads
    }

    /// The progress guarantee that it is held to.
    pub fn claim(&self) -> Progress {
        self.claim
    }

    /// Whether it is written on [`sync`](crate::sync), with pointers and `unsafe`, and not on the
    /// primitives. Its proofs need [`Heap`](crate::sync::Heap).
    pub fn uses_sync(&self) -> bool {
        self.uses_sync
    }

    /// The properties that a specimen fails. Empty for every other entry.
    pub fn violates(&self) -> &'static [Property] {
        self.violates
    }

    /// For an exercise, a source file with a `Solution` whose methods panic with "not attempted".
    pub fn skeleton(&self) -> Option<&'static str> {
        let own = self.question.as_ref().map(|&(_, skeleton)| skeleton);
        own.or(self.workload.skeleton).filter(|_| self.role == Role::Exercise)
    }

    /// Its checks, which can be adjusted and then run on any type.
    pub fn rules(&'static self) -> Rules {
        Rules::of(self)
    }

    /// Its own code: the reference, or the specimen.
    #[cfg(feature = "reference")]
    pub fn reference(&self) -> Candidate {
        (self.code.candidate)()
    }

    /// For an exercise that asks to break some code, that code as a source file that defines
    /// `Given`. See [`Rules::given`].
    #[cfg(feature = "reference")]
    pub fn given_source(&self) -> Option<String> {
        let Question::Break(specimen) = self.question()? else { return None };
        let Given::Listed(code) = &specimen.given else { return None };
        Some(format!("{}\npub type Given = {};\n", code.file?, code.type_name))
    }

    /// For an exercise, its reference as a source file that defines `Solution`.
    #[cfg(feature = "reference")]
    pub fn reference_source(&self) -> Option<String> {
        let Code { file, type_name, .. } = self.code;
        Some(format!("{}\npub type Solution = {type_name};\n", file?))
    }
}
