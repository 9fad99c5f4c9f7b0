//! What the pages of a gradebook share.

use std::fmt::Write;

use crate::grader::escape::markup;

/// Opens a page. `nav` is from [`nav`], or empty.
pub(super) fn head(title: &str, nav: &str) -> String {
    let (title, style) = (markup(title), include_str!("../../chapter/analysis/page/page.css"));
    format!(
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<style>\n{style}</style></head>\n\
         <body>{nav}<main class=\"wide\"><article>\n<h1>{title}</h1>\n"
    )
}

pub(super) fn foot(text: &str) -> String {
    format!("<p><small>{}</small></p>\n</article></main></body></html>\n", markup(text))
}

/// The way back from a page in a student's folder, with `more` after it.
pub(super) fn nav(more: &str) -> String {
    format!("<nav><a href=\"../../index.html\">◀ The class</a>{more}</nav>")
}

/// Says whose counterexample `page` is. The library cannot: one ruling serves all who hand in the
/// same file. A name that the page has already is replaced, since merging reads it back.
pub(super) fn named_trace(page: &str, student: &str, exercise: &str) -> String {
    let (student, exercise) = (markup(student), markup(exercise));
    let nav =
        nav(&format!("<a href=\"index.html#exercise-{exercise}\">Feedback for {student}</a>"));
    let named = || {
        let (start, rest) = page.split_once("<title>")?;
        let (head, rest) = rest.split_once("</title>")?.1.split_once("<body>")?;
        let main = &rest[rest.find("<main")?..];
        Some(format!("{start}<title>{student}: {exercise}</title>{head}<body>{nav}{main}"))
    };
    named().unwrap_or_else(|| page.to_owned())
}

/// A report, whose prose wraps. What is laid out in columns, such as a trace, scrolls instead.
pub(super) fn report(text: &str) -> String {
    let mut html = String::from("<div class=\"report\">\n");
    for paragraph in text.split("\n\n").map(|it| it.trim_matches('\n')) {
        let gaps = paragraph.lines().filter(|line| line.trim().contains("  ")).count();
        // A trace's heading stands to the right of its numbers, and the compiler points at code.
        let has_columns = gaps > 1 || paragraph.starts_with("   ") || paragraph.contains(" --> ");
        let (open, close) = if has_columns { ("pre tabindex=\"0\"", "pre") } else { ("p", "p") };
        writeln!(html, "<{open}>{}</{close}>", markup(paragraph)).expect("a String takes any text");
    }
    html + "</div>\n"
}
