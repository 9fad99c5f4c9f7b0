//! What only a person can settle: written parts, and identical answers.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Desk, QUEUE, assert_has, fixture, queue_with, zipped};

const GRADE: &str = "grade hw.toml class --out out";
const MARKUP: &str = "=1+1 </div><script>alert(1)</script> & \u{1b}[2J";

fn written() -> Desk {
    let desk = Desk::new();
    desk.assign(&["proof"], "kind = \"written\"\nstatement = \"Prove it.\"");
    desk.run(0, "new class/untouched --assignment hw.toml");
    desk.write("class/text/Proof (2).MD", desk.read("class/untouched/src/proof.md") + MARKUP);
    desk.write("class/pdf.zip", zipped(&[("hw5.pdf", b"%PDF-1.7 mine")]));
    desk.write("class/page/proof.pdf", "<script>");
    desk.write("class/word/proof.docx", "");
    desk.write("class/absent/README.md", "");
    desk
}

#[test]
fn a_written_part_is_not_scored_until_it_is_marked() {
    let desk = written();
    desk.run(0, GRADE);
    let rows = "absent,proof,missing,0,10\npage,proof,written,,10\npdf,proof,written,,10\n\
                text,proof,written,,10\nuntouched,proof,failed,0,10\nword,proof,written,,10\n";
    assert_has(&desk.read("out/grades.csv"), rows);
    assert_has(&desk.read("out/canvas.csv"), "\ntext,,,,,\n");
    assert_has(&desk.read("out/moodle.csv"), "\n,text,,10,-\n");
    assert_eq!(desk.read("out/junit.xml").matches("<skipped").count(), 4);
    assert_eq!(desk.json("out/feedback/text/result.json")["score"], Value::Null);
    let waiting = desk.review("written");
    assert_eq!(
        waiting.iter().map(|row| &*row[0]).collect::<Vec<_>>(),
        ["page", "pdf", "text", "word"]
    );
    assert_has(&waiting[3][2], "also has proof.docx");

    assert_has(&desk.read("out/index.html"), "href=\"feedback/pdf/proof.1.answer.pdf\"");
    assert_eq!(desk.read("out/feedback/pdf/proof.1.answer.pdf"), "%PDF-1.7 mine");
    assert!(!desk.path("out/feedback/page/proof.1.answer.pdf").exists());
    for page in ["out/index.html", "out/feedback/text/index.html"].map(|path| desk.read(path)) {
        assert_has(&page, "=1+1 &lt;/div&gt;&lt;script&gt;alert(1)");
        assert!(!page.contains("<script>") && !page.contains('\u{1b}'));
    }

    let mark = |student, rest| format!("[[override]]\nstudent = \"{student}\"\n{rest}\n");
    desk.write(
        "out/overrides.toml",
        mark("text", "score = 7.5") + &mark("pdf", "comment = \"Soon.\""),
    );
    desk.run(0, GRADE);
    assert_has(&desk.read("out/grades.csv"), "pdf,proof,written,,10\ntext,proof,written,7.5,10\n");
    assert_has(&desk.read("out/feedback/text/feedback.txt"), "The instructor gave a score of 7.5.");
    assert_eq!(desk.review("written").len(), 3);
    desk.write("class/text/Proof (2).MD", "Second thoughts.");
    desk.run(0, GRADE);
    assert_eq!(desk.review("resubmitted")[0][0], "text");
}

#[test]
fn written_parts_and_their_likeness_survive_a_merge() {
    let desk = written();
    desk.write("class/pdf2/proof.pdf", "%PDF-1.7 mine");
    (1..=2).for_each(|it| {
        drop(desk.run(0, &format!("grade hw.toml class --out {it} --shard {it}/2")))
    });
    desk.run(0, "merge 1 2 --out out");
    assert_eq!(desk.read("out/feedback/pdf2/proof.1.answer.pdf"), "%PDF-1.7 mine");
    assert_eq!(
        desk.review("identical").iter().map(|row| &*row[0]).collect::<Vec<_>>(),
        ["pdf", "pdf2"]
    );
    fs::remove_file(desk.path("1/feedback/pdf/proof.1.answer.pdf")).unwrap();
    assert_has(&desk.run(2, "merge 1 2 --out again"), "lacks a PDF");
}

/// Results of format 2, as they were first written, must always merge.
#[test]
fn stored_results_with_a_part_to_mark_open_whole() {
    let desk = Desk::new();
    desk.write("shard/grades.json", fs::read(fixture("formats/grades-v2.json")).unwrap());
    let record = &desk.json("shard/grades.json")["students"][0];
    desk.write("shard/feedback/Student_A/result.json", record.to_string());
    desk.write("shard/feedback/Student_A/proof.1.answer.pdf", "%PDF-1.7");
    desk.run(0, "merge shard --out out");
    assert_eq!(&desk.json("out/grades.json")["students"][0], record);
    assert_eq!(["written", "drawn", "identical"].map(|reason| desk.review(reason).len()), [1; 3]);
}

#[test]
fn identical_answers_are_listed_and_keep_their_scores() {
    let desk = Desk::new();
    desk.assign(&["queue"], "");
    let reference = bivalent::catalogue::find("queue").unwrap().reference_source().unwrap();
    let untouched = queue_with("todo!(\"not attempted\");", "");
    let answers = [
        ("author", QUEUE.to_owned()),
        (
            "copier",
            format!("// All mine.\n{}", QUEUE.replace("proposed", "board").replace('\n', "\n\n")),
        ),
        ("idle", untouched.clone()),
        ("idler", untouched),
        ("other", queue_with("self.proposed[me].read();", "")),
        ("reader", reference.replace("tickets", "balls")),
    ];
    answers.iter().for_each(|(student, source)| desk.write(&format!("class/{student}.rs"), source));
    desk.run(0, GRADE);
    let listed = desk.review("identical");
    let whom = |row: &[String; 3]| json!([row[0], row[2].split(',').next()]);
    let expected = json!([
        ["reader", "identical to the published reference"],
        ["author", "identical to the answer of copier"],
        ["copier", "identical to the answer of author"],
    ]);
    assert_eq!(Value::from_iter(listed.iter().map(whom)), expected);
    assert_has(&listed[0][2], "Short answers agree by chance");
    assert_eq!(desk.read("out/grades.csv").matches(",passed,10,10").count(), 4);
}
