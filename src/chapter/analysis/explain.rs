//! What `bivalent explain` and the grader's feedback show. It is in the library because it also
//! runs beside a student's file.

use super::{
    Confusion, Error, Move, State, Valence,
    page::{Counterexample, Page, Run},
};
use crate::{
    AnyInput, Check,
    chapter::catalogue::{self, Assessment, Candidate, Entry, Interface, Rules},
    checker::{
        check::Unfolder,
        execution::Scenario,
        report::{Finding, Report, TraceRow},
        valence::{Overview, product::ArcId},
    },
    spec::Property,
};

/// The most states that are searched for a student's feedback.
const FEEDBACK_STATES: usize = 20_000;
/// Past this many states in all binary input vectors, only one vector is shown.
const STATES_FOR_ALL_VECTORS: usize = 50_000;
/// A counterexample is followed through the tree for this many moves.
const MAX_MOVES: usize = 200;
/// Given inputs lie below this, since every vector up to them is checked too.
const MAX_VALUES: u32 = 8;

/// A page that steps through each finding of `report`. Given the check that made the report, it
/// also shows the execution tree of a consensus protocol, and why it fails.
pub fn feedback_page(title: &str, report: &Report, check: Option<&Check<AnyInput>>) -> String {
    let unfolder = check.and_then(|check| check.unfolder().ok());
    let unfolder = unfolder.map(|unfolder| unfolder.within(FEEDBACK_STATES));
    let study = unfolder.and_then(|unfolder| {
        let failing = failing_vectors(&unfolder, report);
        let focus = failing.first()?.clone();
        Study::of(&unfolder, failing, &focus)
            .or_else(|_| Study::of(&unfolder, Vec::new(), &focus))
            .ok()
    });
    page(title, report, study.as_ref(), None)
}

/// A labelled graph, and its input vectors.
struct Study {
    unfolder: Unfolder,
    valence: Valence,
    vectors: Vec<Scenario>,
}

/// The inputs of each failure that a graph can show.
fn failing_vectors(unfolder: &Unfolder, report: &Report) -> Vec<Scenario> {
    let is_hidden = report.finding(Property::Isolation).is_some();
    let runs = report.failures().filter(|_| !is_hidden).filter_map(|it| unfolder.saved_run(it));
    runs.map(|run| run.vector).collect()
}

impl Study {
    /// Of `focus` and the `others`.
    fn of(unfolder: &Unfolder, others: Vec<Scenario>, focus: &Scenario) -> Result<Self, Error> {
        let mut vectors = Vec::new();
        for vector in others.into_iter().chain([focus.clone()]) {
            if !vectors.contains(&vector) {
                vectors.push(vector);
            }
        }
        let place = vectors.iter().position(|it| it == focus).expect("it was added");
        let valence = unfolder.valence(vectors.clone())?.focused_on(place);
        Ok(Self { unfolder: unfolder.clone(), valence, vectors })
    }

    /// The moves of a finding, from its own initial state.
    fn run_of(&self, finding: &Finding) -> Option<Run> {
        let Self { unfolder, valence, vectors } = self;
        let steps =
            || finding.trace.iter().flat_map(|it| &it.rows).filter(|it| it.number.is_some());
        let Some(saved_run) = unfolder.saved_run(finding) else {
            // An adversary's strategy has no line to replay, only a run that illustrates it.
            let has_inputs = |it: &State<'_>| finding.context.ends_with(&it.inputs_text());
            let mut at = valence.initial_states().find(has_inputs)?;
            let root = at.id;
            let follow = |(row, number): (&TraceRow, usize)| {
                let is_same =
                    |it: &Move<'_>| it.thread() == row.thread && it.to_string() == row.text;
                let step = at.moves().find(is_same).filter(|_| row.number == Some(number))?;
                at = step.to();
                Some(step.id)
            };
            return Some(Run { root, moves: steps().zip(1..).map(follow).collect::<Option<_>>()? });
        };
        let place = vectors.iter().position(|it| *it == saved_run.vector)?;
        let root = valence.initial_states().nth(place)?.id;
        let length = steps().filter_map(|row| row.number).max().unwrap_or(0);
        let length = length.max(saved_run.moves_before_cycle());
        let moves = saved_run.follow(&valence.product, root, length.min(MAX_MOVES));
        // The tree has no edge for a wait.
        let is_drawn = |&id: &ArcId| {
            valence.state(valence.product.arc(id).from).moves().any(|step| step.id == id)
        };
        (length <= MAX_MOVES && moves.iter().all(is_drawn)).then_some(Run { root, moves })
    }
}

