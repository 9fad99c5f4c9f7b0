//! Valence: labels for states of a right protocol, judged by labelling all of its states.

use super::{Flaw, Judgement, Mistake, elect::Elect, steps};
use crate::{
    AnyInput, Check,
    chapter::answer::{Label, Schedule},
    checker::valence::{Move, State, Valence, Valency},
};

/// Which states an answer must label.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Demand {
    /// A bivalent initial state, and states of both valences that follow from it.
    BivalentStart,
    /// A critical state, and all its successors.
    CriticalState,
    /// These, each as exactly as can be: the inputs, and the turns.
    Given(&'static [([u32; 2], &'static [usize])]),
}

fn exact_label(state: State<'_>) -> Label {
    match state.valency() {
        Valency::Univalent(value) => Label::Valent(u32::from(value == "1")),
        _ if state.is_critical() => Label::Critical,
        _ => Label::Bivalent,
    }
}

/// The moves of `schedule`, and the state after them.
fn follow<'a>(
    valence: &'a Valence,
    schedule: &Schedule,
) -> Result<(Vec<Move<'a>>, State<'a>), Mistake> {
    let inputs: Vec<String> = schedule.calls.iter().map(|own| format!("{:?}", own[0])).collect();
    let has_inputs = |state: &State<'_>| state.inputs().into_iter().flatten().eq(&inputs);
    let mut state = valence.initial_states().find(has_inputs).expect("the inputs are binary");
    let mut moves = Vec::new();
    for thread in steps(&schedule.prefix)? {
        moves.extend(state.moves().find(|step| step.thread() == thread));
        state = moves.last().map_or(state, |step| step.to());
    }
    Ok((moves, state))
}

fn narrate(moves: &[Move<'_>], state: State<'_>) -> String {
    let line = |step: &Move<'_>| format!("  thread {}: {}\n", step.thread(), step.in_full());
    let when = if moves.is_empty() { "at the start" } else { "after" };
    format!(
        "With inputs {}, {when}\n{}",
        state.inputs_text(),
        moves.iter().map(line).collect::<String>()
    )
}

/// Why `label` is false of `state`, if it is.
fn objection(state: State<'_>, label: Label) -> Option<String> {
    match (label, exact_label(state)) {
        (Label::Bivalent, Label::Critical) => None,
        (label, exact) if label == exact => None,
        (_, Label::Valent(value)) => Some(format!("every run from there decides {value}")),
        (Label::Critical, _) => {
            let step = state.moves().find(|step| step.to().is_bivalent())?;
            Some(format!("it is still bivalent after thread {}'s {step}", step.thread()))
        }
        _ => Some("both 0 and 1 can still be decided".into()),
    }
}

impl Demand {
    pub(crate) const SOURCE: &str = include_str!("elect.rs");
    /// The file of an answer, before and after its list of states.
    pub(crate) const FRAME: [&str; 2] = [
        "use bivalent::answer::*;\n\npub struct Solution;\n\n\
         impl Labels for Solution {\n    fn states() -> Vec<(Schedule, Label)> {\n        ",
        "\n    }\n}\n",
    ];

    pub(crate) fn threads(self) -> usize {
        if matches!(self, Self::Given(_)) { 2 } else { 3 }
    }

    pub(crate) fn check() -> Check<AnyInput> {
        Check::consensus::<Elect>().erase()
    }

    pub(super) fn judge(self, labels: &[(Schedule, Label)]) -> Judgement {
        let valence = Self::check().threads(self.threads()).values(2).valence();
        let valence = valence.map_err(|why| Mistake::new(Flaw::Malformed, why))?;
        let mut labelled = Vec::new();
        for ((schedule, label), number) in labels.iter().zip(1..) {
            schedule.validate([self.threads(); 2], Some(2))?;
            if !schedule.cycle.is_empty() {
                return Err(Mistake::new(
                    Flaw::Malformed,
                    "a state comes after finitely many turns; leave out `for_ever`",
                ));
            }
            let (moves, state) = follow(&valence, schedule)?;
            if let Some(why) = objection(state, *label) {
                let headline = format!("state {number} is not {label}: {why}");
                return Err(
                    Mistake::new(Flaw::WrongLabel, headline).showing(narrate(&moves, state))
                );
            }
            labelled.push((state, *label));
        }
        self.cover(&valence, &labelled)?;
        Ok(format!("all {} labels are right", labels.len()))
    }

    /// Every label is true.
    fn cover(self, valence: &Valence, labelled: &[(State<'_>, Label)]) -> Result<(), Mistake> {
        let missing =
            |what: &str| Mistake::new(Flaw::Incomplete, format!("the labels are true, but {what}"));
        let has = |state: State<'_>| labelled.contains(&(state, exact_label(state)));
        match self {
            Self::BivalentStart => {
                let reaches = |start: State<'_>, value| {
                    labelled.iter().any(|&(it, label)| {
                        it.inputs() == start.inputs() && label == Label::Valent(value)
                    })
                };
                let is_shown =
                    |&start: &State<'_>| has(start) && reaches(start, 0) && reaches(start, 1);
                let shown = valence.initial_states().find(is_shown);
                shown.map(drop).ok_or_else(|| missing("they lack a bivalent initial state, or a 0-valent or a 1-valent state with the same inputs"))
            }
            Self::CriticalState => {
                let is_shown =
                    |&state: &State<'_>| has(state) && state.moves().all(|step| has(step.to()));
                let shown = valence.critical_states().find(is_shown);
                shown.map(drop).ok_or_else(|| missing("they lack a state labelled `Critical`, or the state after some thread's move from it"))
            }
            Self::Given(states) => states.iter().try_for_each(|&(inputs, turns)| {
                let (moves, state) =
                    follow(valence, &Schedule::inputs(inputs).then(turns.iter().copied()))?;
                let mistake = || {
                    missing("one of the given states has none, or not the most exact")
                        .showing(narrate(&moves, state))
                };
                has(state).then_some(()).ok_or_else(mistake)
            }),
        }
    }
}
