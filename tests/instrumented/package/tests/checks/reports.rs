use std::sync::{
    Mutex,
    atomic::{AtomicBool, AtomicI32, AtomicPtr, AtomicUsize, Ordering::*},
};

use bivalent::{
    Assumption,
    primitives::{QueueOp, QueueSpec, Reply},
};

use super::*;

struct Node(u32);

#[derive(Default)]
struct Shared {
    head: AtomicPtr<Node>,
    level: AtomicI32,
    ready: AtomicBool,
    sum: Mutex<u32>,
}

const WRITER: u32 = line!();
fn writer(it: &Shared) {
    *it.sum.lock().unwrap() += 1;
    it.level.fetch_sub(2, AcqRel);
    it.ready.store(true, Release);
    let node = std::hint::black_box(Box::into_raw(Box::new(Node(0))));
    unsafe { (*node).0 = 1 };
    it.head.store(node, Relaxed);
}

const READER: u32 = line!();
fn reader(it: &Shared) {
    if let Some(node) = unsafe { it.head.load(Acquire).as_ref() } {
        assert!(node.0 == 1);
    }
}

#[test]
fn a_trace_has_the_users_names_types_and_lines() {
    let report = refutes(program([writer, reader]), Property::RaceFreedom, "must release");
    let trace = report.finding(Property::RaceFreedom).unwrap().trace.as_ref().unwrap();
    let rows = trace.rows.iter().filter_map(|row| Some((&*row.text, row.location.clone()?)));
    let expected = [
        ("sum.lock()", WRITER + 2),
        ("sum.poison.load(Relaxed) -> false", WRITER + 2),
        ("sum.unlock()", WRITER + 2),
        ("level.fetch_sub(2, AcqRel) -> 0", WRITER + 3),
        ("ready.store(true, Release)", WRITER + 4),
        ("allocates node#1", WRITER + 5),
        ("writes node#1", WRITER + 6),
        ("head.store(node#1, Relaxed)", WRITER + 7),
        ("head.load(Acquire) -> node#1", READER + 2),
        ("reads node#1", READER + 3),
        ("races", READER + 3),
    ];
    let expected = expected.map(|(text, line)| (text, format!("{}:{line}", file!())));
    assert_eq!(Vec::from_iter(rows), expected, "{report}");
}

#[test]
fn the_scope_says_what_was_watched() {
    let report = proves(program::<AtomicI32, 2>(
        [|it| _ = it.compare_exchange_weak(0, 1, AcqRel, Relaxed); 2],
    ));
    let scope = &report.scopes()[0];
    assert_eq!(scope.watched_profile.as_deref(), Some("dev"));
    assert!(scope.to_string().contains("plain memory watched, as compiled for dev"));
    let has = |assumption| scope.assumptions.contains(&assumption);
    assert!(
        has(Assumption::UnwatchedCode)
            && has(Assumption::NoSpuriousFailures)
            && !has(Assumption::PlainMemory)
    );
    assert_eq!(report.verdict(Property::Linearizability), Verdict::NotChecked);
}

#[test]
fn only_the_users_own_orderings_are_weakened() {
    let orderings = program::<(Arc<Plain<u32>>, AtomicBool), 2>([
        |(data, flag)| {
            data.clone().set(1);
            flag.store(true, SeqCst);
        },
        |(data, flag)| assert!(!flag.load(Acquire) || data.get() == 1),
    ])
    .orderings();
    let uses = orderings.uses.iter().map(|it| (it.written, it.needed));
    assert_eq!(Vec::from_iter(uses), [(SeqCst, Release), (Acquire, Acquire)], "{orderings}");
}

#[test]
fn each_thread_owns_one_end_of_a_queue() {
    let check = |stride: usize| {
        let check = Check::handles(QueueSpec::<u32>([].into()), move |handles, _| {
            let ours = Arc::<([Plain<u32>; 2], AtomicUsize)>::default();
            let (theirs, mut written, mut read) = (ours.clone(), 0, 0);
            handles.add(move |op| {
                let QueueOp::Enqueue(item) = op else { unreachable!() };
                ours.0[written * stride].set(item);
                written += 1;
                ours.1.store(written, Release);
                Reply::Done
            });
            handles.add(move |_| {
                let item = (read < theirs.1.load(Acquire)).then(|| theirs.0[read * stride].get());
                read += usize::from(item.is_some());
                Reply::Value(item)
            });
        });
        check.scenario([vec![QueueOp::Enqueue(1), QueueOp::Enqueue(2)], vec![QueueOp::Dequeue; 2]])
    };
    assert_eq!(proves(check(1)).verdict(Property::Linearizability), Verdict::Proved);
    refutes(check(0), Property::RaceFreedom, "nothing orders the two");
}

#[test]
fn threads_may_print() {
    let print = |it: &AtomicI32| {
        it.fetch_add(1, Relaxed);
        println!("{it:?} {:99}", "");
    };
    proves(program([print; 3]));
}
