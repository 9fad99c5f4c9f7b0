//! What a student is told.

use crate::support::{Desk, QUEUE, assert_has, queue_with};

#[test]
fn a_long_trace_keeps_its_end() {
    let desk = Desk::new();
    let wander = "for value in 0..900 { self.proposed[me].write(Some(value)); }";
    desk.write("queue.rs", queue_with(&format!("{wander} if true {{ return input; }}"), ""));
    let printed = desk.run(1, "check queue queue.rs");
    let (start, end) = printed.split_once("the middle is left out").unwrap();
    assert_has(start, "write(Some(0))");
    assert_has(end, "  1800  ");
    assert_has(end, "decides");
}

#[test]
fn feedback_names_no_option_that_an_answer_cannot_set() {
    let desk = Desk::new();
    let advice = [("step_bound = 2", "in fewer steps"), ("max_states = 3", "could not finish")];
    desk.write("class/student/queue.rs", QUEUE);
    for (option, remedy) in advice {
        desk.assign(&["queue"], option);
        desk.run(0, "grade hw.toml class --out out");
        assert_has(&desk.read("out/grades.csv"), "student,queue,failed,0,10");
        assert_has(&desk.read("out/feedback/student/feedback.txt"), remedy);
        for file in std::fs::read_dir(desk.path("out/feedback/student")).unwrap() {
            let text = std::fs::read_to_string(file.unwrap().path()).unwrap();
            for unwanted in [".step_budget(", ".max_states(", ".replay(", "raise "] {
                assert!(!text.contains(unwanted), "{option}: `{unwanted}` is in:\n{text}");
            }
        }
    }
    assert_has(&desk.read("out/review.csv"), "student,queue,unfinished,");
}
