//! Exercises that ask for a schedule, labels, a proof or a reduction, and not for a protocol.

use super::{entry, specimens};
#[cfg(feature = "reference")]
use crate::chapter::reference::answers::*;
use crate::{
    Kind, Property,
    chapter::{
        answer::{Channel, MAX_CALLS, MAX_TURNS, SetAgree},
        catalogue::{
            Entry, Interface,
            Role::Exercise,
            allowance::{Amount::Just, any},
            entry::Code,
            questions::{Demand, Object, Question, Specimen, wrapped_kinds},
            size::{Method::Sample, Sizes},
            workload::{FEWER_FIELDS, FEWER_THREADS, FEWER_VALUES},
        },
    },
};

#[inline]
pub(super) fn entries() -> Vec<Entry> {
    [reductions(), valence(), numbers(), breaking()].into_iter().flatten().collect()
}

impl Entry {
    fn asking(self, question: Question, skeleton: String) -> Self {
        Self { question: Some((question, skeleton.leak())), ..self }
    }
}

#[inline]
fn reductions() -> Vec<Entry> {
    let wrapping = |entry: Entry| Entry {
        allowed: "Register, and the wrapped type",
        ..entry.using(wrapped_kinds().map(any))
    };
    [
        entry(Exercise, "fewer-threads", "Ex. 5.3", code!(FewerThreads, "answers/reductions.rs"))
            .answer(50)
            .text(
                "reduce two threads to N",
                "`P` solves binary consensus for exactly N > 2 threads: build it with \
                 `Setup::new(N, 2)`, and call it once at most with each id. Wrap it to solve \
                 consensus for {threads}.",
            )
            .doing(&FEWER_THREADS)
            .for_threads(2)
            .binary(),
        entry(Exercise, "fewer-values", "Ex. 5.4", code!(FewerValues, "answers/reductions.rs"))
            .answer(51)
            .text(
                "reduce two values to N",
                "`P` solves consensus for exactly N > 2 values: build it with \
                 `Setup::new(threads, N)`, and call it once at most with each id. Wrap it to \
                 solve consensus for {threads}.",
            )
            .doing(&FEWER_VALUES)
            .binary(),
        entry(Exercise, "fewer-fields", "Ex. 5.26", code!(FewerFields, "answers/reductions.rs"))
            .answer(72)
            .text(
                "reduce (2,3)-assignment to (M,N)",
                "`A` assigns up to M of its N fields at once, where N > M > 1: build it from an \
                 `AssignmentSpec::new(M, N, ..)`. Wrap it to make a (2,3)-assignment object.",
            )
            .doing(&FEWER_FIELDS)
            .at(Sizes::proved(1..=3).and(Sample, [4])),
    ]
    .map(wrapping)
    .into()
}

/// `source` as a comment, without the documentation that would give the answer away.
fn quoted(source: &str) -> String {
    let code = source.lines().filter(|line| !line.trim_start().starts_with("///"));
    let lines = code.map(|line| format!("//     {line}").trim_end().to_owned() + "\n");
    format!("// The given code:\n//\n{}\n", lines.collect::<String>())
}

#[inline]
fn valence() -> Vec<Entry> {
    const STATES: &[([u32; 2], &[usize])] = &[
        ([1, 1], &[]),
        ([0, 1], &[]),
        ([0, 1], &[1]),
        ([0, 1], &[1, 1]),
        ([0, 1], &[0, 1]),
        ([0, 1], &[0, 1, 0, 1]),
        ([0, 1], &[0, 1, 1, 0]),
        ([1, 0], &[1, 0, 0]),
    ];
    let labels = |entry: Entry, demand: Demand| {
        let body = match demand {
            Demand::Given(states) => {
                let row = |(inputs, turns): &([u32; 2], &[usize])| {
                    let then = if turns.is_empty() { String::new() } else { format!(".then({turns:?})") };
                    format!("            (Schedule::inputs({inputs:?}){then}, unknown()),\n")
                };
                let unknown = "let unknown = || -> Label { todo!(\"not attempted\") };";
                format!("{unknown}\n        vec![\n{}        ]", states.iter().map(row).collect::<String>())
            }
            _ => "// Such as: vec![(Schedule::inputs([0, 0, 0]).then([2, 1]), Label::Valent(0))]\n        \
                  todo!(\"not attempted\")".to_owned(),
        };
        let skeleton = quoted(Demand::SOURCE) + &Demand::FRAME.join(&body);
        let problem = format!(
            "The given protocol runs with {} threads, and inputs are 0 or 1. {}",
            demand.threads(),
            entry.problem
        );
        Entry { problem: problem.leak(), ..entry }
            .described_as_using("none: the protocol is given")
            .asking(Question::Labels(demand), skeleton)
    };
    let start = entry(
        Exercise,
        "bivalent-start",
        "Ex. 5.1",
        code!(BivalentStart, "answers/labels.rs"),
    )
    .answer(47)
    .text(
        "find a bivalent initial state",
        "Label an initial state `Bivalent`, and show that it is: label a 0-valent and a 1-valent \
         state that follow from it.",
    );
    let critical =
        entry(Exercise, "critical-state", "Ex. 5.2", code!(CriticalState, "answers/labels.rs"))
            .answer(49)
            .text(
                "find a critical state",
                "Label a state `Critical`, and label the state after each thread's move from it.",
            );
    let given = entry(
        Exercise,
        "label-states",
        "Ex. 5.18",
        code!(LabelStates, "answers/labels.rs"),
    )
    .answer(63)
    .text(
        "valence on a consensus object",
        "Give each listed state its most exact label. Note what happens when the two moves of the \
         critical state come in either order.",
    );
    vec![
        labels(start, Demand::BivalentStart),
        labels(critical, Demand::CriticalState),
        labels(given, Demand::Given(STATES)),
    ]
}

