//! Consensus with a weaker guarantee of progress, and tasks that are weaker than consensus.

use super::entry;
use crate::{
    Kind, Progress,
    chapter::catalogue::{
        Entry,
        Role::{Exercise, Reference},
        allowance::one,
        size::{
            Method::{Sample, Search},
            Sizes,
        },
        workload::{APPROXIMATE, QUASI, SET_AGREEMENT, TEAM},
    },
};

#[inline]
pub(super) fn entries() -> Vec<Entry> {
    vec![
        entry(
            Exercise,
            "obstruction-free",
            "Ex. 5.28",
            code!(ObstructionFreeConsensus, "consensus/obstruction_free.rs"),
        )
        .answer(75)
        .text(
            "obstruction-free consensus",
            "Solve consensus for {threads} with registers alone. It need only be \
             obstruction-free: a thread that runs alone decides, wherever the others have \
             stopped. A `Supply` gives endless rounds.",
        )
        .claiming(Progress::ObstructionFree)
        .at(Sizes::default()
            .and(Search, 1..=3)
            .and(Sample, [3, 4])
            .and_sweep_from(4)
            .values(|_| 2)),
        entry(
            Exercise,
            "randomized",
            "Ex. 5.27",
            code!(RandomizedConsensus, "consensus/randomized.rs"),
        )
        .answer(74)
        .text(
            "randomized consensus",
            "Solve consensus for {threads} with registers and `flip()`. Every call \
             must end with probability 1, against a scheduler that sees all memory and every \
             coin flipped so far. This can be proved if you use finitely many states, and \
             write the loop with `repeat`.",
        )
        .claiming(Progress::Randomized)
        .for_threads(2)
        .binary(),
        entry(Reference, "locked", "Ex. 5.28", code!(LockedConsensus))
            .answer(75)
            .text(
                "consensus under a lock",
                "Registers can build a lock, and a lock gives consensus. It is safe and cannot \
                 deadlock, but a thread that stops can block the rest.",
            )
            .claiming(Progress::Blocking)
            .at(Sizes::proved(1..=3).and(Sample, [5, 16])),
        entry(
            Exercise,
            "set-agreement",
            "Ex. 5.13",
            code!(GroupedAgreement, "tasks/set_agreement.rs"),
        )
        .answer(59)
        .text(
            "k-set agreement",
            "Solve wait-free k-set agreement for n threads: each returns some thread's input, \
             and at most k distinct values are returned. You have k consensus objects, made \
             with `ConsensusObject::new(setup)`, and each may be used by at most ⌈n/k⌉ \
             threads.",
        )
        .doing(&SET_AGREEMENT)
        .described_as_using("Register, k ConsensusObject for ⌈n/k⌉ threads each"),
        entry(
            Exercise,
            "approximate",
            "Ex. 5.14",
            code!(MidpointAgreement, "tasks/approximate.rs"),
        )
        .answer(60)
        .text(
            "approximate agreement",
            "In approximate agreement for {threads}, the results must lie between the inputs of \
             the threads that have begun, and within `epsilon` of each other. Find its consensus \
             number, and show that it is no higher: solve it, wait-free, with the weakest objects \
             that suffice.",
        )
        .not_naming_its_objects()
        .doing(&APPROXIMATE)
        .for_threads(2)
        .at(Sizes::default().and(Search, [2]).and(Sample, [2]))
        .within_steps(1_000),
        entry(Exercise, "quasi", "Ex. 5.17", code!(RegisterQuasi, "tasks/quasi.rs"))
            .answer(62)
            .text(
                "quasi-consensus",
                "Quasi-consensus for {threads} is consensus, with one exception: if the inputs \
                 differ, thread 0 may return 1 while thread 1 returns 0. Find its consensus number, \
                 and show that it is no higher: solve it, wait-free, with the weakest objects that \
                 suffice.",
            )
            .not_naming_its_objects()
            .doing(&QUASI)
            .for_threads(2)
            .binary(),
        entry(Reference, "team-object", "Ex. 5.19", code!(TeamFromCas))
            .answer(65)
            .text(
                "a team consensus object",
                "The team consensus object itself, built on compare-and-set. It is judged only on \
                 runs with at most two distinct inputs.",
            )
            .doing(&TEAM)
            .using([one(Kind::CasRegister)]),
    ]
}
