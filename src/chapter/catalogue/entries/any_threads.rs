//! Wait-free consensus for more than two threads.

use super::entry;
use crate::{
    Kind,
    chapter::catalogue::{
        Entry,
        Role::Exercise,
        allowance::{
            Amount::{OverHalf, PerBit, PerThread},
            any, at_most, one,
        },
        size::{
            Method::{Prove, Sample},
            Sizes,
        },
    },
};

#[inline]
pub(super) fn entries() -> Vec<Entry> {
    vec![
        entry(Exercise, "cas", "Fig. 5.16", code!(CasConsensus, "consensus/cas.rs"))
            .text(
                "consensus from compare-and-set",
                "Solve wait-free consensus for {threads} with one register that has \
                 `compare_and_set` and `read`.",
            )
            .proved_to(5)
            .using([one(Kind::CasRegister)]),
        entry(Exercise, "cas-only", "Cor. 5.8.2", code!(CasOnlyConsensus, "consensus/cas_only.rs"))
            .answer(73)
            .text(
                "consensus from compare-and-set alone",
                "Solve wait-free consensus for {threads} with one register that \
                 cannot be read: its only operation is `compare_and_set`, which returns a \
                 Boolean.",
            )
            .proved_to(5)
            .using([one(Kind::CasOnlyRegister)]),
        entry(Exercise, "ll-sc", "§5.8", code!(LlScConsensus, "consensus/ll_sc.rs"))
            .text(
                "consensus from LL/SC",
                "Solve wait-free consensus for {threads} with `load_linked` and \
                 `store_conditional`. A store succeeds exactly when the caller has loaded the \
                 register since the last successful store.",
            )
            .proved_to(5)
            .using([any(Kind::LlScRegister)]),
        entry(
            Exercise,
            "peek-queue",
            "Ex. 5.8",
            code!(PeekQueueConsensus, "consensus/peek_queue.rs"),
        )
        .answer(54)
        .text(
            "consensus from a queue with peek",
            "Solve wait-free consensus for {threads} with a FIFO queue whose \
             `peek` returns the front item and leaves it there.",
        )
        .using([any(Kind::PeekQueue)]),
        entry(Exercise, "assign-n", "Thm. 5.5.2", code!(AssignN, "consensus/assign_n.rs"))
            .text(
                "consensus from n-field assignment",
                "Solve wait-free consensus for n threads with one object, `Assignment::new(n, n * \
                 (n + 1) / 2, value)`. One step writes up to n fields, or reads one. Inputs may \
                 be equal.",
            )
            .using([one(Kind::Assignment).of_capacity(PerThread(1))]),
        entry(Exercise, "assign-2m", "Herlihy 1991", code!(Assign2m, "consensus/assign_2m.rs"))
            .text(
                "2m-2 threads from m-field assignment",
                "Solve wait-free consensus for n = 2m - 2 threads with objects that write up to m \
                 fields in one step. For any n, take m = {capacity}. An object may have any number \
                 of fields.",
            )
            .using([any(Kind::Assignment).of_capacity(OverHalf)])
            .at(Sizes::proved(2..=4).and(Sample, [6]).and_sweep_from(5)),
        entry(
            Exercise,
            "memory-swap",
            "Herlihy 1991",
            code!(MemorySwapConsensus, "consensus/memory_swap.rs"),
        )
        .text(
            "consensus from memory-to-memory swap",
            "Solve wait-free consensus for {threads} with cells that can be read \
             and written, and of which any two can exchange their values in one step.",
        )
        .proved_to(5)
        .using([any(Kind::MemorySwap)]),
        entry(
            Exercise,
            "memory-move",
            "Herlihy 1991",
            code!(MemoryMoveConsensus, "consensus/memory_move.rs"),
        )
        .text(
            "consensus from memory-to-memory move",
            "Solve wait-free consensus for {threads} with cells that can be read \
             and written, and of which one can be copied to another in one step.",
        )
        .proved_to(5)
        .using([any(Kind::MemoryMove)]),
        entry(
            Exercise,
            "multi-from-binary",
            "Ex. 5.5",
            code!(MultiFromBinary, "consensus/multi_from_binary.rs"),
        )
        .answer(52)
        .text(
            "n values from binary consensus",
            "Solve wait-free consensus for n threads from n-thread consensus objects that take \
             only 0 and 1. Make one with `BinaryConsensus::new(setup)`. There may be more values \
             than threads.",
        )
        .using([any(Kind::BinaryConsensus)])
        .at(Sizes::any_n().values(|threads| threads.max(2) as u32).and_sweep_of_values(1_025)),
        entry(
            Exercise,
            "double-cas",
            "Ex. 5.10",
            code!(DoubleCasConsensus, "consensus/double_cas.rs"),
        )
        .answer(56)
        .text(
            "three threads from double CAS",
            "Solve wait-free consensus for {threads}. Each pair shares a compare-and-set \
             register that the third may not touch, and a thread can compare and set both of \
             its own in one step. `PairRegisters` is the three registers.",
        )
        .using([one(Kind::PairRegisters)])
        .for_threads(3),
        entry(
            Exercise,
            "sticky-binary",
            "Ex. 5.12",
            code!(StickyBinary, "consensus/sticky_binary.rs"),
        )
        .answer(58)
        .text(
            "binary consensus from a sticky bit",
            "Solve wait-free consensus for {threads} with one sticky bit, which \
             keeps the first value written to it.",
        )
        .proved_to(6)
        .using([one(Kind::StickyBit)])
        .binary(),
        entry(
            Exercise,
            "sticky-multi",
            "Ex. 5.12",
            code!(StickyMulti, "consensus/sticky_multi.rs"),
        )
        .answer(58)
        .text(
            "m values from log m sticky bits",
            "Solve wait-free consensus for {threads} with {count} sticky bits. The number of \
             values need not be a power of two.",
        )
        .using([at_most(PerBit(1), Kind::StickyBit)])
        .at(Sizes::default()
            .and_with_values(
                Prove,
                &[(1, 4), (2, 2), (2, 5), (2, 8), (3, 2), (3, 3), (3, 5), (4, 4)],
            )
            .and_with_values(Sample, &[(5, 11), (16, 4)])
            .and(Sample, [2])
            .and_sweep_of_values(u32::MAX)
            .and_sweep_from(5)),
        entry(Exercise, "a2cas", "Ex. 5.15", code!(A2CasConsensus, "consensus/a2cas.rs"))
            .text(
                "consensus from A2Cas",
                "Solve wait-free consensus for {threads} with pairs of cells. \
                 `a2cas(e0, e1, v)` does nothing unless the cells hold e0 and e1. If they do, it \
                 writes v to one of them, and the adversary picks which. Each cell can be read.",
            )
            .proved_to(5)
            .using([any(Kind::A2Cas)]),
        entry(
            Exercise,
            "ordered-broadcast",
            "Ex. 5.16",
            code!(BroadcastConsensus, "consensus/ordered_broadcast.rs"),
        )
        .answer(61)
        .text(
            "consensus from type B broadcast",
            "Solve wait-free consensus for {threads} with a broadcast that \
             delivers all messages to all threads in the same order. `receive(k)` gives \
             message k of that order, once it has been sent.",
        )
        .using([any(Kind::OrderedBroadcast)]),
        entry(Exercise, "team", "Ex. 5.19", code!(TeamTournament, "consensus/team.rs"))
            .answer(65)
            .text(
                "consensus from team consensus",
                "Solve wait-free consensus for {threads} with team consensus objects, \
                 made with `TeamObject::new(setup)`. Such an object is consensus until a third \
                 distinct value is proposed to it, and may then return anything.",
            )
            .using([any(Kind::TeamObject)]),
        entry(
            Exercise,
            "trinary-binary",
            "Ex. 5.20",
            code!(TrinaryBinary, "consensus/trinary_binary.rs"),
        )
        .answer(66)
        .text(
            "binary consensus from a trinary register",
            "Solve wait-free consensus for {threads} with one compare-and-set \
             register that holds only `None`, `Some(false)` or `Some(true)`, and starts at \
             `None`.",
        )
        .proved_to(6)
        .using([one(Kind::TrinaryRegister)])
        .binary(),
        entry(Exercise, "trinary-n", "Ex. 5.20", code!(TrinaryN, "consensus/trinary_n.rs"))
            .answer(66)
            .text(
                "consensus from O(n) trinary registers",
                "Solve wait-free consensus for n threads with O(n) trinary registers: at most \
                 {count}, however many values there are.",
            )
            .using([at_most(PerThread(4), Kind::TrinaryRegister)]),
        entry(Exercise, "trinary-k", "Ex. 5.20", code!(TrinaryK, "consensus/trinary_k.rs"))
            .answer(66)
            .text(
                "consensus from O(K) trinary registers",
                "Solve wait-free consensus on K-bit inputs with O(K) trinary registers: at most \
                 {count}, however many threads there are.",
            )
            .using([at_most(PerBit(3), Kind::TrinaryRegister)])
            .at(Sizes::default()
                .and_with_values(Prove, &[(1, 4), (2, 4), (2, 8), (3, 4), (4, 4)])
                .and_with_values(Sample, &[(5, 16), (16, 2), (16, 4)])
                .and(Sample, [2])
                .and_sweep_of_values(u32::MAX)
                .and_sweep_from(5)),
        entry(
            Exercise,
            "bounded-cas",
            "Ex. 5.24",
            code!(BoundedCasConsensus, "consensus/bounded_cas.rs"),
        )
        .answer(70)
        .text(
            "n threads from n-bounded CAS",
            "Solve wait-free consensus for n threads with `BoundedCas::new(n, value)`. Its \
             first n calls of `compare_and_set` work, and one that fails returns the value \
             held. Every later call returns `None`.",
        )
        .proved_to(5)
        .using([any(Kind::BoundedCas).of_capacity(PerThread(1))]),
    ]
}
