//! The page of `bivalent explain`, and of a counterexample.

use bivalent::{analysis::feedback_page, prelude::*};
use serde_json::json;
use test_case::test_case;

use super::{
    assert_markup_is_text, read,
    reader::{Key, Reader},
    saved, written_by,
};
use crate::support::{MARKUP, markup_check};

const ROWS: &str = ".counterexample li[data-path]";
const MOVES: &str = "#threads button[aria-disabled=false]";

/// The inputs in the menu, which must be those of the state that is shown.
#[track_caller]
fn inputs_shown(reader: &mut Reader) -> String {
    let inputs =
        reader.texts("#threads small").join(",").replace("input ", "").replace("none", "_");
    let inputs = format!("[{}]", inputs.trim());
    let menu = reader.text("#inputs :checked").replace("none", "_");
    assert!(menu.starts_with(&inputs), "the menu has {menu}, and the tree {inputs}");
    inputs
}

#[test]
fn a_reader_schedules_the_threads() {
    read(&written_by(0, "explain queue"), |reader| {
        reader.sees("#valency", "This state is critical");
        reader.sees("#threads", "T0 input 0Move ⇒ 0-valentis about to call tickets.dequeue()");
        reader.sees("#threads", "T1 input 1Move ⇒ 1-valentis about to call tickets.dequeue()");
        reader.sees("#memory", "tickets[Win, Lose]");
        assert!(reader.texts(".node .mark").iter().all(|mark| ["0", "1", "?"].contains(&&**mark)));
        reader.operate("#threads [data-group='1']");
        reader.sees("#valency", "1-valent");
        reader.sees("#threads", "has decided 1");
        reader.sees("#memory .changed", "tickets[Lose]");
        reader.operate("#back");
        reader.sees("#valency", "critical");
        reader.operate("#restart");
        reader.operate("#fold");
        assert_eq!(reader.count(".node"), 1);
        reader.click(".node");
        assert_eq!(reader.count(".node"), 3, "the root and its two moves");
        (0..4).for_each(|_| reader.operate("#more"));
        assert_eq!(reader.count(".node rect[rx='3']"), 6, "the runs");
        assert_eq!(reader.count(".node .ring"), 2, "the critical states");
        reader.choose("#inputs", 0);
        reader.sees("#valency", "0-valent");
        reader.click_nth("#critical li", -1);
        reader.sees("#valency", "1-valent");
        assert_eq!(inputs_shown(reader), "[0, 1]");
    });
}

#[test]
fn two_runs_end_alike_and_decide_differently() {
    read(&written_by(1, "explain queue-three"), |reader| {
        reader.sees("#why", "the operations commute");
        reader.sees(".link-text", "cannot tell these apart");
        let [one, other] = [-2, -1].map(|run| {
            reader.click_nth("#why .run li:last-child", run);
            let threads = reader.texts("#threads td:last-child");
            (reader.text("#memory td"), threads.into_iter().find(|it| it.contains("decided")))
        });
        assert_eq!(one.0, other.0);
        assert!(one.1.is_some() && other.1.is_some() && one.1 != other.1);
    });
}

#[test_case("queue-three")]
#[test_case("coin-flip")]
#[test_case("speed-race")]
fn step_stays_under_the_pointer_and_keeps_its_row_in_view(id: &str) {
    const IN_VIEW: &str = "(row) => { const [a, b] = [row, row.closest('.steps')].map((it) => it.getBoundingClientRect());
                                      return a.top >= b.top - 1 && a.bottom <= b.bottom + 1; }";
    read(&written_by(1, &format!("explain {id}")), |reader| {
        let (rows, has_tree) = (reader.texts(ROWS), reader.count("#explorer") > 0);
        let button = reader.point_at(".counterexample .next", 0);
        for row in &rows {
            reader.click_at(button);
            assert_eq!(reader.texts("li.current"), std::slice::from_ref(row));
            assert_eq!(reader.each("li.current", IN_VIEW), [true]);
            let call = reader.text("li.current code");
            if let Some((_, method)) = call.split_once('.').filter(|_| has_tree) {
                assert_eq!(reader.texts(".move.taken").last().unwrap(), method);
            }
        }
        let heights = reader.each(ROWS, "(row) => row.offsetHeight < 36");
        assert!(heights.iter().all(|it| *it == true), "a row wraps");
        if has_tree {
            assert_eq!(reader.count(".edge.taken"), reader.count(&format!("{ROWS} code")));
        }
        match id {
            "queue-three" => reader.sees("#valency", "Two threads have decided different values"),
            _ => reader.sees(".fold", "repeat"),
        }
        reader.operate(".counterexample .previous");
        assert_eq!(reader.text("li.current"), rows[rows.len() - 2]);
    });
}

