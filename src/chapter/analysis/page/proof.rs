//! A certificate as a page.

use std::fmt::{self, Formatter};

use super::{
    markup::{Html, arrows},
    write_head,
};
use crate::{
    chapter::hierarchy::{Certificate, Example, Group},
    checker::report::count,
};

/// The most arguments of one group that a page spells out.
const EXAMPLES: usize = 100;

impl Certificate {
    /// The proof as a page: one file that works offline. It spells out up to 100 arguments of
    /// each group.
    pub fn to_html(&self, title: &str) -> String {
        fmt::from_fn(|f| {
            write_head(f, title)?;
            self.preamble().iter().try_for_each(|text| writeln!(f, "<p>{}</p>", Html(text)))?;
            self.groups(EXAMPLES).iter().try_for_each(|group| write_group(f, group))?;
            writeln!(f, "</article></main></body></html>")
        })
        .to_string()
    }
}

fn write_group(f: &mut Formatter<'_>, Group { title, size, examples }: &Group) -> fmt::Result {
    writeln!(f, r#"<section class="group"><h2>{}</h2>"#, Html(title))?;
    let (first, others) = examples.split_at(1);
    write_example(f, &first[0])?;
    if !others.is_empty() {
        let part = if *size > EXAMPLES { format!("{} of ", others.len()) } else { String::new() };
        writeln!(f, "<details><summary>{part}{} like it</summary>", count(size - 1, "other"))?;
        others.iter().try_for_each(|example| write_example(f, example))?;
        writeln!(f, "</details>")?;
    }
    writeln!(f, "</section>")
}

fn write_example(f: &mut Formatter<'_>, example: &Example) -> fmt::Result {
    let Example { setting, orders, why, play } = example;
    writeln!(f, r#"<div class="case"><h3>{}</h3>"#, Html(setting))?;
    for (order, number) in orders.iter().zip(1..) {
        writeln!(
            f,
            r#"<p class="order"><b>Order {number}</b> <code>{}</code></p>"#,
            arrows(order)
        )?;
    }
    writeln!(f, "<p>{}{}</p><ol>", Html(why), if play.is_empty() { "" } else { " For example:" })?;
    play.iter().try_for_each(|step| writeln!(f, "<li>{}</li>", Html(step)))?;
    writeln!(f, "</ol></div>")
}