#[inline]
fn numbers() -> Vec<Entry> {
    let number = |entry: Entry, object: Object, [state, operation]: [&str; 2]| {
        let statement = format!(
            "{} Give the consensus number, a protocol for that many threads which the checker can \
             prove, and two orders for each case of a critical state with one thread more. The \
             orders are checked on {}.",
            entry.problem,
            (object.extent)()
        );
        let skeleton =
            include_str!("number.rs.txt").replace("STATE", state).replace("OPERATION", operation);
        Entry { problem: statement.leak(), ..entry.binary() }
            .asking(Question::Number(object), skeleton)
    };
    vec![
        number(
            entry(Exercise, "stack-number", "Ex. 5.7", code!(StackNumber, "answers/numbers.rs"))
                .answer(53)
                .text("the consensus number of a stack", "A stack has `push` and `pop`.")
                .using([any(Kind::Stack)]),
            Object::STACK,
            ["StackSpec<u32>", "StackOp<u32>"],
        ),
        number(
            entry(
                Exercise,
                "pairwise-number",
                "Ex. 5.9",
                code!(PairwiseNumber, "answers/numbers.rs"),
            )
            .answer(55)
            .text(
                "the consensus number of pairwise CAS",
                "Each compare-and-set register may be used by {users} threads only, so the \
                     orders matter only where all threads can be about to use one.",
            )
            .using([any(Kind::CasRegister).shared_by(Object::PORTS)]),
            Object::PAIRWISE_CAS,
            ["CasRegisterSpec<u32>", "CasRegisterOp<u32>"],
        ),
        number(
            entry(
                Exercise,
                "set-agreement-number",
                "Ex. 5.13",
                code!(SetAgreementNumber, "answers/numbers.rs"),
            )
            .answer(59)
            .text(
                "the consensus number of 2-set agreement",
                "The scheduler picks what a call of `SetAgree` returns.",
            )
            .using([any(Kind::of::<SetAgree>())]),
            Object::SET_AGREE,
            ["SetAgree", "u32"],
        ),
        number(
            entry(
                Exercise,
                "fifo-broadcast-number",
                "Ex. 5.16",
                code!(FifoBroadcastNumber, "answers/numbers.rs"),
            )
            .answer(61)
            .text("the consensus number of type A broadcast", "Each sender has a `Channel`.")
            .using([any(Kind::of::<Channel>())]),
            Object::CHANNEL,
            ["Channel", "ChannelOp"],
        ),
        number(
            entry(
                Exercise,
                "register-number",
                "Thm. 5.2.1, Ex. 5.21",
                code!(RegisterNumber, "answers/numbers.rs"),
            )
            .answer(67)
            .text(
                "the consensus number of a register",
                "Each thread calls `decide` once, so a lock-free protocol is wait-free too.",
            ),
            Object::REGISTER,
            ["RegisterSpec<u32>", "RegisterOp<u32>"],
        ),
        number(
            entry(
                Exercise,
                "bounded-cas-number",
                "Ex. 5.24",
                code!(BoundedCasNumber, "answers/numbers.rs"),
            )
            .answer(70)
            .text(
                "the consensus number of 3-bounded CAS",
                "The object answers {capacity} calls, and then returns `None`.",
            )
            .using([any(Kind::BoundedCas).of_capacity(Just(Object::CALLS))]),
            Object::BOUNDED_CAS,
            ["BoundedCasSpec<u32>", "BoundedCasOp<u32>"],
        ),
    ]
}

