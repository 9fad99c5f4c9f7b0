//! One row in full, as text and as a page: the conclusion, the protocol, and then the argument.

use bivalent::analysis::{Certificate, NumberPage};

use super::{
    bounds::{Bounds, Lower, Upper},
    rows::Row,
};
use crate::cli::output::BOLD;

pub(super) struct Lesson<'a> {
    pub(super) row: &'a Row,
    pub(super) bounds: Bounds,
}

impl Lesson<'_> {
    pub(super) fn certificate(&self) -> Option<&Certificate> {
        match &self.bounds.upper {
            Some(Upper::Certificate(proof)) => Some(proof),
            _ => None,
        }
    }

    /// One thread needs none.
    fn protocol(&self) -> Option<&Lower> {
        self.bounds.lower.as_ref().filter(|lower| lower.threads > 1)
    }

    fn title(&self) -> String {
        match self.row.cited {
            Some(number) => format!("{} has consensus number {number}", self.row.object),
            None => format!("{} has an infinite consensus number", self.row.object),
        }
    }

    fn conclusion(&self) -> String {
        let start = "With registers, such objects";
        match self.row.cited {
            Some(1) => format!("{start} cannot solve wait-free consensus even for 2 threads."),
            Some(most) => format!(
                "{start} solve wait-free consensus for {most} threads, and cannot for {}.",
                most + 1
            ),
            None => format!("{start} solve wait-free consensus for any number of threads."),
        }
    }

    /// How much of the conclusion is derived here.
    fn scope(&self) -> String {
        let Row { source, finite, key, .. } = self.row;
        let finite = finite.as_ref().map(|it| {
            format!("What follows is computed and checked for a finite object: {}.", it.description)
        });
        let upper = match &self.bounds.upper {
            Some(Upper::Certificate(_)) => None,
            Some(Upper::Condition(most)) => Some(format!(
                "It is too large for an argument by cases, but fails Ruppert's condition for more \
                 than {most} threads."
            )),
            None => Some("No upper bound is computed.".to_owned()),
        };
        let parts = [Some(format!("The number is from {source}.")), finite, upper];
        let parts = Vec::from_iter(parts.into_iter().flatten());
        format!("{} {key}", parts.join(" ")).trim_end().to_owned()
    }

    pub(super) fn text(&self, has_every_argument: bool) -> String {
        let (title, conclusion, scope) = (self.title(), self.conclusion(), self.scope());
        let mut text = format!("{BOLD}{title}.{BOLD:#} {conclusion}\n{scope}\n");
        if let Some(Lower { threads, idea, pseudocode, .. }) = self.protocol() {
            text += &format!("\n{BOLD}At least {threads}.{BOLD:#} {idea}\n");
            text.extend(
                pseudocode
                    .lines()
                    .map(|line| format!("\n    {line}").trim_end_matches(' ').to_owned()),
            );
            text.extend((!pseudocode.is_empty()).then_some('\n'));
        }
        if let Some(proof) = self.certificate() {
            let words = if has_every_argument { format!("{proof:#}") } else { proof.to_string() };
            text += &format!("\n{BOLD}At most {}.{BOLD:#} {words}", proof.threads() - 1);
        }
        text
    }

    pub(super) fn page(&self) -> String {
        let (title, conclusion, scope) = (self.title(), self.conclusion(), self.scope());
        let mut page = NumberPage::default();
        (page.title, page.conclusion, page.scope) = (&title, &conclusion, &scope);
        if let Some(Lower { threads, idea, pseudocode, .. }) = self.protocol() {
            (page.threads, page.idea, page.pseudocode) = (*threads, idea, pseudocode);
        }
        page.certificate = self.certificate();
        page.to_string()
    }
}
