//! The two ends of every exercise.

use bivalent::catalogue;

use crate::support::Desk;

#[test]
#[ignore = "builds and checks every exercise twice"]
fn every_reference_earns_full_marks_and_every_starter_nothing() {
    let desk = Desk::new();
    let exercises = catalogue::entries().iter().filter(|entry| entry.skeleton().is_some());
    let mut ids = Vec::new();
    for entry in exercises {
        let path = format!("class/reference/{}.rs", entry.id().replace('-', "_"));
        desk.write(&path, entry.reference_source().unwrap());
        ids.push(entry.id());
    }
    desk.assign(&ids, "");
    desk.run(0, "new class/starter");
    desk.run(0, "grade hw.toml class --out out");

    let results = desk.json("out/grades.json");
    for (student, headline, score) in [(0, "every check passed", 10.0), (1, "not attempted", 0.0)] {
        let grades = results["students"][student]["grades"].as_array().unwrap();
        assert_eq!(grades.len(), ids.len());
        let is_wrong =
            |grade: &&serde_json::Value| grade["headline"] != headline || grade["score"] != score;
        let wrong: Vec<_> = grades.iter().filter(is_wrong).collect();
        assert!(wrong.is_empty(), "{wrong:#?}");
    }
}
