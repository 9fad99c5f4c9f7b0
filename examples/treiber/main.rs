//! Proves a lock-free stack, and lists the orderings that it needs.

mod stack;

// The one import to swap. Outside tests these types cost what std's do, so it can also stay.
use bivalent::sync;
use bivalent::{
    prelude::*,
    primitives::{Reply, StackOp, StackOp::*, StackSpec},
};

#[global_allocator]
static HEAP: sync::Heap = sync::Heap::new();

impl Linearizable for stack::Stack<u32> {
    type Spec = StackSpec<u32>;

    fn new(setup: Setup, initial: Self::Spec) -> Self {
        let stack = Self::new(setup.threads);
        initial.0.into_iter().for_each(|item| stack.push(item));
        stack
    }

    #[allow(unsafe_code, reason = "each thread has its own id")]
    fn apply(&self, me: usize, op: StackOp<u32>) -> Reply<Option<u32>> {
        match op {
            Push(item) => {
                self.push(item);
                Reply::Done
            }
            // SAFETY: `me` is this thread's alone.
            Pop => Reply::Value(unsafe { self.pop(me) }),
        }
    }
}

fn check() -> Check<StackOp<u32>> {
    Check::object::<stack::Stack<u32>>(StackSpec(Vec::new()))
        .scenario([vec![Push(1), Pop], vec![Push(2)], vec![Pop]])
        .claim(Progress::LockFree)
}

fn main() {
    println!("{}\n{}", check().run(), check().orderings());
}

#[test]
fn the_stack_is_proved() {
    let report = check().run();
    report.assert_passed();
    for property in [Property::Linearizability, Property::RaceFreedom, Property::MemorySafety] {
        assert_eq!(report.verdict(property), Verdict::Proved, "{report}");
    }
}

/// A larger proof, in parts that `parts.yml` gives to four machines.
#[cfg(test)]
mod large {
    use test_case::test_matrix;

    use super::*;

    fn check() -> Check<StackOp<u32>> {
        Check::object::<stack::Stack<u32>>(StackSpec(Vec::new()))
            .scenario([Push(1), Push(2), Push(3), Pop, Pop, Pop].map(|op| vec![op]))
            .interchangeable(0..3)
            .interchangeable(3..6)
            .claim(Progress::LockFree)
            .engine(Engine::Explorer)
    }

    #[test_matrix([0, 1, 2, 3])]
    fn part(index: usize) {
        check().part(index, 4, "target/parts").run().assert_passed();
    }

    #[test]
    #[ignore = "it needs the results of the parts"]
    fn whole() {
        let report = check().join_parts(4, "target/parts").run();
        assert_eq!(report.verdict(Property::Linearizability), Verdict::Proved, "{report}");
    }
}
