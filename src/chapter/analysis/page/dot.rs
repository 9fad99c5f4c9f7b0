//! The state graph of one input vector, for Graphviz.

use std::fmt;

use super::{look::Look, markup::Dot};
use crate::chapter::analysis::{Error, Valence};

/// Graphviz takes minutes beyond this.
const MAX_STATES: usize = 2_000;

impl Valence {
    /// The state graph in Graphviz's language, for the first input vector that can lead to a
    /// conflict, or else the first that is bivalent.
    ///
    /// # Errors
    /// If that vector has more than 2,000 states.
    pub fn to_dot(&self) -> Result<String, Error> {
        match self.product.region_of(self.focus).points.len() {
            ..=MAX_STATES => Ok(Digraph(self).to_string()),
            states => Err(Error(format!(
                "the graph has {states} states, and at most {MAX_STATES} are written as dot; use \
                 fewer threads, or the HTML page"
            ))),
        }
    }
}

struct Digraph<'a>(&'a Valence);

impl fmt::Display for Digraph<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let valence = self.0;
        let inputs = valence.state(valence.focus).inputs_text();
        writeln!(f, "digraph valence {{\n  label=\"inputs {}\";\n  labelloc=t;", Dot(inputs))?;
        writeln!(
            f,
            "  node [style=filled, fontname=sans];\n  edge [fontname=monospace, fontsize=10];"
        )?;
        for state in
            valence.product.region_of(valence.focus).point_ids().map(|id| valence.state(id))
        {
            let Look { fill, ink, tag, is_final, .. } = Look::of(valence, state);
            let tag = tag.map(|tag| format!("\n{tag}")).unwrap_or_default();
            writeln!(
                f,
                "  s{} [label=\"{}\", fillcolor=\"{fill}\", fontcolor=\"{ink}\", shape={}, peripheries={}];",
                state.id.0,
                Dot(format_args!("{}{tag}", state.valency())),
                if is_final { "box" } else { "ellipse" },
                1 + usize::from(state.is_critical()),
            )?;
            for step in state.moves() {
                let label = Dot(format!("T{}: {}", step.thread(), step.in_full()));
                writeln!(f, "  s{} -> s{} [label=\"{label}\"];", state.id.0, step.to().id.0)?;
            }
        }
        writeln!(f, "}}")
    }
}
