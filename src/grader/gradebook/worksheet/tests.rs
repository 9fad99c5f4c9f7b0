use test_case::test_case;

use super::*;
use crate::grader::intake::Platform;

const CLEAN: &str = "\
Identifier,Full name,Grade,Maximum Grade,Last modified (grade),Feedback comments
Participant 21,Student É,,10,-,\"- good, mostly\"
Participant 22,Student B,3,10,-,
";

fn student(name: &str, id: &str) -> Student {
    let (name, id) = (name.to_owned(), Some(id.to_owned()));
    Student { folder: String::new(), name, id, platform: Some(Platform::Moodle), late: false }
}

/// The sheet, with 7.5 of 10 for each of `students`.
fn fill(text: &str, students: &[Student]) -> Result<String, Failure> {
    let sheet = Worksheet::parse(text, Headers::default())?;
    let filled = sheet.fill(students, &vec![7.5; students.len()], 10.0)?;
    Ok(String::from_utf8(filled.csv)?.replace('\u{feff}', ""))
}

fn filled(text: &str) -> String {
    fill(text, &[student("Student É", "21")]).unwrap()
}

#[test]
fn only_the_grade_changes() {
    assert_eq!(filled(CLEAN), CLEAN.replace("É,,", "É,7.5,"));
}

#[test]
fn a_sheet_as_a_spreadsheet_saves_it_gives_the_same_file() {
    let separated =
        |separator| CLEAN.replace(',', separator).replace(&format!("good{separator}"), "good,");
    let forms = [
        format!("Homework 5,Grade\n\n{CLEAN}"),
        format!("sep=;\n{}", separated(";")),
        format!("{CLEAN}Total,,3,20,,\n,,,,,\n"),
        format!("```csv\n{CLEAN}```\n"),
        separated("\t"),
        separated(", "),
        CLEAN.replace('\n', ",\n"),
        CLEAN.replace("Identifier", "IDENTIFIER ").replace("(grade)", "（grade）"),
    ];
    for form in forms {
        assert_eq!(filled(&form), filled(CLEAN), "{form}");
    }
}

#[test_case("Grade,Note,Full name,Identifier\n,,Student É,Participant 21", "7.5,,Student É,"; "reordered")]
#[test_case("Identifier,Full name,Grade\nParticipant\u{a0}21,\"E\u{301},\u{a0}student\",", ",7.5"; "name respelt")]
#[test_case("ID;Name;Bewertung;Bestwertung\nTeilnehmer/in21;Student É;;15,00", ",11.25,"; "decimal comma")]
#[test_case("Identifiant,Nom,Note,Max\nParticipant21,Student É,,20", ",15,20"; "maximum by its place")]
fn the_grade_finds_its_cell(text: &str, expected: &str) {
    assert!(filled(text).contains(expected), "{}", filled(text));
}

#[test_case("Participant"; "anonymous marking")]
#[test_case("Team 1-Student É"; "a member's folder before Moodle 4.1")]
fn a_folder_may_not_have_the_plain_name(name: &str) {
    assert_eq!(fill(CLEAN, &[student(name, "21")]).unwrap(), filled(CLEAN));
}

#[test_case(",,10,", ",,n/a,", "line 2: the maximum `n/a`")]
#[test_case("3,10,", "3,20,", "line 3: the maximum `20`")]
#[test_case("Maximum Grade", "Scale", "graded on a scale")]
#[test_case("3,10,-,", "3,10,-,a,b", "line 3 has more cells")]
#[test_case("Student É", "Student Z", "has it for `Student Z`"; "another name")]
#[test_case(",Grade,", ",Mark,", "--grade-column")]
fn a_doubtful_sheet_is_refused(from: &str, to: &str, cause: &str) {
    let students = [student("Student É", "21")];
    let message = fill(&CLEAN.replace(from, to), &students).unwrap_err().to_string();
    assert!(message.contains(cause), "{message}");
}

#[test]
fn two_groups_of_one_name_are_refused() {
    let sheet = "Identifier,Full name,Group,Grade\nParticipant 1,Student A,Owls,\n";
    let groups = [student("Owls (1)", "1"), student("Owls (2)", "2")];
    let message = fill(sheet, &groups).unwrap_err().to_string();
    assert!(message.starts_with("both `Owls (1)` and `Owls (2)` fit line 2"), "{message}");
}
