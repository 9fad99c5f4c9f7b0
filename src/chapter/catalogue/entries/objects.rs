//! Linearizable objects.

use super::entry;
use crate::{
    Kind, Progress,
    chapter::catalogue::{
        Entry,
        Role::{Exercise, Reference},
        allowance::{Amount::Just, any, at_most, one},
        size::{
            Method::{Sample, Search, Sweep},
            Sizes,
        },
        workload::{
            ASSIGN23, COUNTER, FIFO_BROADCAST, LINKED_STACK, NEW_CAS, NONEMPTY_QUEUE,
            ONE_WAY_QUEUE, SNAPSHOT, UNIVERSAL,
        },
    },
};

#[inline]
pub(super) fn entries() -> Vec<Entry> {
    vec![
        entry(Exercise, "new-cas", "Ex. 5.23", code!(NewCas, "objects/new_cas.rs"))
            .answer(69)
            .text(
                "a CAS that returns the value found",
                "Build a linearizable, wait-free register for {threads}, whose \
                 `CompareAndSet(expected, new)` returns the value that it found and not a \
                 Boolean, and whose `Read` returns the value. The same value may be stored many \
                 times. Your own registers may hold records.",
            )
            .doing(&NEW_CAS)
            .using([any(Kind::CasRegister)])
            .at(Sizes::proved(1..=3).and(Search, [2]).and(Sample, [2, 6]).and_sweep_from(2)),
        entry(
            Exercise,
            "assign23-from-cas",
            "Ex. 5.25",
            code!(Assign23FromCas, "objects/assign23_from_cas.rs"),
        )
        .answer(71)
        .text(
            "(2,3)-assignment from three CAS cells",
            "Build a linearizable, wait-free (2,3)-assignment object for {threads} from {count} \
             compare-and-set registers, which may hold records. `Assign` writes two different \
             fields at once and replies `Reply::Done`; `Read` replies `Reply::Value`.",
        )
        .doing(&ASSIGN23)
        .using([at_most(Just(3), Kind::CasRegister)])
        .for_threads(2)
        .at(Sizes::proved(2..=2).and(Search, [2]).and(Sample, [2]).and(Sweep, [2])),
        entry(Reference, "assign-from-cas", "§5.5", code!(AssignFromCas))
            .text(
                "(m,n)-assignment from CAS",
                "Wait-free multiple assignment for any number of threads, from one \
                 compare-and-set register, with helping. The check uses (2,3).",
            )
            .doing(&ASSIGN23)
            .using([one(Kind::CasRegister)])
            .at(Sizes::proved(1..=3).and(Search, [2]).and(Sample, [4])),
        entry(Reference, "assign23-locked", "Fig. 5.10", code!(Assign23Locked))
            .text(
                "(2,3)-assignment under a lock",
                "With a lock, multiple assignment is easy: linearizable, and blocking.",
            )
            .doing(&ASSIGN23)
            .using([one(Kind::Mutex)])
            .claiming(Progress::Blocking)
            .at(Sizes::proved(1..=3).and(Sample, [4])),
        entry(Reference, "swap-queue", "Fig. 5.18", code!(SwapQueue))
            .answer(68)
            .text(
                "a queue from swap and fetch-and-add",
                "A linearizable queue whose dequeue waits for an item. It is wait-free in the \
                 scenarios checked, which are finite, and in which no dequeue meets an empty \
                 queue.",
            )
            .doing(&NONEMPTY_QUEUE)
            .using([any(Kind::SwapRegister), any(Kind::FetchAdd)])
            .at(Sizes::proved(1..=3).and(Sample, [5])),
        entry(Reference, "spsc-queue", "§5.4", code!(SpscQueue))
            .text(
                "a one-way queue from registers",
                "With one enqueuer and one dequeuer, registers are enough for a wait-free queue.",
            )
            .doing(&ONE_WAY_QUEUE)
            .for_threads(2)
            .at(Sizes::proved(2..=2).and(Sample, [2])),
        entry(Exercise, "snapshot", "§5.5", code!(Snapshot, "objects/snapshot.rs"))
            .text(
                "an atomic snapshot from registers",
                "Build a linearizable, wait-free snapshot for {threads} from registers, which may \
                 hold records. It has a cell for each thread. `Update(i, value)` is called only by \
                 thread i, and `Scan` replies with all cells as they were at one instant.",
            )
            .doing(&SNAPSHOT)
            .at(Sizes::proved(1..=3).and(Search, [2]).and(Sample, [3, 4]).and(Sweep, [2, 3])),
        entry(Exercise, "counter", "§5.2", code!(Counter, "objects/counter.rs"))
            .text(
                "a counter from registers",
                "Build a linearizable, wait-free counter for {threads} from registers. `Increment` \
                 replies `Reply::Done`, and `Read` replies with the count.",
            )
            .doing(&COUNTER)
            .at(Sizes::proved(1..=3).and(Search, [2]).and(Sample, [3, 6]).and_sweep_from(2)),
        entry(Reference, "fifo-broadcast", "Ex. 5.16", code!(FifoBroadcast))
            .answer(61)
            .text(
                "type A broadcast from registers",
                "Registers are enough for a wait-free broadcast that keeps only each sender's \
                 order, so it has consensus number 1.",
            )
            .doing(&FIFO_BROADCAST)
            .at(Sizes::proved(1..=3).and(Sample, [4])),
        entry(Exercise, "universal", "Herlihy 1991", code!(Universal, "objects/universal.rs"))
            .text(
                "any object from consensus",
                "Build any `Sequential` object, linearizable and wait-free, for {threads}, from \
                 consensus objects: `Supply::new(move |_| ConsensusObject::new(setup))` is an \
                 endless row of them. Every call must end even if the others never stop. Keep \
                 what a thread remembers between calls in a register.",
            )
            .doing(&UNIVERSAL)
            .using([any(Kind::ConsensusObject)])
            .at(Sizes::proved(1..=3).and(Search, [2]).and(Sample, [2, 6]).and_sweep_from(2)),
        entry(
            Exercise,
            "lock-free-stack",
            "Treiber 1986",
            code!(LockFreeStack, "objects/lock_free_stack.rs"),
        )
        .text(
            "a stack on atomics and pointers",
            "Build a linearizable, lock-free stack for {threads} on `bivalent::sync`. It may \
                 have no data race under the orderings that you write, use no freed memory, and \
                 leak none: free each node at the latest when the stack is dropped. `Push` replies \
                 `Reply::Done`, and `Pop` replies `Reply::Value` with the top item or `None`.",
        )
        .doing(&LINKED_STACK)
        .on_sync()
        .claiming(Progress::LockFree)
        .at(Sizes::proved(1..=3).and(Sample, [2, 4]).and(Sweep, [1, 2, 5])),
    ]
}
