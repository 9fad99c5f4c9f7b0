//! Symmetry, all cores and parts change the cost of a search, and never its verdict.

use std::{
    fs,
    path::Path,
    sync::{Arc, Mutex},
};

use bivalent::{
    Assumption,
    Property::*,
    Stop,
    prelude::*,
    primitives::{FetchAddOp, FetchAddSpec, Reply, StackOp, StackSpec},
    sync::atomic::{AtomicI64, Ordering::*},
};
use tempfile::tempdir;
use test_case::test_case;

use crate::{assert_proves, support::assert_says};

#[path = "../../examples/treiber"]
mod treiber {
    use bivalent::sync;

    pub mod stack;
}

impl Linearizable for treiber::stack::Stack<usize> {
    type Spec = StackSpec<usize>;

    fn new(setup: Setup, _: Self::Spec) -> Self {
        Self::new(setup.threads)
    }

    fn apply(&self, me: usize, op: StackOp<usize>) -> Reply<Option<usize>> {
        // SAFETY: `me` is this thread's alone.
        let StackOp::Push(item) = op else { return Reply::Value(unsafe { self.pop(me) }) };
        self.push(item);
        Reply::Done
    }
}

fn stack(calls: impl IntoIterator<Item = StackOp<usize>>) -> Check<StackOp<usize>> {
    let check = Check::object::<treiber::stack::Stack<usize>>(StackSpec(Vec::new()));
    check.scenario(calls.into_iter().map(|op| vec![op])).engine(Engine::Explorer)
}

fn two_and_two() -> Check<StackOp<usize>> {
    stack([StackOp::Push(1), StackOp::Push(2), StackOp::Pop, StackOp::Pop])
}

/// Counts by a retry loop. It goes wrong in a call that has lost `FATAL` times.
#[derive(Default)]
struct Counter<const FATAL: usize>(AtomicI64);

impl<const FATAL: usize> Linearizable for Counter<FATAL> {
    type Spec = FetchAddSpec;

    fn new(_: Setup, _: FetchAddSpec) -> Self {
        Self::default()
    }

    fn apply(&self, me: usize, _: FetchAddOp) -> i64 {
        let (mut seen, mut losses) = (self.0.load(Acquire), 0);
        while let Err(found) = self.0.compare_exchange(seen, seen + 1, AcqRel, Acquire) {
            (seen, losses) = (found, losses + 1);
        }
        if FATAL == USES_A_STATIC && losses == 4 && me == 0 {
            static ZERO: AtomicI64 = AtomicI64::new(0);
            return seen + ZERO.load(Relaxed);
        }
        seen + i64::from(losses == FATAL && (me == 0 || FATAL < 4))
    }
}

fn counter<const FATAL: usize>(threads: usize) -> Check<FetchAddOp> {
    let check = Check::object::<Counter<FATAL>>(FetchAddSpec(0));
    check.scenario(vec![vec![FetchAddOp::FetchAdd(1)]; threads]).engine(Engine::Explorer)
}

const NEVER: usize = usize::MAX;
/// It never goes wrong, and only a late execution touches a static.
const USES_A_STATIC: usize = NEVER - 1;

fn explored(report: &Report) -> u64 {
    report.runs()[0].explored
}

#[test]
fn symmetry_leaves_one_execution_of_each_kind_and_is_named() {
    let plain = two_and_two().run();
    let reduced = two_and_two().interchangeable(0..2).interchangeable(2..4).run();
    assert_proves(&reduced, &[Linearizability, RaceFreedom, MemorySafety, WaitFreedom]);
    assert_eq!(reduced.max_steps(), plain.max_steps());
    // Two poppers that both find nothing are their own mirror image.
    assert_eq!([explored(&plain), explored(&reduced)], [164, 42]);
    let assumes = |report: &Report| report.scopes()[0].assumptions.contains(&Assumption::Symmetry);
    assert_eq!([assumes(&plain), assumes(&reduced)], [false, true]);
}

#[test]
fn symmetry_hides_no_fault() {
    counter::<3>(4).interchangeable(0..4).run().assert_violates(Linearizability);
}

#[test_case(two_and_two().interchangeable([1, 2]), "threads 1 and 2 are not interchangeable: in one run")]
#[test_case(two_and_two().interchangeable([0, 4]), "names thread 4, which never runs")]
#[test_case(two_and_two().interchangeable([0, 1]).interchangeable([1, 2]), "names thread 1 twice")]
#[test_case(
    stack([StackOp::Push(1), StackOp::Push(1), StackOp::Push(2), StackOp::Pop]).interchangeable(0..3),
    "threads 1 and 2 are not interchangeable" ; "no renaming of values swaps them"
)]
fn a_false_claim_of_symmetry_is_refused(check: Check<StackOp<usize>>, words: &str) {
    let report = check.run();
    assert!(!report.passed() && report.scopes().is_empty(), "{report}");
    assert_says(&report, words);
}

