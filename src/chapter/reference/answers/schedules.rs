use bivalent::{
    answer::{Turn::*, *},
    primitives::{AssignmentOp, JournalOp, NewCasOp},
};

/// Threads 1 and 3 find the slot empty, and each write is read by another thread.
pub struct BothRead;

impl Counterexample for BothRead {
    fn schedule() -> Schedule {
        Schedule::inputs(10..14).then([1, 3, 1, 2, 3, 0])
    }
}

/// Thread 3 wins. Threads 1 and 2 take each other for the winner, before thread 0 announces.
pub struct WrongGuess;

impl Counterexample for WrongGuess {
    fn schedule() -> Schedule {
        Schedule::inputs(10..14).then([3, 3, 1, 2, 1, 1, 1, 2, 2, 2, 0, 0, 0])
    }
}

/// The loser reads before the winner has announced.
pub struct EarlyRead;

impl Counterexample for EarlyRead {
    fn schedule() -> Schedule {
        Schedule::inputs([1, 0]).then([0, 1, 1, 1, 0])
    }
}

/// The slow thread advances three times for each advance of the fast one.
pub struct NeckAndNeck;

impl Counterexample for NeckAndNeck {
    fn schedule() -> Schedule {
        Schedule::inputs([0, 1]).then([0, 1]).for_ever([1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 1, 1])
    }
}

/// Each thread is held when it is about to adopt the other's preference. Then both do.
pub struct Trade;

impl Counterexample for Trade {
    fn schedule() -> Schedule {
        Schedule::inputs([0, 1]).for_ever([Step(0), Step(1), UntilWrite(0), UntilWrite(1)])
    }
}

/// Thread 0 reserves the first slot, and fills it only after thread 1 has decided.
pub struct LateSlot;

impl Counterexample for LateSlot {
    fn schedule() -> Schedule {
        Schedule::inputs([0, 1]).then([0]).then([1; 6]).then([0; 5])
    }
}

/// Thread 1 follows thread 0, which has yet to meet thread 2. Thread 2 beats both.
pub struct BeatenVictor;

impl Counterexample for BeatenVictor {
    fn schedule() -> Schedule {
        Schedule::inputs([0, 0, 1]).then([2, 2, 2, 0, 0]).then([1; 5]).then([0; 4])
    }
}

/// Thread 2 wins. Threads 3 and 0 call too late, learn nothing, and guess thread 1.
pub struct ThirdCall;

impl Counterexample for ThirdCall {
    fn schedule() -> Schedule {
        Schedule::inputs(10..14).then([2, 2, 1, 1, 3, 3, 3, 3, 0, 0, 0])
    }
}

/// The even and the odd threads each follow whichever of them comes first.
pub struct FirstOfEachGroup;

impl Counterexample for FirstOfEachGroup {
    fn schedule() -> Schedule {
        Schedule::inputs(10..16).then([2, 5, 0, 1, 3, 4])
    }
}

/// Threads 1 and 3 receive before thread 0 has sent.
pub struct LateSender;

impl Counterexample for LateSender {
    fn schedule() -> Schedule {
        Schedule::inputs(10..14).then([1, 3, 1, 1, 3, 3, 0, 0, 2, 2])
    }
}

/// Threads 0 and 1 peek only after the next thread has pushed.
pub struct Covered;

impl Counterexample for Covered {
    fn schedule() -> Schedule {
        Schedule::inputs(10..14).then([0, 1, 0, 2, 1, 2, 3, 3])
    }
}

/// Threads 0 and 1 have the same input, so their shared field does not order them.
pub struct EqualInputs;

impl Counterexample for EqualInputs {
    fn schedule() -> Schedule {
        Schedule::inputs([10, 10, 11, 12])
            .then([1])
            .then([3; 5])
            .then([0; 6])
            .then([1; 5])
            .then([2; 7])
    }
}

/// The expected value arrives between a failed compare-and-set and the read after it.
pub struct LateArrival;

impl Counterexample for LateArrival {
    fn schedule() -> Schedule {
        use NewCasOp::{CompareAndSet, Read};
        let calls = [vec![CompareAndSet(1_u32, 2), Read], vec![CompareAndSet(0, 1)]];
        Schedule::calls(calls).then([0, 0, 1, 1, 1]).then([0; 5])
    }
}

/// Both fields are read between their two updates.
pub struct TornRead;

impl Counterexample for TornRead {
    fn schedule() -> Schedule {
        use AssignmentOp::{Assign, Read};
        let calls = [vec![Assign(vec![(0, 1_u32), (1, 1)])], vec![Read(0), Read(1)]];
        Schedule::calls(calls).then([0; 4]).then([1; 6])
    }
}

/// Both see each other's input, and only thread 0 sees the other's flag.
pub struct OneSeesTheFlag;

impl Counterexample for OneSeesTheFlag {
    fn schedule() -> Schedule {
        Schedule::inputs([1, 0]).then([0, 1, 1, 1, 1, 0, 0, 0])
    }
}

/// Thread 1 makes a whole call for each step of thread 0, and so wins every round.
pub struct AlwaysSecond;

impl Counterexample for AlwaysSecond {
    fn schedule() -> Schedule {
        let calls = [vec![JournalOp::Append(1)], vec![JournalOp::Append(2)]];
        Schedule::calls(calls).for_ever([0, 1, 1, 1, 1, 1])
    }
}
