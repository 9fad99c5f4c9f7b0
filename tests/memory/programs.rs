//! Checks with no specification, and threads that own handles.

use bivalent::{
    AnyInput, Outcome,
    Property::*,
    prelude::*,
    primitives::{QueueOp, QueueSpec, Reply},
    sync::{
        Mutex,
        atomic::{AtomicU32, Ordering::*},
        checked::Arc,
    },
};

use crate::{Plain, assert_proves, assert_refutes, support::assert_says};

/// One thread for each of `threads`, on a fresh `S`, which is then given to `last`.
pub fn program<S: Default + Send + Sync + 'static>(
    threads: &[fn(&S)],
    last: fn(&S),
) -> Check<AnyInput> {
    let (count, threads) = (threads.len(), threads.to_vec());
    let check = Check::program(move |program| {
        let shared = std::sync::Arc::new(S::default());
        for &thread in &threads {
            let shared = shared.clone();
            program.spawn(move || thread(&shared));
        }
        program.finally(move || last(&shared));
    });
    check.threads(count)
}

#[test]
fn a_program_needs_no_specification() {
    let add: fn(&Mutex<u32>) = |sum| *sum.lock().unwrap() += 1;
    let report = program(&[add; 3], |sum| assert_eq!(*sum.lock().unwrap(), 3)).run();
    assert_proves(&report, &[RaceFreedom, MemorySafety, DeadlockFreedom, NoPanic]);
    assert_eq!(report.verdict(Linearizability), Verdict::NotChecked);
}

#[test]
fn it_fails_for_a_race_a_deadlock_or_an_assertion() {
    let _ = assert_refutes(
        &program::<Plain>(&[|it| it.set(1), |it| _ = it.get()], |_| ()),
        RaceFreedom,
    );
    let twice = program::<Mutex<()>>(&[|it| drop((it.lock(), it.lock()))], |_| ());
    let _ = assert_refutes(&twice.engine(Engine::Explorer), DeadlockFreedom);
    let add: fn(&AtomicU32) = |it| it.store(it.load(SeqCst) + 1, SeqCst);
    let lossy = program(&[add; 2], |it| assert_eq!(it.load(SeqCst), 2, "an update is lost"));
    assert_says(&assert_refutes(&lossy, NoPanic), "an update is lost");
}

#[test]
fn the_number_of_threads_must_fit() {
    let report = Check::program(|program| program.spawn(|| ())).run();
    report.assert_violates(NoPanic);
    assert_says(&report, "it makes 1 threads or handles, and the check has 2 threads");
}

#[test]
fn threads_on_the_types_of_std_are_sent_to_the_command() {
    let add: fn(&std::sync::atomic::AtomicU32) = |it| it.store(it.load(SeqCst) + 1, SeqCst);
    for engine in [Engine::Explorer, Engine::Loom, Engine::Shuttle] {
        let report = program(&[add; 2], |it| assert_eq!(it.load(SeqCst), 2)).engine(engine).run();
        assert_eq!((report.outcome(), report.scopes().len()), (Outcome::Unfinished, 0), "{report}");
        assert_says(&report, "Run `bivalent test`");
    }
}

#[test]
fn a_protocol_that_takes_no_step_is_told_of_the_command() {
    struct Unseen(std::sync::atomic::AtomicU32);
    impl Consensus for Unseen {
        fn new(_: Setup) -> Self {
            Self(0.into())
        }

        fn decide(&self, _: usize, input: u32) -> u32 {
            self.0.fetch_or(input, Relaxed)
        }
    }
    assert_says(&crate::explore::<Unseen>(), "Run `bivalent test`");
}

/// The consumer counts for itself what it has taken, `by` for each item.
fn queue(by: u32) -> Check<QueueOp<u32>> {
    let check = Check::handles(QueueSpec([].into()), move |handles, _| {
        let sent = Arc::new(AtomicU32::new(0));
        let (seen, mut taken) = (sent.clone(), 0);
        handles.add(move |_| {
            sent.fetch_add(1, SeqCst);
            Reply::Done
        });
        handles.add(move |_| {
            let item = (taken < seen.load(SeqCst)).then_some(taken);
            taken += item.map_or(0, |_| by);
            Reply::Value(item)
        });
    });
    check.scenario([vec![QueueOp::Enqueue(0), QueueOp::Enqueue(1)], vec![QueueOp::Dequeue; 2]])
}

#[test]
fn a_handle_keeps_its_state_between_calls() {
    assert_proves(&queue(1).run(), &[Linearizability, WaitFreedom]);
    let _ = assert_refutes(&queue(0), Linearizability);
}
