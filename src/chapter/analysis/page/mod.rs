//! Figures: one HTML file that works offline, an SVG picture, and Graphviz's language.

mod data;
mod dot;
mod lessons;
mod look;
mod markup;
mod proof;
mod stepper;
mod svg;

use std::fmt;

use super::{Valence, count};
use crate::checker::{
    report::{Finding, Report},
    valence::product::{ArcId, PointId},
};
use data::{Excerpt, MAX_STATES};
use look::Look;
use markup::Html;
pub use proof::NumberPage;
#[cfg(feature = "reference")]
pub use stepper::exercise_page;
pub use stepper::question_page;

impl Valence {
    /// A page on which to explore the execution tree: one file that works offline.
    ///
    /// It holds about 10,000 states at most, those nearest the start and on the runs that it
    /// describes, and says so where it leaves some out.
    pub fn to_html(&self, title: &str) -> String {
        Page { title, valence: Some(self), ..Page::default() }.to_string()
    }
}

/// A path through the page's graph.
pub(super) struct Run {
    /// An initial state.
    pub(super) root: PointId,
    pub(super) moves: Vec<ArcId>,
}

/// A finding, and its run if the page's graph has that.
pub(super) struct Counterexample<'a> {
    pub(super) finding: &'a Finding,
    pub(super) run: Option<Run>,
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
        let arcs = self
            .counterexamples
            .iter()
            .flat_map(|it| &it.run)
            .flat_map(|run| run.moves.iter().copied());
        let arcs = arcs.chain(lessons::featured_moves(valence));
        let ends = arcs.flat_map(|id| [valence.product.arc(id).from, valence.product.arc(id).to]);
        let excerpt = Excerpt::of(valence, ends.chain([valence.focus]));
        f.write_str(
            r#"<section id="explorer" class="panel" aria-label="Execution tree">
<div class="bar"><label>Inputs <select id="inputs" autocomplete="off"></select></label>
<button id="overview">Whole tree</button><button id="more">Unfold more</button><button id="fold">Fold here</button></div>
<p id="notice" class="note" role="status"></p>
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
<div id="state"><div class="bar"><button id="back">◀ Undo move</button><button id="restart">Restart</button></div>
<p id="valency" aria-live="polite"></p>
<div class="panes"><div><table id="threads" class="movers"></table></div><div><table id="memory"></table></div></div></div>"#,
        )?;
        if excerpt.len() < valence.product.points.len() {
            write!(
                f,
                r#"<p id="limit" class="note">This page holds {} of the {}; its limit is about {MAX_STATES}. The labels come from all of them.</p>"#,
                excerpt.len(),
                count(valence.product.points.len(), "state"),
            )?;
        }
        let json = excerpt.to_json();
        writeln!(f, r#"</section><script type="application/json" id="graph">{json}</script>"#)
    }
}

#[derive(Clone, Copy)]
enum Layout {
    Text,
    /// A narrow text beside a wide panel.
    Tree,
    /// A text and a panel, equally wide.
    Stepper,
}

/// Opens the page, its `main` and its `article`.
fn write_head(f: &mut fmt::Formatter<'_>, title: &str, layout: Layout) -> fmt::Result {
    let class = match layout {
        Layout::Text => "",
        Layout::Tree => "split",
        Layout::Stepper => "split even",
    };
    writeln!(
        f,
        r#"<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title><style>{}</style></head>
<body><main class="{class}"><article><h1>{title}</h1>"#,
        include_str!("page.css"),
        title = Html(title)
    )
}

fn write_foot(f: &mut fmt::Formatter<'_>, script: &str) -> fmt::Result {
    let shared = include_str!("dom.js");
    writeln!(f, "</main><script>\"use strict\";\n{shared}{script}</script></body></html>")
}

impl fmt::Display for Page<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_head(
            f,
            self.title,
            if self.valence.is_some() { Layout::Tree } else { Layout::Text },
        )?;
        lessons::write(f, self)?;
        writeln!(f, "</article>")?;
        self.valence.iter().try_for_each(|valence| self.write_explorer(f, valence))?;
        let scripts =
            [include_str!("tree.js"), include_str!("explorer.js"), include_str!("lessons.js")];
        write_foot(f, &scripts.concat())
    }
}
