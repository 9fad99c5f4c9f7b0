//! The examples' stack and queue, on the same source under the explorer and under loom.

use std::{
    mem::ManuallyDrop,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::Duration,
};

use bivalent::{
    prelude::*,
    primitives::{QueueOp, QueueSpec, Reply, StackOp, StackSpec},
};

use timing::{header, median, once, peak_megabytes, row, text};

#[path = "speed/timing.rs"]
#[allow(dead_code, reason = "the other benchmark uses the rest")]
mod timing;

#[global_allocator]
static HEAP: bivalent::sync::Heap = bivalent::sync::Heap::new();

#[path = "../examples"]
mod ours {
    use bivalent::sync;

    #[path = "michael_scott/queue.rs"]
    pub mod queue;
    #[path = "treiber/stack.rs"]
    pub mod stack;
}

#[path = "../examples"]
#[allow(clippy::duplicate_mod, reason = "the same source is the point")]
mod looms {
    mod sync {
        pub use loom::{cell::UnsafeCell, sync::atomic};
    }

    #[path = "michael_scott/queue.rs"]
    pub mod queue;
    #[path = "treiber/stack.rs"]
    pub mod stack;
}

impl Linearizable for ours::stack::Stack<usize> {
    type Spec = StackSpec<usize>;

    fn new(setup: Setup, _: Self::Spec) -> Self {
        Self::new(setup.threads)
    }

    #[allow(unsafe_code, reason = "each thread has its own id")]
    fn apply(&self, me: usize, op: StackOp<usize>) -> Reply<Option<usize>> {
        // SAFETY: `me` is this thread's alone.
        let StackOp::Push(item) = op else { return Reply::Value(unsafe { self.pop(me) }) };
        self.push(item);
        Reply::Done
    }
}

impl Linearizable for ours::queue::Queue<usize> {
    type Spec = QueueSpec<usize>;

    fn new(_: Setup, _: Self::Spec) -> Self {
        Self::new()
    }

    fn apply(&self, _: usize, op: QueueOp<usize>) -> Reply<Option<usize>> {
        let QueueOp::Enqueue(item) = op else { return Reply::Value(self.dequeue()) };
        self.enqueue(item);
        Reply::Done
    }
}

/// One call for each thread: `pairs` insertions, and as many removals.
fn calls<Op: Clone>(pairs: usize, insert: fn(usize) -> Op, remove: Op) -> Vec<Vec<Op>> {
    (0..pairs).map(insert).chain(vec![remove; pairs]).map(|op| vec![op]).collect()
}

fn prove<I>(check: &Check<I>) -> u64 {
    let check = check.clone().claim(Progress::LockFree).engine(Engine::Explorer);
    let report = check.on_progress(|_| ()).run();
    for property in [Property::Linearizability, Property::RaceFreedom, Property::MemorySafety] {
        assert_eq!(report.verdict(property), Verdict::Proved, "{report}");
    }
    report.runs()[0].explored
}

/// Loom only runs the four threads: nothing judges the replies, and nobody joins or drops.
fn under_loom<O: Send + Sync + 'static>(make: fn() -> O, call: fn(&O, usize)) -> (Duration, u64) {
    let (executions, mut model) = (Arc::new(AtomicU64::new(0)), loom::model::Builder::new());
    (model.preemption_bound, model.max_permutations, model.max_duration) = (None, None, None);
    let count = Arc::clone(&executions);
    let (time, ()) = once(|| {
        model.check(move || {
            count.fetch_add(1, Relaxed);
            let object = Arc::new(ManuallyDrop::new(make()));
            for (me, object) in vec![object; 4].into_iter().enumerate() {
                loom::thread::spawn(move || call(&object, me));
            }
        });
    });
    (time, executions.load(Relaxed))
}

fn rows<I>(name: &str, check: impl Fn(usize) -> Check<I>, (loom, runs): (Duration, u64)) {
    let (time, executions) = median(|| prove(&check(2)));
    let ratio = format!("{:.0}", loom.div_duration_f64(time));
    let [ours, loom] =
        [(time, executions), (loom, runs)].map(|it| format!("{}, {}", text(it.0), it.1));
    row(&[format!("{name}, 2+2"), ours, loom, ratio, String::new()]);
    let (peak, (time, executions)) = peak_megabytes(|| once(|| prove(&check(3))));
    let (ours, peak) = (format!("{}, {executions}", text(time)), peak.map(|it| format!("{it} MB")));
    let loom = "too many threads".into();
    row(&[format!("{name}, 3+3"), ours, loom, String::new(), peak.unwrap_or_default()]);
}

#[allow(unsafe_code, reason = "each thread has its own id")]
fn main() {
    header(&["object", "explorer: time, executions", "loom: time, executions", "ratio", "memory"]);
    let stack = |pairs| {
        Check::object::<ours::stack::Stack<usize>>(StackSpec(Vec::new())).scenario(calls(
            pairs,
            StackOp::Push,
            StackOp::Pop,
        ))
    };
    let call = |stack: &looms::stack::Stack<usize>, me| match me {
        0 | 1 => stack.push(me),
        // SAFETY: `me` is this thread's alone.
        _ => _ = unsafe { stack.pop(me) },
    };
    rows("Treiber's stack", stack, under_loom(|| looms::stack::Stack::new(4), call));
    let queue = |pairs| {
        Check::object::<ours::queue::Queue<usize>>(QueueSpec([].into())).scenario(calls(
            pairs,
            QueueOp::Enqueue,
            QueueOp::Dequeue,
        ))
    };
    let call = |queue: &looms::queue::Queue<usize>, me| match me {
        0 | 1 => queue.enqueue(me),
        _ => _ = queue.dequeue(),
    };
    rows("Michael-Scott queue", queue, under_loom(looms::queue::Queue::new, call));
}
