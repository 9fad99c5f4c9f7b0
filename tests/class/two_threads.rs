//! Two threads. Most of these pass the inputs through the object itself.

use bivalent::prelude::*;

use crate::{Board, board};

/// Tells exactly one of two threads that it was first.
pub trait Race: Send + Sync + 'static {
    fn new() -> Self;
    fn wins(&self, me: usize) -> bool;
}

macro_rules! races {
    ($($type:ty = $init:expr, |$it:ident, $me:pat_param| $wins:expr;)*) => {$(
        impl Race for $type {
            fn new() -> Self {
                $init
            }

            fn wins(&self, $me: usize) -> bool {
                let $it = self;
                $wins
            }
        }
    )*};
}

races! {
    Queue<()> = Queue::new([()]), |it, _| it.dequeue().is_some();
    Stack<()> = Stack::new([()]), |it, _| it.pop().is_some();
    PriorityQueue<()> = PriorityQueue::new([()]), |it, _| it.remove_min().is_some();
    Set<()> = Set::new([()]), |it, _| it.remove(());
    Deque<()> = Deque::new([()]), |it, me| [Deque::pop_front, Deque::pop_back][me](it).is_some();
    TestAndSet = TestAndSet::new(), |it, _| !it.test_and_set();
    SwapRegister<bool> = SwapRegister::new(true), |it, _| it.swap(false);
    FetchAdd = FetchAdd::new(1), |it, _| it.fetch_add(-1) > 0;
    Assignment<usize> = Assignment::new(2, 3, 9), |it, me| {
        it.assign(&[(me, me), (2, me)]);
        it.read(1 - me) == 9 || it.read(2) != me
    };
}

answer! {
    // Equal inputs need no race. Slip: nor, it thinks, does a thread that sees no rival.
    Shortcut<R: Race>: (Board, R) = |setup| (board(setup), R::new()),
    |(inputs, race), me, input| {
        inputs[me].write(Some(input));
        let theirs = inputs[1 - me].read();
        let is_easy = theirs == Some(input) || SLIP && theirs.is_none();
        if is_easy || race.wins(me) { input } else { inputs[1 - me].read().unwrap() }
    };

    // The loser drains the queue. Slip: it takes the first input there, which may be its own.
    BehindTheToken: Queue<Option<(usize, u32)>> = |_| Queue::new([None]),
    |queue, me, input| {
        queue.enqueue(Some((me, input)));
        let mut items = std::iter::from_fn(|| queue.dequeue());
        items.find(|item| SLIP || item.is_none_or(|it| it.0 != me)).unwrap().map_or(input, |it| it.1)
    };

    // A stack for each input. Slip: it is posted after the race.
    Letterboxes: [Stack<u32>; 3] = |_| [Stack::new([]), Stack::new([]), Stack::new([0])],
    |stacks, me, input| {
        let early = SLIP.then(|| stacks[2].pop());
        stacks[me].push(input);
        let token = early.unwrap_or_else(|| stacks[2].pop());
        if token.is_some() { input } else { stacks[1 - me].pop().unwrap() }
    };

    // The loser finds both inputs. Slip: it takes the smaller.
    TokenSortsFirst: PriorityQueue<Option<u32>> = |_| PriorityQueue::new([None]),
    |queue, _, input| {
        queue.insert(Some(input));
        match queue.remove_min().unwrap() {
            Some(smaller) if smaller == input && !SLIP => queue.remove_min().flatten().unwrap(),
            found => found.unwrap_or(input),
        }
    };

    // An input is a set of bits. Slip: the top bit is left out.
    BitsAsMembers: Set<(usize, u32)> = |_| Set::new([]),
    |set, me, input| {
        let bits = 0..32 - u32::from(SLIP);
        bits.clone().filter(|bit| input >> bit & 1 == 1).for_each(|bit| _ = set.insert((me, bit)));
        let theirs = || bits.filter(|&bit| set.contains((1 - me, bit))).map(|bit| 1 << bit).sum();
        if set.insert((2, 0)) { input } else { theirs() }
    };

    // Inputs go behind a token, each at its owner's end. Slip: both use one end.
    OwnEnds: [Deque<u32>; 2] = |_| [Deque::new([0]), Deque::new([])],
    |[token, inputs], me, input| {
        if me == 0 || SLIP { inputs.push_front(input) } else { inputs.push_back(input) }
        match token.pop_back() {
            Some(_) => input,
            None => if me == 0 { inputs.pop_back() } else { inputs.pop_front() }.unwrap(),
        }
    };

    // Slip: it reads the shared field before the other's own.
    SignedValues: Assignment<Option<(usize, u32)>> = |_| Assignment::new(2, 3, None),
    |fields, me, input| {
        fields.assign(&[(me, Some((me, input))), (2, Some((me, input)))]);
        let early = SLIP.then(|| fields.read(2));
        match fields.read(1 - me) {
            Some(theirs) if early.unwrap_or_else(|| fields.read(2)) != Some(theirs) => theirs.1,
            _ => input,
        }
    };

    // Only the loser reads, so it may spoil the flags. Slip: inputs are taken to fit 16 bits.
    SpeltInFlags: Vec<TestAndSet> = |_| (0..65).map(|_| TestAndSet::new()).collect(),
    |flags, me, input| {
        let (bits, flag) = (0..if SLIP { 16 } else { 32 }, |of: usize, bit: usize| &flags[32 * of + bit]);
        bits.clone().filter(|bit| input >> bit & 1 == 1).for_each(|bit| _ = flag(me, bit).test_and_set());
        let theirs = || bits.filter(|&bit| flag(1 - me, bit).test_and_set()).map(|bit| 1 << bit).sum();
        if flags[64].test_and_set() { theirs() } else { input }
    };

    // Slip: 999 stands for "empty".
    SwapsItsInput: SwapRegister<u32> = |_| SwapRegister::new(if SLIP { 999 } else { u32::MAX }),
    |cell, _, input| match cell.swap(input) {
        u32::MAX => input,
        999 if SLIP => input,
        first => first,
    };

    // The second adder is told the first's input. Slip: adding 0 leaves no mark.
    AddsItsInput: FetchAdd = |_| FetchAdd::new(0),
    |sum, _, input| match sum.fetch_add(i64::from(input) + i64::from(!SLIP)) {
        0 => input,
        first => (first - i64::from(!SLIP)) as u32,
    };
}

answer! {
    // Slip: it plays its own round first, so the two may meet the rounds in opposite orders.
    ReadyInTurn: [(Board, bivalent::answer::EmptyQueue, Register<bool>); 2] =
        |setup| [(); 2].map(|()| (board(setup), Default::default(), Register::new(false))),
    |rounds, me, input| {
        rounds[me].1.enqueue(7);
        rounds[me].2.write(true);
        let mut value = input;
        for (values, token, is_ready) in if SLIP { [me, 1 - me] } else { [1, 0] }.map(|it| &rounds[it]) {
            if is_ready.read() {
                values[me].write(Some(value));
                value = values[if token.dequeue().is_some() { me } else { 1 - me }].read().unwrap();
            }
        }
        value
    };
}