#[test_case(counter::<NEVER>(5), true ; "a proof")]
#[test_case(counter::<USES_A_STATIC>(5), true ; "a late static")]
#[test_case(counter::<4>(5), false ; "a late fault")]
#[test_case(counter::<NEVER>(5).executions(20_000), true ; "a limit")]
fn the_report_is_the_same_on_any_cores(check: Check<FetchAddOp>, passes: bool) {
    let [one, three] = [1, 3].map(|cores| check.clone().cores(cores).run());
    assert!(explored(&one) > 5_000, "too short a search for helpers: {one}");
    assert_eq!(one.passed(), passes, "{one}");
    assert_eq!(one.to_string(), three.to_string());
}

#[test]
fn a_long_search_estimates_its_size() {
    let ticks = Arc::new(Mutex::new(Vec::new()));
    let all = Arc::clone(&ticks);
    let listener = move |tick: &bivalent::Tick| {
        all.lock().unwrap().extend(tick.share_done.map(|share| tick.explored as f64 / share));
    };
    let total = explored(&counter::<NEVER>(5).cores(1).on_progress(listener).run()) as f64;
    let first = ticks.lock().unwrap()[0];
    assert!((total / 3.0..total * 3.0).contains(&first), "{first} for {total}");
}

const PARTS: usize = 2;

fn run_parts<I>(check: &Check<I>, folder: &Path) -> Vec<Report> {
    (0..PARTS).map(|index| check.clone().part(index, PARTS, folder).run()).collect()
}

#[test]
fn only_all_parts_together_are_a_proof() {
    let (check, folder) = (counter::<NEVER>(5), tempdir().unwrap());
    let (whole, parts) = (check.run(), run_parts(&check, folder.path()));
    for part in &parts {
        assert!(part.passed() && explored(part) < explored(&whole), "{part}");
        assert_eq!(part.verdict(Linearizability), Verdict::Unrefuted);
        assert_eq!(part.runs()[0].stop, Some(Stop::Part));
    }
    let joined = check.join_parts(PARTS, folder.path()).run();
    assert_proves(&joined, &[Linearizability, WaitFreedom]);
    assert_eq!(joined.to_string(), whole.to_string());
}

fn assert_refused<I>(check: &Check<I>, folder: &Path, words: &str) {
    let report = check.clone().join_parts(PARTS, folder).run();
    assert!(!report.passed() && report.scopes().is_empty(), "{report}");
    assert_says(&report, words);
}

#[test]
fn a_fault_in_one_part_fails_the_join() {
    let (check, folder) = (counter::<4>(5), tempdir().unwrap());
    let parts = run_parts(&check, folder.path());
    parts.iter().find(|it| !it.passed()).unwrap().assert_violates(Linearizability);
    assert!(!check.join_parts(PARTS, folder.path()).run().passed());
}

#[test]
fn a_part_that_met_a_limit_leaves_no_proof() {
    let (check, folder) = (counter::<NEVER>(5), tempdir().unwrap());
    _ = check.clone().part(0, PARTS, folder.path()).run();
    _ = check.clone().executions(3_000).part(1, PARTS, folder.path()).run();
    let joined = check.join_parts(PARTS, folder.path()).run();
    assert_eq!(joined.verdict(Linearizability), Verdict::Unrefuted, "{joined}");
}

#[test]
fn a_missing_repeated_stale_or_damaged_part_is_refused() {
    let (check, folder) = (counter::<NEVER>(2), tempdir().unwrap());
    let folder = folder.path();
    assert_refused(&check, &folder.join("absent"), "cannot be listed");
    run_parts(&counter::<7>(2), folder);
    assert_refused(&check, folder, "part 0 of 2 in");
    assert_refused(&check, folder, "is missing");

    let folder = &folder.join("own");
    run_parts(&check, folder);
    let path = fs::read_dir(folder).unwrap().next().unwrap().unwrap().path();
    let text = fs::read_to_string(&path).unwrap();
    fs::write(&path, format!("\u{feff}{}", text.replace('\n', "\r\n"))).unwrap();
    assert_proves(&check.clone().join_parts(PARTS, folder).run(), &[Linearizability]);
    for (changed, words) in
        [
            (text.replace("failed false", "failed true"), "has failed"),
            (text.replace("end\n", ""), "is not a whole"),
            (
                text.lines()
                    .map(|it| {
                        if it.starts_with("shapes") {
                            "shapes 1\n".into()
                        } else {
                            format!("{it}\n")
                        }
                    })
                    .collect(),
                "in another way",
            ),
        ]
    {
        fs::write(&path, changed).unwrap();
        assert_refused(&check, folder, words);
    }
    fs::write(&path, &text).unwrap();
    fs::write(folder.join("copy.part"), &text).unwrap();
    assert_refused(&check, folder, "is there twice");
    assert_refused(&check, Path::new("tests/fixtures/parts-v1"), "is stale");
}

#[test_case(2, 2, "there is no part 2 of 2")]
#[test_case(0, 0, "0 parts are out of range")]
fn a_part_out_of_range_is_refused(index: usize, count: usize, words: &str) {
    assert_says(&counter::<NEVER>(2).part(index, count, "unused").run(), words);
}
