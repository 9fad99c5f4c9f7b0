//! Moodle's grading worksheet. Its headers are in the site's language, so the instructor's own
//! download is filled in.

use std::{collections::BTreeMap, path::Path};

use csv::{ReaderBuilder, StringRecord, WriterBuilder};

use super::{Gradebook, escape};
use crate::grader::{Failure, Notify, files, intake::Platform};

const GRADE_HEADERS: [&str; 9] = [
    "grade",
    "bewertung",
    "note",
    "calificación",
    "nota",
    "valutazione",
    "cijfer",
    "ocena",
    "оценка",
];

pub(crate) struct Worksheet {
    header: StringRecord,
    rows: Vec<StringRecord>,
    grade_column: usize,
}

/// The number that ends `Participant 123`, in any language.
fn participant(row: &StringRecord) -> Option<&str> {
    let identifier = row.get(0)?.trim();
    let digits = identifier.bytes().rev().take_while(u8::is_ascii_digit).count();
    (digits > 0).then(|| &identifier[identifier.len() - digits..])
}

impl Worksheet {
    pub(crate) fn read(
        path: &Path,
        grade_header: Option<&str>,
        notify: Notify,
    ) -> Result<Self, Failure> {
        let sheet = Self::parse(&files::read_text(path, notify)?, grade_header);
        Ok(sheet.map_err(|why| format!("{}: {why}", path.display()))?)
    }

    fn parse(text: &str, grade_header: Option<&str>) -> Result<Self, Failure> {
        let is_grade = |header: &str| match grade_header {
            Some(given) => header.trim() == given.trim(),
            None => GRADE_HEADERS.contains(&header.trim().to_lowercase().as_str()),
        };
        // A spreadsheet may have saved it with another separator, or a line above the header.
        let split_at = |separator| {
            let mut reader = ReaderBuilder::new();
            reader.delimiter(separator).has_headers(false).flexible(true);
            let mut rows = reader.from_reader(text.as_bytes()).into_records().flatten();
            let (grade_column, header) = rows
                .find_map(|row| Some((row.iter().position(is_grade).filter(|&at| at > 0)?, row)))?;
            let rows = rows.filter(|row| row.iter().any(|cell| !cell.trim().is_empty()));
            Some(Self { header, rows: rows.collect(), grade_column })
        };
        let sheet = [b',', b';', b'\t'].into_iter().find_map(split_at).ok_or_else(|| {
            let first = escape::plain(text.lines().next().unwrap_or_default());
            format!("no grade column was found; name it with --grade-column. The headers: {first}")
        })?;
        let fix = "download the worksheet again, and leave its columns as they are";
        for (number, row) in (1..).zip(&sheet.rows) {
            if participant(row).is_none() {
                return Err(
                    format!("row {number} does not start like `Participant 123`; {fix}").into()
                );
            }
            if row.iter().skip(sheet.header.len()).any(|cell| !cell.is_empty()) {
                return Err(format!("row {number} has more cells than the header; {fix}").into());
            }
        }
        Ok(sheet)
    }

    /// The filled sheet, and remarks for the summary. Other students' rows stay as they were.
    pub(super) fn fill(&self, book: &Gradebook<'_>) -> Result<(Vec<u8>, String), Failure> {
        let (mut scores, mut unplaced) = (BTreeMap::new(), Vec::new());
        for record in book.records() {
            let record = record?;
            match record.student.id.filter(|_| record.student.platform == Some(Platform::Moodle)) {
                Some(id) => drop(scores.insert(id, (record.student.name, record.score))),
                None => unplaced.push(record.student.name),
            }
        }
        let mut sheet = WriterBuilder::new().from_writer("\u{feff}".as_bytes().to_vec());
        sheet.write_record(self.header.iter().map(str::trim))?;
        for row in &self.rows {
            let mut cells: Vec<_> = row.iter().map(escape::cell).collect();
            cells.resize(self.header.len(), String::new());
            if let Some((_, score)) = participant(row).and_then(|id| scores.remove(id)) {
                cells[self.grade_column] = score.to_string();
            }
            sheet.write_record(cells)?;
        }
        unplaced.extend(scores.into_values().map(|(name, _)| name));
        let remark =
            |name: &String| format!("{} has no row in the worksheet\n", escape::plain(name));
        Ok((sheet.into_inner()?, unplaced.iter().map(remark).collect()))
    }
}