fn page(title: &str, report: &Report, study: Option<&Study>, omission: Option<&str>) -> String {
    let counterexample =
        |finding| Counterexample { finding, run: study.and_then(|study| study.run_of(finding)) };
    let counterexamples = report.failures().map(counterexample).collect();
    let valence = study.map(|study| &study.valence);
    Page { title, report: Some(report), counterexamples, valence, omission }.to_string()
}

/// What to draw, beside the text.
#[non_exhaustive]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Figure {
    /// For Graphviz.
    Dot,
    /// A still picture.
    Svg,
    /// The page.
    Html,
}

/// What to explain, and how: the options of `bivalent explain`.
///
/// ```
/// use bivalent::{analysis::Request, candidate, catalogue};
/// # type Mine = bivalent::ConsensusObject;
///
/// let mut request = Request::default();
/// request.inputs = Some(vec![0, 1]);
/// let explanation = request.explain(catalogue::find("team")?, &candidate!(Mine))?;
/// assert!(explanation.is_violated, "a consensus object is not allowed there");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[non_exhaustive]
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// Without this or `inputs`: the size at which the rules fail, or else 2.
    pub threads: Option<usize>,
    /// One input for each thread.
    pub inputs: Option<Vec<u32>>,
    /// The most states to label.
    pub max_states: Option<usize>,
    /// Whether the candidate is known to be right, so that no failure need be looked for.
    pub is_trusted: bool,
    /// The figure to draw.
    pub figure: Option<Figure>,
}

/// The answer to a [`Request`].
#[non_exhaustive]
#[derive(Clone, Debug)]
pub struct Explanation {
    /// Whether a check found a violation.
    pub is_violated: bool,
    /// For the terminal.
    pub text: String,
    /// Empty unless one was asked for.
    pub figure: String,
}

/// The check whose states are shown, and what it found.
struct Subject {
    check: Check<AnyInput>,
    report: Report,
    size: String,
    is_violated: bool,
}

fn refusal(error: catalogue::Error) -> Error {
    Error(error.to_string())
}

impl Subject {
    /// The last stage that `rules` reach: the one that fails, if any does.
    fn of(rules: &Rules, candidate: &Candidate) -> Result<Self, Error> {
        let assessment: Assessment = rules.run(candidate).map_err(refusal)?;
        let (last, stage) = assessment.stages().iter().enumerate().next_back().expect("one ran");
        let is_violated = !assessment.violations().is_empty();
        if !is_violated && !assessment.passed() {
            return Err(Error(assessment.to_string().trim_end().to_owned()));
        }
        let check = rules.checks(candidate).map_err(refusal)?.swap_remove(last);
        Ok(Self { check, report: stage.report().clone(), size: stage.name(), is_violated })
    }
}

