//! Answers on `bivalent::sync`.

use crate::support::{Desk, assert_has};

#[test]
#[ignore = "slow: grades ten stacks"]
fn each_stack_gets_its_verdict_and_a_crash_costs_nobody_else() {
    let desk = Desk::new();
    desk.assign(&["lock-free-stack"], "require_proof = true");
    let right = bivalent::catalogue::find("lock-free-stack").unwrap().reference_source().unwrap();
    let with = |from: &str, to: &str| {
        assert!(right.contains(from), "{from}");
        right.replace(from, to)
    };
    let retire = "node.retired.store(self.retired[me].swap(top, Relaxed), Relaxed);";
    let free_at_once = "let item = node.item.with(|it| unsafe { *it }); \
                        drop(unsafe { Box::from_raw(top) }); if true { return Some(item); }";
    let first = "        match op {";
    let spin = "while op == StackOp::Pop && self.top.load(Acquire).is_null() {}";
    let cases = [
        (
            "crash",
            with(first, &format!("unsafe {{ (8 as *mut u8).write_volatile(1) }};{first}")),
            "crashed",
            "ended abnormally",
        ),
        ("early-free", with(retire, free_at_once), "failed", "memory-safety violated"),
        ("leak", with(retire, ""), "failed", "never freed"),
        (
            "locked",
            with(first, &format!("drop(bivalent::sync::Mutex::new(0).lock());{first}")),
            "failed",
            "resources violated",
        ),
        (
            "gives-up",
            with(
                "unsafe { *item }));\n            }",
                "unsafe { *item })); } if true { return None; }",
            ),
            "failed",
            "linearizability violated",
        ),
        (
            "plain",
            with("item: UnsafeCell<u32>", "item: u32"),
            "forbidden",
            "lock_free_stack.rs:15: this field",
        ),
        ("relaxed", with("node, Release", "node, Relaxed"), "failed", "race-freedom violated"),
        ("right", right.clone(), "passed", "proved lock-free"),
        (
            "std",
            with("use std::ptr::null_mut;", "use std::{ptr::null_mut, sync::Arc};"),
            "forbidden",
            "`std::sync`",
        ),
        ("waits", with(first, &format!("{spin}{first}")), "failed", "lock-freedom violated"),
    ];
    for (student, source, ..) in &cases {
        desk.write(&format!("class/{student}/lock_free_stack.rs"), source);
    }
    desk.run(0, "grade hw.toml class --out out");
    for (student, _, status, says) in cases {
        let (score, feedback) = (
            if status == "passed" { 10 } else { 0 },
            desk.read(&format!("out/feedback/{student}/feedback.txt")),
        );
        assert_has(&feedback, says);
        assert_has(
            &desk.read("out/grades.csv"),
            &format!("\n{student},lock-free-stack,{status},{score},10"),
        );
    }
}

#[test]
fn the_other_exercises_of_the_assignment_still_refuse_unsafe() {
    let desk = Desk::new();
    desk.assign(&["lock-free-stack", "queue"], "");
    desk.write("class/student/queue.rs", crate::support::queue_with("unsafe {}", ""));
    assert_has(&desk.run(0, "grade hw.toml class --out out --no-sandbox"), "there is no sandbox");
    assert_has(&desk.read("out/grades.csv"), "student,queue,forbidden,0,10");
}