#[test]
fn the_marked_row_is_always_the_state_that_is_shown() {
    read(&written_by(1, "explain queue-three"), |reader| {
        let view = |reader: &mut Reader| [reader.text("li.current"), reader.text("#state")];
        reader.click(".counterexample .next");
        let first = view(reader);
        reader.click(".counterexample .next");
        let second = view(reader);
        reader.click("#back");
        assert_eq!(view(reader), first);
        reader.click(".counterexample .next");
        assert_eq!(view(reader), second);

        let next = reader.text("li.current + li .thread");
        reader.click(&format!("{MOVES}:not([data-group='{}'])", &next[1..]));
        assert_eq!(reader.count("li.current"), 0, "the reader has left the run");
        reader.click("#back");
        assert_eq!(view(reader), second);
        reader.click("#restart");
        assert_eq!(reader.count("li.current"), 0);
    });
}

#[test]
fn the_menu_and_the_tree_agree_after_back() {
    read(&written_by(0, "explain queue"), |reader| {
        reader.choose("#inputs", 3);
        assert_eq!(inputs_shown(reader), "[1, 1]");
        reader.paste_elsewhere();
        reader.go_back();
        inputs_shown(reader);
    });
}

/// Inconsistent if thread 0 has the input 1, and invalid if thread 1 has.
struct TwoFaults(Vec<Register<u32>>);

impl Consensus for TwoFaults {
    fn new(_: Setup) -> Self {
        Self(Register::array(2, 0))
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.0[me].write(input);
        if me == 0 { input } else { 7 * input }
    }
}

#[test]
fn each_counterexample_shows_its_own_run() {
    let check = Check::consensus::<TwoFaults>().engine(Engine::Explorer);
    let check = check.scenario([vec![1], vec![0]]).scenario([vec![], vec![1]]).erase();
    read(&saved(&feedback_page("two", &check.run(), Some(&check))), |reader| {
        assert_eq!(reader.count(".counterexample"), 2);
        for (place, inputs, decision) in [(1, "[_, 1]", 7), (0, "[1, 0]", 0), (1, "[_, 1]", 7)] {
            reader.click_nth(".counterexample li:last-child", place);
            reader.sees(".active", &format!("inputs {inputs}"));
            assert_eq!(inputs_shown(reader), inputs);
            reader.sees("#threads tr:last-child", &format!("has decided {decision}"));
        }
    });
}

#[test]
fn a_counterexample_that_the_tree_lacks_shows_no_state() {
    read(&written_by(1, "explain queue-three --inputs 0,0,0"), |reader| {
        reader.sees("#valency", "0-valent");
        reader.operate(".counterexample .next");
        reader.sees("#canvas", "does not have this run");
        assert_eq!(reader.text("#valency, #threads td, #memory td, #inputs :checked"), "");
        reader.choose("#inputs", 0);
        assert_eq!((inputs_shown(reader).as_str(), reader.count("li.current")), ("[0, 0, 0]", 0));
    });
}

#[test]
fn the_keyboard_is_enough_and_the_focus_stays() {
    read(&written_by(0, "explain queue"), |reader| {
        let press = |reader: &mut Reader, key, times, selector: &str| {
            reader.tab_to(selector);
            for _ in 0..times {
                reader.press(key);
                reader.assert_shows_focus(selector);
            }
        };
        // Each control is pressed until it has nothing left to do, and once more.
        press(reader, Key::Enter, 3, "#critical .previous");
        reader.sees("#valency", "This state is bivalent");
        press(reader, Key::Enter, 5, "#critical .next");
        reader.sees("#valency", "1-valent");
        press(reader, Key::Enter, 4, "#back");
        press(reader, Key::Enter, 3, "#threads [data-group='0']");
        reader.sees("#threads", "has decided 0");
        press(reader, Key::ArrowUp, 3, ".node.current");
        assert_eq!(reader.count(".edge.taken"), 0);
        for key in [Key::Enter, Key::ArrowDown, Key::ArrowRight] {
            press(reader, key, 1, ".node.current");
        }
        reader.sees(".move.taken", "T1 proposed[1]");
    });
}

#[test]
fn a_large_graph_is_cut_and_says_so() {
    read(&written_by(0, "explain cas --inputs 0,1,0,1,0,1,0"), |reader| {
        reader.sees("#limit", "its limit is about 10000");
        reader.click("#restart");
        (0..7).for_each(|_| reader.operate("#more"));
        assert!((500..=1500).contains(&reader.count(".node")));
        reader.sees("#notice", "1500 nodes are drawn at most");
        reader.click("#overview");
        while reader.count(MOVES) > 0 {
            reader.click_nth(MOVES, -1);
        }
        reader.sees("#notice", "holds no states past this one");
    });
}

#[test]
fn markup_stays_text() {
    let check = markup_check();
    read(&saved(&feedback_page(MARKUP, &check.run(), Some(&check))), |reader| {
        (0..reader.count(ROWS)).for_each(|_| reader.click(".counterexample .next"));
        reader.click("#overview");
        reader.click("#more");
        let places =
            ["h1", "#why", ".counterexample", "#memory", "#inputs", ".legend", "svg title"];
        assert_markup_is_text(reader, &places);
        assert_eq!(reader.look("document.title"), json!(MARKUP));
    });
}
