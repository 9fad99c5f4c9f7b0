//! Exercises that ask for a run that breaks a specimen.

use super::{GIVEN, entry, specimens};
use crate::chapter::catalogue::{
    Entry, Interface,
    Role::Exercise,
    entry::Code,
    questions::{Given, Goal, Question, Specimen},
};
#[cfg(feature = "reference")]
use crate::chapter::reference::answers::*;

/// Any number of threads would do for most specimens, and nobody needs more than this.
const MOST_THREADS: usize = 8;

struct Row {
    /// The specimen's.
    id: &'static str,
    threads: usize,
    code: Code,
    answer: Code,
    /// Where a lazy schedule would break the code.
    goal: Option<Goal>,
}

#[inline]
fn rows() -> Vec<Row> {
    macro_rules! rows {
        ($($id:literal, $threads:literal, $type:ty, $file:literal, $answer:ty $(, $inputs:tt => $decisions:tt)?;)*) => {
            vec![$(Row {
                id: $id,
                threads: $threads,
                code: code!($type, $file),
                answer: code!($answer, "answers/schedules.rs"),
                goal: None$(.or(Some(Goal { inputs: $inputs.into(), decisions: $decisions.into() })))?,
            }),*]
        };
    }
    rows! {
        "registers-only", 4, RegistersOnly, "flawed/registers_only.rs", BothRead,
            [10, 11, 12, 13] => [13, 11, 11, 13];
        "queue-three", 4, QueueThree, "flawed/queue_three.rs", WrongGuess,
            [10, 11, 12, 13] => [11, 12, 11, 13];
        "common2-three", 4, Common2Three, "flawed/common2_three.rs", WrongGuess,
            [10, 11, 12, 13] => [11, 12, 11, 13];
        "late-announce", 2, LateAnnounce, "flawed/late_announce.rs", EarlyRead;
        "speed-race", 2, SpeedRace, "flawed/speed_race.rs", NeckAndNeck;
        "coin-flip", 2, CoinFlip, "flawed/coin_flip.rs", Trade;
        "snapshot-peek", 2, SnapshotPeek, "flawed/snapshot_peek.rs", LateSlot;
        "pairwise-cas", 3, PairwiseCasPatched, "flawed/pairwise_cas_patched.rs", BeatenVictor;
        "bounded-cas-over", 4, BoundedCasOver, "flawed/bounded_cas_over.rs", ThirdCall,
            [10, 11, 12, 13] => [11, 12, 12, 11];
        "set-agree-as-consensus", 6, SetAgreeAsConsensus, "flawed/set_agree_as_consensus.rs", FirstOfEachGroup,
            [10, 11, 12, 13, 14, 15] => [12, 15, 12, 15, 12, 15];
        "fifo-broadcast-as-consensus", 4, FifoBroadcastAsConsensus, "flawed/fifo_broadcast_as_consensus.rs", LateSender,
            [10, 11, 12, 13] => [10, 11, 10, 11];
        "assign-values", 4, AssignValues, "flawed/assign_values.rs", EqualInputs,
            [10, 10, 11, 12] => [10, 12, 10, 10];
        "new-cas-reread", 2, NewCasReread, "flawed/new_cas_reread.rs", LateArrival;
        "assign23-two-cas", 2, Assign23TwoCas, "flawed/assign23_two_cas.rs", TornRead;
        "quasi-swap", 2, QuasiSwapPatched, "flawed/quasi_swap_patched.rs", OneSeesTheFlag;
        "peek-stack", 4, PeekStack, "flawed/peek_stack.rs", Covered,
            [10, 11, 12, 13] => [11, 12, 12, 13];
        "universal-unhelped", 2, UniversalUnhelped, "flawed/universal_unhelped.rs", AlwaysSecond;
    }
}

#[inline]
pub(super) fn entries() -> Vec<Entry> {
    let all = specimens::entries();
    let exercise = |Row { id, threads, code, answer, goal }| {
        let flawed = all.iter().find(|entry| entry.id == id).expect("it is a specimen");
        // A loop is judged by its rounds, whose number suffices for two threads.
        let has_loop = flawed.violates.iter().any(|property| property.is_progress());
        let is_object = matches!(flawed.interface(), Interface::Linearizable(_));
        let specimen = Specimen {
            given: Given::Listed(code),
            violates: flawed.violates,
            most_threads: if has_loop { 2 } else { flawed.max_threads.unwrap_or(MOST_THREADS) },
            values: flawed.max_values.unwrap_or(u32::MAX),
            threads,
            is_object,
            goal,
        };
        let problem = if is_object { "The object starts as 0, or empty." } else { "" };
        Entry {
            answer: flawed.answer,
            ..entry(Exercise, format!("break-{id}").leak(), flawed.source, answer)
        }
        .text(format!("break it ({})", flawed.title).leak(), problem)
        .described_as_using(GIVEN)
        .asking(Question::Break(specimen))
    };
    rows().into_iter().map(exercise).collect()
}