impl Request {
    /// Checks `candidate` by the rules of `entry`, and labels its states.
    ///
    /// # Errors
    /// If the entry is not about consensus, or there is neither a graph nor a counterexample.
    pub fn explain(
        &self,
        entry: &'static Entry,
        candidate: &Candidate,
    ) -> Result<Explanation, Error> {
        let Subject { check, report, size, is_violated } = self.subject(entry, candidate)?;
        let title = format!("{}: {}", entry.id(), entry.title());
        let study = self.study(&check, Some(&report));
        let needs_graph = !is_violated || matches!(self.figure, Some(Figure::Dot | Figure::Svg));
        let (study, omission) = match study {
            Ok(study) => (Some(study), None),
            Err(error) if needs_graph => return Err(error),
            Err(error) => (None, Some(format!("No valence is shown: {error}."))),
        };
        let valence = study.as_ref().map(|study| &study.valence);
        let figure = match (self.figure, valence) {
            (Some(Figure::Html), _) => {
                page(&format!("{title} ({size})"), &report, study.as_ref(), omission.as_deref())
            }
            (Some(Figure::Dot), Some(valence)) => valence.to_dot()?,
            (Some(Figure::Svg), Some(valence)) => valence.to_svg(),
            _ => String::new(),
        };
        let mut text = format!("{title} ({})\n{size}: {}\n", entry.source(), report.headline());
        text.extend(valence.map(|valence| format!("\n{}", Overview(valence))));
        text.extend(omission.map(|omission| format!("\n{omission}\n")));
        let confusion = valence.and_then(Valence::confusion);
        for finding in report.failures() {
            let mut finding = finding.clone();
            finding.notes.retain(|note| confusion.is_none() || !note.starts_with(Confusion::LABEL));
            text += &format!("\n{finding}");
        }
        text.extend(confusion.map(|it| format!("\n{}{it}", Confusion::LABEL)));
        text.extend(report.notes().iter().map(|note| format!("\nnote: {note}\n")));
        Ok(Explanation { is_violated, text, figure })
    }

    /// The mistakes that show without a candidate.
    ///
    /// # Errors
    /// If the entry is not about consensus, or the options contradict one another.
    pub fn validate(&self, entry: &Entry) -> Result<(), Error> {
        if entry.interface() != Interface::Consensus {
            return Err(Error(format!(
                "valence is defined for consensus, and `{}` is not a consensus protocol; use \
                 `bivalent check {0}`",
                entry.id()
            )));
        }
        if let Some(input) = self.inputs.iter().flatten().find(|&&input| input >= MAX_VALUES) {
            return Err(Error(format!(
                "the input {input} is too large; use 0 to {}",
                MAX_VALUES - 1
            )));
        }
        match (self.threads, self.inputs.as_ref().map(Vec::len)) {
            (Some(threads), Some(inputs)) if threads != inputs => {
                let fix = "give one input for each thread";
                Err(Error(format!("there are {threads} threads and {inputs} inputs; {fix}")))
            }
            _ => Ok(()),
        }
    }

    fn subject(&self, entry: &'static Entry, candidate: &Candidate) -> Result<Subject, Error> {
        self.validate(entry)?;
        let threads = self.threads.or(self.inputs.as_ref().map(Vec::len));
        if threads.is_none() && !self.is_trusted {
            let whole = Subject::of(&entry.rules(), candidate)?;
            if whole.is_violated {
                return Ok(whole);
            }
        }
        let largest = self.inputs.iter().flatten().copied().max().unwrap_or(0);
        let rules = entry.rules().threads(threads.unwrap_or(2)).values(largest.max(1) + 1);
        // A proof can take far longer than finding that there are too many states to label.
        if self.is_trusted && threads.is_some() {
            let checks = rules.checks(candidate).map_err(refusal)?;
            self.study(&checks[checks.len() - 1], None)?;
        }
        Subject::of(&rules, candidate)
    }

    fn study(&self, check: &Check<AnyInput>, report: Option<&Report>) -> Result<Study, Error> {
        let most = self.max_states.unwrap_or(Unfolder::DEFAULT_STATES);
        let unfolder = check.unfolder()?.within(most.min(STATES_FOR_ALL_VECTORS));
        let failing = report.map(|report| failing_vectors(&unfolder, report)).unwrap_or_default();
        if report.is_some_and(|report| report.finding(Property::Isolation).is_some()) {
            return Err(Error("the protocol keeps state that the checker cannot see".into()));
        }
        let given = self.inputs.clone().map(Unfolder::vector_of);
        let vector = given.or(failing.first().cloned()).or(unfolder.alternating());
        let vector = vector.ok_or(Error("the check has no inputs to label".into()))?;
        let with = |others: Option<Vec<Scenario>>| {
            let others = others.filter(|_| self.inputs.is_none())?;
            Study::of(&unfolder, [others, failing.clone()].concat(), &vector).ok()
        };
        let with_failing = || with((failing.len() > 1).then(Vec::new));
        match with(unfolder.vectors(2).ok()).or_else(with_failing) {
            Some(study) => Ok(study),
            None => Study::of(&unfolder.within(most), Vec::new(), &vector),
        }
    }
}
