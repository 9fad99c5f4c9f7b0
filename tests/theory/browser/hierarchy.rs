//! The page of `bivalent hierarchy`.

use bivalent::{
    analysis::ObjectType,
    primitives::{RegisterOp, RegisterSpec},
};

use super::{assert_markup_is_text, read, reader::Key, saved, written_by};
use crate::support::{MARKUP, Raw};

#[test]
fn a_student_reads_the_conclusion_the_protocol_and_then_the_cases() {
    read(&written_by(0, "hierarchy queue"), |reader| {
        let outline = [
            "Queue has consensus number 2",
            "A protocol for 2 threads",
            "Why none serves 3 threads",
            "Case 1: both call dequeue",
            "Case 2: one calls dequeue, and the other enqueue",
            "Case 3: both call enqueue",
            "Case 4: a call is not allowed",
        ];
        assert_eq!(reader.texts("h1, h2, h3"), outline);
        reader.sees("h1 + #conclusion", "for 2 threads, and cannot for 3");
        reader.sees("#protocol pre", "response = queue.dequeue()");
        let hidden = ".case:nth-of-type(3) > h4:last-of-type + .example";
        let calls = [
            ["enqueue(0)", "enqueue(1)"],
            ["enqueue(1)", "enqueue(0)"],
            ["dequeue() → Some(0)", "dequeue() → Some(1)"],
            ["dequeue() → Some(1)", "dequeue() → Some(0)"],
        ];
        assert_eq!(reader.texts(&format!("{hidden} .runs code")), calls.concat());
        assert_eq!(reader.texts(&format!("{hidden} .thread")).concat(), "ABBAAABB");
        reader.sees(hidden, "So C, running alone from here, decides the same in both");

        assert_eq!(reader.count_visible(".example"), reader.count("h4"));
        reader.tab_to("summary");
        reader.press(Key::Enter);
        reader.assert_shows_focus("details[open] > summary");
        while reader.count("details:not([open])") > 0 {
            reader.click("details:not([open]) > summary");
        }
        assert!(reader.count_visible(".example") > 100);
        assert_eq!(reader.count_visible(".example"), reader.count(".example"));
    });
}

#[test]
fn an_object_with_no_limit_has_a_protocol_and_no_argument() {
    read(&written_by(0, "hierarchy sticky-bit"), |reader| {
        let outline = ["StickyBit has an infinite consensus number", "A protocol for 5 threads"];
        assert_eq!(reader.texts("h1, h2, h3"), outline);
        reader.sees("#protocol pre", "// Match 4");
    });
}

#[test]
fn markup_stays_text() {
    let writes = [MARKUP, "<b>"].map(|text| RegisterOp::Write(Raw(text)));
    let register = ObjectType::new([RegisterSpec(Raw(MARKUP))], writes);
    read(&saved(&register.impossibility(2).unwrap().unwrap().to_html(MARKUP)), |reader| {
        assert_markup_is_text(reader, &["h1", "#argument > .note", ".example > p", ".runs"]);
    });
}
