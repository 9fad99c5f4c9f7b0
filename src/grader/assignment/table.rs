//! One `[[exercise]]` table, and which of its keys each kind of exercise takes.

use std::{collections::BTreeMap, ops::Range};

use serde::Deserialize;
use toml::{Spanned, Value};

use crate::grader::toml_file::Field;

type Text = Option<Spanned<String>>;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table such as { run_seconds = 30 }")]
pub(super) struct LimitsTable {
    pub(super) build_seconds: Field,
    pub(super) run_seconds: Field,
    pub(super) memory_mib: Field,
    pub(super) output_mib: Field,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an [[exercise]] table")]
pub(super) struct Table {
    pub(super) id: Spanned<String>,
    pub(super) points: Field,
    pub(super) kind: Text,
    pub(super) statement: Text,
    pub(super) draw: Field,
    pub(super) threads: Field,
    pub(super) values: Field,
    #[serde(alias = "step_budget")]
    pub(super) step_bound: Field,
    pub(super) max_states: Field,
    pub(super) require_proof: Field,
    pub(super) minimal_orderings: Field,
    #[serde(default)]
    pub(super) limits: LimitsTable,
    #[serde(default)]
    pub(super) weights: BTreeMap<String, Spanned<Value>>,
    pub(super) solution: Text,
    pub(super) rules: Text,
    pub(super) claim: Text,
    pub(super) skeleton: Text,
    pub(super) sync: Field,
    pub(super) given: Text,
    pub(super) violates: Field,
    pub(super) inputs: Field,
    pub(super) decisions: Field,
    pub(super) states: Field,
    pub(super) find: Text,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// Of the catalogue: a protocol or an object.
    ListedCode,
    /// Of the catalogue: a schedule, labels or a number.
    ListedArgument,
    Implement,
    Break,
    Valence,
    Number,
    Written,
}

impl Kind {
    /// As the key `kind` has them.
    pub(super) const NAMED: [(&str, Self); 5] = [
        ("implement", Self::Implement),
        ("break", Self::Break),
        ("valence", Self::Valence),
        ("number", Self::Number),
        ("written", Self::Written),
    ];
}

/// A key that only some kinds take.
struct Key {
    name: &'static str,
    span: Option<Range<usize>>,
    kinds: &'static [Kind],
}

impl Table {
    fn keys(&self) -> [Key; 18] {
        use Kind::*;
        macro_rules! keys {
            ($($name:ident: $($kind:ident)+,)*) => {
                [
                    $(Key { name: stringify!($name), span: self.$name.as_ref().map(Spanned::span), kinds: &[$($kind),+] },)*
                    Key {
                        name: "weights",
                        span: self.weights.values().next().map(Spanned::span),
                        kinds: &[ListedCode, Implement],
                    },
                ]
            };
        }
        keys! {
            threads: ListedCode Break Valence,
            values: ListedCode,
            step_bound: ListedCode Implement,
            max_states: ListedCode,
            require_proof: ListedCode ListedArgument Implement Break Valence Number,
            minimal_orderings: ListedCode Implement,
            solution: ListedCode ListedArgument Implement Break Valence Number,
            rules: Implement,
            claim: Implement,
            skeleton: Implement,
            sync: Implement,
            given: Break Valence Number,
            violates: Break,
            inputs: Break,
            decisions: Break,
            states: Valence,
            find: Valence,
        }
    }

    /// The first key that `kind` does not take, and the fix.
    pub(super) fn stray(&self, kind: Kind) -> Option<(Range<usize>, String)> {
        let is_stray = |key: &Key| key.span.is_some() && !key.kinds.contains(&kind);
        let Key { name, span, kinds } = self.keys().into_iter().find(is_stray)?;
        let owners = Kind::NAMED.iter().filter(|(_, it)| kinds.contains(it));
        let owners =
            Vec::from_iter(owners.map(|(name, _)| format!("`kind = \"{name}\"`"))).join(" or ");
        let is_of_code = kinds.contains(&Kind::ListedCode);
        let fix = match kind {
            Kind::Written => format!("you mark a written part yourself; remove `{name}`"),
            Kind::Implement if is_of_code => {
                "set the sizes of your own exercise in its rules file".into()
            }
            _ if is_of_code => {
                "this answer is judged as it stands, for all its points or none; remove this".into()
            }
            Kind::ListedCode | Kind::ListedArgument if kinds == [Kind::Implement] => {
                "this is for an exercise of your own; add `rules = \"FILE.rs\"`, or remove it"
                    .into()
            }
            _ => format!(
                "`{name}` is for an exercise of your own with {owners}; set that, or remove it"
            ),
        };
        Some((span?, fix))
    }
}
