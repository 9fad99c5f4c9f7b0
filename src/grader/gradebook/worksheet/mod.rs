//! Moodle's grading worksheet. Its headers are in the site's language, so the instructor's own
//! download is filled in.

mod columns;
mod owners;

use std::path::Path;

use csv::{ReaderBuilder, StringRecord, WriterBuilder};

pub(crate) use columns::Headers;
pub(super) use columns::LAST_MODIFIED;

use crate::grader::{Failure, Notify, escape, input::Input, intake::Student, typed};
use columns::Columns;

const DOWNLOAD_AGAIN: &str = "download the worksheet again, and leave its columns as they are";

pub(crate) struct Worksheet {
    header: Vec<String>,
    rows: Vec<Row>,
    columns: Columns,
    maximum: Option<f64>,
    /// The lines below the header that name no participant, such as a total.
    left_out: Vec<u64>,
}

struct Row {
    line: u64,
    /// The number that ends `Participant 123`, in any language.
    participant: String,
    cells: Vec<String>,
}

/// A worksheet with its grades.
pub(super) struct Filled {
    pub(super) csv: Vec<u8>,
    /// What the instructor should know before uploading it.
    pub(super) remarks: Vec<String>,
}

impl Worksheet {
    pub(crate) fn read(path: &Path, given: Headers<'_>, notify: Notify) -> Result<Self, Failure> {
        let sheet = Self::parse(&Input::WORKSHEET.read(path, notify)?, given);
        Ok(sheet.map_err(|why| escape::plain(&format!("{}: {why}", path.display())))?)
    }

    fn parse(text: &str, given: Headers<'_>) -> Result<Self, Failure> {
        if text.trim().is_empty() {
            return Err("it is empty; download the worksheet again".into());
        }
        // A spreadsheet may have saved it with another separator, or lines above the header.
        let with_header = |separator| {
            let mut records = records(text, separator);
            let found = records
                .iter()
                .enumerate()
                .filter_map(|(at, row)| Some((at, Columns::of(row, given)?)));
            let (at, columns) =
                found.min_by_key(|(_, columns)| std::cmp::Reverse(columns.recognised))?;
            Some((columns, records.split_off(at)))
        };
        let (columns, records) =
            [',', ';', '\t'].into_iter().find_map(with_header).ok_or_else(|| {
                let first = escape::quoted(text.lines().next().unwrap_or_default());
                format!(
                    "no grade column was found; name it with --grade-column. The headers: {first}"
                )
            })?;
        if let (Some(group), None) = (given.group, columns.group) {
            return Err(format!("there is no column `{group}`; correct --group-column").into());
        }
        let mut header: Vec<_> = records[0].iter().map(|cell| cell.trim().to_owned()).collect();
        header.truncate(header.iter().rposition(|cell| !cell.is_empty()).map_or(0, |at| at + 1));
        let width = header.len();
        columns.mend(&mut header);

        let (mut rows, mut left_out) = (Vec::new(), Vec::new());
        for record in &records[1..] {
            let line = record.position().map_or(0, csv::Position::line);
            let Some(participant) = record.get(columns.identifier).and_then(participant) else {
                left_out.push(line);
                continue;
            };
            if record.iter().skip(width).any(|cell| !cell.trim().is_empty()) {
                return Err(format!(
                    "line {line} has more cells than the header; {DOWNLOAD_AGAIN}"
                )
                .into());
            }
            let mut cells: Vec<_> = record.iter().take(width).map(str::to_owned).collect();
            cells.resize(header.len(), String::new());
            rows.push(Row { line, participant, cells });
        }
        if rows.is_empty() {
            return Err(format!(
                "no row has an identifier like `Participant 123`; {DOWNLOAD_AGAIN}"
            )
            .into());
        }
        let maximum = maximum(&rows, &columns)?;
        Ok(Self { header, rows, columns, maximum, left_out })
    }

