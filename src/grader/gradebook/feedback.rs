//! One student's folder: the record, the feedback as text and as a page, and the counterexamples.

use std::{fmt::Write, fs, path::Path};

use super::{
    Grade, Header, RECORD, Record,
    escape::{markup, plain},
    feedback_folder,
};
use crate::grader::{
    Failure,
    files::{self, cannot},
    intake::Student,
};

const TEXT: &str = "feedback.txt";
const PAGE: &str = "index.html";
const STYLE: &str = ":root{color-scheme:light dark}\
    body{font:16px/1.5 system-ui,sans-serif;max-width:80rem;margin:2rem auto;padding:0 1rem}\
    pre{white-space:pre-wrap;overflow-wrap:anywhere;padding:1rem;background:#8882;font-size:13px}\
    h2{border-left:6px solid #c33;padding-left:.6rem;font-size:1.15rem}\
    h2.passed{border-color:#2a6}";

/// No exercise id has a dot, so none can take the name of another file.
fn page_name(exercise: &str) -> String {
    format!("{exercise}.counterexample.html")
}

pub(crate) fn write(out: &Path, header: &Header, mut record: Record) -> Result<(), Failure> {
    let folder = feedback_folder(out, &record.student);
    files::write(&folder.join(TEXT), plain(&text(header, &record)?))?;
    files::write(&folder.join(PAGE), page(header, &record)?)?;
    let mut current = vec![TEXT.to_owned(), PAGE.to_owned(), RECORD.to_owned()];
    for Grade { exercise, ruling, .. } in &mut record.grades {
        if let Some(page) = ruling.page.take() {
            files::write(&folder.join(page_name(exercise)), page)?;
            current.push(page_name(exercise));
        }
    }
    files::write(&folder.join(RECORD), serde_json::to_string_pretty(&record)? + "\n")?;
    remove_except(&folder, &current);
    Ok(())
}

/// The names of the files in `folder` that grading wrote.
fn own_files(folder: &Path) -> Vec<String> {
    let names = fs::read_dir(folder).into_iter().flatten().flatten();
    let names = names.filter_map(|entry| entry.file_name().into_string().ok());
    names
        .filter(|name| [TEXT, PAGE, RECORD].contains(&&**name) || name.ends_with(&page_name("")))
        .collect()
}

fn remove_except(folder: &Path, kept: &[String]) {
    for name in own_files(folder).iter().filter(|name| !kept.contains(name)) {
        let _ = fs::remove_file(folder.join(name));
    }
}

/// Leaves whatever an instructor has added.
pub(super) fn remove(folder: &Path) {
    if folder.join(RECORD).exists() {
        remove_except(folder, &[]);
        let _ = fs::remove_dir(folder);
    }
}

pub(crate) fn copy(from: &Path, to: &Path, student: &Student) -> Result<(), Failure> {
    let (from, to) = (feedback_folder(from, student), feedback_folder(to, student));
    fs::metadata(from.join(RECORD)).map_err(cannot("read", &from.join(RECORD)))?;
    let names = own_files(&from);
    for name in &names {
        files::write(&to.join(name), fs::read(from.join(name)).map_err(cannot("read", &from))?)?;
    }
    remove_except(&to, &names);
    Ok(())
}

fn title(header: &Header, record: &Record) -> String {
    let Header { assignment, max_score, .. } = header;
    format!("{assignment}: {}, {} of {max_score}", record.student.name, record.score)
}

fn heading(grade: &Grade) -> String {
    let Grade { exercise, score, max_score, file, .. } = grade;
    let file = file.as_ref().map(|file| format!(" ({file})")).unwrap_or_default();
    format!("{exercise}: {score} of {max_score}{file}")
}

fn footer(header: &Header) -> String {
    format!("Graded by bivalent {}. Enforced: {}.", header.bivalent, header.enforced.join(", "))
}

fn text(header: &Header, record: &Record) -> Result<String, Failure> {
    let mut text = title(header, record) + "\n";
    text.extend(record.notes.iter().map(|note| format!("note: {note}\n")));
    for grade in &record.grades {
        write!(text, "\n== {}\n{}", heading(grade), grade.ruling)?;
        if grade.ruling.page.is_some() {
            writeln!(text, "\nOpen {} to step through it.", page_name(&grade.exercise))?;
        }
    }
    Ok(format!("{text}\n{}\n", footer(header)))
}

fn page(header: &Header, record: &Record) -> Result<String, Failure> {
    let title = markup(&title(header, record));
    let mut page = format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>{title}</title>\n<style>{STYLE}</style>\n<h1>{title}</h1>\n"
    );
    page.extend(record.notes.iter().map(|note| format!("<p>Note: {}</p>\n", markup(note))));
    for grade in &record.grades {
        writeln!(page, "<h2 class=\"{}\">{}</h2>", grade.ruling.status, markup(&heading(grade)))?;
        if grade.ruling.page.is_some() {
            let link = markup(&page_name(&grade.exercise));
            writeln!(page, "<p><a href=\"{link}\">Step through the counterexample</a></p>")?;
        }
        writeln!(page, "<pre>{}</pre>", markup(&grade.ruling.to_string()))?;
    }
    Ok(format!("{page}<p><small>{}</small></p>\n</html>\n", markup(&footer(header))))
}
