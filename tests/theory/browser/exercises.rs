//! The page of an exercise. Each scenario finds an answer there, and hands in what Copy gave.

use std::fs;

use super::{
    read,
    reader::{Key, Reader},
    written_by,
};
use crate::{commands::bivalent_in, support::assert_has};

fn button(thread: usize, place: usize) -> String {
    format!("#next [data-key='{thread}-{place}']")
}

fn step(reader: &mut Reader, threads: &[usize]) {
    threads.iter().for_each(|&thread| reader.operate(&button(thread, 0)));
}

fn solve(id: &str, scenario: impl Fn(&mut Reader)) {
    let folder = written_by(0, &format!("explain {id}"));
    read(&folder, |reader| {
        scenario(reader);
        reader.operate("#copy");
        reader.waits_for_text("#notice");
        let file = reader.text("#file");
        reader.sees("#notice", &format!("Copied. Save it as {file}."));
        fs::write(folder.path().join(&file), reader.paste_elsewhere()).unwrap();
        assert_has(bivalent_in(folder.path(), 0, &format!("check {id} {file}")), "passed");
    });
}

#[test]
fn a_finite_schedule() {
    solve("break-late-announce", |reader| {
        reader.sees("pre", "let won = self.tickets.dequeue()");
        assert!(!reader.text("main").contains("loser"), "a comment gives the flaw away");
        assert_eq!(reader.count_visible("#loop, #labels"), 0);
        step(reader, &[1]);
        reader.operate("#restart");
        assert_eq!(reader.count("#run li"), 0);
        reader.choose("#start", 2);
        step(reader, &[0, 1, 1, 0]);
        reader.operate("#undo");
        step(reader, &[1]);
        reader.sees("#run", "read() → 0, decides 0");
        reader.sees("#next tr:last-child", "has finished");
        step(reader, &[0]);
    });
}

#[test]
fn a_schedule_by_keyboard() {
    solve("break-registers-only", |reader| {
        // The last turn is of a thread that has finished, and does nothing.
        for thread in [1, 3, 1, 2, 3, 0, 0] {
            reader.tab_to(&button(thread, 0));
            reader.press(Key::Enter);
            reader.assert_shows_focus(&button(thread, 0));
        }
        assert_eq!(reader.count("#run li"), 6);
    });
}

#[test]
fn a_loop() {
    solve("break-speed-race", |reader| {
        reader.choose("#start", 1);
        step(reader, &[0, 1]);
        reader.operate("#loop");
        step(reader, &[1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 1, 1]);
        reader.sees("#run .fold", "again and again");
        assert!(!reader.text("#run").contains("decides"));
    });
}

#[test]
fn a_loop_against_coins() {
    solve("break-coin-flip", |reader| {
        reader.choose("#start", 1);
        reader.operate("#loop");
        step(reader, &[0, 1]);
        [0, 1].into_iter().for_each(|thread| reader.operate(&button(thread, 1)));
        reader.sees("#run", "flip() → true");
        reader.sees("#next", "prefer[0].write(Some(1))");
        reader.sees("#next", "prefer[1].write(Some(0))");
    });
}

#[test]
fn calls_on_an_object() {
    solve("break-new-cas-reread", |reader| {
        reader.choose("#start", 1);
        step(reader, &[0, 0, 0, 0, 0, 1, 1, 1, 0, 0, 0, 0, 0]);
        reader.sees("#run", "calls compare_and_set(1, 2)");
        reader.sees("#run li:last-child", "returns 1");
    });
    solve("break-assign23-two-cas", |reader| {
        reader.choose("#start", 1);
        step(reader, &[0, 0, 0, 0, 1, 1, 1, 1, 1, 1]);
    });
}

#[test]
fn a_loop_on_an_object() {
    solve("break-universal-unhelped", |reader| {
        reader.operate("#loop");
        step(reader, &[0, 1, 1, 1, 1, 1]);
        reader.sees("#next tr:last-child", "calls append(2)");
    });
}

#[test]
fn labels() {
    solve("critical-state", |reader| {
        let labels = reader.texts("#labels button");
        let label = |reader: &mut Reader, name: &str| {
            let place = labels.iter().position(|it| it == name).unwrap();
            reader.click_nth("#labels button", place as isize);
        };
        assert!(!reader.text("#graphs").split("\"starts\"").nth(1).unwrap().contains("valent"));
        reader.choose("#start", 3);
        label(reader, "critical");
        reader.operate("#unlabel");
        step(reader, &[0, 1, 2]);
        label(reader, "0-valent");
        label(reader, "critical");
        for (thread, valence) in [(0, "0-valent"), (1, "1-valent"), (2, "1-valent")] {
            step(reader, &[thread]);
            label(reader, valence);
            reader.operate("#undo");
        }
    });
}

#[test]
fn the_menu_and_the_answer_agree_after_back() {
    read(&written_by(0, "explain label-states"), |reader| {
        reader.sees("#listed", "Inputs [1, 0], after steps of the threads [1, 0, 0]");
        reader.choose("#start", 3);
        reader.paste_elsewhere();
        reader.go_back();
        let [first, second] = [0, 1].map(|thread| reader.texts("#next code")[thread].clone());
        let input = |call: &str| u8::from(call.ends_with("(1)") || call.ends_with("(1))"));
        let inputs = format!("inputs([{}, {}])", input(&first), input(&second));
        assert_eq!(reader.text("#start :checked"), inputs);
    });
}
