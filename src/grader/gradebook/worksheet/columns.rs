//! Which column of a worksheet holds what.

use csv::StringRecord;

use crate::grader::typed;

/// Moodle imports no sheet without this column.
pub(in crate::grader::gradebook) const LAST_MODIFIED: &str = "Last modified (grade)";

/// The headers of the identifier, the name, the group, the grade, the maximum and the scale.
const LANGUAGES: [[&str; 6]; 9] = [
    ENGLISH,
    ["ID", "Vollständiger Name", "Gruppe", "Bewertung", "Bestwertung", "Skala"],
    ["Identifiant", "Nom complet", "Groupe", "Note", "Note maximale", "Barème"],
    ["Identificador", "Nombre completo", "Grupo", "Calificación", "Calificación máxima", "Escala"],
    ["Identificador", "Nome completo", "Grupo", "Nota", "Nota máxima", "Escala"],
    ["Identificativo", "Nome completo", "Gruppo", "Valutazione", "Voto massimo", "Scala"],
    ["Identificatie", "Volledige naam", "Groep", "Cijfer", "Maximumcijfer", "Schaal"],
    ["Identyfikator", "Imię i nazwisko", "Grupa", "Ocena", "Maksymalna ocena", "Skala"],
    ["Идентификатор", "Полное имя", "Группа", "Оценка", "Максимальная оценка", "Шкала"],
];
const ENGLISH: [&str; 6] = ["Identifier", "Full name", "Group", "Grade", "Maximum Grade", "Scale"];
/// One of these is in the header of the instructor's comments.
const FEEDBACK: [&str; 5] = ["feedback", "comment", "coment", "koment", "отзыв"];

/// The headers that the instructor named.
#[derive(Clone, Copy, Default)]
pub(crate) struct Headers<'a> {
    pub(crate) grade: Option<&'a str>,
    pub(crate) group: Option<&'a str>,
}

pub(super) struct Columns {
    pub(super) identifier: usize,
    pub(super) name: Option<usize>,
    pub(super) group: Option<usize>,
    pub(super) grade: usize,
    pub(super) maximum: Option<usize>,
    /// No header said so; it is only where Moodle puts the maximum.
    pub(super) maximum_is_by_place: bool,
    pub(super) has_scale: bool,
    pub(super) feedback: Vec<usize>,
    /// How many headers were known.
    pub(super) recognised: usize,
    is_english: bool,
}

impl Columns {
    /// `None` unless `row` has the header of a grade.
    pub(super) fn of(row: &StringRecord, given: Headers<'_>) -> Option<Self> {
        let keys: Vec<_> = row.iter().map(typed::key).collect();
        let find = |header: &str| {
            let wanted = typed::key(header);
            keys.iter().position(|key| *key == wanted)
        };
        let in_language = |&[identifier, name, group, grade, maximum, scale]: &[&str; 6]| {
            let (group, grade) = (given.group.unwrap_or(group), given.grade.unwrap_or(grade));
            let found = [identifier, name, group, grade, maximum, scale].map(find);
            let is_english = identifier == ENGLISH[0] && found[0].is_some();
            let [identifier, name, group, grade, maximum, scale] = found;
            let (identifier, grade) = (identifier.unwrap_or(0), grade?);
            // In another language, a header that is not known is where Moodle puts it.
            let after = |at: usize| {
                Some(at + 1).filter(|&next| {
                    !is_english && next < keys.len() && !found.contains(&Some(next))
                })
            };
            let is_feedback = |&at: &usize| FEEDBACK.iter().any(|word| keys[at].contains(word));
            let mut feedback: Vec<_> = (0..keys.len()).filter(is_feedback).collect();
            if feedback.is_empty() {
                feedback
                    .extend(after(keys.len().saturating_sub(2)).filter(|&last| last > grade + 1));
            }
            (identifier != grade).then(|| Self {
                identifier,
                name: name.or(after(identifier)),
                group,
                grade,
                maximum: maximum.or(after(grade)),
                maximum_is_by_place: maximum.is_none(),
                has_scale: scale.is_some(),
                feedback,
                recognised: found.iter().flatten().count(),
                is_english,
            })
        };
        LANGUAGES.iter().rev().filter_map(in_language).max_by_key(|columns| columns.recognised)
    }

    /// Moodle needs three headers letter for letter. Only the English ones are known here.
    pub(super) fn mend(&self, header: &mut Vec<String>) {
        if self.is_english {
            for exact in [ENGLISH[0], ENGLISH[3], LAST_MODIFIED] {
                match header.iter_mut().find(|own| typed::key(own) == typed::key(exact)) {
                    Some(own) => exact.clone_into(own),
                    None if exact == LAST_MODIFIED => header.push(exact.to_owned()),
                    None => {}
                }
            }
        }
    }
}
