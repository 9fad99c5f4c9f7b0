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

impl Worksheet {
    /// For each row, the index of its student. Refuses a download that does not fit the sheet.
    pub(crate) fn owners(&self, students: &[Student]) -> Result<Vec<Option<usize>>, Failure> {
        let (mut by_id, mut by_group) =
            (BTreeMap::<_, Vec<_>>::new(), BTreeMap::<_, Vec<_>>::new());
        for (at, row) in self.rows.iter().enumerate() {
            by_id.entry(row.participant.as_str()).or_default().push(at);
            if let Some(group) = self.columns.group {
                by_group.entry(typed::key(&row.cells[group])).or_default().push(at);
            }
        }
        by_group.remove("");
        let mut owners = vec![None; self.rows.len()];
        let of_moodle =
            |(_, student): &(usize, &Student)| student.platform == Some(Platform::Moodle);
        for (index, student) in students.iter().enumerate().filter(of_moodle) {
            let name = student.name_on_platform();
            let with_id = student.id.as_deref().and_then(|id| by_id.get(id));
            let rows = match (by_group.get(&typed::key(name)), with_id) {
                (Some(members), _) => members,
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