    /// `scores` are those of `students`, out of `max_score`. Rows without one keep their grades.
    pub(super) fn fill(
        &self,
        students: &[Student],
        scores: &[Option<f64>],
        max_score: f64,
    ) -> Result<Filled, Failure> {
        let owners = self.owners(students)?;
        let mut remarks = Vec::new();
        let scale_to = self.maximum.filter(|&maximum| maximum != max_score && max_score > 0.0);
        remarks.extend(scale_to.map(|maximum| {
            format!("moodle.csv has each score out of {max_score} scaled to the worksheet's maximum, {maximum}")
        }));
        if self.maximum.is_none() {
            remarks
                .push(format!("the worksheet states no maximum; see that Moodle's is {max_score}"));
        }
        remarks.extend(self.left_out.iter().map(|line| {
            format!("line {line} of the worksheet names no participant, and was left out")
        }));
        let mut sheet = WriterBuilder::new().from_writer("\u{feff}".as_bytes().to_vec());
        sheet.write_record(&self.header)?;
        let mut has_row = vec![false; students.len()];
        for (row, owner) in self.rows.iter().zip(owners) {
            // Moodle reads the instructor's comments back, so they must stay as they are.
            let keep = |(at, cell): (usize, &String)| {
                if self.columns.feedback.contains(&at) {
                    cell.clone()
                } else {
                    escape::cell(cell.trim())
                }
            };
            let mut cells: Vec<_> = row.cells.iter().enumerate().map(keep).collect();
            if let Some(score) = owner.and_then(|student| scores[student]) {
                let scaled = |maximum: f64| {
                    ((score / max_score * maximum * 100.0).round() / 100.0).min(maximum)
                };
                cells[self.columns.grade] = scale_to.map_or(score, scaled).to_string();
            }
            owner.into_iter().for_each(|student| has_row[student] = true);
            sheet.write_record(cells)?;
        }
        let unplaced = students.iter().zip(has_row).filter(|(_, has_row)| !has_row);
        remarks.extend(
            unplaced.map(|(student, _)| format!("{} has no row in the worksheet", student.name)),
        );
        Ok(Filled { csv: sheet.into_inner()?, remarks })
    }
}

/// The rows that are not blank.
fn records(text: &str, separator: char) -> Vec<StringRecord> {
    // A quote after a space would not open a quoted cell.
    let (mut tight, mut is_quoted, mut starts_cell) = (String::new(), false, true);
    let mut was_opened = false;
    for letter in text.chars() {
        if letter == ' ' && starts_cell {
            continue;
        }
        was_opened = if starts_cell { letter == '"' } else { was_opened };
        is_quoted ^= letter == '"' && was_opened;
        starts_cell = !is_quoted && [separator, '\n'].contains(&letter);
        tight.push(letter);
    }
    let mut reader = ReaderBuilder::new();
    reader.delimiter(separator as u8).has_headers(false).flexible(true);
    let rows = reader.from_reader(tight.as_bytes()).into_records().flatten();
    rows.filter(|row| row.iter().any(|cell| !cell.trim().is_empty())).collect()
}

fn participant(identifier: &str) -> Option<String> {
    let key = typed::key(identifier);
    let digits = &key[key.trim_end_matches(|letter: char| letter.is_ascii_digit()).len()..];
    (!digits.is_empty()).then(|| digits.to_owned())
}

/// The one maximum that the rows state. Moodle puts a scale in its place, a step on each line.
fn maximum(rows: &[Row], columns: &Columns) -> Result<Option<f64>, Failure> {
    let cells = || {
        let cells =
            rows.iter().filter_map(|row| Some((row.line, row.cells.get(columns.maximum?)?.trim())));
        cells.filter(|(_, cell)| !cell.is_empty())
    };
    if columns.has_scale || cells().any(|(_, cell)| cell.contains('\n')) {
        return Err(
            "this assignment is graded on a scale, which points cannot fill; set its grade \
                    type to Point in Moodle, and download the worksheet again"
                .into(),
        );
    }
    let mut found = None;
    for (line, cell) in cells() {
        match typed::number(cell).filter(|&number| number > 0.0) {
            Some(number) if *found.get_or_insert(number) == number => {}
            None if columns.maximum_is_by_place && found.is_none() => return Ok(None),
            _ => {
                let why = "is not a plain number above 0, the same in every row";
                return Err(
                    format!("line {line}: the maximum `{cell}` {why}; {DOWNLOAD_AGAIN}").into()
                );
            }
        }
    }
    Ok(found)
}

#[cfg(test)]
mod tests;
