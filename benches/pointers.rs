//! The examples' stack and queue, on the same source under the explorer and under loom.
//! The word `large` adds four and four threads, which takes minutes.

use std::{
    env,
    mem::ManuallyDrop,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::Duration,
};

use bivalent::{
    Tick,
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

fn explorer<I>(check: &Check<I>) -> Check<I> {
    check.clone().claim(Progress::LockFree).engine(Engine::Explorer).on_progress(|_| ())
}

fn prove<I>(check: &Check<I>) -> u64 {
    let report = explorer(check).run();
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

/// Those that add are interchangeable, and so are those that remove.
fn symmetric<I>(check: Check<I>, pairs: usize) -> Check<I> {
    check.interchangeable(0..pairs).interchangeable(pairs..2 * pairs)
}

/// The time of the slowest of eight parts, on one core each.
fn slowest_part<I>(check: &Check<I>) -> Duration {
    let (check, folder) = (explorer(check).cores(1), tempfile::tempdir().unwrap());
    let part = |index| once(|| check.clone().part(index, 8, folder.path()).run()).0;
    let slowest = (0..8).map(part).max().unwrap();
    prove(&check.join_parts(8, folder.path()));
    slowest
}

/// The executions that are expected a tenth of the way in, against their true number.
fn estimate<I>(check: &Check<I>, executions: u64) -> f64 {
    let expected = Arc::new(AtomicU64::new(0));
    let own = Arc::clone(&expected);
    let listener = move |tick: &Tick| {
        tick.share_done.inspect(|share| own.store((tick.explored as f64 / share) as u64, Relaxed));
    };
    _ = explorer(check).executions(executions as usize / 10).on_progress(listener).run();
    expected.load(Relaxed) as f64 / executions as f64
}

fn rows<I>(name: &str, check: impl Fn(usize) -> Check<I>, (loom, runs): (Duration, u64)) {
    let line = |what: &str, (time, executions): (Duration, u64), peak: Option<_>, more: String| {
        let peak = peak.map(|it| format!("{it} MB")).unwrap_or_default();
        row(&[format!("{name}, {what}"), text(time), executions.to_string(), peak, more]);
    };
    let measured = |check: Check<I>| peak_megabytes(|| once(|| prove(&check)));
    let small = median(|| prove(&check(2)));
    let ratio = loom.div_duration_f64(small.0);
    line("2+2", small, None, format!("loom {}, {runs} executions: {ratio:.0}×", text(loom)));
    let (peak, alone) = measured(check(3).cores(1));
    let against_one = |time: Duration| format!("{:.1}× as fast", alone.0.div_duration_f64(time));
    line("3+3, one core", alone, peak, format!("estimate {:.2}×", estimate(&check(3), alone.1)));
    let (peak, all) = measured(check(3));
    line("3+3, all cores", all, peak, against_one(all.0));
    let reduced = median(|| prove(&symmetric(check(3), 3).cores(1)));
    line("3+3, symmetry, one core", reduced, None, against_one(reduced.0));
    let part = slowest_part(&check(3));
    line("3+3, slowest of 8 parts", (part, alone.1), None, against_one(part));
    if env::args().any(|word| word == "large") {
        let (peak, large) = measured(symmetric(check(4), 4).max_states(usize::MAX));
        let ratio = estimate(&symmetric(check(4), 4), large.1);
        line("4+4, symmetry, all cores", large, peak, format!("estimate {ratio:.2}×"));
    }
}

#[allow(unsafe_code, reason = "each thread has its own id")]
fn main() {
    header(&["proof", "time", "executions", "peak memory", "and"]);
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
