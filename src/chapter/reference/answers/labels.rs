use bivalent::answer::{Label::*, *};

/// A thread that runs alone decides its own input, so mixed inputs are bivalent (Exercise 5.1).
pub struct BivalentStart;

impl Labels for BivalentStart {
    fn states() -> Vec<(Schedule, Label)> {
        let start = || Schedule::inputs([0, 1, 1]);
        vec![
            (start(), Bivalent),
            (start().then([0; 3]), Valent(0)),
            (start().then([1; 3]), Valent(1)),
        ]
    }
}

/// Once all have announced, the next move elects its thread (Exercise 5.2).
pub struct CriticalState;

impl Labels for CriticalState {
    fn states() -> Vec<(Schedule, Label)> {
        let announced = || Schedule::inputs([0, 1, 1]).then([0, 1, 2]);
        vec![
            (announced(), Critical),
            (announced().then([0]), Valent(0)),
            (announced().then([1]), Valent(1)),
            (announced().then([2]), Valent(1)),
        ]
    }
}

/// The two orders of the critical moves leave different leaders, and both threads learn which.
/// So neither commuting nor overwriting applies, and the proof has no case (Exercise 5.18).
pub struct LabelStates;

impl Labels for LabelStates {
    fn states() -> Vec<(Schedule, Label)> {
        let mixed = || Schedule::inputs([0, 1]);
        vec![
            (Schedule::inputs([1, 1]), Valent(1)),
            (mixed(), Bivalent),
            (mixed().then([1]), Bivalent),
            (mixed().then([1, 1]), Valent(1)),
            (mixed().then([0, 1]), Critical),
            (mixed().then([0, 1, 0, 1]), Valent(0)),
            (mixed().then([0, 1, 1, 0]), Valent(1)),
            (Schedule::inputs([1, 0]).then([1, 0, 0]), Valent(1)),
        ]
    }
}
