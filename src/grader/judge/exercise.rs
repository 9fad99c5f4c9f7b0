//! An exercise as it is set, and the harness that checks it.

use std::{fmt::Write, ops::RangeInclusive};

use serde::{Deserialize, Serialize};

use super::{
    Trouble,
    limits::{Limits, MIB, Room},
    program::{Dialect, Program},
    question::Question,
    ruling::{self, Ruling},
    toolkit::Toolkit,
};

/// How much processor time an answer may use without taking a step.
const STALL_SECONDS: u64 = 10;

/// All that decides a ruling, beside the answer. An option that is `None` keeps its default.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Exercise {
    pub(crate) id: String,
    /// An instructor's source that defines `checks`. Without it or a `question`, `id` is in the
    /// catalogue.
    pub(crate) rules: Option<String>,
    /// The name of the progress guarantee that an instructor's rules ask for.
    pub(crate) claim: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) question: Option<Question>,
    /// The source that defines `given` for a `question`, or else `Given`, the code to break.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) given: Option<String>,
    /// The seed from which the states to label, or the run to find, are drawn.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) variant: Option<u64>,
    #[serde(default, skip_serializing_if = "Dialect::is_usual")]
    pub(crate) dialect: Dialect,
    /// Whether an answer fails if one of its orderings is stronger than any check needs.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) minimal_orderings: bool,
    pub(crate) threads: Option<RangeInclusive<usize>>,
    pub(crate) values: Option<u32>,
    pub(crate) step_bound: Option<usize>,
    pub(crate) max_states: Option<usize>,
    /// Whether an answer that is neither proved nor refuted fails, in place of going to review.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) require_proof: bool,
    pub(crate) seed: Option<u64>,
    /// As the variants of `Engine` are spelt.
    pub(crate) engines: Vec<String>,
    /// Whether a failed answer goes through every stage, to find the properties that hold.
    pub(crate) partial_credit: bool,
    pub(crate) limits: Limits,
}

/// A question as a student gets it.
#[derive(Default)]
pub(crate) struct Posed {
    pub(crate) statement: String,
    pub(crate) allowed: String,
    pub(crate) skeleton: String,
    pub(crate) page: Option<String>,
    /// An answer that passes though it takes no thought, in words.
    pub(crate) lazy: Option<String>,
}

impl Exercise {
    /// Also the name of the answer's file, without `.rs`.
    pub(crate) fn module(&self) -> String {
        self.id.replace('-', "_")
    }

    pub(crate) fn judge(&self, toolkit: &Toolkit, program: &Program) -> Result<Ruling, Trouble> {
        let harness = self.harness(&toolkit.room)?;
        let ruling = toolkit.run_and_read(program, &harness, self.limits, Ruling::read);
        Ok(ruling.unwrap_or_else(Ruling::from))
    }

    /// Runs the instructor's code of a `question`, to word it. Its page's files begin with `heading`.
    pub(crate) fn pose(
        &self,
        toolkit: &Toolkit,
        wording: &str,
        heading: &str,
    ) -> Result<Posed, Trouble> {
        let harness = format!(
            "{}\nfn answer() -> String {{ driver::pose(rules(), {wording:?}, {heading:?}) }}",
            self.entry_rules("")
        );
        let text = toolkit
            .run(&Program::sound()?, &harness, self.limits)
            .map_err(|it| it.of_the_rules())?
            .text;
        let mut posed = Posed::default();
        for field in ruling::fields(&text) {
            let (name, value) = field?;
            match name {
                "statement" => posed.statement = value.into(),
                "allowed" => posed.allowed = value.into(),
                "skeleton" => posed.skeleton = value.into(),
                "page" => posed.page = Some(value.into()),
                "lazy" => posed.lazy = Some(value.into()),
                _ => return Err(value.into()),
            }
        }
        Ok(posed)
    }

    /// Defines `rules`. The given code is on the first line, so that it keeps its line numbers.
    fn entry_rules(&self, options: &str) -> String {
        let (id, source) = (&self.id, self.given.as_deref().unwrap_or_default());
        let (entry, given) = match (&self.question, &self.given) {
            (Some(question), _) => (question.entry(id, source), "None"),
            (None, given) => (
                format!("bivalent::catalogue::find({id:?}).map_err(|why| why.to_string())"),
                if given.is_some() { "Some(bivalent::candidate!(given::Given))" } else { "None" },
            ),
        };
        let draw = |seed| format!("let entry = setting::drawn(entry, given.as_ref(), {seed})?;");
        format!(
            "mod given {{ {source}\n}}
            fn rules() -> Result<bivalent::catalogue::Rules, String> {{
                use bivalent::catalogue::{{Candidate, Rules, setting}};
                let given: Option<Candidate> = {given};
                let entry = {entry}?;
                {}
                Ok(given.into_iter().fold(entry.rules(), Rules::given){options})
            }}",
            self.variant.map(draw).unwrap_or_default()
        )
    }

    fn harness(&self, room: &Room) -> Result<String, Trouble> {
        let memory_mib = self.limits.of_run(room).memory_mib;
        // The search gives up, with a report, well before the system would end it.
        let mut options = format!(".memory_limit({})", memory_mib * MIB / 2);
        // A stall is reported with its line, where the limit on the run could only end it. The
        // two must not race.
        let stall = if self.limits.run_seconds > STALL_SECONDS { STALL_SECONDS } else { 86_400 };
        write!(options, ".stall_limit(std::time::Duration::from_secs({stall}))")?;
        options.extend(room.interrupt.as_ref().map(|_| ".cancel_on(driver::end_of_input())"));
        if let Some(threads) = &self.threads {
            write!(options, ".threads({threads:?})")?;
        }
        if !self.engines.is_empty() {
            let engines = self.engines.iter().map(|engine| format!("bivalent::Engine::{engine},"));
            write!(options, ".engines([{}])", engines.collect::<String>())?;
        }
        let numbers = [
            ("values", self.values.map(u64::from)),
            ("step_budget", self.step_bound.map(|steps| steps as u64)),
            ("max_states", self.max_states.map(|states| states as u64)),
            ("seed", self.seed),
        ];
        for (method, number) in numbers {
            if let Some(number) = number {
                write!(options, ".{method}({number})")?;
            }
        }
        let Self { id, partial_credit, require_proof, minimal_orderings, .. } = self;
        let marking = format!(
            "driver::Marking {{ partial_credit: {partial_credit}, require_proof: {require_proof}, \
             minimal_orderings: {minimal_orderings} }}"
        );
        let claim = self.claim.as_deref().unwrap_or_default();
        Ok(match &self.rules {
            None => format!(
                "{}
                fn answer() -> String {{
                    driver::by_rules(rules(), &bivalent::candidate!(Solution), {marking})
                }}",
                self.entry_rules(&options)
            ),
            // On the first line, so that the rules keep their line numbers.
            Some(rules) => format!(
                "mod rules {{ {rules}\n}}
                fn answer() -> String {{
                    let checks = rules::checks::<Solution>().into_iter();
                    let checks = checks.map(|check| check{options}.erase()).collect();
                    driver::by_checks({id:?}, checks, {claim:?}, {marking})
                }}"
            ),
        })
    }
}
