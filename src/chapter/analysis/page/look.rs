//! How a state is drawn, in every kind of figure.

use crate::chapter::analysis::{Move, State, Valence};

const BIVALENT: &str = "#39414f";
const CONFLICT: &str = "#b3261e";
/// Light, and far apart for readers who are colour-blind.
const UNIVALENT: [&str; 4] = ["#b8dcf7", "#fbd9a0", "#bfe8d3", "#ecc9e2"];
/// The most characters that fit in a node.
const MARK_CHARS: usize = 3;
/// The same in a line beside an edge, and in the response that ends it.
const LABEL_CHARS: usize = 25;
const RESPONSE_CHARS: usize = 12;

/// Dark is bivalent and light is univalent, as in Fig. 5.2; the mark says the same without colour.
pub(super) struct Look {
    pub(super) fill: &'static str,
    pub(super) ink: &'static str,
    pub(super) mark: String,
    pub(super) tag: Option<&'static str>,
    pub(super) is_final: bool,
}

impl Look {
    pub(super) fn of(valence: &Valence, state: State<'_>) -> Self {
        let places: Vec<usize> = valence.labels.reachable(state.id).places().collect();
        let (fill, ink, mark) = match places[..] {
            [] => ("#ffffff", "#111111", "–".into()),
            [place] => (UNIVALENT[place % UNIVALENT.len()], "#111111", mark_of(valence, place)),
            _ if state.is_conflict() => (CONFLICT, "#ffffff", "≠".into()),
            _ => (BIVALENT, "#ffffff", "?".into()),
        };
        let tag = (state.is_critical().then_some("critical"))
            .or(state.is_conflict().then_some("disagree"));
        Self { fill, ink, mark, tag, is_final: state.moves().next().is_none() }
    }

    /// The fill, the mark and the meaning of each kind of node that is not a conflict.
    pub(super) fn legend(valence: &Valence) -> Vec<(Self, String)> {
        let plain = |fill, ink, mark| Self { fill, ink, mark, tag: None, is_final: false };
        let univalent = valence.labels.values.iter().enumerate().map(|(place, &value)| {
            let look =
                plain(UNIVALENT[place % UNIVALENT.len()], "#111111", mark_of(valence, place));
            (look, format!("{}-valent", valence.product.text(value)))
        });
        let mut legend = vec![(plain(BIVALENT, "#ffffff", "?".into()), "bivalent".into())];
        legend.extend(univalent);
        if valence.states().any(State::is_conflict) {
            legend.push((plain(CONFLICT, "#ffffff", "≠".into()), "threads disagree".into()));
        }
        legend
    }
}

/// The value itself, or a number for it that the legend explains.
fn mark_of(valence: &Valence, place: usize) -> String {
    match valence.product.text(valence.labels.values[place]) {
        short if short.chars().count() <= MARK_CHARS => short.to_owned(),
        _ => format!("v{}", place + 1),
    }
}

/// `text`, cut to at most `most` characters.
pub(super) fn clipped(text: &str, most: usize) -> String {
    match text.chars().count() > most {
        true => text.chars().take(most - 1).chain(['…']).collect(),
        false => text.to_owned(),
    }
}

/// The two lines beside an edge: who uses which object, and what happens. The response matters
/// more than the arguments, so they are cut first.
pub(super) fn edge_label(step: Move<'_>) -> [String; 2] {
    let object = step.operation().and_then(|it| it.object).unwrap_or_default();
    let method = step.operation().map_or("takes no step", |it| it.method);
    let response = step.response().map(|it| format!(" → {}", clipped(it, RESPONSE_CHARS)));
    let response = response.unwrap_or_default();
    [
        clipped(format!("T{} {object}", step.thread()).trim_end(), LABEL_CHARS),
        clipped(method, LABEL_CHARS - response.chars().count()) + &response,
    ]
}
