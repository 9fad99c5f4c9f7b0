//! Linearizability, and the progress of long-lived objects.

use bivalent::{
    Property::*,
    Verdict::*,
    prelude::*,
    primitives::{FetchAddOp, FetchAddSpec, QueueOp, QueueSpec, Reply, StackOp, StackSpec},
    proptest::prelude::*,
};
use test_case::test_matrix;

use crate::support::{LossyCounter, assert_says, assert_verdicts, line, trace};

const ADD: FetchAddOp = FetchAddOp::FetchAdd(1);

#[test_matrix([Engine::Explorer, Engine::Loom, Engine::Shuttle])]
fn a_lost_update_shows_its_history_and_the_steps_beneath(engine: Engine) {
    let check = Check::object::<LossyCounter>(FetchAddSpec(0))
        .scenario([vec![ADD, ADD], vec![ADD]])
        .engine(engine);
    let report = check.run();
    assert_eq!(trace(&report, Linearizability).len(), 8, "{report}");
    assert_says(&report, "fetch_add(1) returned 0, but every order of the calls makes it return 1");
    assert_says(&report, "history: thread ");
    check.replay(line(&report, Linearizability)).run().assert_violates(Linearizability);
}

#[test]
fn generated_scenarios_shrink_to_the_fewest_calls() {
    let operations =
        prop_oneof![Just(FetchAddOp::Read), (1..100_i64).prop_map(FetchAddOp::FetchAdd)];
    let check = Check::object::<LossyCounter>(FetchAddSpec(0))
        .strategy(operations)
        .engine(Engine::Explorer);
    let report = check.run();
    assert_says(&report, "calls [fetch_add(1)], [fetch_add(1)]");
    assert_says(
        &check.replay(line(&report, Linearizability)).run(),
        "replayed a saved counterexample",
    );
}

/// A queue for one enqueuer and one dequeuer.
struct Ring {
    items: Supply<Register<u8>>,
    head: Register<usize>,
    tail: Register<usize>,
}

impl Linearizable for Ring {
    type Spec = QueueSpec<u8>;

    fn new(_: Setup, _: QueueSpec<u8>) -> Self {
        Self {
            items: Supply::new(|_| Register::new(0)),
            head: Register::new(0),
            tail: Register::new(0),
        }
    }

    fn apply(&self, _: usize, op: QueueOp<u8>) -> Reply<Option<u8>> {
        let tail = self.tail.read();
        if let QueueOp::Enqueue(item) = op {
            self.items[tail].write(item);
            self.tail.write(tail + 1);
            return Reply::Done;
        }
        let head = self.head.read();
        Reply::Value((head < tail).then(|| {
            self.head.write(head + 1);
            self.items[head].read()
        }))
    }
}

#[test]
fn roles_keep_each_thread_to_its_own_operations() {
    let check = Check::object::<Ring>(QueueSpec([].into()))
        .samples(8)
        .role(0, any::<u8>().prop_map(QueueOp::Enqueue));
    let apart = check.clone().role(1, Just(QueueOp::Dequeue)).run();
    apart.assert_passed();
    assert_verdicts(
        &apart,
        &[(Linearizability, Unrefuted), (WaitFreedom, Unrefuted), (Consistency, NotChecked)],
    );
    let two_dequeuers = check.role(1, Just(QueueOp::Dequeue)).role(2, Just(QueueOp::Dequeue));
    two_dequeuers.engine(Engine::Explorer).run().assert_violates(Linearizability);
}

/// A bag from which `take` removes any item.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Bag(Vec<u8>);

impl Sequential for Bag {
    type Op = ();
    type Ret = Option<u8>;

    fn apply(&mut self, (): ()) -> Option<u8> {
        (!self.0.is_empty()).then(|| self.0.remove(choose(self.0.len())))
    }
}

struct BagOfStack<const PEEKS: bool>(Stack<u8>);

impl<const PEEKS: bool> Linearizable for BagOfStack<PEEKS> {
    type Spec = Bag;

    fn new(_: Setup, initial: Bag) -> Self {
        Self(Stack::new(initial.0))
    }

    fn apply(&self, _: usize, (): ()) -> Option<u8> {
        let top = self.0.pop();
        top.iter().filter(|_| PEEKS).for_each(|&item| self.0.push(item));
        top
    }
}

#[test]
fn a_nondeterministic_specification_allows_each_of_its_outcomes() {
    let takes = || [vec![(), ()], vec![()]];
    let report = Check::object::<BagOfStack<false>>(Bag(vec![1, 2])).scenario(takes()).run();
    assert_verdicts(&report, &[(Linearizability, Proved), (WaitFreedom, Proved)]);
    Check::object::<BagOfStack<true>>(Bag(vec![1, 2]))
        .scenario(takes())
        .run()
        .assert_violates(Linearizability);
}

/// The top node of a Treiber stack, and how often the top has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Top {
    node: Option<usize>,
    version: u32,
}

/// A Treiber stack whose items are the indices of its nodes, so a popped node can come back.
/// Without `TAGGED`, the version stays 0.
struct Treiber<const TAGGED: bool> {
    top: CasRegister<Top>,
    next: Vec<Register<Option<usize>>>,
}

