//! One page for the class. It has no script and loads nothing, so it opens offline.

use std::io::{self, Write};

use toml::Value;

use super::{
    Grade, Gradebook, Record,
    feedback::{self, PAGE},
    feedback_folder, html, overrides,
    overview::{Answer, Fault, Overview, STATUSES},
    read_record,
    review::{self, Entry, Reason},
    summary,
};
use crate::grader::{Failure, escape::markup, intake::Student};

pub(super) fn write(
    book: &Gradebook<'_>,
    overview: &Overview<'_>,
    file: &mut dyn Write,
) -> Result<(), Failure> {
    write!(file, "{}", html::head(&summary::title(book.header, overview), ""))?;
    let mut page = Page { book, overview, file };
    page.exercises()?;
    page.review()?;
    page.faults()?;
    page.overrides()?;
    page.scores()?;
    Ok(write!(file, "{}", html::foot(&feedback::footer(book.header)))?)
}

struct Page<'a> {
    book: &'a Gradebook<'a>,
    overview: &'a Overview<'a>,
    file: &'a mut dyn Write,
}

impl Page<'_> {
    fn begin(&mut self, id: &str, heading: &str) -> io::Result<()> {
        writeln!(self.file, "<section id=\"{id}\">\n<h2>{heading}</h2>")
    }

    fn table<T: AsRef<str>>(
        &mut self,
        class: &str,
        headers: impl IntoIterator<Item = T>,
    ) -> io::Result<()> {
        let cells =
            headers.into_iter().map(|header| format!("<th>{}</th>", markup(header.as_ref())));
        let cells: String = cells.collect();
        writeln!(
            self.file,
            "<div class=\"scroll\"><table class=\"{class}\">\n<thead><tr>{cells}</tr></thead>\n<tbody>"
        )
    }

    fn row(&mut self, head: &str, cells: impl IntoIterator<Item = String>) -> io::Result<()> {
        let cells: String = cells.into_iter().map(|cell| format!("<td>{cell}</td>")).collect();
        writeln!(self.file, "<tr><th>{head}</th>{cells}</tr>")
    }

    fn exercises(&mut self) -> io::Result<()> {
        self.begin("exercises", "Exercises")?;
        let statuses = STATUSES.map(|status| status.to_string().replace('_', " "));
        self.table(
            "numbers",
            ["exercise", "mean score"].map(String::from).into_iter().chain(statuses),
        )?;
        for totals in &self.overview.exercises {
            let mean = totals.mean().map(|mean| format!("{mean:.2} of {}", totals.max_score));
            let mean = mean.unwrap_or_else(|| points(None));
            let counts = STATUSES.map(|status| totals.count(status).to_string());
            self.row(&markup(&totals.id), [mean].into_iter().chain(counts))?;
        }
        writeln!(self.file, "</table></div>\n</section>")
    }

    fn review(&mut self) -> Result<(), Failure> {
        self.begin("review", &format!("To review ({})", self.overview.review.len()))?;
        if self.overview.review.is_empty() {
            return Ok(writeln!(self.file, "<p>Nothing.</p>\n</section>")?);
        }
        self.table("words", ["student", "exercise", "reason", "detail"])?;
        for Entry { student, exercise, reason, detail } in &self.overview.review {
            let exercise = exercise.as_deref();
            let who = student.map_or("the class".to_owned(), |own| link(own, exercise, &own.name));
            let offer = student.map(|own| self.offer(own, exercise, *reason)).transpose()?;
            let detail = markup(detail) + &offer.unwrap_or_default();
            self.row(&who, [markup(exercise.unwrap_or_default()), markup(reason.name()), detail])?;
        }
        let advice = format!(
            "To change a score or add a comment, edit <code>{}</code> in this folder and grade again.",
            overrides::FILE
        );
        Ok(writeln!(self.file, "</table></div>\n<p>{advice}</p>\n</section>")?)
    }

    /// The text that overrides an entry: one about `exercise`, or else about the whole submission.
    fn offer(
        &self,
        student: &Student,
        exercise: Option<&str>,
        reason: Reason,
    ) -> Result<String, Failure> {
        let is_open = |grade: &&Grade| {
            grade.overridden.is_none() && exercise.is_none_or(|id| id == grade.exercise)
        };
        let table = |grade @ Grade { exercise, max_score, .. }: &Grade| {
            // What is left to the instructor has no score to start from.
            let score = grade.final_score().map(|it| it.to_string()).unwrap_or_default();
            let [student, exercise] = [&student.name, exercise].map(|it| Value::from(it.as_str()));
            format!(
                "[[override]]\nstudent = {student}\nexercise = {exercise}\n\
                 score = {score}  # of {max_score}\n\n"
            )
        };
        let grades = read_record(self.book.out, student)?.grades;
        let tables = markup(&String::from_iter(grades.iter().filter(is_open).map(table)));
        let written =
            grades.iter().filter(|it| reason == Reason::Written && exercise == Some(&it.exercise));
        let answer = String::from_iter(written.map(|grade| {
            let text = grade.ruling.detail.split_once("\n\n").map(|(_, text)| {
                format!("<details><summary>Answer</summary>{}</details>", html::report(text))
            });
            text.unwrap_or_default()
                + &feedback::pdf_links(grade, &format!("feedback/{}/", student.folder))
        }));
        Ok(match tables.is_empty() {
            true => answer,
            false => format!(
                "{answer}<details><summary>Override</summary>Add this to <code>{}</code>, with the score \
                 that you give, and grade again.<pre>{tables}</pre></details>",
                overrides::FILE
            ),
        })
    }

    fn faults(&mut self) -> io::Result<()> {
        self.begin("faults", "Students with the same fault")?;
        if self.overview.faults.is_empty() {
            writeln!(self.file, "<p>No faults.</p>")?;
        }
        for Fault { name, answers } in &self.overview.faults {
            let (name, count) = (markup(name), answers.len());
            writeln!(
                self.file,
                "<details><summary>{name} ({count})</summary>\n<table class=\"words\">"
            )?;
            for Answer { student, exercise, line } in answers {
                let cells = [self.trace(student, exercise), markup(line)];
                self.row(&link(student, Some(exercise), &student.name), cells)?;
            }
            writeln!(self.file, "</table></details>")?;
        }
        writeln!(self.file, "</section>")
    }

    fn overrides(&mut self) -> io::Result<()> {
        if self.overview.overrides.is_empty() {
            return Ok(());
        }
        self.begin("overrides", "Overrides")?;
        self.table("words", ["student", "exercise", "change"])?;
        for Answer { student, exercise, line } in &self.overview.overrides {
            self.row(
                &link(student, Some(exercise), &student.name),
                [markup(exercise), markup(line)],
            )?;
        }
        writeln!(self.file, "</table></div>\n</section>")
    }

    fn scores(&mut self) -> Result<(), Failure> {
        self.begin("scores", "Scores")?;
        let ids = self.overview.exercises.iter().map(|totals| totals.id.as_str());
        self.table("numbers", ["student"].into_iter().chain(ids).chain(["total"]))?;
        for record in self.book.records() {
            let record = record?;
            let (score, Record { student, grades, .. }) = (points(record.final_score()), record);
            let cells: String = grades.iter().map(|grade| self.score(&student, grade)).collect();
            let (name, late) =
                (link(&student, None, &student.name), if student.late { " (late)" } else { "" });
            writeln!(self.file, "<tr><th>{name}{late}</th>{cells}<td>{score}</td></tr>")?;
        }
        Ok(writeln!(self.file, "</table></div>\n</section>")?)
    }

    fn score(&self, student: &Student, grade: &Grade) -> String {
        let class = match grade.final_score() {
            None => "unscored",
            Some(score) if score >= grade.max_score => "full",
            Some(0.0) => "none",
            Some(_) => "part",
        };
        let marks = [
            (!grade.ruling.passed()).then(|| grade.ruling.status.to_string().replace('_', " ")),
            Some(self.trace(student, &grade.exercise)).filter(|link| !link.is_empty()),
            grade.overridden.as_ref().map(|_| "overridden".to_owned()),
            review::reasons(grade).first().map(|_| "review".to_owned()),
        ];
        let marks: String =
            marks.iter().flatten().map(|mark| format!("<small>{mark}</small> ")).collect();
        let score = link(student, Some(&grade.exercise), &points(grade.final_score()));
        format!("<td class=\"{class}\">{marks}{score}</td>")
    }

    /// A link to the counterexample, if there is one.
    fn trace(&self, student: &Student, exercise: &str) -> String {
        let name = feedback::trace_name(exercise);
        if feedback_folder(self.book.out, student).join(&name).exists() {
            format!("<a href=\"feedback/{}/{}\">trace</a>", markup(&student.folder), markup(&name))
        } else {
            String::new()
        }
    }
}

fn points(score: Option<f64>) -> String {
    score.map_or("not scored".to_owned(), |score| score.to_string())
}

/// To a student's feedback. A folder's name has nothing that an address must escape.
fn link(student: &Student, exercise: Option<&str>, text: &str) -> String {
    let place = exercise.map(|exercise| format!("#exercise-{exercise}")).unwrap_or_default();
    let address = markup(&format!("feedback/{}/{PAGE}{place}", student.folder));
    format!("<a href=\"{address}\">{}</a>", markup(text))
}
