//! Consensus from objects whose consensus number is 2.

use super::entry;
use crate::{
    Kind,
    chapter::answer::EmptyQueue,
    chapter::catalogue::{
        Entry,
        Role::{Exercise, Reference},
        allowance::{Amount::Just, any, one},
    },
};

#[inline]
pub(super) fn entries() -> Vec<Entry> {
    vec![
        entry(Exercise, "queue", "Fig. 5.7", code!(QueueConsensus, "consensus/queue.rs"))
            .text(
                "consensus from a FIFO queue",
                "Solve wait-free consensus for {threads} with FIFO queues, which have `enqueue` \
                 and `dequeue` but no way to look at an item. A queue may start with items in it.",
            )
            .using([any(Kind::Queue)])
            .for_threads(2),
        Entry {
            allowed: "Register, answer::EmptyQueue",
            ..entry(
                Exercise,
                "empty-queues",
                "§5.4",
                code!(EmptyQueues, "consensus/empty_queues.rs"),
            )
            .text(
                "consensus from queues that start empty",
                "Solve wait-free consensus for {threads} with FIFO queues that are empty when \
                     the threads start: `bivalent::answer::EmptyQueue` takes no item in `new`.",
            )
            .using([any(EmptyQueue::kind())])
            .for_threads(2)
        },
        entry(Exercise, "stack", "Ex. 5.7", code!(StackConsensus, "consensus/stack.rs"))
            .answer(53)
            .text(
                "consensus from a stack",
                "Solve wait-free consensus for {threads} with stacks, which have `push` and \
                 `pop`. A stack may start with items on it.",
            )
            .using([any(Kind::Stack)])
            .for_threads(2),
        entry(
            Exercise,
            "priority-queue",
            "§5.4",
            code!(PriorityQueueConsensus, "consensus/priority_queue.rs"),
        )
        .text(
            "consensus from a priority queue",
            "Solve wait-free consensus for {threads} with priority queues, which have \
             `insert` and `remove_min`.",
        )
        .using([any(Kind::PriorityQueue)])
        .for_threads(2),
        entry(Exercise, "set", "§5.4", code!(SetConsensus, "consensus/set.rs"))
            .text(
                "consensus from a set",
                "Solve wait-free consensus for {threads} with sets, whose `insert` and `remove` \
                 say whether they changed anything.",
            )
            .using([any(Kind::Set)])
            .for_threads(2),
        entry(Exercise, "deque", "§5.4", code!(DequeConsensus, "consensus/deque.rs"))
            .text(
                "consensus from a double-ended queue",
                "Solve wait-free consensus for {threads} with double-ended queues, which can be \
                 pushed and popped at the front and at the back.",
            )
            .using([any(Kind::Deque)])
            .for_threads(2),
        entry(Exercise, "assign23", "Fig. 5.11", code!(Assign23Consensus, "consensus/assign23.rs"))
            .text(
                "consensus from (2,3)-assignment",
                "Solve wait-free consensus for {threads} with an object of three fields, \
                 `Assignment::new({capacity}, 3, value)`. One step writes any {capacity} fields, \
                 or reads one.",
            )
            .using([one(Kind::Assignment).of_capacity(Just(2))])
            .for_threads(2),
        entry(Reference, "rmw", "Fig. 5.14", code!(RmwConsensus))
            .text(
                "consensus from any non-trivial RMW",
                "Any read-modify-write register whose function changes some value solves \
                 consensus for two threads. The check uses bitwise complement.",
            )
            .described_as_using("Register, a read-modify-write register")
            .for_threads(2),
        entry(
            Exercise,
            "test-and-set",
            "Fig. 5.14",
            code!(TestAndSetConsensus, "consensus/test_and_set.rs"),
        )
        .text(
            "consensus from test-and-set",
            "Solve wait-free consensus for {threads} with `test_and_set`, which sets a bit \
             and returns its old value.",
        )
        .using([any(Kind::TestAndSet)])
        .for_threads(2),
        entry(Exercise, "swap", "Fig. 5.14", code!(SwapConsensus, "consensus/swap.rs"))
            .text(
                "consensus from swap",
                "Solve wait-free consensus for {threads} with `swap`, which stores a value and \
                 returns the one that it replaced.",
            )
            .using([any(Kind::SwapRegister)])
            .for_threads(2),
        entry(
            Exercise,
            "fetch-add",
            "Fig. 5.14",
            code!(FetchAddConsensus, "consensus/fetch_add.rs"),
        )
        .text(
            "consensus from fetch-and-add",
            "Solve wait-free consensus for {threads} with `fetch_add`, which adds to a \
             counter and returns its old value.",
        )
        .using([any(Kind::FetchAdd)])
        .for_threads(2),
    ]
}