impl<const TAGGED: bool> Linearizable for Treiber<TAGGED> {
    type Spec = StackSpec<usize>;

    fn new(_: Setup, StackSpec(items): StackSpec<usize>) -> Self {
        let next = Register::array(4, None);
        items.windows(2).for_each(|pair| next[pair[1]].write(Some(pair[0])));
        Self { top: CasRegister::new(Top { node: items.last().copied(), version: 0 }), next }
    }

    fn apply(&self, _: usize, op: StackOp<usize>) -> Reply<Option<usize>> {
        repeat((), |()| {
            let top = self.top.read();
            let (node, reply) = match (&op, top.node) {
                (&StackOp::Push(node), below) => {
                    self.next[node].write(below);
                    (Some(node), Reply::Done)
                }
                (StackOp::Pop, Some(node)) => (self.next[node].read(), Reply::Value(Some(node))),
                (StackOp::Pop, None) => return Break(Reply::Value(None)),
            };
            let new = Top { node, version: top.version + u32::from(TAGGED) };
            if self.top.compare_and_set(top, new) { Break(reply) } else { Continue(()) }
        })
    }
}

/// Thread 1 pops at least node 2 or 1, and pushes its own node 0 or 3, so no node is on the stack twice.
fn aba<const TAGGED: bool>() -> Check<StackOp<usize>> {
    let (pop, push) = (StackOp::Pop, StackOp::Push);
    let rival = vec![pop.clone(), pop.clone(), push(2), pop.clone(), pop.clone()];
    Check::object::<Treiber<TAGGED>>(StackSpec(vec![1, 2])).scenario([vec![pop], rival])
}

#[test]
fn a_treiber_stack_is_linearizable_and_its_aba_variant_is_not() {
    assert_verdicts(&aba::<true>().run(), &[(Linearizability, Proved), (LockFreedom, Proved)]);
    for engine in [Engine::Explorer, Engine::Loom] {
        aba::<false>().engine(engine).run().assert_violates(Linearizability);
    }
}

#[test]
fn a_treiber_stack_is_lock_free_but_not_wait_free() {
    let calls = || [vec![StackOp::Push(0), StackOp::Pop], vec![StackOp::Push(1), StackOp::Pop]];
    let check = Check::object::<Treiber<true>>(StackSpec(vec![]))
        .scenario(calls())
        .rivals_keep_calling(true);
    let report = check.run();
    assert_verdicts(
        &report,
        &[(Linearizability, Proved), (WaitFreedom, Violated), (LockFreedom, Unrefuted)],
    );
    assert_eq!(report.progress(), Some(Progress::LockFree));
    check.clone().engine(Engine::Shuttle).run().assert_violates(WaitFreedom);
    check.clone().replay(line(&report, WaitFreedom)).run().assert_violates(WaitFreedom);
    check.claim(Progress::LockFree).run().assert_passed();
}

/// A bit that is toggled by a retry loop. Its states are finite, so starvation is a real cycle.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Bit(bool);

impl Sequential for Bit {
    type Op = ();
    type Ret = bool;

    fn apply(&mut self, (): ()) -> bool {
        self.0 ^= true;
        self.0
    }
}

struct CasToggle(CasRegister<bool>);

impl Linearizable for CasToggle {
    type Spec = Bit;

    fn new(_: Setup, initial: Bit) -> Self {
        Self(CasRegister::new(initial.0))
    }

    fn apply(&self, _: usize, (): ()) -> bool {
        repeat((), |()| {
            let old = self.0.read();
            if self.0.compare_and_set(old, !old) { Break(!old) } else { Continue(()) }
        })
    }
}

#[test]
fn with_finitely_many_states_lock_freedom_and_starvation_are_both_proved() {
    let check = Check::object::<CasToggle>(Bit(false)).scenario([vec![()], vec![()]]);
    assert_eq!(check.run().max_steps(), Some(4));
    let report = check.rivals_keep_calling(true).run();
    assert_verdicts(
        &report,
        &[(Linearizability, Proved), (WaitFreedom, Violated), (LockFreedom, Proved)],
    );
    assert_says(&report, "never returns, while other calls keep returning");
}

/// A specification that every history satisfies.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Silent;

impl Sequential for Silent {
    type Op = bool;
    type Ret = ();

    fn apply(&mut self, _: bool) {}
}

/// `true` counts. `false` goes round again only if the count grew by 0, 2 and 1 between its four
/// reads, so the rival must follow an uneven rhythm.
struct Picky(FetchAdd);

impl Linearizable for Picky {
    type Spec = Silent;

    fn new(_: Setup, _: Silent) -> Self {
        Self(FetchAdd::new(0))
    }

    fn apply(&self, _: usize, counts: bool) {
        if counts {
            self.0.fetch_add(1);
            return;
        }
        let gaps = |seen: [i64; 4]| [1, 2, 3].map(|at| seen[at] - seen[at - 1]);
        while gaps(std::array::from_fn(|_| self.0.read())) == [0, 2, 1] {}
    }
}

#[test]
fn starvation_that_needs_an_uneven_rhythm_is_found() {
    let check = Check::object::<Picky>(Silent).scenario([vec![false], vec![true]]);
    check.rivals_keep_calling(true).engine(Engine::Explorer).run().assert_violates(WaitFreedom);
}
