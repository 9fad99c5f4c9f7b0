//! Figures: one HTML file that works offline, an SVG picture, and Graphviz's language.

mod data;
mod dot;
mod lessons;
mod look;
mod markup;
mod proof;
#[cfg(feature = "reference")]
mod stepper;
mod svg;

use std::fmt;

use super::{Valence, count};
use crate::checker::{
    report::{Finding, Report},
    valence::product::ArcId,
};
use data::{Excerpt, MAX_STATES};
use look::Look;
use markup::Html;
#[cfg(feature = "reference")]
pub use stepper::exercise_page;

impl Valence {
    /// A page on which to explore the execution tree: one file that works offline.
    ///
    /// It holds about 10,000 states at most, those nearest the start and on the runs that it
    /// describes, and says so where it leaves some out.
    pub fn to_html(&self, title: &str) -> String {
        Page { title, valence: Some(self), ..Page::default() }.to_string()
    }
}

/// A finding, and its run in the page's graph. The run is empty if the graph does not have it.
pub(super) struct Counterexample<'a> {
    pub(super) finding: &'a Finding,
    pub(super) run: Vec<ArcId>,
}

#[derive(Default)]
pub(super) struct Page<'a> {
    pub(super) title: &'a str,
    pub(super) report: Option<&'a Report>,
    pub(super) counterexamples: Vec<Counterexample<'a>>,
    pub(super) valence: Option<&'a Valence>,
    /// What is left out, and why.
    pub(super) omission: Option<&'a str>,
}

impl Page<'_> {
    fn write_explorer(&self, f: &mut fmt::Formatter<'_>, valence: &Valence) -> fmt::Result {
        let arcs = self.counterexamples.iter().flat_map(|it| it.run.iter().copied());
        let arcs = arcs.chain(lessons::featured_moves(valence));
        let ends = arcs.flat_map(|id| [valence.product.arc(id).from, valence.product.arc(id).to]);
        let excerpt = Excerpt::of(valence, ends.chain([valence.focus]));
        f.write_str(
            r#"<section id="explorer" aria-label="Execution tree">
<div class="bar"><label>Inputs <select id="inputs"></select></label>
<button id="overview">Whole tree</button><button id="more">Unfold more</button><button id="fold">Fold here</button>
<span id="notice" role="status"></span></div>
<div id="canvas"><noscript>The tree needs JavaScript.</noscript></div>
<div class="legend">"#,
        )?;
        for (Look { fill, ink, mark, .. }, meaning) in Look::legend(valence) {
            let (mark, meaning) = (Html(mark), Html(meaning));
            write!(
                f,
                r#"<span><b class="dot" style="background:{fill};color:{ink}">{mark}</b>{meaning}</span>"#
            )?;
        }
        f.write_str(
            r#"<span><b class="dot ringed"></b>critical</span><span><b class="dot square"></b>final</span>
<span>+n: click for n more moves</span></div>
<div id="state"><p id="valency" aria-live="polite"></p>
<div class="panes"><table id="threads"></table><table id="memory"></table></div>
<div class="bar"><button id="back">◀ Undo move</button><button id="restart">Restart</button>"#,
        )?;
        if excerpt.len() < valence.product.points.len() {
            write!(
                f,
                r#"<span id="limit">This page holds {} of the {}; its limit is about {MAX_STATES}. The labels come from all of them.</span>"#,
                excerpt.len(),
                count(valence.product.points.len(), "state"),
            )?;
        }
        let json = excerpt.to_json();
        writeln!(
            f,
            r#"</div></div></section><script type="application/json" id="graph">{json}</script>"#
        )
    }
}

/// Opens the page, its `main` and its `article`.
fn write_head(f: &mut fmt::Formatter<'_>, title: &str) -> fmt::Result {
    writeln!(
        f,
        r#"<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title><style>{}</style></head>
<body><main><article><h1>{title}</h1>"#,
        include_str!("page.css"),
        title = Html(title)
    )
}

impl fmt::Display for Page<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_head(f, self.title)?;
        lessons::write(f, self)?;
        writeln!(f, "</article>")?;
        self.valence.iter().try_for_each(|valence| self.write_explorer(f, valence))?;
        let scripts = [include_str!("tree.js"), include_str!("page.js")].concat();
        writeln!(f, "</main><script>\"use strict\";\n{scripts}</script></body></html>")
    }
}
