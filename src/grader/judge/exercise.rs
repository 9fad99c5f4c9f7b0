//! An exercise as it is set, and the harness that checks it.

use std::{fmt::Write, ops::RangeInclusive};

use serde::{Deserialize, Serialize};

use super::{
    Trouble,
    limits::{Limits, MIB, Room},
    program::Program,
    ruling::Ruling,
    toolkit::Toolkit,
};

/// How much processor time an answer may use without taking a step.
const STALL_SECONDS: u64 = 10;

/// All that decides a ruling, beside the answer. An option that is `None` keeps its default.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Exercise {
    pub(crate) id: String,
    /// An instructor's source that defines `checks`. Without it, `id` is in the catalogue.
    pub(crate) rules: Option<String>,
    /// The name of the progress guarantee that an instructor's rules ask for.
    pub(crate) claim: Option<String>,
    /// The source that defines `Given`, if the exercise asks to break it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) given: Option<String>,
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
        let given = self.given.as_deref().unwrap_or_default();
        options.extend(self.given.as_ref().map(|_| ".given(bivalent::candidate!(given::Given))"));
        let Self { id, partial_credit, require_proof, .. } = self;
        let claim = self.claim.as_deref().unwrap_or_default();
        Ok(match &self.rules {
            None => format!(
                "mod given {{ {given}\n}}
                fn answer() -> String {{
                    let entry = bivalent::catalogue::find({id:?}).unwrap();
                    let rules = entry.rules(){options}.require_proof({require_proof});
                    driver::by_rules(entry, &rules, &bivalent::candidate!(Solution), {partial_credit})
                }}"
            ),
            // On the first line, so that the rules keep their line numbers.
            Some(rules) => format!(
                "mod rules {{ {rules}\n}}
                fn answer() -> String {{
                    let checks = rules::checks::<Solution>().into_iter();
                    let checks = checks.map(|check| check{options}.erase()).collect();
                    driver::by_checks({id:?}, checks, {claim:?}, {partial_credit})
                }}"
            ),
        })
    }
}