/// Each specimen's id, the fewest threads that break it, its code, and a run that does.
#[inline]
fn breakable() -> Vec<(&'static str, usize, Code, Code)> {
    macro_rules! rows {
        ($($id:literal, $threads:literal, $type:ty, $file:literal, $answer:ty;)*) => {
            vec![$(($id, $threads, code!($type, $file), code!($answer, "answers/schedules.rs"))),*]
        };
    }
    rows! {
        "registers-only", 2, RegistersOnly, "flawed/registers_only.rs", BothRead;
        "queue-three", 3, QueueThree, "flawed/queue_three.rs", WrongGuess;
        "common2-three", 3, Common2Three, "flawed/common2_three.rs", WrongGuess;
        "late-announce", 2, LateAnnounce, "flawed/late_announce.rs", EarlyRead;
        "speed-race", 2, SpeedRace, "flawed/speed_race.rs", NeckAndNeck;
        "coin-flip", 2, CoinFlip, "flawed/coin_flip.rs", Trade;
        "snapshot-peek", 2, SnapshotPeek, "flawed/snapshot_peek.rs", LateSlot;
        "pairwise-cas", 3, PairwiseCas, "flawed/pairwise_cas.rs", BeatenVictor;
        "bounded-cas-over", 3, BoundedCasOver, "flawed/bounded_cas_over.rs", ThirdCall;
        "set-agree-as-consensus", 2, SetAgreeAsConsensus, "flawed/set_agree_as_consensus.rs", SecondFirst;
        "fifo-broadcast-as-consensus", 2, FifoBroadcastAsConsensus, "flawed/fifo_broadcast_as_consensus.rs", SecondFirst;
        "assign-values", 3, AssignValues, "flawed/assign_values.rs", EqualInputs;
        "new-cas-reread", 2, NewCasReread, "flawed/new_cas_reread.rs", LateArrival;
        "assign23-two-cas", 2, Assign23TwoCas, "flawed/assign23_two_cas.rs", TornRead;
        "quasi-swap", 2, QuasiSwap, "flawed/quasi_swap.rs", SeeEachOther;
        "peek-stack", 2, PeekStack, "flawed/peek_stack.rs", SecondFirst;
        "universal-unhelped", 2, UniversalUnhelped, "flawed/universal_unhelped.rs", AlwaysSecond;
    }
}

/// What to find, and an example of the form that an answer has.
fn task(specimen: &Entry, most_threads: usize) -> (String, &'static str) {
    let threads = if most_threads == 2 { "2".into() } else { format!("2 to {most_threads}") };
    let is_object = matches!(specimen.interface(), Interface::Linearizable(_));
    let what = match is_object {
        true => &format!("up to {MAX_CALLS} calls each, on an object that starts as 0 or empty,"),
        false if specimen.max_values.is_some() => "binary inputs",
        false => "inputs",
    };
    let start = format!("Give {what} for {threads} threads, and a schedule");
    match specimen.violates {
        [Property::Termination] => (
            format!(
                "{start} with a loop, under which the given code runs for ever with a probability \
                 above 0. You do not choose the coins, but `Turn::UntilWrite` lets you wait for one."
            ),
            "Schedule::inputs([0, 0]).then([1]).for_ever([Turn::UntilWrite(1), Turn::Step(0)])",
        ),
        [Property::WaitFreedom] => (
            format!("{start} with a loop, under which some call of the given code never returns."),
            match is_object {
                true => {
                    "Schedule::calls([vec![JournalOp::Append(1)], vec![]]).then([0]).for_ever([0])"
                }
                false => "Schedule::inputs([0, 0]).then([1]).for_ever([1, 0])",
            },
        ),
        violates => (
            format!(
                "{start} under which the given code violates {}.",
                Vec::from_iter(violates.iter().map(|property| property.name())).join(" or ")
            ),
            match is_object {
                true => "Schedule::calls([vec![first, second], vec![third]]).then([0, 0, 1])",
                false => "Schedule::inputs([0, 0]).then([1, 1, 0])",
            },
        ),
    }
}

#[inline]
fn breaking() -> Vec<Entry> {
    /// Any number of threads would do for most specimens, and nobody needs more than this.
    const MOST_THREADS: usize = 8;
    let all = specimens::entries();
    let exercise = |(id, threads, code, answer): (&str, usize, Code, Code)| {
        let flawed = all.iter().find(|entry| entry.id == id).expect("it is a specimen");
        // A loop is judged by its rounds, whose number suffices for two threads.
        let has_loop = flawed.violates.iter().any(|property| property.is_progress());
        let most_threads = if has_loop { 2 } else { flawed.max_threads.unwrap_or(MOST_THREADS) };
        let (task, example) = task(flawed, most_threads);
        let [prefix, cycle] = MAX_TURNS;
        let cycle = has_loop.then(|| format!(", and then a loop of up to {cycle}"));
        let statement = format!(
            "{task} The schedule may have up to {prefix} turns{}.",
            cycle.unwrap_or_default()
        );
        let (violates, values) = (flawed.violates, flawed.max_values.unwrap_or(u32::MAX));
        let specimen = Specimen { code, violates, most_threads, values, threads };
        let body = format!("// Such as: {example}\n        todo!(\"not attempted\")");
        let skeleton = quoted(specimen.source().unwrap_or_default()) + &Specimen::FRAME.join(&body);
        Entry {
            answer: flawed.answer,
            ..entry(Exercise, format!("break-{id}").leak(), flawed.source, answer)
        }
        .text(format!("break it ({})", flawed.title).leak(), statement.leak())
        .described_as_using("none: the code is given")
        .asking(Question::Break(specimen), skeleton)
    };
    breakable().into_iter().map(exercise).collect()
}
