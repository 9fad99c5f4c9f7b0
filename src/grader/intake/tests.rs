use std::io::{Cursor, Write};

use test_case::test_case;
use zip::{ZipWriter, write::SimpleFileOptions};

use super::{answers::Found, *};
use crate::grader::judge::ruling::Status;

const ANSWER: &[u8] = b"pub struct Solution;";
const OTHER: &[u8] = b"pub struct Solution(u8);";
const STARTER: &str = "// to do";

type Files<'a> = &'a [(&'a str, &'a [u8])];

fn zipped(files: Files<'_>) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for (path, bytes) in files {
        zip.start_file(*path, stored).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn read(path: &Path) -> Vec<(Student, Found)> {
    let class = Class::open(path).unwrap();
    let modules = ["peek_queue".to_owned(), "cas".to_owned()];
    let answer = |member| {
        class.submission(member, Wanted::Code).answer(
            &modules[0],
            &modules,
            STARTER,
            Default::default(),
        )
    };
    class.members.iter().map(|member| (member.student.clone(), answer(member))).collect()
}

fn as_zip(files: Files<'_>) -> Vec<(Student, Found)> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("class.zip"), zipped(files)).unwrap();
    read(&folder.path().join("class.zip"))
}

/// Reads the class both as a folder and as a zip, which must agree.
fn class(files: Files<'_>) -> Vec<(Student, Found)> {
    let folder = tempfile::tempdir().unwrap();
    for (path, bytes) in files {
        crate::grader::files::write(&folder.path().join(path), bytes).unwrap();
    }
    let (loose, packed) = (read(folder.path()), as_zip(files));
    let outline = |class: &[(Student, Found)]| -> Vec<_> {
        class.iter().map(|(student, found)| (student.clone(), found.path.clone())).collect()
    };
    assert_eq!(outline(&loose), outline(&packed));
    loose
}

fn only(files: Files<'_>) -> Found {
    let files = [files, &[("z/cas.rs", ANSWER)]].concat();
    class(&files).remove(0).1
}

fn refusal(files: Files<'_>) -> (Status, String) {
    let rejection = only(files).program.unwrap_err();
    (rejection.status, rejection.message)
}

#[test_case("peek_queue.rs"; "clean")]
#[test_case("Peek-Queue.RS"; "another case")]
#[test_case("peek_queue-1.rs")]
#[test_case("peek_queue-3f2b8c1e-7a4d-4e9b-b6c0-5d1e2f3a4b5c.rs")]
#[test_case("peek_queue (2).rs")]
#[test_case("peek_queue - Copy (3).rs")]
#[test_case("peek_queue.rs.txt")]
#[test_case("homework/final/src/peek_queue.rs")]
fn finds_the_answer_among_litter(path: &str) {
    let found = only(&[
        (&format!("a/{path}"), ANSWER),
        ("a/__MACOSX/peek_queue.rs", OTHER),
        ("a/._peek_queue.rs", OTHER),
        ("a/target/debug/peek_queue.rs", OTHER),
        ("a/.bivalent/library/src/primitives/peek_queue.rs", OTHER),
        ("a/tests/peek_queue.rs", OTHER),
        ("a/peek_queue_notes.rs", OTHER),
        ("__MACOSX/a/peek_queue.rs", OTHER),
    ]);
    assert_eq!((found.path.as_deref(), found.note), (Some(path), None));
}

#[test]
fn a_missing_answer_is_noted_only_beside_a_file_that_answers_nothing() {
    let note =
        |path| only(&[(path, ANSWER), ("a/lib.rs", OTHER), ("a/tests/exercises.rs", OTHER)]).note;
    let expected = "there is no peek_queue.rs; if it is peekqueue.rs, rename that";
    assert_eq!(note("a/peekqueue.rs").as_deref(), Some(expected));
    assert_eq!(note("a/notes.txt"), None);
}

#[test]
fn two_different_answers_are_named_and_neither_is_guessed() {
    let found = only(&[("a/peek_queue.rs", ANSWER), ("a/peek_queue (2).rs", OTHER)]);
    assert!(found.note.unwrap().contains("peek_queue (2).rs, peek_queue.rs. None was graded"));
    assert_eq!(found.program.unwrap_err().status, Status::Missing);

    let same = only(&[("a/peek_queue.rs", ANSWER), ("a/old/peek_queue.rs", ANSWER)]);
    assert!(same.program.is_ok() && same.note.is_none());
}

#[test]
fn the_file_that_cargo_tested_wins_unless_it_is_untouched() {
    let graded = |in_crate| {
        let found = only(&[
            ("a/Cargo.toml", b""),
            ("a/src/peek_queue.rs", in_crate),
            ("a/peek_queue.rs", OTHER),
        ]);
        found.note.unwrap().rsplit(". ").next().unwrap().to_owned()
    };
    assert_eq!(graded(ANSWER), "src/peek_queue.rs was graded");
    assert_eq!(graded(STARTER.as_bytes()), "peek_queue.rs was graded");
}

fn roll(class: &[(Student, Found)]) -> Vec<String> {
    let line = |(Student { name, id, late, .. }, found): &(Student, Found)| {
        format!("{name}|{}|{late}|{}", id.as_deref().unwrap_or("-"), found.program.is_ok())
    };
    class.iter().map(line).collect()
}

#[test]
fn reads_a_canvas_download() {
    let class = class(&[
        ("studenta_11_901_peek_queue-1.rs", ANSWER),
        ("studenta_11_902_cas.rs", ANSWER),
        ("studentb_LATE_12_903_work.zip", &zipped(&[("work/src/peek_queue.rs", ANSWER)])),
        ("studentb_13_904_essay.pdf", b""),
    ]);
    let expected =
        ["studenta|11|false|true", "studentb (12)|12|true|true", "studentb (13)|13|false|false"];
    assert_eq!(roll(&class), expected);
}

#[test]
fn reads_a_moodle_download() {
    let class = class(&[
        ("Student A_21_assignsubmission_file/peek_queue.rs", ANSWER),
        ("Student A_21_assignsubmission_onlinetext_/onlinetext.html", b""),
        ("Student É_22_assignsubmission_file_/peek_queue.rs", ANSWER),
        ("Student C_23_assignsubmission_file_peek_queue.rs", ANSWER),
    ]);
    let expected =
        ["Student A|21|false|true", "Student C|23|false|true", "Student É|22|false|true"];
    assert_eq!(roll(&class), expected);
}

#[test]
fn reads_a_gradescope_export_and_grades_each_of_a_group() {
    let roster = "---\nsubmission_7:\n  :submitters:\n  - :name: Student A\n    :sid: '031'\n  \
                  - :name: Student B\n    :sid:\n    :email: b@example.org\n  :score: 0.0\n";
    let class = class(&[
        ("assignment_5_export/submission_metadata.yml", roster.as_bytes()),
        ("assignment_5_export/submission_7/peek_queue.rs", ANSWER),
        ("assignment_5_export/submission_8/cas.rs", ANSWER),
    ]);
    let expected = [
        "Student A|031|false|true",
        "Student B|b@example.org|false|true",
        "submission_8|-|false|false",
    ];
    assert_eq!(roll(&class), expected);
}

#[test]
fn a_zipped_folder_of_students_is_the_class_but_one_crate_is_a_student() {
    let folder = as_zip(&[("hw/a/peek_queue.rs", ANSWER), ("hw\\b\\peek_queue.rs", ANSWER)]);
    assert_eq!(roll(&folder), ["a|-|false|true", "b|-|false|true"]);
    let one = as_zip(&[("a/src/peek_queue.rs", ANSWER), ("a/tests/all.rs", ANSWER)]);
    assert_eq!(roll(&one), ["a|-|false|true"]);
}

#[test]
fn feedback_folders_never_collide() {
    let class = as_zip(&[("a b/x.rs", b""), ("A_b/x.rs", b""), ("a.b/x.rs", b"")]);
    let folders: Vec<_> = class.into_iter().map(|(student, _)| student.folder).collect();
    assert_eq!(folders, ["A_b", "a_b~2", "a_b~3"]);
}

#[test]
fn zips_past_a_limit_cost_only_their_student() {
    let nest = |inner: Vec<u8>, _| zipped(&[("in.zip", &inner)]);
    let nested = |depth| (1..depth).fold(zipped(&[("peek_queue.rs", ANSWER)]), nest);
    assert!(only(&[("a.zip", &nested(3))]).program.is_ok());

    let names: Vec<_> = (0..20_001).map(|number| number.to_string()).collect();
    let crowded = zipped(&names.iter().map(|name| (&**name, &b""[..])).collect::<Vec<_>>());
    let mut inflated = zipped(&[("peek_queue.rs", ANSWER)]);
    let directory = inflated.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    inflated[directory + 24..][..4].copy_from_slice(&2_000_000_000_u32.to_le_bytes());
    let long = zipped(&[("peek_queue.rs", &[b' '; 300_000])]);
    let cases = [
        (nested(4), "3 zips"),
        (crowded, "20000 entries"),
        (inflated, "1024 MiB"),
        (long, "256 KiB"),
    ];
    for (zip, limit) in cases {
        let (status, message) = refusal(&[("a.zip", &zip)]);
        assert!(status == Status::Forbidden && message.contains(limit), "{message}");
    }
    assert_eq!(refusal(&[("a.zip", b"not a zip")]).0, Status::Missing);
}

#[test]
fn paths_and_links_cannot_leave_a_submission() {
    let climbing = zipped(&[("../z/peek_queue.rs", ANSWER), ("/peek_queue.rs", ANSWER)]);
    assert_eq!(refusal(&[("a.zip", &climbing)]).0, Status::Missing);

    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    zip.add_symlink("peek_queue.rs", "../z/cas.rs", SimpleFileOptions::default()).unwrap();
    let (status, message) = refusal(&[("a.zip", &zip.finish().unwrap().into_inner())]);
    assert!(status == Status::Forbidden && message.contains("a link"), "{message}");
}

#[cfg(unix)]
#[test]
fn links_on_disk_are_not_followed() {
    let folder = tempfile::tempdir().unwrap();
    let at = |path| folder.path().join(path);
    for path in ["a/peek_queue.rs", "b/notes.txt", "c/notes.txt"] {
        crate::grader::files::write(&at(path), ANSWER).unwrap();
    }
    for (link, target) in [("b/peek_queue.rs", "a/peek_queue.rs"), ("c/src", "a"), ("d", "a")] {
        std::os::unix::fs::symlink(at(target), at(link)).unwrap();
    }
    let refusals =
        read(folder.path()).into_iter().map(|(_, found)| Some(found.program.err()?.status));
    let expected = [None, Some(Status::Forbidden), Some(Status::Missing), Some(Status::Missing)];
    assert_eq!(refusals.collect::<Vec<_>>(), expected);
}

#[test]
fn the_rest_of_a_canvas_download_settles_a_name_with_two_readings() {
    let one_id_each =
        class(&[("lab_1_11_901_peek_queue.rs", ANSWER), ("lab_1_11_902_cas.rs", ANSWER)]);
    assert_eq!(roll(&one_id_each), ["lab_1|11|false|true"]);
    let ids_lie_close =
        class(&[("lab_1_11_901_peek_queue.rs", ANSWER), ("lab_2_LATE_14_950_cas.rs", ANSWER)]);
    assert_eq!(roll(&ids_lie_close), ["lab_1|11|false|true", "lab_2|14|true|false"]);
}

#[test]
fn a_download_that_could_give_a_grade_to_the_wrong_student_is_refused() {
    let refusal = |files: Files<'_>| {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("class.zip"), zipped(files)).unwrap();
        Class::open(&folder.path().join("class.zip")).err().unwrap().to_string()
    };
    let shared = refusal(&[
        ("A_5_assignsubmission_file/a.rs", b""),
        ("B_5_assignsubmission_file/a.rs", b""),
    ]);
    assert!(shared.starts_with("`A` and `B` both have the id 5"), "{shared}");
    let roster =
        ["A", "B"].map(|name| format!("---\ns_7:\n  :submitters:\n  - :name: {name}\n")).concat();
    let twice = refusal(&[("submission_metadata.yml", roster.as_bytes()), ("s_7/a.rs", b"")]);
    assert!(twice.contains("gives s_7 to different students"), "{twice}");
}
