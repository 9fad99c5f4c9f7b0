//! Each primitive's methods, on real atomics and real threads, against its specification.

use bivalent::{
    prelude::*,
    primitives::{
        Reply::{Done, Success, Value},
        *,
    },
};

/// Scenarios are drawn from `ops`. One thread shows the sequential behaviour; three, the races.
fn conforms<O: Linearizable>(
    initial: O::Spec,
    ops: impl IntoIterator<Item = <O::Spec as Sequential>::Op>,
) {
    let check =
        Check::object::<O>(initial).inputs(ops).engine(Engine::Threads).rivals_keep_calling(false);
    check.clone().threads(1).calls_per_thread(12).samples(20).executions(20).run().assert_passed();
    check.threads(3).calls_per_thread(3).samples(20).executions(200).run().assert_passed();
}

/// A test that wraps a primitive as an implementation of its own specification.
macro_rules! conforms {
    ($test:ident: $spec:ty = $initial:expr, $type:ty = $new:expr, $ops:expr, |$it:ident| $($op:pat => $reply:expr),*) => {
        #[test]
        fn $test() {
            struct Wrapped($type);

            impl Linearizable for Wrapped {
                type Spec = $spec;

                fn new(_: Setup, _: $spec) -> Self {
                    Self($new)
                }

                fn apply(&self, _: usize, op: <$spec as Sequential>::Op) -> <$spec as Sequential>::Ret {
                    let $it = &self.0;
                    match op {
                        $($op => $reply,)*
                    }
                }
            }

            conforms::<Wrapped>($initial, $ops);
        }
    };
}

conforms! {
    queue: QueueSpec<u8> = QueueSpec([1, 2].into()), Queue<u8> = Queue::new([1, 2]),
    [QueueOp::Enqueue(3), QueueOp::Enqueue(4), QueueOp::Dequeue, QueueOp::Dequeue],
    |it| QueueOp::Enqueue(item) => { it.enqueue(item); Done }, QueueOp::Dequeue => Value(it.dequeue())
}

conforms! {
    peek_queue: PeekQueueSpec<u8> = PeekQueueSpec([1].into()), PeekQueue<u8> = PeekQueue::new([1]),
    [PeekQueueOp::Enqueue(3), PeekQueueOp::Enqueue(4), PeekQueueOp::Dequeue, PeekQueueOp::Peek],
    |it| PeekQueueOp::Enqueue(item) => { it.enqueue(item); Done },
    PeekQueueOp::Dequeue => Value(it.dequeue()),
    PeekQueueOp::Peek => Value(it.peek())
}

conforms! {
    stack: StackSpec<u8> = StackSpec(vec![1, 2]), Stack<u8> = Stack::new([1, 2]),
    [StackOp::Push(3), StackOp::Push(4), StackOp::Pop, StackOp::Pop],
    |it| StackOp::Push(item) => { it.push(item); Done }, StackOp::Pop => Value(it.pop())
}

conforms! {
    register_of_a_word: RegisterSpec<Option<i32>> = RegisterSpec(None), Register<Option<i32>> = Register::new(None),
    [RegisterOp::Read, RegisterOp::Write(Some(-1)), RegisterOp::Write(Some(0)), RegisterOp::Write(None)],
    |it| RegisterOp::Read => Value(it.read()), RegisterOp::Write(value) => { it.write(value); Done }
}

conforms! {
    swap_behind_a_pointer: SwapRegisterSpec<&'static str> = SwapRegisterSpec(""),
    SwapRegister<&'static str> = SwapRegister::new(""),
    [SwapRegisterOp::Read, SwapRegisterOp::Swap("a"), SwapRegisterOp::Swap("b")],
    |it| SwapRegisterOp::Read => Value(it.read()), SwapRegisterOp::Swap(value) => Value(it.swap(value))
}

/// A read, and every compare-and-set between two values.
fn cas_ops<T: Copy>([a, b]: [T; 2]) -> impl Iterator<Item = CasRegisterOp<T>> {
    let pairs = [(a, a), (a, b), (b, a), (b, b)].into_iter();
    pairs.map(|(old, new)| CasRegisterOp::CompareAndSet(old, new)).chain([CasRegisterOp::Read])
}

conforms! {
    cas_behind_a_pointer: CasRegisterSpec<u128> = CasRegisterSpec(0), CasRegister<u128> = CasRegister::new(0),
    cas_ops([0, u128::MAX]),
    |it| CasRegisterOp::Read => Value(it.read()),
    CasRegisterOp::CompareAndSet(old, new) => Success(it.compare_and_set(old, new))
}

conforms! {
    trinary: CasRegisterSpec<Option<bool>> = CasRegisterSpec(None), TrinaryRegister = TrinaryRegister::new(),
    cas_ops([None, Some(false)]),
    |it| CasRegisterOp::Read => Value(it.read()),
    CasRegisterOp::CompareAndSet(old, new) => Success(it.compare_and_set(old, new))
}

conforms! {
    sticky_bit: StickyBitSpec = StickyBitSpec(None), StickyBit = StickyBit::new(),
    [StickyBitOp::Read, StickyBitOp::Write(false), StickyBitOp::Write(true)],
    |it| StickyBitOp::Read => Value(it.read()), StickyBitOp::Write(value) => { it.write(value); Done }
}

conforms! {
    test_and_set: TestAndSetSpec = TestAndSetSpec(false), TestAndSet = TestAndSet::new(),
    [TestAndSetOp::TestAndSet],
    |it| TestAndSetOp::TestAndSet => it.test_and_set()
}

conforms! {
    fetch_add: FetchAddSpec = FetchAddSpec(1), FetchAdd = FetchAdd::new(1),
    [FetchAddOp::Read, FetchAddOp::FetchAdd(-3), FetchAddOp::FetchAdd(i64::MAX)],
    |it| FetchAddOp::Read => it.read(), FetchAddOp::FetchAdd(amount) => it.fetch_add(amount)
}

conforms! {
    consensus_object: ConsensusObjectSpec<u64> = ConsensusObjectSpec(None),
    ConsensusObject<u64> = ConsensusObject::new(Setup::new(3, 3)),
    [0, 1, 2].map(ConsensusObjectOp::Decide),
    |it| ConsensusObjectOp::Decide(input) => it.decide(0, input)
}

// Every other primitive shares this one's back end, which applies the specification to a copy.
#[test]
fn assignment() {
    use AssignmentOp::{Assign, Read};
    let ops =
        [Read(0), Read(1), Read(2), Assign(vec![(0, 1), (1, 1)]), Assign(vec![(1, 2), (2, 2)])];
    conforms::<Assignment<u8>>(AssignmentSpec::new(2, 3, 0), ops);
}
