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
    let filled = sheet.fill(students, &vec![Some(7.5); students.len()], 10.0)?;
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
#[test_case(CLEAN, "\n", "it is empty")]
#[test_case(",Grade,", ",Mark,", "--grade-column")]
fn a_doubtful_sheet_is_refused(from: &str, to: &str, cause: &str) {
    let students = [student("Student É", "21")];
    let message = fill(&CLEAN.replace(from, to), &students).unwrap_err().to_string();
    assert!(message.contains(cause), "{message}");
}

/// The grades of a member of each of two `groups`, if only `folder` handed in.
fn grades_of(groups: [&str; 2], folder: &str) -> Result<Vec<String>, Failure> {
    let [one, other] = groups;
    let sheet = format!(
        "Identifier,Full name,Group,Grade\nParticipant 1,A,{one},\nParticipant 2,B,{other},\n"
    );
    let filled = fill(&sheet, &[student(folder, "5")])?;
    Ok(filled.lines().skip(1).map(|row| row.split(',').nth(3).unwrap().to_owned()).collect())
}

#[test_case(["Group 1.1", "Group 11"], "Group 1.1")]
#[test_case(["C++", "C"], "C++")]
#[test_case(["Owls", "owls"], "Owls")]
#[test_case(["Lab: 1/2_b", "Lab 1-2 b"], "Lab 12 b")]
#[test_case(["R&D", "R+D"], "Ramp;D")]
#[test_case(["Équipe\u{a0}1 ", "Equipe 1"], "E\u{301}quipe 1"; "as a Mac stores it")]
fn a_groups_name_matches_as_moodle_cleans_it(groups: [&str; 2], folder: &str) {
    assert_eq!(grades_of(groups, folder).unwrap(), ["7.5", ""]);
}

#[test]
fn two_groups_that_moodle_cleans_to_one_name_are_refused() {
    let message = grades_of(["Group 1/1", "Group 11"], "Group 11").unwrap_err().to_string();
    assert!(message.contains("group `Group 1/1` or `Group 11`"), "{message}");
}

#[test]
fn a_student_who_is_still_to_be_scored_keeps_their_grade() {
    let sheet = Worksheet::parse(CLEAN, Headers::default()).unwrap();
    let filled = sheet.fill(&[student("Student B", "22")], &[None], 10.0).unwrap();
    assert_eq!((filled.csv, filled.remarks), (format!("\u{feff}{CLEAN}").into(), vec![]));
}

#[test]
fn two_groups_of_one_name_are_refused() {
    let sheet = "Identifier,Full name,Group,Grade\nParticipant 1,Student A,Owls,\n";
    let groups = [student("Owls (1)", "1"), student("Owls (2)", "2")];
    let message = fill(sheet, &groups).unwrap_err().to_string();
    assert!(message.starts_with("both `Owls (1)` and `Owls (2)` fit line 2"), "{message}");
}
