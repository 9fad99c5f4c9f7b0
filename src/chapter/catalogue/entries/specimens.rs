//! Code that must fail. Where a smaller size is right, it is proved first.

use super::entry;
use crate::{
    Kind, Progress,
    Property::{Consistency, Linearizability, Termination, Validity, WaitFreedom},
    chapter::catalogue::{
        Entry,
        Role::Specimen,
        allowance::{Amount::Just, any, at_most, one},
        size::{
            Method::{Sample, Search},
            Sizes,
        },
        workload::{ASSIGN23, NEW_CAS, QUASI, UNIVERSAL},
    },
};

#[inline]
pub(super) fn entries() -> Vec<Entry> {
    vec![
        entry(Specimen, "registers-only", "Thm. 5.2.1, Ex. 5.21", code!(RegistersOnly))
            .answer(67)
            .text(
                "consensus attempted with registers",
                "Read a slot, and write it if it is empty. Two threads can both find it empty.",
            )
            .at(Sizes::proved(2..=2))
            .violating(&[Consistency]),
        entry(Specimen, "queue-three", "Thm. 5.4.3", code!(QueueThree))
            .text(
                "a queue for three threads",
                "The queue protocol with a third thread. A loser cannot tell which of the others \
                 won.",
            )
            .using([any(Kind::Queue)])
            .at(Sizes::proved(2..=3))
            .violating(&[Consistency]),
        entry(Specimen, "common2-three", "Thm. 5.7.3", code!(Common2Three))
            .text(
                "fetch-and-add for three threads",
                "The RMW protocol with a third thread. Additions commute, so their order leaves \
                 no trace.",
            )
            .using([any(Kind::FetchAdd)])
            .at(Sizes::proved(2..=3))
            .violating(&[Consistency]),
        entry(Specimen, "late-announce", "Ex. 5.11", code!(LateAnnounce))
            .answer(57)
            .text(
                "announcing after the dequeue",
                "The queue protocol with its first two steps exchanged. The loser can read the \
                 winner's register too early.",
            )
            .using([any(Kind::Queue)])
            .for_threads(2)
            .violating(&[Consistency, Validity]),
        entry(Specimen, "speed-race", "Fig. 5.17, Ex. 5.6", code!(SpeedRace))
            .text(
                "a race at two speeds",
                "Each thread advances until it is clearly ahead or behind. It is safe, but a \
                 schedule can keep the two level for ever.",
            )
            .for_threads(2)
            .at(Sizes::default().and(Search, [2]))
            .binary()
            .violating(&[WaitFreedom]),
        entry(Specimen, "coin-flip", "Fig. 5.19, Ex. 5.27", code!(CoinFlip))
            .answer(74)
            .text(
                "a coin that the adversary outwits",
                "On a disagreement, a coin says whether to take the other's preference. It is \
                 safe, but an adversary can make the threads trade preferences for ever.",
            )
            .claiming(Progress::Randomized)
            .for_threads(2)
            .binary()
            .violating(&[Termination]),
        entry(Specimen, "snapshot-peek", "Ex. 5.22", code!(SnapshotPeek))
            .answer(68)
            .text(
                "peeking by snapshot",
                "Enqueue as in Fig. 5.18, and take the first item of a snapshot for the queue's \
                 front. An earlier slot can be filled later.",
            )
            .using([any(Kind::FetchAdd)])
            .at(Sizes::proved(2..=2))
            .violating(&[Consistency]),
        entry(Specimen, "pairwise-cas", "Ex. 5.9", code!(PairwiseCas))
            .answer(55)
            .text(
                "a CAS register for each pair",
                "Three threads duel in pairs, and a loser follows its victor, who may lose the \
                 next duel.",
            )
            .using([at_most(Just(3), Kind::CasRegister).shared_by(2)])
            .for_threads(3)
            .at(Sizes::proved(2..=3))
            .violating(&[Consistency]),
        entry(Specimen, "bounded-cas-over", "Ex. 5.24", code!(BoundedCasOver))
            .answer(70)
            .text(
                "n-bounded CAS for n + 1 threads",
                "Three threads share a 2-bounded compare-and-set. The last learns nothing from \
                 it.",
            )
            .using([any(Kind::BoundedCas).of_capacity(Just(2))])
            .at(Sizes::proved(2..=3))
            .violating(&[Consistency]),
        entry(Specimen, "set-agree-as-consensus", "Ex. 5.13", code!(SetAgreeAsConsensus))
            .answer(59)
            .text(
                "2-set agreement as consensus",
                "Return what a 2-set agreement object returns. It may give two threads their own \
                 inputs.",
            )
            .using([any(Kind::ConsensusObject)])
            .at(Sizes::proved(2..=2))
            .violating(&[Consistency]),
        entry(Specimen, "fifo-broadcast-as-consensus", "Ex. 5.16", code!(FifoBroadcastAsConsensus))
            .answer(61)
            .text(
                "type A broadcast as consensus",
                "Decide the first message received. Two threads can receive different ones first.",
            )
            .at(Sizes::proved(2..=2))
            .violating(&[Consistency]),
        entry(Specimen, "assign-values", "Thm. 5.5.2", code!(AssignValues))
            .text(
                "assigning inputs, as printed",
                "The printed proof has the threads assign their inputs. Two equal inputs hide \
                 which thread came first.",
            )
            .using([one(Kind::Assignment)])
            .at(Sizes::proved(2..=3))
            .violating(&[Consistency]),
        entry(Specimen, "new-cas-reread", "Ex. 5.23", code!(NewCasReread))
            .answer(69)
            .text(
                "reading again after a failed CAS",
                "The printed answer, when values can repeat. A call that failed can return the \
                 expected value, which means success.",
            )
            .doing(&NEW_CAS)
            .using([one(Kind::CasRegister)])
            .at(Sizes::proved(2..=2))
            .violating(&[Linearizability]),
        entry(Specimen, "assign23-two-cas", "Ex. 5.25", code!(Assign23TwoCas))
            .answer(71)
            .text(
                "one CAS for each field",
                "The printed answer, without its lock. A reader can see one field new and then \
                 the other old.",
            )
            .doing(&ASSIGN23)
            .using([any(Kind::CasRegister)])
            .at(Sizes::proved(2..=2))
            .violating(&[Linearizability]),
        entry(Specimen, "quasi-swap", "Ex. 5.17", code!(QuasiSwap))
            .answer(62)
            .text(
                "taking the other's input",
                "The printed answer. When the threads see each other they trade inputs, which can \
                 give the forbidden pair.",
            )
            .doing(&QUASI)
            .for_threads(2)
            .binary()
            .violating(&[Consistency]),
        entry(Specimen, "peek-stack", "Talmage, Thm. 5", code!(PeekStack))
            .text(
                "push, then peek",
                "The protocol for a queue with peek, on a stack. The top is the latest item, not \
                 the first.",
            )
            .described_as_using("a stack with peek")
            .at(Sizes::proved(2..=2))
            .violating(&[Consistency]),
        entry(Specimen, "universal-unhelped", "Talmage, §7", code!(UniversalUnhelped))
            .text(
                "a universal construction with no helping",
                "Every thread proposes only its own operation. It is lock-free, but one thread \
                 can lose every round.",
            )
            .doing(&UNIVERSAL)
            .using([any(Kind::ConsensusObject)])
            .at(Sizes::proved(2..=2).and(Search, [2]).and(Sample, [2]))
            .violating(&[WaitFreedom]),
    ]
}
