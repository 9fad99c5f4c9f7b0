//! Valence: labels for states of a right protocol, judged by labelling all of its states.

use super::{Flaw, Judgement, Mistake, elect::Elect, follow, graph, quoted, steps};
use crate::{
    AnyInput, Check,
    chapter::answer::{Label, MAX_TURNS, Schedule},
    checker::valence::{Move, State, Valence, Valency},
    spec::ordered,
};

/// Which states an answer must label.
#[derive(Clone, Debug)]
pub enum Demand {
    /// A bivalent initial state, and states of both valences that follow from it.
    BivalentStart,
    /// A critical state, and all its successors.
    CriticalState,
    /// These, where a critical one does not count as merely bivalent.
    Given(Vec<Place>),
}

/// A state, named by a run that leads to it.
#[derive(Clone, Debug)]
pub struct Place {
    /// By thread.
    pub inputs: Vec<u32>,
    /// The thread of each step.
    pub turns: Vec<usize>,
}

impl Place {
    fn schedule(&self) -> Schedule {
        Schedule::inputs(self.inputs.clone()).then(self.turns.clone())
    }

    fn of(state: State<'_>) -> Self {
        let inputs = state.inputs().into_iter().map(|input| u32::from(input == Some("1")));
        Self {
            inputs: inputs.collect(),
            turns: state.path().into_iter().map(Move::thread).collect(),
        }
    }
}

/// A protocol, and what is asked about it.
#[derive(Clone, Debug)]
pub(crate) struct Labelling {
    pub(crate) check: Check<AnyInput>,
    pub(crate) source: &'static str,
    pub(crate) threads: usize,
    pub(crate) demand: Demand,
}

fn exact_label(state: State<'_>) -> Label {
    match state.valency() {
        Valency::Univalent(value) => Label::Valent(u32::from(value == "1")),
        _ if state.is_critical() => Label::Critical,
        _ => Label::Bivalent,
    }
}

