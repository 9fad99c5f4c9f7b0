//! Freed memory, and addresses that come back.

use std::ptr::null_mut;

use bivalent::{
    Property::*,
    prelude::*,
    primitives::{Reply, StackOp, StackOp::*, StackSpec},
    sync::{
        atomic::{AtomicPtr, AtomicU32, Ordering::*},
        spin_loop,
    },
};
use test_case::{test_case, test_matrix};

use crate::{
    Plain, assert_proves, assert_refutes, pair,
    support::{assert_says, protocol, trace},
};

struct Node {
    item: u32,
    below: AtomicPtr<Node>,
}

/// Treiber's stack. It frees a popped node at once, or never.
struct Treiber<const FREES: bool>(AtomicPtr<Node>);

impl<const FREES: bool> Linearizable for Treiber<FREES> {
    type Spec = StackSpec<u32>;

    fn new(_: Setup, _: Self::Spec) -> Self {
        Self(AtomicPtr::default())
    }

    fn apply(&self, _: usize, op: StackOp<u32>) -> Reply<Option<u32>> {
        // SAFETY: none where it frees, which is what the check is to find.
        unsafe {
            if let Push(item) = op {
                let node = Box::into_raw(Box::new(Node { item, below: AtomicPtr::default() }));
                self.0.update(Release, Relaxed, |top| {
                    (*node).below.store(top, Relaxed);
                    node
                });
                return Reply::Done;
            }
            let below = |top: *mut Node| Some(top.as_ref()?.below.load(Relaxed));
            Reply::Value(
                self.0
                    .try_update(Acquire, Acquire, below)
                    .ok()
                    .map(|top| if FREES { Box::from_raw(top).item } else { (*top).item }),
            )
        }
    }
}

fn stack<const FREES: bool>() -> Check<StackOp<u32>> {
    Check::object::<Treiber<FREES>>(StackSpec(Vec::new()))
        .scenario([vec![Push(1), Pop], vec![Pop]])
        .claim(Progress::LockFree)
}

#[test_matrix([Engine::Explorer, Engine::Loom, Engine::Shuttle])]
fn a_use_after_free_shows_the_allocation_the_free_and_the_use(engine: Engine) {
    let report = assert_refutes(&stack::<true>().engine(engine), MemorySafety);
    let rows = trace(&report, MemorySafety).join("\n");
    assert!(engine != Engine::Explorer || !rows.contains("stale"), "{report}");
    for part in ["allocates node#1", "frees node#1", "node#1.below.load(Relaxed)"] {
        assert!(rows.contains(part), "no {part:?} in\n{report}");
    }
}

#[test]
fn a_stack_that_keeps_its_nodes_is_proved() {
    assert_proves(
        &stack::<false>().run(),
        &[Linearizability, MemorySafety, RaceFreedom, LockFreedom],
    );
}

#[test]
fn generated_scenarios_find_the_fault_too() {
    let ops = [Push(1), Push(2), Pop];
    let check = Check::object::<Treiber<true>>(StackSpec(Vec::new())).inputs(ops);
    _ = assert_refutes(&check.claim(Progress::LockFree).engine(Engine::Explorer), MemorySafety);
}

protocol! {
    FreesTwice(_) { shared: AtomicPtr<u64> = AtomicPtr::new(Box::leak(Box::new(0))) }
    |this, _, input| {
        // SAFETY: none; both threads free it.
        drop(unsafe { Box::from_raw(this.shared.load(SeqCst)) });
        input
    }
}

protocol! {
    ReadsWhatItFreed(_) {}
    |_this, _, input| {
        let cell = Box::into_raw(Box::<Plain>::default());
        // SAFETY: none.
        unsafe {
            drop(Box::from_raw(cell));
            (*cell).get() + input
        }
    }
}

#[test_matrix([Engine::Explorer, Engine::Loom, Engine::Shuttle, Engine::Threads])]
fn no_engine_crashes_on_freed_memory(engine: Engine) {
    for check in [pair::<FreesTwice>(), pair::<ReadsWhatItFreed>()] {
        check.engine(engine).run().assert_violates(MemorySafety);
    }
}

/// Thread 0 frees the box, and leaves the pointer for `Drop`.
struct Dangles(AtomicPtr<AtomicU32>);

