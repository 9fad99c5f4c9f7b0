//! One student's folder: the record, the feedback as text and as a page, and the counterexamples.

use std::{fmt::Write, fs, path::Path};

use super::{Grade, Header, RECORD, Record, feedback_folder, html};
use crate::grader::{
    Failure,
    escape::{markup, plain},
    files,
    input::Input,
};

const TEXT: &str = "feedback.txt";
pub(super) const PAGE: &str = "index.html";

/// No exercise id has a dot, so none can take the name of another file.
pub(super) fn trace_name(exercise: &str) -> String {
    format!("{exercise}.counterexample.html")
}

const PDF: &str = ".answer.pdf";

/// Those of a written part.
fn pdf_names(grade: &Grade) -> impl Iterator<Item = String> + use<> {
    let exercise = grade.exercise.clone();
    (1..=grade.pdf_count).map(move |number| format!("{exercise}.{number}{PDF}"))
}

/// Links to them from a page. `folder` leads from there to the student's.
pub(super) fn pdf_links(grade: &Grade, folder: &str) -> String {
    let link = |name: String| {
        format!("<p><a href=\"{}\">Open the PDF</a></p>\n", markup(&format!("{folder}{name}")))
    };
    pdf_names(grade).map(link).collect()
}

pub(crate) fn write(out: &Path, header: &Header, mut record: Record) -> Result<(), Failure> {
    let folder = feedback_folder(out, &record.student);
    files::write(&folder.join(TEXT), plain(&text(header, &record)?))?;
    files::write(&folder.join(PAGE), page(header, &record)?)?;
    let mut current = vec![TEXT.to_owned(), PAGE.to_owned(), RECORD.to_owned()];
    for grade in &mut record.grades {
        for (name, bytes) in pdf_names(grade).zip(&grade.pdfs) {
            files::write(&folder.join(&name), bytes)?;
            current.push(name);
        }
        let Grade { exercise, ruling, .. } = grade;
        if let Some(page) = ruling.page.take() {
            let page = html::named_trace(&page, &record.student.name, exercise);
            files::write(&folder.join(trace_name(exercise)), page)?;
            current.push(trace_name(exercise));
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
        .filter(|name| {
            [TEXT, PAGE, RECORD].contains(&&**name)
                || name.ends_with(&trace_name(""))
                || name.ends_with(PDF)
        })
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

/// Puts back the counterexamples and PDFs that [`write`] took out of a record and stored in `out`.
pub(crate) fn restore_files(out: &Path, record: &mut Record) -> Result<(), Failure> {
    let folder = feedback_folder(out, &record.student);
    let stored = own_files(&folder);
    for grade in &mut record.grades {
        for name in pdf_names(grade).take_while(|name| stored.contains(name)) {
            let path = folder.join(name);
            grade.pdfs.push(fs::read(&path).map_err(files::cannot("read", &path))?);
        }
        if grade.pdfs.len() < grade.pdf_count {
            return Err(format!("{} lacks a PDF; run that shard again", folder.display()).into());
        }
        let Grade { exercise, ruling, .. } = grade;
        if let Some(name) = stored.iter().find(|&name| *name == trace_name(exercise)) {
            ruling.page = Some(Input::RESULT.read(&folder.join(name), |_| ())?);
        }
    }
    Ok(())
}

fn title(header: &Header, record: &Record) -> String {
    let Header { assignment, max_score, .. } = header;
    format!("{assignment}: {}, {}", record.student.name, out_of(record.final_score(), *max_score))
}

fn out_of(score: Option<f64>, max_score: f64) -> String {
    score.map_or("still to be scored".to_owned(), |score| format!("{score} of {max_score}"))
}

fn heading(grade: &Grade) -> String {
    let Grade { exercise, max_score, file, .. } = grade;
    let file = file.as_ref().map(|file| format!(" ({file})")).unwrap_or_default();
    format!("{exercise}: {}{file}", out_of(grade.final_score(), *max_score))
}

pub(super) fn footer(header: &Header) -> String {
    format!("Graded by bivalent {}. Enforced: {}.", header.bivalent, header.enforced.join(", "))
}

fn text(header: &Header, record: &Record) -> Result<String, Failure> {
    let mut text = title(header, record) + "\n";
    text.extend(record.notes.iter().map(|note| format!("note: {note}\n")));
    for grade in &record.grades {
        writeln!(text, "\n== {}", heading(grade))?;
        if let Some(overridden) = &grade.overridden {
            writeln!(text, "{overridden}\n")?;
        }
        write!(text, "{}", grade.ruling)?;
        if grade.ruling.page.is_some() {
            writeln!(text, "\nOpen {} to step through it.", trace_name(&grade.exercise))?;
        }
    }
    Ok(format!("{text}\n{}\n", footer(header)))
}

fn page(header: &Header, record: &Record) -> Result<String, Failure> {
    let mut page = html::head(&title(header, record), &html::nav(""));
    page.extend(record.notes.iter().map(|note| format!("<p>Note: {}</p>\n", markup(note))));
    for grade in &record.grades {
        let (id, status) = (markup(&grade.exercise), grade.ruling.status);
        let heading = markup(&heading(grade));
        writeln!(page, "<h2 id=\"exercise-{id}\" class=\"verdict {status}\">{heading}</h2>")?;
        if let Some(overridden) = &grade.overridden {
            writeln!(page, "<p class=\"instructor\">{}</p>", markup(&overridden.to_string()))?;
        }
        if grade.ruling.page.is_some() {
            let link = markup(&trace_name(&grade.exercise));
            writeln!(page, "<p><a href=\"{link}\">Step through the counterexample</a></p>")?;
        }
        page += &pdf_links(grade, "");
        page += &html::report(&grade.ruling.to_string());
    }
    Ok(page + &html::foot(&footer(header)))
}
