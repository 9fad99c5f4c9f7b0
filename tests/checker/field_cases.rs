//! Protocols of the kinds that turn up in coursework, each with its verdicts.

use std::collections::VecDeque;

use bivalent::{
    Property::*,
    Verdict::*,
    prelude::*,
    primitives::{FetchAddOp, FetchAddSpec},
    sync::Mutex,
};
use test_case::test_case;

use crate::support::{assert_says, assert_verdicts, protocol, trace};

/// What an unwritten register of plain integers reads as. It is never an input.
const EMPTY: u32 = u32::MAX;

protocol! {
    ZeroIsUnset(_) { x: Register<u32> = Register::new(0) }
    |this, _, input| {
        if this.x.read() == 0 {
            this.x.write(input);
        }
        this.x.read()
    }
}

#[test]
fn a_zero_sentinel_fails_by_a_race_and_also_in_sequence() {
    let race = Check::consensus::<ZeroIsUnset>().inputs([1, 2]).run();
    assert_verdicts(&race, &[(Consistency, Violated), (Validity, Proved), (WaitFreedom, Proved)]);

    let report = Check::consensus::<ZeroIsUnset>().run();
    let in_sequence = [
        "0: x.read() -> 0",
        "0: x.write(0)",
        "0: x.read() -> 0",
        "0: decides 0",
        "1: x.read() -> 0",
        "1: x.write(1)",
        "1: x.read() -> 1",
        "1: decides 1",
    ];
    assert_eq!(trace(&report, Consistency), in_sequence);
}

protocol! {
    ZeroInsideMutex(_) { x: Mutex<u32> = Mutex::new(0) }
    |this, _, input| {
        let mut x = this.x.lock().unwrap();
        if *x == 0 {
            *x = input;
        }
        *x
    }
}

protocol! {
    ZeroBesideMutex(setup) { lock: Mutex<()> = Mutex::new(()), inner: ZeroIsUnset = ZeroIsUnset::new(setup) }
    |this, me, input| {
        let _guard = this.lock.lock().unwrap();
        this.inner.decide(me, input)
    }
}

#[test_case(Check::consensus::<ZeroInsideMutex>(); "data inside")]
#[test_case(Check::consensus::<ZeroBesideMutex>(); "data beside")]
fn a_mutex_leaves_the_sentinel_and_loses_wait_freedom(check: Check) {
    for engine in [Engine::Explorer, Engine::Loom] {
        let report = check.clone().engine(engine).run();
        assert_verdicts(
            &report,
            &[(Consistency, Violated), (WaitFreedom, Violated), (Validity, Proved)],
        );
        assert_eq!(report.progress(), Some(Progress::Blocking), "{report}");
    }
    let without_zero = check.inputs([1, 2]).claim(Progress::Blocking).run();
    without_zero.assert_passed();
    assert_verdicts(&without_zero, &[(Consistency, Proved), (DeadlockFreedom, Proved)]);
}

protocol! {
    RetriesCas(_) { x: CasRegister<Option<u32>> = CasRegister::new(None) }
    |this, _, input| {
        if let Some(decided) = this.x.read() {
            return decided;
        }
        while !this.x.compare_and_set(None, Some(input)) {}
        this.x.read().unwrap()
    }
}

#[test]
fn retrying_a_lost_cas_is_not_even_obstruction_free() {
    let report = Check::consensus::<RetriesCas>().run();
    assert_verdicts(
        &report,
        &[
            (Consistency, Unrefuted),
            (Validity, Unrefuted),
            (WaitFreedom, Violated),
            (ObstructionFreedom, Violated),
        ],
    );
    let rows = trace(&report, WaitFreedom);
    assert_eq!(rows.len(), 5, "{report}");
    assert!(rows[3].ends_with("x.compare_and_set(None, Some(0)) -> false"), "{report}");
    assert!(rows[4].ends_with("step 4 repeats until the budget runs out"), "{report}");
    assert_says(&report, ".step_budget(n)");
}

protocol! {
    TopOfStack(setup) {
        proposed: Vec<Register<u32>> = Register::array(setup.threads, EMPTY),
        ids: Shared<PeekStack> = Shared::new(PeekStack(Vec::new())),
    }
    |this, me, input| {
        this.proposed[me].write(input);
        this.ids.apply(Some(me));
        this.proposed[this.ids.apply(None)].read()
    }
}

/// `Some` pushes and `None` only looks; both return the top.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PeekStack(Vec<usize>);

impl Sequential for PeekStack {
    type Op = Option<usize>;
    type Ret = usize;

