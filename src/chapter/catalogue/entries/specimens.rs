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

impl Entry {
    /// Its statement tells its flaw, so that stays with the references.
    fn titled(self, title: &'static str) -> Self {
        #[cfg(feature = "reference")]
        let flaw = crate::chapter::reference::flawed::flaw(self.id);
        #[cfg(not(feature = "reference"))]
        let flaw = "It is wrong on purpose.";
        self.text(title, flaw)
    }
}

#[inline]
pub(super) fn entries() -> Vec<Entry> {
    vec![
        entry(Specimen, "registers-only", "Thm. 5.2.1, Ex. 5.21", code!(RegistersOnly))
            .answer(67)
            .titled("consensus attempted with registers")
            .at(Sizes::proved(2..=2))
            .violating(&[Consistency]),
        entry(Specimen, "queue-three", "Thm. 5.4.3", code!(QueueThree))
            .titled("a queue for three threads")
            .using([any(Kind::Queue)])
            .at(Sizes::proved(2..=3))
            .violating(&[Consistency]),
        entry(Specimen, "common2-three", "Thm. 5.7.3", code!(Common2Three))
            .titled("fetch-and-add for three threads")
            .using([any(Kind::FetchAdd)])
            .at(Sizes::proved(2..=3))
            .violating(&[Consistency]),
        entry(Specimen, "late-announce", "Ex. 5.11", code!(LateAnnounce))
            .answer(57)
            .titled("announcing after the dequeue")
            .using([any(Kind::Queue)])
            .for_threads(2)
            .violating(&[Consistency, Validity]),
        entry(Specimen, "speed-race", "Fig. 5.17, Ex. 5.6", code!(SpeedRace))
            .titled("a race at two speeds")
            .for_threads(2)
            .at(Sizes::default().and(Search, [2]))
            .binary()
            .violating(&[WaitFreedom]),
        entry(Specimen, "coin-flip", "Fig. 5.19, Ex. 5.27", code!(CoinFlip))
            .answer(74)
            .titled("a coin that the adversary outwits")
            .claiming(Progress::Randomized)
            .for_threads(2)
            .binary()
            .violating(&[Termination]),
        entry(Specimen, "snapshot-peek", "Ex. 5.22", code!(SnapshotPeek))
            .answer(68)
            .titled("peeking by snapshot")
            .using([any(Kind::FetchAdd)])
            .at(Sizes::proved(2..=2))
            .violating(&[Consistency]),
        entry(Specimen, "pairwise-cas", "Ex. 5.9", code!(PairwiseCas))
            .answer(55)
            .titled("a CAS register for each pair")
            .using([at_most(Just(3), Kind::CasRegister).shared_by(2)])
            .for_threads(3)
            .at(Sizes::proved(2..=3))
            .violating(&[Consistency]),
        entry(Specimen, "bounded-cas-over", "Ex. 5.24", code!(BoundedCasOver))
            .answer(70)
            .titled("n-bounded CAS for n + 1 threads")
            .using([any(Kind::BoundedCas).of_capacity(Just(2))])
            .at(Sizes::proved(2..=3))
            .violating(&[Consistency]),
        entry(Specimen, "set-agree-as-consensus", "Ex. 5.13", code!(SetAgreeAsConsensus))
            .answer(59)
            .titled("2-set agreement as consensus")
            .using([any(Kind::ConsensusObject)])
            .at(Sizes::proved(2..=2))
            .violating(&[Consistency]),
        entry(Specimen, "fifo-broadcast-as-consensus", "Ex. 5.16", code!(FifoBroadcastAsConsensus))
            .answer(61)
            .titled("type A broadcast as consensus")
            .at(Sizes::proved(2..=2))
            .violating(&[Consistency]),
        entry(Specimen, "assign-values", "Thm. 5.5.2", code!(AssignValues))
            .titled("assigning inputs, as printed")
            .using([one(Kind::Assignment)])
            .at(Sizes::proved(2..=3))
            .violating(&[Consistency]),
        entry(Specimen, "new-cas-reread", "Ex. 5.23", code!(NewCasReread))
            .answer(69)
            .titled("reading again after a failed CAS")
            .doing(&NEW_CAS)
            .using([one(Kind::CasRegister)])
            .at(Sizes::proved(2..=2))
            .violating(&[Linearizability]),
        entry(Specimen, "assign23-two-cas", "Ex. 5.25", code!(Assign23TwoCas))
            .answer(71)
            .titled("one CAS for each field")
            .doing(&ASSIGN23)
            .using([any(Kind::CasRegister)])
            .at(Sizes::proved(2..=2))
            .violating(&[Linearizability]),
        entry(Specimen, "quasi-swap", "Ex. 5.17", code!(QuasiSwap))
            .answer(62)
            .titled("taking the other's input")
            .doing(&QUASI)
            .for_threads(2)
            .binary()
            .violating(&[Consistency]),
        entry(Specimen, "peek-stack", "Talmage, Thm. 5", code!(PeekStack))
            .titled("push, then peek")
            .described_as_using("a stack with peek")
            .at(Sizes::proved(2..=2))
            .violating(&[Consistency]),
        entry(Specimen, "universal-unhelped", "Talmage, §7", code!(UniversalUnhelped))
            .titled("a universal construction with no helping")
            .doing(&UNIVERSAL)
            .using([any(Kind::ConsensusObject)])
            .at(Sizes::proved(2..=2).and(Search, [2]).and(Sample, [2]))
            .violating(&[WaitFreedom]),
    ]
}
