//! Files that are too long, of another kind, or not plain files.

use std::fs;

use test_case::test_case;

use crate::support::{Desk, QUEUE, assert_has, zipped};

const GRADE: &str = "grade hw.toml class --out out";
const WITH_SHEET: &str = "grade hw.toml class --out out --moodle-worksheet sheet";

fn class() -> Desk {
    let desk = Desk::new();
    desk.assign(&["queue"], "");
    desk.write("class/a/queue.rs", QUEUE);
    desk
}

#[test_case("hw.toml", GRADE, "1 MiB for an assignment file")]
#[test_case("objects.rs", "new home --assignment own.toml", "1 MiB for an assignment's Rust file")]
#[test_case("out/overrides.toml", GRADE, "16 MiB for a file of overrides")]
#[test_case("sheet", WITH_SHEET, "64 MiB for a worksheet")]
#[test_case("class/submission_metadata.yml", GRADE, "64 MiB for a roster")]
#[test_case("proof", "hierarchy queue --verify proof", "64 MiB for a certificate")]
#[test_case("part/grades.json", "merge part --out out", "16384 MiB for a gradebook")]
fn a_file_past_its_limit_is_refused_unread(path: &str, arguments: &str, limit: &str) {
    let desk = class();
    desk.write("own.toml", format!("objects = \"objects.rs\"\n{}", desk.read("hw.toml")));
    desk.write(path, "");
    fs::File::create(desk.path(path)).unwrap().set_len(32 << 30).unwrap();
    assert_has(&desk.run(2, arguments), &format!("is past the limit of {limit}"));
}

#[test]
fn a_file_of_another_kind_is_named() {
    let desk = class();
    desk.write("sheet", zipped(&[("xl/workbook.xml", b"")]));
    let refusal = desk.run(2, WITH_SHEET);
    assert_has(&refusal, "sheet is not a worksheet: it is a zip, or a document such as .xlsx");
    assert_has(&refusal, "save this one as CSV");

    let swapped = "the assignment comes first: `bivalent grade hw.toml class`";
    assert_has(&desk.run(2, "grade class hw.toml --out out"), swapped);
    assert_has(&desk.run(2, "grade class sheet --out out"), "it is a folder");
    desk.write("hw.toml", "{\\rtf1\\ansi [[exercise]]}");
    assert_has(&desk.run(2, GRADE), "it is rich text; give a TOML file, saved as plain text");
    #[cfg(unix)]
    assert_has(&desk.run(2, "grade /dev/zero class --out out"), "past the limit of 1 MiB");
    assert!(!desk.path("out").exists());
}

#[test]
fn an_answer_that_cannot_be_read_is_listed() {
    let desk = class();
    let mut damaged = zipped(&[("queue.rs", QUEUE.as_bytes())]);
    damaged[100] ^= 0xff;
    desk.write("class/b/work.zip", damaged);
    desk.write("class/c/queue.rs", "{\\rtf1\\ansi pub struct Solution;}");
    desk.run(0, GRADE);
    let review = desk.read("out/review.csv");
    assert_has(&review, "\nb,,files,work.zip/queue.rs cannot be read");
    assert_has(&review, "\nc,,files,queue.rs cannot be read (it is rich text; save it as plain");
}

#[test]
fn rules_that_use_objects_need_the_key() {
    let desk = Desk::new();
    let own =
        "[[exercise]]\nid = \"own\"\npoints = 1\nstatement = \"Agree.\"\nrules = \"rules.rs\"";
    desk.write("hw.toml", own);
    desk.write("rules.rs", include_str!("fixtures/own/window_rules.rs"));
    let refusal = desk.run(2, "new home --assignment hw.toml");
    assert_has(&refusal, "line 5: this file uses `objects::`, and the assignment has no key");
    desk.write("rules.rs", "// It needs no `objects::Window`.");
    desk.run(0, "new home --assignment hw.toml");
}

#[test]
fn a_bound_on_steps_has_both_names_on_the_line() {
    let desk = Desk::new();
    let [budget, bound] =
        ["budget", "bound"].map(|name| desk.run(1, &format!("check queue --step-{name} 2")));
    assert_eq!(budget, bound);
}

#[cfg(unix)]
#[test]
fn output_goes_through_a_link_or_a_pipe() {
    use std::os::unix::fs::{FileTypeExt, symlink};
    let desk = class();
    desk.write("real.html", "old");
    for (link, target) in [("link.html", "real.html"), ("dangling.html", "new.html")] {
        symlink(target, desk.path(link)).unwrap();
        desk.run(0, &format!("explain queue --html {link}"));
        assert!(desk.path(link).is_symlink());
        assert_has(&desk.read(target), "<html");
    }

    crate::support::exits(0, &mut desk.command("mkfifo", "pipe.zip"));
    let pipe = desk.path("pipe.zip");
    let reader = std::thread::spawn(|| fs::read(pipe).unwrap());
    desk.run(0, "gradescope hw.toml --out pipe.zip");
    assert!(desk.path("pipe.zip").metadata().unwrap().file_type().is_fifo());
    let mut bundle = zip::ZipArchive::new(std::io::Cursor::new(reader.join().unwrap())).unwrap();
    assert!(bundle.by_name("setup.sh").is_ok());
}