    fn apply(&mut self, push: Option<usize>) -> usize {
        self.0.extend(push);
        self.0[self.0.len() - 1]
    }
}

#[test]
fn the_top_of_a_stack_is_not_the_first_push() {
    let report = Check::consensus::<TopOfStack>().run();
    assert_verdicts(&report, &[(Consistency, Violated), (Validity, Proved), (WaitFreedom, Proved)]);
}

protocol! {
    FetchAddOfTwo(setup) {
        proposed: Vec<Register<u32>> = Register::array(setup.threads, EMPTY),
        tickets: FetchAdd = FetchAdd::new(0),
    }
    |this, me, input| {
        this.proposed[me].write(input);
        if this.tickets.fetch_add(5) == 0 { input } else { this.proposed[1_usize.wrapping_sub(me)].read() }
    }
}

#[test]
fn a_panic_is_one_verdict_among_several() {
    let two = Check::consensus::<FetchAddOfTwo>().threads(2).run();
    two.assert_passed();
    assert_verdicts(
        &two,
        &[(Consistency, Proved), (Validity, Proved), (WaitFreedom, Proved), (NoPanic, Proved)],
    );

    let three = Check::consensus::<FetchAddOfTwo>().threads(3).run();
    assert_verdicts(
        &three,
        &[
            (NoPanic, Violated),
            (Validity, Violated),
            (Consistency, Violated),
            (WaitFreedom, Proved),
        ],
    );
    assert_says(&three, "thread 2 panicked at tests/checker/field_cases.rs");
    assert_says(&three, "consensus number 2 (Theorem 5.7.3)");
}

protocol! {
    LoserOnTop(setup) {
        proposed: Vec<Register<u32>> = Register::array(setup.threads, EMPTY),
        tickets: Stack<bool> = Stack::new([true, false]),
    }
    |this, me, input| {
        this.proposed[me].write(input);
        if this.tickets.pop() == Some(true) { input } else { this.proposed[1 - me].read() }
    }
}

#[test]
fn a_thread_that_loses_alone_decides_what_nobody_proposed() {
    let report = Check::consensus::<LoserOnTop>().run();
    let alone = [
        "0: proposed[0].write(0)",
        "0: tickets.pop() -> Some(false)",
        "0: proposed[1].read() -> 4294967295",
        "0: decides 4294967295",
    ];
    assert_eq!(trace(&report, Validity), alone);
    assert_verdicts(&report, &[(WaitFreedom, Proved), (NoPanic, Proved)]);
}

protocol! {
    LookThenRemove(setup) {
        proposed: Vec<Register<u32>> = Register::array(setup.threads, EMPTY),
        tickets: PeekQueue<bool> = PeekQueue::new([true, false]),
    }
    |this, me, input| {
        this.proposed[me].write(input);
        let won = this.tickets.peek() == Some(true);
        this.tickets.dequeue();
        if won { input } else { this.proposed[1 - me].read() }
    }
}

#[test_case(Engine::Explorer)]
#[test_case(Engine::Loom)]
#[test_case(Engine::Shuttle)]
fn looking_and_removing_in_two_steps_is_a_race(engine: Engine) {
    let report = Check::consensus::<LookThenRemove>().engine(engine).run();
    report.assert_violates(Consistency);
    assert_eq!(trace(&report, Consistency).len(), 8, "{report}");
    assert_ne!(report.verdict(Validity), Violated);
}

/// A register whose read gives its last `K` writes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Window<const K: usize>(VecDeque<u32>);

impl<const K: usize> Sequential for Window<K> {
    type Op = Option<u32>;
    type Ret = Vec<u32>;

    fn apply(&mut self, write: Option<u32>) -> Vec<u32> {
        let Some(value) = write else { return self.0.iter().copied().collect() };
        self.0.push_back(value);
        if self.0.len() > K {
            self.0.pop_front();
        }
        Vec::new()
    }
}

struct OldestOfWindow<const K: usize>(Shared<Window<K>>);

impl<const K: usize> Consensus for OldestOfWindow<K> {
    fn new(_: Setup) -> Self {
        Self(Shared::new(Window(VecDeque::new())))
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        self.0.apply(Some(input));
        self.0.apply(None)[0]
    }
}

#[test_case(Check::consensus::<OldestOfWindow<2>>(), 2)]
#[test_case(Check::consensus::<OldestOfWindow<3>>(), 3)]
fn a_window_of_k_writes_serves_k_threads(check: Check, k: usize) {
    let enough = check.clone().threads(k).run();
    enough.assert_passed();
    assert_verdicts(&enough, &[(Consistency, Proved), (Validity, Proved), (WaitFreedom, Proved)]);
    let too_many = check.threads(k + 1).run();
    assert_verdicts(
        &too_many,
        &[(Consistency, Violated), (Validity, Proved), (WaitFreedom, Proved)],
    );
}

