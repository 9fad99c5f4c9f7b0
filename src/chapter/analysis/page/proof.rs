//! A consensus number as a page: the conclusion, the protocol, and then the argument by cases.

use std::fmt::{self, Formatter};

use super::{
    Layout,
    markup::{Html, Prose, arrows},
    write_head,
};
use crate::chapter::hierarchy::{Certificate, Chapter, Example, Group, Scene, Step};

/// The most arguments of one group that a page spells out.
const EXAMPLES: usize = 100;

/// The page of `bivalent hierarchy`. It displays as one HTML file that works offline.
///
/// A part that is left empty is not shown. Text between backticks is set as code.
#[non_exhaustive]
#[derive(Clone, Copy, Debug, Default)]
pub struct NumberPage<'a> {
    /// The heading.
    pub title: &'a str,
    /// What is shown, in a sentence or two.
    pub conclusion: &'a str,
    /// Which objects that is about.
    pub scope: &'a str,
    /// How many threads the protocol serves.
    pub threads: usize,
    /// Why the protocol is right.
    pub idea: &'a str,
    /// The protocol, as from [`ConsensusNumber::pseudocode`](super::super::ConsensusNumber::pseudocode).
    pub pseudocode: &'a str,
    /// Why no protocol serves more threads. Up to 100 arguments of each kind are spelt out.
    pub certificate: Option<&'a Certificate>,
}

impl Certificate {
    /// The proof as a page: one file that works offline. It spells out up to 100 arguments of
    /// each kind.
    pub fn to_html(&self, title: &str) -> String {
        let conclusion = &format!("No protocol serves {} threads.", self.threads());
        NumberPage { title, conclusion, certificate: Some(self), ..Default::default() }.to_string()
    }
}

impl fmt::Display for NumberPage<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_head(f, self.title, Layout::Text)?;
        let (conclusion, scope) = (Prose(self.conclusion), Prose(self.scope));
        writeln!(
            f,
            r#"<p class="verdict" id="conclusion">{conclusion}</p><p class="note">{scope}</p>"#
        )?;
        if !self.idea.is_empty() {
            let (threads, idea) = (self.threads, Prose(self.idea));
            writeln!(f, r#"<div id="protocol"><h2>A protocol for {threads} threads</h2>"#)?;
            if !self.pseudocode.is_empty() {
                writeln!(f, r#"<pre tabindex="0">{}</pre>"#, Html(self.pseudocode))?;
            }
            writeln!(f, "<p>{idea}</p></div>")?;
        }
        self.certificate.iter().try_for_each(|certificate| write_argument(f, certificate))?;
        writeln!(f, "</article></main></body></html>")
    }
}

fn write_argument(f: &mut Formatter<'_>, proof: &Certificate) -> fmt::Result {
    writeln!(f, r#"<div id="argument"><h2>Why none serves {} threads</h2><ol>"#, proof.threads())?;
    proof.approach().iter().try_for_each(|step| writeln!(f, "<li>{}</li>", Prose(step)))?;
    writeln!(f, "</ol>")?;
    for Chapter { title, groups } in proof.chapters(EXAMPLES) {
        writeln!(f, r#"<section class="card case"><h3>{}</h3>"#, Prose(&title))?;
        groups.iter().try_for_each(|group| write_group(f, group))?;
        writeln!(f, "</section>")?;
    }
    let (closing, claim) = (proof.closing(), proof.claim());
    writeln!(f, r#"<p>{}</p><p class="note">{}</p></div>"#, Prose(&closing), Prose(&claim))
}

fn write_group(f: &mut Formatter<'_>, Group { reason, size, examples }: &Group) -> fmt::Result {
    writeln!(f, "<h4>{reason}</h4>")?;
    let (first, others) = examples.split_at(1);
    write_example(f, &first[0])?;
    if !others.is_empty() {
        let part = if *size > EXAMPLES { format!("{} of ", others.len()) } else { String::new() };
        writeln!(f, "<details><summary>{part}{} more like it</summary>", size - 1)?;
        others.iter().try_for_each(|example| write_example(f, example))?;
        writeln!(f, "</details>")?;
    }
    Ok(())
}

fn write_example(f: &mut Formatter<'_>, Example { scenes, ending }: &Example) -> fmt::Result {
    writeln!(f, r#"<div class="example">"#)?;
    for Scene { words, runs } in scenes {
        writeln!(f, r#"<p>{}</p><div class="runs">"#, Prose(words))?;
        for (number, run) in (1..).zip(runs).filter(|_| runs.iter().any(|it| !it.is_empty())) {
            write!(f, "<div><small>Run {number}</small>")?;
            for Step { thread, call, state } in run {
                let after =
                    state.as_ref().map_or("not allowed".into(), |it| format!("leaves {it}"));
                let (call, after) = (arrows(call), Html(after));
                write!(
                    f,
                    r#"<p><b class="thread">{thread}</b> <code>{call}</code> <small>{after}</small></p>"#
                )?;
            }
            writeln!(f, "</div>")?;
        }
        writeln!(f, "</div>")?;
    }
    writeln!(f, "<p>{}</p></div>", Prose(ending))
}
