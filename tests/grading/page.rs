//! The gradebook in headless Chromium, wide and on a phone. Without Chromium these tests are
//! skipped, unless `CI` is `true`.

#[path = "../theory/browser/reader.rs"]
mod reader;

use reader::{Key, Reader};
use serde_json::json;

use crate::{
    overrides,
    support::{Desk, assert_has, selfish},
};

const GRADE: &str = "grade hw.toml class --out out";
const ODD: &str = "<img src=x> & É \"#1?";

fn graded() -> Desk {
    let desk = overrides::class();
    desk.write(&format!("class/{ODD}/queue.rs"), selfish());
    desk.run(0, GRADE);
    desk
}

fn rows(reader: &mut Reader, id: &str) -> serde_json::Value {
    let cells = "(row) => [...row.cells].map((cell) => cell.textContent)";
    reader.each(&format!("#{id} tbody tr"), cells).into()
}

#[test]
fn an_instructor_reads_the_class_page_and_follows_every_link() {
    let desk = graded();
    desk.write("out/overrides.toml", overrides::OVERRIDES);
    desk.write("class/notes.txt", "");
    desk.run(0, GRADE);
    Reader::on_each_screen(&desk.path("out/index.html"), |reader| {
        let title = "Consensus: 4 students, mean score 3.12 of 10";
        assert_eq!(reader.look("document.title"), title);
        assert_eq!(reader.count("script, img, b, link, [src]"), 0);
        let totals = json!([["queue", "3.12 of 10", "1", "2", "0", "0", "0", "0", "1"]]);
        assert_eq!(rows(reader, "exercises"), totals);
        assert_eq!(
            reader.texts("#review tbody th, #review td:nth-child(3)"),
            ["the class", "platform", ODD, "identical"]
        );
        let scores = json!([
            [ODD, "failed trace 0", "0"],
            ["right", "10", "10"],
            ["selfish", "failed trace overridden 2.5", "2.5"],
            ["writer", "missing overridden 0", "0"],
        ]);
        assert_eq!(rows(reader, "scores"), scores);

        assert_eq!(reader.texts("#faults summary"), ["queue: violates consistency (2)"]);
        assert_eq!(reader.count_visible("#faults th"), 0);
        reader.tab_to("#faults summary");
        reader.press(Key::Enter);
        reader.assert_shows_focus("#faults summary");
        assert_eq!(reader.count_visible("#faults th"), 2);
        assert_eq!(reader.texts("#faults th"), [ODD, "selfish"]);

        let owners =
            reader.each("a", "(link) => link.closest('tr').querySelector('a').textContent");
        for ((place, text), owner) in (0..).zip(reader.texts("a")).zip(owners) {
            if reader.count("#faults details[open]") == 0 {
                reader.click("#faults summary");
            }
            reader.follow("a", place);
            assert_has(reader.look("document.title").as_str().unwrap(), owner.as_str().unwrap());
            reader.sees("main", if text == "trace" { "consistency" } else { "Graded by bivalent" });
            assert_eq!(
                reader.look("!location.hash || !!document.querySelector('h2:target')"),
                true
            );
            assert_eq!(reader.count("img"), 0);
            reader.assert_follows_the_colour_scheme();
            reader.follow("nav a", 0);
            assert_eq!(reader.look("document.title"), title);
        }
    });
}

#[test]
fn a_trace_says_whose_it_is_and_leads_back() {
    let desk = graded();
    Reader::on_each_screen(&desk.path("out/index.html"), |reader| {
        // The two handed in the same file, so they share one ruling.
        for (place, name) in [(0, ODD), (1, "selfish")] {
            reader.follow("#scores a[href$='.counterexample.html']", place);
            assert_eq!(reader.texts("nav a"), ["◀ The class", &format!("Feedback for {name}")]);
            reader.operate(".counterexample .next");
            reader.sees("li.current", "decides");
            reader.follow("nav a", 1);
            reader.sees("h1", name);
            reader.sees(".report pre", "thread 1");
            let wraps =
                reader.each(".report pre", "(it) => getComputedStyle(it).whiteSpace !== 'pre'");
            assert!(!wraps.contains(&json!(true)));
            (0..2).for_each(|_| reader.go_back());
        }
    });
}

#[test]
fn a_merged_trace_is_named_once() {
    let desk = graded();
    desk.run(0, "grade hw.toml class --out part --shard 1/1");
    desk.run(0, "merge part --out merged");
    let trace = |out| desk.read(&format!("{out}/feedback/selfish/queue.counterexample.html"));
    assert_eq!(trace("merged").matches("Feedback for selfish").count(), 1);
    assert_eq!(trace("merged"), trace("out"));
}

#[test]
fn an_instructor_overrides_the_entry_of_someone_with_no_rust_file() {
    let desk = graded();
    // No two answers are identical now, so there is one entry.
    desk.write(&format!("class/{ODD}/queue.rs"), selfish() + "pub const OWN: u8 = 1;");
    desk.run(0, GRADE);
    let template = desk.read("out/overrides.toml");
    Reader::on_each_screen(&desk.path("out/index.html"), |reader| {
        reader.sees("#review td:last-child", "no Rust file was handed in");
        assert_eq!(
            reader.each("#review td:last-child", "(cell) => cell.offsetWidth > 300"),
            [true]
        );
        reader.click("#review summary");
        reader.click("#review pre");
        reader.shortcut('c', "copy");
        let edited = reader.paste_elsewhere().replace("score = 0", "score = 4");
        desk.write("out/overrides.toml", template.clone() + &edited);
        desk.run(0, GRADE);
        reader.visit(&desk.path("out/index.html"));
        assert_eq!(rows(reader, "scores")[3], json!(["writer", "missing overridden 4", "4"]));
        reader.sees("#review", "Nothing.");
        desk.write("out/overrides.toml", &template);
        desk.run(0, GRADE);
    });
}