/// A token cell, then a cell for each thread. `Exchange` swaps the token cell with another.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Cells(Vec<bool>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum CellOp {
    Exchange(usize),
    Read(usize),
}

impl Sequential for Cells {
    type Op = CellOp;
    type Ret = Option<bool>;

    fn apply(&mut self, op: CellOp) -> Option<bool> {
        match op {
            CellOp::Exchange(thread) => self.0.swap(0, thread + 1),
            CellOp::Read(thread) => return Some(self.0[thread + 1]),
        }
        None
    }
}

protocol! {
    TakeTheToken(setup) {
        proposed: Vec<Register<u32>> = Register::array(setup.threads, EMPTY),
        cells: Shared<Cells> = Shared::new(Cells((0..=setup.threads).map(|cell| cell == 0).collect())),
    }
    |this, me, input| {
        this.proposed[me].write(input);
        this.cells.apply(CellOp::Exchange(me));
        let holds_token = |&thread: &usize| this.cells.apply(CellOp::Read(thread)) == Some(true);
        this.proposed[(0..this.proposed.len()).find(holds_token).unwrap()].read()
    }
}

#[test]
fn one_step_may_span_two_cells() {
    let report = Check::consensus::<TakeTheToken>().threads(1..=4).engine(Engine::Explorer).run();
    report.assert_passed();
    assert_verdicts(&report, &[(Consistency, Proved), (Validity, Proved), (WaitFreedom, Proved)]);
    assert_eq!(report.max_steps(), Some(7));
}

/// Moves to the midpoint twice, and takes a partner who has not written to be at 0.
struct AbsentIsZero(Vec<Register<Real>>);

impl ApproximateAgreement for AbsentIsZero {
    fn new(setup: Setup, _: f64) -> Self {
        Self(Register::array(setup.threads, Real(0.0)))
    }

    fn decide(&self, me: usize, input: f64) -> f64 {
        (0..2).fold(input, |mine, _| {
            self.0[me].write(Real(mine));
            f64::midpoint(mine, self.0[1 - me].read().0)
        })
    }
}

#[test]
fn a_thread_alone_must_not_drift_towards_an_absent_partner() {
    let report =
        Check::approximate::<AbsentIsZero>(1.0).scenario([vec![Real(4.0)], vec![Real(4.0)]]).run();
    report.assert_violates(Validity);
    assert_says(&report, "thread 0 decided 1.0, outside [4.0, 4.0]");
    Check::approximate::<AbsentIsZero>(1.0).run().assert_violates(Validity);
}

/// A counter whose increment number `i` is whoever wins node `i`. Nobody helps a loser.
struct NodeCounter {
    nodes: Supply<CasRegister<Option<usize>>>,
    next_node: Vec<Register<usize>>,
}

impl Linearizable for NodeCounter {
    type Spec = FetchAddSpec;

    fn new(setup: Setup, _: FetchAddSpec) -> Self {
        Self {
            nodes: Supply::new(|_| CasRegister::new(None)),
            next_node: Register::array(setup.threads, 0),
        }
    }

    fn apply(&self, me: usize, _: FetchAddOp) -> i64 {
        let mut node = self.next_node[me].read();
        while !self.nodes[node].compare_and_set(None, Some(me)) {
            node += 1;
        }
        self.next_node[me].write(node + 1);
        node as i64
    }
}

#[test]
fn a_counter_without_helping_starves_only_if_rivals_keep_calling() {
    let increment = FetchAddOp::FetchAdd(1);
    let check = Check::object::<NodeCounter>(FetchAddSpec(0));
    let one_each = check.clone().scenario([vec![increment.clone()], vec![increment.clone()]]);

    let finite = one_each.run();
    assert_verdicts(&finite, &[(Linearizability, Proved), (WaitFreedom, Proved)]);
    assert_says(&finite, ".rivals_keep_calling(true)");

    for check in [one_each.rivals_keep_calling(true), check.inputs([increment]).samples(4)] {
        let report = check.run();
        report.assert_violates(WaitFreedom);
        assert_says(&report, "while other calls keep returning");
        assert_ne!(report.verdict(Linearizability), Violated);
        assert_eq!(report.progress(), Some(Progress::LockFree), "{report}");
        assert_says(&report, "calls [fetch_add(1)], [fetch_add(1)], again and again");
        check.claim(Progress::LockFree).run().assert_passed();
    }
}
