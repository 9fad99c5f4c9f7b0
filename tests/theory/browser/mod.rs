//! The pages in headless Chromium, wide and on a phone. Without Chromium these tests are skipped,
//! unless `CI` is `true`.

mod exercises;
mod explain;
mod hierarchy;
mod reader;

use std::fs;

use reader::Reader;
use tempfile::TempDir;

use crate::commands::bivalent_in;

const PAGE: &str = "page.html";

/// A folder with the page that a command writes.
fn written_by(code: i32, command: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    bivalent_in(folder.path(), code, &format!("{command} --html {PAGE}"));
    folder
}

fn saved(page: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(PAGE), page).unwrap();
    folder
}

fn read(folder: &TempDir, scenario: impl Fn(&mut Reader)) {
    Reader::on_each_screen(&folder.path().join(PAGE), scenario);
}

#[track_caller]
fn assert_markup_is_text(reader: &mut Reader, places: &[&str]) {
    places.iter().for_each(|place| reader.sees(place, "</script><img id=injected"));
    assert_eq!(reader.count("#injected, img"), 0);
    assert_ne!(reader.look("document.title"), "hit");
}
