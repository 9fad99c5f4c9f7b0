//! Whose grade goes in each row of a worksheet.
//!
//! A download names a group's folder just as it does a participant's, and the two kinds of id
//! overlap. So an id alone never places a grade: the name must agree too.

use std::collections::BTreeMap;

use super::{Row, Worksheet};
use crate::grader::{
    Failure,
    escape::plain,
    intake::{Platform, Student},
    typed,
};

/// Without what a spreadsheet or a file system changes unseen.
fn tidy(name: &str) -> String {
    let name = typed::composed(&name.replace(['\u{200b}', '\u{feff}'], ""));
    name.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// A group's name as Moodle puts it in a file's. All other punctuation tells groups apart.
fn in_a_download(name: &str) -> String {
    // Unpacking turns the last two into `_`.
    let mut name = tidy(name).replace(['_', '*', '?'], " ");
    name.retain(|letter| !letter.is_control() && !"&<>\"`|':\\/".contains(letter));
    // Moodle escapes a name for HTML first, so `R&D` becomes `Ramp;D`.
    tidy(&["amp;", "lt;", "gt;"].iter().fold(name, |name, rest| name.replace(rest, "")))
}

impl Worksheet {
    /// For each row, the index of its student. Refuses a download that does not fit the sheet.
    pub(crate) fn owners(&self, students: &[Student]) -> Result<Vec<Option<usize>>, Failure> {
        let (mut by_id, mut by_group) =
            (BTreeMap::<_, Vec<_>>::new(), BTreeMap::<_, Vec<_>>::new());
        for (at, row) in self.rows.iter().enumerate() {
            by_id.entry(row.participant.as_str()).or_default().push(at);
            if let Some(group) = self.columns.group {
                by_group.entry(in_a_download(&row.cells[group])).or_default().push(at);
            }
        }
        by_group.remove("");
        let mut owners = vec![None; self.rows.len()];
        let of_moodle =
            |(_, student): &(usize, &Student)| student.platform == Some(Platform::Moodle);
        for (index, student) in students.iter().enumerate().filter(of_moodle) {
            let name = student.name_on_platform();
            let with_id = student.id.as_deref().and_then(|id| by_id.get(id));
            let rows = match (by_group.get(&in_a_download(name)), with_id) {
                (Some(members), _) => self.of_one_group(members, name)?,
                (None, None) => continue,
                (None, Some(rows)) => {
                    match rows.iter().find(|&&at| !self.is_named(&self.rows[at], name)) {
                        Some(&at) => return Err(self.mismatch(&self.rows[at], name)),
                        None => rows,
                    }
                }
            };
            for &at in rows {
                if let Some(other) = owners[at].replace(index) {
                    let (line, [one, other]) =
                        (self.rows[at].line, [other, index].map(|at| &students[at].name));
                    return Err(plain(&format!(
                        "both `{one}` and `{other}` fit line {line} of the worksheet; give each \
                         group a name of its own in Moodle, and download both files again"
                    ))
                    .into());
                }
            }
        }
        Ok(owners)
    }

    /// Refuses `rows` if they are of two groups that a download gives one `name`.
    fn of_one_group<'a>(
        &self,
        rows: &'a Vec<usize>,
        name: &str,
    ) -> Result<&'a Vec<usize>, Failure> {
        let group = |&at: &usize| Some(tidy(&self.rows[at].cells[self.columns.group?]));
        let mut groups = rows.iter().filter_map(group);
        let one = groups.next().unwrap_or_default();
        let Some(other) = groups.find(|other| *other != one) else { return Ok(rows) };
        Err(plain(&format!(
            "the download's `{name}` could be the worksheet's group `{one}` or `{other}`, since \
             Moodle drops some punctuation; rename one in Moodle, and download both files again"
        ))
        .into())
    }

    fn is_named(&self, row: &Row, name: &str) -> bool {
        // Under anonymous marking, the name is the identifier's word.
        if typed::key(name) + &row.participant == typed::key(&row.cells[self.columns.identifier]) {
            return true;
        }
        let listed = self.columns.name.map_or("", |at| &row.cells[at]);
        let (own, other) = (typed::words(name), typed::words(listed));
        if other.is_empty() {
            return self.columns.group.is_none() && !typed::names_a_group(name);
        }
        // Before Moodle 4.1 a member's folder has the group's name in front of their own.
        let covers = |all: &[String], some: &[String]| some.iter().all(|word| all.contains(word));
        own.concat().ends_with(&other.concat())
            || covers(&own, &other)
            || own.len() > 1 && covers(&other, &own)
    }

    fn mismatch(&self, row: &Row, name: &str) -> Failure {
        let listed = self.columns.name.map_or("", |at| row.cells[at].trim());
        plain(&format!(
            "the download has the id {} for `{name}`, but line {} of the worksheet has it for \
             `{listed}`. If `{name}` is a group, the worksheet needs its column of groups \
             (--group-column names it); otherwise download both again from one assignment",
            row.participant, row.line
        ))
        .into()
    }
}
