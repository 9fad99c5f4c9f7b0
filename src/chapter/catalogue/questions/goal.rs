//! The decisions that a run must end with, where almost any run would break the code.

use super::{Flaw, Mistake, follow, graph, lazy};
use crate::{
    AnyInput, Check,
    chapter::answer::{MAX_TURNS, Schedule},
    checker::{check::Played, execution::EventKind, valence::State},
    spec::ordered,
};

/// How many input vectors are tried. Some code goes wrong only on a few.
const TRIES: usize = 64;
/// Drawn inputs are not mistaken for a thread's id.
const INPUTS: std::ops::Range<u32> = 10..100;

/// What each thread proposes, and what it must decide.
#[derive(Clone, Debug)]
pub struct Goal {
    /// By thread.
    pub inputs: Vec<u32>,
    /// By thread.
    pub decisions: Vec<u32>,
}

impl Goal {
    /// One that some run reaches, with two decisions that differ, and no lazy schedule does.
    pub(super) fn draw(
        check: &Check<AnyInput>,
        threads: usize,
        values: u32,
        rng: &mut fastrand::Rng,
    ) -> Result<Self, String> {
        let mut pool = Vec::from_iter(if values < INPUTS.end { 0..values } else { INPUTS });
        for attempt in 0..TRIES {
            rng.shuffle(&mut pool);
            // Distinct inputs say most about a run, so they come first.
            let mut place = |thread| if attempt == 0 { thread } else { rng.usize(..threads) };
            let inputs: Vec<u32> = (0..threads).map(|it| pool[place(it) % pool.len()]).collect();
            if let Some(decisions) = rng.choice(hard_outcomes(check, &inputs)?) {
                return Ok(Self { inputs, decisions });
            }
        }
        Err(format!(
            "with {threads} threads, every way in which they can disagree is reached by taking \
             turns in order; give more threads, or other code"
        ))
    }

    pub(super) fn judge_inputs(&self, schedule: &Schedule) -> Result<(), Mistake> {
        if schedule.calls == Schedule::inputs(self.inputs.clone()).calls {
            return Ok(());
        }
        let fix =
            format!("start with `Schedule::inputs({:?})`, as the statement asks", self.inputs);
        Err(Mistake::new(Flaw::Malformed, fix))
    }

    /// How `played` misses it, if it does.
    pub(super) fn miss(&self, played: &Played) -> Option<String> {
        self.decisions.iter().enumerate().find_map(|(thread, wanted)| {
            let mut own = played.record.events.iter().filter(|event| event.thread == thread);
            let decided = own.find_map(|event| match &event.kind {
                EventKind::Return(value) => value.downcast::<u32>(),
                _ => None,
            });
            match decided {
                Some(decided) if decided == wanted => None,
                Some(decided) => {
                    Some(format!("thread {thread} decides {decided}, and must decide {wanted}"))
                }
                None => Some(format!("thread {thread} has not decided, and must decide {wanted}")),
            }
        })
    }
}

fn hard_outcomes(check: &Check<AnyInput>, inputs: &[u32]) -> Result<Vec<Vec<u32>>, String> {
    let valence = graph(&check.of_calls(&Schedule::inputs(inputs.to_vec()).calls))?;
    let start = valence.initial_states().next().expect("the check has one scenario");
    let outcome = |state: State<'_>| -> Option<Vec<u32>> {
        (0..inputs.len()).map(|thread| state.decision(thread)?.parse().ok()).collect()
    };
    let rounds = lazy::rounds(inputs.len());
    let easy: Vec<_> = rounds.iter().map(|it| outcome(follow(start, &lazy::turns(it)).1)).collect();
    let is_hard = |state: &State<'_>| {
        state.is_conflict()
            && !easy.contains(&outcome(*state))
            && state.path().len() <= MAX_TURNS[0]
    };
    let mut hard: Vec<_> = valence.states().filter(is_hard).filter_map(outcome).collect();
    ordered::sort(&mut hard);
    hard.dedup();
    Ok(hard)
}
