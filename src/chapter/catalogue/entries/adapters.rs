//! Reductions, and constructions stacked on one another and checked at their lowest steps.

use super::entry;
use crate::{
    Kind,
    chapter::catalogue::{
        Entry,
        Role::Adapter,
        allowance::{any, one},
        size::{Method::Sample, Sizes},
        workload::{ASSIGN23, UNIVERSAL},
    },
};

#[inline]
pub(super) fn entries() -> Vec<Entry> {
    vec![
        entry(Adapter, "two-from-n", "Ex. 5.3", code!(TwoFromN<TrinaryN, 5>))
            .answer(50)
            .text(
                "two threads from a protocol for n",
                "Two threads can run a wait-free protocol for more. The check wraps `trinary-n` \
                 for five.",
            )
            .using([any(Kind::TrinaryRegister)])
            .for_threads(2),
        entry(Adapter, "binary-from-multi", "Ex. 5.4", code!(BinaryFromMulti<StickyMulti, 4>))
            .answer(51)
            .text(
                "two values from a protocol for k",
                "A protocol for k values solves binary consensus. The check wraps `sticky-multi` \
                 for four.",
            )
            .using([any(Kind::StickyBit)])
            .binary(),
        entry(
            Adapter,
            "assign23-from-mn",
            "Ex. 5.26",
            code!(Assign23FromMn<Assignment<u32>, 3, 5>),
        )
        .answer(72)
        .text(
            "(2,3)- from (m,n)-assignment",
            "Any larger assignment object contains a (2,3) one. The check wraps (3,5).",
        )
        .doing(&ASSIGN23)
        .using([one(Kind::Assignment)])
        .at(Sizes::proved(1..=3).and(Sample, [4])),
        entry(
            Adapter,
            "substitution",
            "Cor. 5.1.3",
            code!(Substitution<QueueElection, SwapQueue<bool>>),
        )
        .text(
            "a protocol over an implemented object",
            "A protocol stays right when its object is replaced by an implementation. The \
             check runs Fig. 5.7 on `swap-queue`.",
        )
        .using([any(Kind::SwapRegister), any(Kind::FetchAdd)])
        .for_threads(2),
        entry(Adapter, "team-over-cas", "Ex. 5.19", code!(TeamTournament<u32, TeamFromCas>))
            .answer(65)
            .text(
                "team over team-object",
                "The tournament of `team`, with each team object built on compare-and-set.",
            )
            .using([any(Kind::CasRegister)]),
        entry(Adapter, "multi-over-sticky", "Ex. 5.5", code!(MultiFromBinary<u32, StickyBinary>))
            .answer(52)
            .text(
                "multi-from-binary over sticky-binary",
                "`multi-from-binary`, with each binary consensus object built on a sticky bit.",
            )
            .using([any(Kind::StickyBit)]),
        entry(
            Adapter,
            "assign-n-over-cas",
            "Thm. 5.5.2",
            code!(AssignN<u32, AssignFromCas<Option<usize>>>),
        )
        .text(
            "assign-n over assign-from-cas",
            "`assign-n`, with its assignment object built on compare-and-set.",
        )
        .using([one(Kind::CasRegister)])
        .at(Sizes::proved(1..=3).and(Sample, [4, 16])),
        entry(
            Adapter,
            "universal-over-cas",
            "Herlihy 1991",
            code!(Universal<Journal, CasConsensus<Version<Journal>>>),
        )
        .text(
            "universal over cas",
            "`universal`, with each consensus object built as in Fig. 5.16.",
        )
        .doing(&UNIVERSAL)
        .using([any(Kind::CasRegister)])
        .at(Sizes::proved(1..=2).and(Sample, [2, 4])),
    ]
}
