//! A question about an instructor's own code or type, and the Rust that sets it in a harness.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Question {
    Break {
        /// The names of properties, of which the run must violate one.
        violates: Vec<String>,
        threads: usize,
        goal: Option<Goal>,
    },
    Valence {
        threads: usize,
        demand: Demand,
    },
    Number,
}

// These three mirror their namesakes in the library, which this folder cannot import.

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Goal {
    pub(crate) inputs: Vec<u32>,
    pub(crate) decisions: Vec<u32>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Demand {
    BivalentStart,
    CriticalState,
    Given(Vec<Place>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Place {
    pub(crate) inputs: Vec<u32>,
    #[serde(default)]
    pub(crate) turns: Vec<usize>,
}

impl Question {
    /// An expression for its entry. `source` is the module `given`, and `setting` is in scope.
    pub(super) fn entry(&self, id: &str, source: &str) -> String {
        match self {
            Self::Break { violates, threads, goal } => {
                let goal = goal.as_ref().map_or("None".to_owned(), |Goal { inputs, decisions }| {
                    format!("Some(setting::Goal {{ inputs: vec!{inputs:?}, decisions: vec!{decisions:?} }})")
                });
                let violates = format!(
                    "Vec::from_iter({violates:?}.into_iter().flat_map(bivalent::Property::from_name)).leak()"
                );
                format!(
                    "setting::to_break({id:?}, given::given(), {source:?}, {violates}, {threads}, {goal})"
                )
            }
            Self::Valence { threads, demand } => {
                let place = |Place { inputs, turns }: &Place| {
                    format!("setting::Place {{ inputs: vec!{inputs:?}, turns: vec!{turns:?} }},")
                };
                let demand = match demand {
                    Demand::Given(places) => {
                        format!("Given(vec![{}])", String::from_iter(places.iter().map(place)))
                    }
                    found => format!("{found:?}"),
                };
                format!(
                    "setting::to_label({id:?}, given::given(), {source:?}, {threads}, setting::Demand::{demand})"
                )
            }
            Self::Number => format!("setting::to_number({id:?}, given::given())"),
        }
    }
}
