//! Where a check meets valence: which input vectors are labelled, and with what limits.

use std::sync::Arc;

use super::{Check, inputs::Domain};
use crate::{
    checker::{
        execution::{Goal, Instance, Job, Options, Scenario, Space},
        report::Finding,
        valence::{
            Confusion, Error, Valence,
            unfold::{SavedRun, supervised, unfold},
        },
    },
    objects::hooks::Probe,
    objects::runtime::{Value, Watch},
    spec::{ConsensusTask, Setup},
};

const MAX_VECTORS: usize = 4_096;
/// The most states that are labelled to find the book's case for a failure.
const STATES_FOR_A_NOTE: usize = 4_000;

impl<I> Check<I> {
    /// Labels every state of a consensus protocol as bivalent or univalent (§5.1.1).
    ///
    /// The input vectors are those that the check covers in full: each
    /// [`scenario`](Check::scenario), or else every vector over its [`values`](Check::values) or
    /// [`inputs`](Check::inputs). See [`Valence`] for an example.
    ///
    /// # Errors
    /// If this is not a check of consensus for one thread count, if the protocol has state that
    /// the explorer cannot see, or past a limit: 4,096 input vectors, 64 decided values, the step
    /// budget, and 200,000 states unless [`max_states`](Check::max_states) says otherwise.
    pub fn valence(&self) -> Result<Valence, Error> {
        let unfolder = self.unfolder()?;
        unfolder.valence(unfolder.vectors(usize::MAX)?)
    }

    pub(crate) fn unfolder(&self) -> Result<Unfolder, Error> {
        match <[Job; 1]>::try_from(self.config.jobs().map_err(Error)?) {
            Ok([job]) => Unfolder::new(&job),
            Err(_) => {
                Err(Error("valence is for one thread count; pass one to `.threads(..)`".into()))
            }
        }
    }
}

impl Check {
    /// A check of the consensus protocol that `new` makes, for one that is built at run time.
    pub(crate) fn consensus_from<D: Fn(usize, u32) -> u32 + Send + Sync + 'static>(
        new: impl Fn(Setup) -> D + Send + Sync + 'static,
    ) -> Self {
        let subject = move |setup| -> Instance {
            let decide = new(setup);
            Arc::new(move |me, input| Value::of_output(decide(me, *input.get::<u32>())))
        };
        let goal = Goal::task(Arc::new(ConsensusTask::<u32>(std::marker::PhantomData)), true);
        Self::new(
            Arc::new(subject),
            Probe::of::<D>(),
            goal,
            Domain::Integers { fewest: 2, most: u32::MAX },
        )
    }

    /// Runs user code that belongs to no protocol, with the default stall limit.
    pub(crate) fn supervised<R: Send + 'static>(
        work: impl FnOnce(&Watch) -> R + Send + 'static,
    ) -> Result<R, Error> {
        let idle = Self::consensus_from(|_| |_, input| input).seed(0).unfolder()?;
        supervised(&idle.job, |job| work(&job.watch))
    }
}

/// The book's case that explains an inconsistency, if one is found in a small graph.
pub(super) fn why_it_fails(job: &Job, finding: &Finding) -> Option<String> {
    let unfolder = Unfolder::new(job).ok()?.within(STATES_FOR_A_NOTE);
    let valence = unfolder.valence(vec![unfolder.saved_run(finding)?.vector]).ok()?;
    Some(format!("{}{}", Confusion::LABEL, valence.confusion()?.to_string().trim_end()))
}

/// One size of a check of consensus, ready to be unfolded into its product graph.
#[derive(Clone)]
pub(crate) struct Unfolder {
    job: Job,
    most_states: usize,
}

impl Unfolder {
    /// The most states that are labelled, unless the check sets `max_states`.
    pub(crate) const DEFAULT_STATES: usize = 200_000;

    fn new(job: &Job) -> Result<Self, Error> {
        if !job.goal.is_consensus() {
            return Err(Error("valence is defined for consensus protocols only".into()));
        }
        let options = Options { max_states: None, listener: None, ..job.options.clone() };
        let most_states = job.options.max_states.unwrap_or(Self::DEFAULT_STATES);
        Ok(Self { job: Job { options, ..job.clone() }, most_states })
    }

    pub(crate) fn within(self, most_states: usize) -> Self {
        Self { most_states, ..self }
    }

    /// The vectors that the check covers in full, over its `width` simplest inputs.
    pub(crate) fn vectors(&self, width: usize) -> Result<Vec<Scenario>, Error> {
        let (threads, mut vectors) = (self.job.threads(), Vec::new());
        for space in &self.job.cases.fixed {
            let base = match space {
                Space::Vectors(inputs) => inputs.len().min(width),
                Space::Scenario(_) => 1,
            };
            let count = base.checked_pow(threads as u32).filter(|&count| count <= MAX_VECTORS);
            let count = count.ok_or(Error(format!(
                "there are more than {MAX_VECTORS} input vectors; use fewer threads or values, or \
                 give one vector"
            )))?;
            let digit = |number: usize, thread| number / base.pow((threads - 1 - thread) as u32);
            vectors.extend(
                (0..count).map(|number| space.pick(threads, |at, _| digit(number, at) % base)),
            );
        }
        if vectors.is_empty() {
            let fix = "give `.inputs([..])` or `.scenario([..])`";
            return Err(Error(format!("a strategy lists no input vector to label; {fix}")));
        }
        Ok(vectors)
    }

    /// Integer inputs, as a vector.
    pub(crate) fn vector_of(inputs: impl IntoIterator<Item = u32>) -> Scenario {
        Scenario::of_inputs(inputs.into_iter().map(|input| Some(Value::new(input))))
    }

    /// The inputs 0, 1, 0, 1 and so on, or their like.
    pub(crate) fn alternating(&self) -> Option<Scenario> {
        let alternate = |thread: usize, options: usize| thread % options.min(2);
        Some(self.job.cases.fixed.first()?.pick(self.job.threads(), alternate))
    }

    pub(crate) fn saved_run(&self, finding: &Finding) -> Option<SavedRun> {
        SavedRun::of(&self.job, finding.replay.as_ref()?)
    }

    pub(crate) fn valence(&self, vectors: Vec<Scenario>) -> Result<Valence, Error> {
        Valence::of(unfold(&self.job, vectors, self.most_states)?)
    }
}
