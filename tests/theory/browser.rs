//! The page in headless Chromium. Without one these tests are skipped, unless `CI` is `true`.

use std::{env, fs, io::Write, path::PathBuf, process::Command};

use bivalent::{
    analysis::{ObjectType, feedback_page},
    primitives::{RegisterOp, RegisterSpec},
};
use test_case::test_case;

use crate::{
    commands::bivalent_in,
    support::{MARKUP, Raw, markup_check},
};

fn chromium() -> Option<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_default();
    let names = ["chromium", "chromium-browser", "google-chrome"];
    let mut candidates = env::split_paths(&path).flat_map(|folder| names.map(|it| folder.join(it)));
    let found = candidates.find(|program| program.is_file());
    if found.is_none() {
        assert!(env::var_os("CI").is_none_or(|ci| ci != "true"), "CI needs chromium on its PATH");
        // Unlike `eprintln!`, this is not captured.
        let message = b"skipped: a test of the page needs chromium on the PATH\n";
        std::io::stderr().write_all(message).unwrap();
    }
    found
}

/// Plays a scenario of browser.js on `page`.
fn play(scenario: &str, page: &str) {
    let Some(chromium) = chromium() else { return };
    let folder = tempfile::tempdir().unwrap();
    let (file, script) = (folder.path().join("page.html"), include_str!("browser.js"));
    let script = script.replace("</script>", r"<\/script>");
    fs::write(&file, format!("{page}<script>{script}\nplay({scenario:?});</script>")).unwrap();
    let output = Command::new(chromium)
        // Chromium's sandbox does not start as root, as in a container. No name resolves.
        .args(["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"])
        .args(["--host-resolver-rules=MAP * ~NOTFOUND", "--window-size=1400,900", "--dump-dom"])
        .arg(format!("--user-data-dir={}", folder.path().join("profile").display()))
        .arg(format!("file://{}", file.display()))
        .output()
        .unwrap();
    let [dom, log] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(dom.contains("<body>all ") && dom.contains(" checks hold"), "{dom}\n{log}");
}

#[test_case("queue", 0, "queue")]
#[test_case("queue-three", 1, "queue-three")]
#[test_case("large", 0, "cas --inputs 0,1,0,1,0,1,0")]
#[test_case("endless", 1, "coin-flip")]
#[test_case("endless", 1, "speed-race")]
fn a_reader_explores(scenario: &str, code: i32, arguments: &str) {
    let folder = tempfile::tempdir().unwrap();
    bivalent_in(folder.path(), code, &format!("explain {arguments} --html page.html"));
    play(scenario, &fs::read_to_string(folder.path().join("page.html")).unwrap());
}

#[test]
fn markup_stays_text() {
    let check = markup_check();
    play("markup", &feedback_page(MARKUP, &check.run(), Some(&check)));
}

#[test]
fn a_reader_opens_the_cases_of_a_proof() {
    let folder = tempfile::tempdir().unwrap();
    bivalent_in(folder.path(), 0, "hierarchy queue --html page.html");
    play("proof", &fs::read_to_string(folder.path().join("page.html")).unwrap());
}

#[test]
fn markup_stays_text_in_a_proof() {
    let writes = [MARKUP, "<b>"].map(|text| RegisterOp::Write(Raw(text)));
    let register = ObjectType::new([RegisterSpec(Raw(MARKUP))], writes);
    play("proof-markup", &register.impossibility(2).unwrap().unwrap().to_html(MARKUP));
}

/// Each scenario clicks its way to the schedule of the reference answer.
#[test_case("break-late-announce")]
#[test_case("break-speed-race")]
#[test_case("break-coin-flip")]
#[test_case("break-new-cas-reread")]
#[test_case("break-universal-unhelped")]
#[test_case("critical-state")]
fn a_student_steps_through_the_given_code_and_copies_the_schedule(id: &str) {
    let folder = tempfile::tempdir().unwrap();
    bivalent_in(folder.path(), 0, &format!("explain {id} --html page.html"));
    play(id, &fs::read_to_string(folder.path().join("page.html")).unwrap());
}