impl Consensus for Dangles {
    fn new(_: Setup) -> Self {
        Self(AtomicPtr::new(Box::leak(Box::default())))
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        // SAFETY: no other call uses it.
        (me == 0).then(|| unsafe { Box::from_raw(self.0.load(SeqCst)) });
        input
    }
}

impl Drop for Dangles {
    fn drop(&mut self) {
        // SAFETY: none after thread 0's call.
        drop(unsafe { Box::from_raw(*self.0.get_mut()) });
    }
}

#[test_matrix([Engine::Explorer, Engine::Loom, Engine::Shuttle, Engine::Threads])]
fn drop_is_checked_too(engine: Engine) {
    let report = pair::<Dangles>().engine(engine).run();
    report.assert_violates(MemorySafety);
    assert_says(&report, "`Drop`");
}

/// Thread 0 frees the box, and thread `MAKER` puts a new one in its place. Thread 2 takes an equal
/// address for the same box.
struct TrustsAnAddress<const MAKER: usize>(AtomicPtr<u64>);

impl<const MAKER: usize> Consensus for TrustsAnAddress<MAKER> {
    fn new(_: Setup) -> Self {
        Self(AtomicPtr::new(Box::leak(Box::new(0))))
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        if me == 0 {
            // SAFETY: nobody follows the pointer.
            drop(unsafe { Box::from_raw(self.0.swap(null_mut(), SeqCst)) });
        }
        if me == MAKER {
            let new = Box::into_raw(Box::new(1));
            self.0.compare_exchange(null_mut(), new, SeqCst, SeqCst).ok();
        }
        if me == 2 {
            let [first, second, third] = [(); 3].map(|()| self.0.load(SeqCst));
            assert!(
                first == second || first != third || first.is_null(),
                "the old address is back"
            );
        }
        input
    }
}

#[test_case(Check::consensus::<TrustsAnAddress<0>>(), "reuse=oldest")]
#[test_case(Check::consensus::<TrustsAnAddress<1>>(), "reuse=8")]
fn a_freed_address_is_handed_out_again(check: Check, how: &str) {
    let report =
        assert_refutes(&check.scenario(vec![vec![0]; 3]).engine(Engine::Explorer), NoPanic);
    assert_says(&report, "the old address is back");
    assert_says(&report, how);
}

#[test]
fn the_allocators_steps_are_not_the_calls() {
    let check = Check::consensus::<TrustsAnAddress<1>>().scenario(vec![vec![0]; 2]).step_budget(1);
    assert_proves(&check.engine(Engine::Explorer).run(), &[WaitFreedom, MemorySafety]);
}

/// Thread 0 lends out a node on its stack, and returns once thread 1 has marked it done.
struct LendsALocal<const USES_IT_LATE: bool>(AtomicPtr<(AtomicU32, Plain)>);

impl<const USES_IT_LATE: bool> Linearizable for LendsALocal<USES_IT_LATE> {
    type Spec = StackSpec<u32>;

    fn new(_: Setup, _: Self::Spec) -> Self {
        Self(AtomicPtr::default())
    }

    fn apply(&self, me: usize, _: StackOp<u32>) -> Reply<Option<u32>> {
        if me == 0 {
            let node = (AtomicU32::new(0), Plain::default());
            self.0.store((&raw const node).cast_mut(), Release);
            while node.0.load(Acquire) == 0 {
                spin_loop();
            }
            return Reply::Done;
        }
        let node = loop {
            // SAFETY: the node lives until it is marked.
            match unsafe { self.0.load(Acquire).as_ref() } {
                Some(node) => break node,
                None => spin_loop(),
            }
        };
        node.1.get();
        node.0.store(1, Release);
        USES_IT_LATE.then(|| node.1.get());
        Reply::Done
    }
}

#[test]
fn the_end_of_a_call_frees_its_locals() {
    let both = |check: Check<_>| check.scenario(vec![vec![Push(1)]; 2]).claim(Progress::Blocking);
    let right = both(Check::object::<LendsALocal<false>>(StackSpec(Vec::new())));
    assert_proves(&right.run(), &[MemorySafety, DeadlockFreedom]);
    _ = assert_refutes(
        &both(Check::object::<LendsALocal<true>>(StackSpec(Vec::new()))),
        MemorySafety,
    );
}
