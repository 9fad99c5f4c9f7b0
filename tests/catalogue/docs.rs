//! The pages that are made from the registry and the checker's own traces.

use std::fmt::Write;

use bivalent::{
    Kind,
    catalogue::{self, Entry, Role},
};

use crate::support::{assert_current, check, read};

/// Refills each stretch between `<!-- generated: KEY -->` and `<!-- end -->`.
fn assert_generated(file: &str, generate: impl Fn(&str) -> String) {
    let page = read(file);
    let mut pieces = page.split("<!-- generated: ");
    let mut fresh = pieces.next().unwrap().to_owned();
    for piece in pieces {
        let (key, rest) = piece.split_once(" -->").unwrap();
        let (_, after) = rest.split_once("<!-- end -->").unwrap();
        write!(fresh, "<!-- generated: {key} -->\n{}<!-- end -->{after}", generate(key)).unwrap();
    }
    assert_current(file, &fresh);
}

fn row(entry: &Entry) -> String {
    let answer = entry.answer_number().map(|number| format!(" ({number})")).unwrap_or_default();
    let violates: Vec<&str> = entry.violates().iter().map(|property| property.name()).collect();
    let verdict = match entry.role() {
        Role::Specimen => violates.join(", "),
        _ if entry.is_argument() => entry.sizes(),
        _ => format!("{}; {}", entry.claim(), entry.sizes()),
    };
    let (id, title, source, allowed) = (entry.id(), entry.title(), entry.source(), entry.allowed());
    format!("| `{id}` | {title} | {source}{answer} | {allowed} | {verdict} |\n")
}

#[test]
fn the_catalogue_page_is_the_registry() {
    assert_generated("docs/catalogue.md", |role| {
        let last = if role == "specimen" { "violates" } else { "checked" };
        let entries = catalogue::entries().iter().filter(|entry| entry.role().to_string() == role);
        let rows: String = entries.map(row).collect();
        format!(
            "| id | what it is | source | objects | {last} |\n| --- | --- | --- | --- | --- |\n{rows}"
        )
    });
}

/// A page may show any shortest trace, so only the kind of failure is held fixed.
#[test]
fn the_errata_show_real_traces() {
    let page = read("docs/errata.md");
    assert_generated("docs/errata.md", |id| {
        let assessment = check(id, |rules| rules);
        let finding = assessment.findings().next().unwrap();
        let replay = format!("replay: .replay(\"{}\")", finding.replay.as_ref().unwrap());
        let shown = page.split(&format!("generated: {id} -->\n")).nth(1).unwrap();
        let shown = shown.split("<!-- end -->").next().unwrap();
        if let Some(line) = shown.split('"').nth(1) {
            let again = check(id, |rules| rules.replay(line));
            let replayed = again.findings().next().unwrap();
            assert_eq!(
                (replayed.property, replayed.replay.as_deref()),
                (finding.property, Some(line))
            );
            return shown.to_owned();
        }
        let mut trace = finding.trace.clone().unwrap();
        trace.rows.iter_mut().for_each(|row| row.location = None);
        let (property, headline, context) = (finding.property, &finding.headline, &finding.context);
        format!("```text\n{property} violated: {headline}\n({context})\n\n{trace}\n{replay}\n```\n")
    });
}

#[test]
fn the_chapter_map_leaves_nothing_out() {
    let page = read("docs/chapter.md");
    let exercises = (1..=28).map(|number| format!("Ex. 5.{number}"));
    let figures = [1, 6, 7, 10, 11, 14, 16, 17, 18, 19].map(|number| format!("Fig. 5.{number}"));
    let theorems =
        ["2.1", "4.3", "5.1", "5.2", "6.1", "7.3", "8.1"].map(|at| format!("Thm. 5.{at}"));
    let lemmas = ["1.4", "1.5", "1.6", "4.1"].map(|at| format!("Lemma 5.{at}"));
    let corollaries = ["1.3", "2.2", "4.2", "6.2", "8.2"].map(|at| format!("Cor. 5.{at}"));
    for item in exercises.chain(figures).chain(theorems).chain(lemmas).chain(corollaries) {
        let row = page.lines().find(|line| line.starts_with(&format!("| {item} |")));
        let code = row.unwrap_or_else(|| panic!("no row for {item}")).rsplit('|').nth(1).unwrap();
        assert!(code.contains('`'), "{item} has no code or check");
    }
    for entry in catalogue::entries() {
        // A specimen stands for the exercise of breaking it, and the other way round.
        let id = entry.id().trim_start_matches("break-");
        let is_there = |start| page.contains(&format!("`{start}{id}`"));
        assert!(is_there("") || is_there("break-"), "{id} is not on the map");
    }
    for quoted in page.split('`').skip(1).step_by(2) {
        if quoted.starts_with("tests/") {
            assert!(
                std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(quoted).exists(),
                "{quoted}"
            );
        } else if !quoted.starts_with("written-")
            && quoted.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '-')
        {
            catalogue::find(quoted).unwrap();
        }
    }
}

#[test]
fn the_primitives_page_has_every_kind() {
    let page = read("docs/primitives.md");
    for kind in Kind::BUILT_IN.iter().filter(|kind| ![Kind::Atomic, Kind::Mutex].contains(kind)) {
        let starts = |end| page.contains(&format!("| `{kind}{end}"));
        assert!(starts('`') || starts('<'), "{kind}");
    }
}