/// The moves of `schedule`, and the state after them.
fn run<'a>(
    valence: &'a Valence,
    schedule: &Schedule,
) -> Result<(Vec<Move<'a>>, State<'a>), Mistake> {
    let inputs: Vec<String> = schedule.calls.iter().map(|own| format!("{:?}", own[0])).collect();
    let has_inputs = |state: &State<'_>| state.inputs().into_iter().flatten().eq(&inputs);
    let start = valence.initial_states().find(has_inputs).expect("the inputs are binary");
    Ok(follow(start, &steps(&schedule.prefix)?))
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

impl Labelling {
    pub(crate) const LABELS: [Label; 4] =
        [Label::Bivalent, Label::Critical, Label::Valent(0), Label::Valent(1)];
    /// The file of an answer, before and after its list of states.
    pub(crate) const FRAME: [&str; 2] = [
        "use bivalent::answer::*;\n\npub struct Solution;\n\n\
         impl Labels for Solution {\n    fn states() -> Vec<(Schedule, Label)> {\n        ",
        "\n    }\n}\n",
    ];

    /// About the catalogue's protocol.
    pub(in crate::chapter::catalogue) fn of_elect(threads: usize, demand: Demand) -> Self {
        let check = Check::consensus::<Elect>().erase();
        Self { check, source: include_str!("elect.rs"), threads, demand }
    }

    fn valence(&self) -> Result<Valence, String> {
        graph(&self.check.clone().threads(self.threads).values(2))
    }

    /// Refuses a question that has no answer.
    pub(in crate::chapter::catalogue) fn validate(&self) -> Result<(), String> {
        let valence = self.valence()?;
        let is_sound = |state: &State<'_>| {
            !state.is_conflict()
                && state.valency() != Valency::Undecided
                && state.decidable().all(|value| state.inputs().contains(&Some(value)))
        };
        if let Some(state) = valence.states().find(|state| !is_sound(state)) {
            let Place { inputs, turns } = Place::of(state);
            return Err(format!(
                "valence is asked of a right protocol, and this one goes wrong after the turns \
                 {turns:?} on the inputs {inputs:?}; mend it, or give fewer threads"
            ));
        }
        match &self.demand {
            Demand::Given(places) => places.iter().try_for_each(|place| {
                place.schedule().validate([self.threads; 2], Some(2)).map_err(|why| why.headline)
            }),
            _ if valence.critical_states().next().is_none() => {
                Err("the protocol has no critical state; give one that is wait-free".into())
            }
            _ => Ok(()),
        }
    }

    pub(super) fn task(&self) -> String {
        let wanted = match self.demand {
            Demand::BivalentStart => {
                "Label an initial state `Bivalent`, and show that it is: label a 0-valent and a \
                 1-valent state that follow from it."
            }
            Demand::CriticalState => {
                "Label a state `Critical`, and label the state after each thread's move from it."
            }
            Demand::Given(_) => {
                "Label each listed state `Valent(0)`, `Valent(1)`, `Critical`, or `Bivalent` if it \
                 is bivalent and not critical."
            }
        };
        format!(
            "The given protocol runs with {} threads, and inputs are 0 or 1. {wanted}",
            self.threads
        )
    }

    pub(super) fn skeleton(&self) -> String {
        let row = |Place { inputs, turns }: &Place| {
            let then = if turns.is_empty() { String::new() } else { format!(".then({turns:?})") };
            format!("            (Schedule::inputs({inputs:?}){then}, unknown()),\n")
        };
        let body = match &self.demand {
            Demand::Given(places) => format!(
                "let unknown = || -> Label {{ todo!(\"not attempted\") }};\n        vec![\n{}        ]",
                String::from_iter(places.iter().map(row))
            ),
            _ => format!(
                "// Such as: vec![(Schedule::inputs({:?}).then([1, 0]), Label::Valent(0))]\n        \
                 todo!(\"not attempted\")",
                vec![0; self.threads]
            ),
        };
        quoted(self.source) + &Self::FRAME.join(&body)
    }

    /// With as many other states, of every label in turn. Their inputs differ, since equal inputs
    /// give the label away.
    pub(super) fn drawn(&self, rng: &mut fastrand::Rng) -> Result<Self, String> {
        let Demand::Given(places) = &self.demand else {
            return Err("only a list of states can be drawn, not a state to find".into());
        };
        let (valence, wanted) = (self.valence()?, places.len());
        let is_open = |state: &State<'_>| {
            let inputs = state.inputs();
            inputs.iter().any(|input| *input != inputs[0]) && state.path().len() <= MAX_TURNS[0]
        };
        let mut piles = Self::LABELS.map(|label| {
            let own = valence.states().filter(|&state| exact_label(state) == label);
            let mut pile: Vec<_> = own.filter(is_open).collect();
            rng.shuffle(&mut pile);
            // So does a decision, so those states come last.
            ordered::sort_by_key(&mut pile, |it| {
                (0..self.threads).any(|id| it.decision(id).is_some())
            });
            pile
        });
        rng.shuffle(&mut piles);
        let layers =
            (0..wanted).flat_map(|depth| piles.iter().filter_map(move |pile| pile.get(depth)));
        let mut places: Vec<Place> = layers.take(wanted).map(|&state| Place::of(state)).collect();
        if places.len() < wanted {
            return Err(format!(
                "the protocol has only {} states with mixed inputs; ask for fewer, \
                 or give more threads",
                places.len()
            ));
        }
        rng.shuffle(&mut places);
        Ok(Self { demand: Demand::Given(places), ..self.clone() })
    }

    pub(super) fn lazy_answer(&self) -> Option<String> {
        let Demand::Given(places) = &self.demand else { return None };
        let all = |label| Vec::from_iter(places.iter().map(|place| (place.schedule(), label)));
        let label = Self::LABELS.into_iter().find(|&label| self.judge(&all(label)).is_ok())?;
        Some(format!("calling every state {label}"))
    }

    pub(super) fn judge(&self, labels: &[(Schedule, Label)]) -> Judgement {
        let valence = self.valence().map_err(|why| Mistake::new(Flaw::Malformed, why))?;
        let mut labelled = Vec::new();
        for ((schedule, label), number) in labels.iter().zip(1..) {
            schedule.validate([self.threads; 2], Some(2))?;
            if !schedule.cycle.is_empty() {
                return Err(Mistake::new(
                    Flaw::Malformed,
                    "a state comes after finitely many turns; leave out `for_ever`",
                ));
            }
            let (moves, state) = run(&valence, schedule)?;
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
    fn cover(&self, valence: &Valence, labelled: &[(State<'_>, Label)]) -> Result<(), Mistake> {
        let missing =
            |what: &str| Mistake::new(Flaw::Incomplete, format!("the labels are true, but {what}"));
        let has = |state: State<'_>| labelled.contains(&(state, exact_label(state)));
        match &self.demand {
            Demand::BivalentStart => {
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
            Demand::CriticalState => {
                let is_shown =
                    |&state: &State<'_>| has(state) && state.moves().all(|step| has(step.to()));
                let shown = valence.critical_states().find(is_shown);
                shown.map(drop).ok_or_else(|| missing("they lack a state labelled `Critical`, or the state after some thread's move from it"))
            }
            Demand::Given(places) => places.iter().try_for_each(|place| {
                let (moves, state) = run(valence, &place.schedule())?;
                let what = match labelled.iter().any(|&(it, _)| it == state) {
                    true => "a state that you call `Bivalent` is critical; label it `Critical`",
                    false => "one of the listed states has none; label each",
                };
                let mistake = || missing(what).showing(narrate(&moves, state));
                has(state).then_some(()).ok_or_else(mistake)
            }),
        }
    }
}
