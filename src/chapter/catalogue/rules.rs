//! An entry's checks, with the user's adjustments.

use std::{
    ops::Range,
    sync::{Arc, atomic::AtomicBool},
    time::Duration,
};

use super::{
    Assessment, Candidate, Entry, Error, Stage,
    questions::Question,
    size::{Method, Size, Sizes},
    statement,
    workload::Variant,
};
use crate::{
    AnyInput, Check, Engine, Progress, Resources, ThreadCounts, Tick,
    checker::execution::MAX_THREADS,
    spec::{effort, verdict::Unproved},
};

type Adjustment = Arc<dyn Fn(Check<AnyInput>) -> Check<AnyInput> + Send + Sync>;

/// The checks of one [`Entry`]: proofs at small sizes, then sampled schedules and a sweep of large ones.
///
/// As they come, they use only the explorer and shuttle, with fixed seeds, so the verdict is the
/// same on every run and machine.
#[derive(Clone)]
#[must_use]
pub struct Rules {
    entry: &'static Entry,
    wording: Option<String>,
    threads: Option<Range<usize>>,
    values: Option<u32>,
    engines: Option<Vec<Engine>>,
    step_bound: Option<usize>,
    requires_proof: bool,
    /// Whether the user has limited states or time.
    is_limited: bool,
    pub(super) given: Option<Candidate>,
    adjustments: Vec<Adjustment>,
}

/// Passes options on to every [`Check`].
macro_rules! forward {
    ($($(#[$doc:meta])* $method:ident($argument:ident: $type:ty);)*) => {$(
        $(#[$doc])*
        pub fn $method(self, $argument: $type) -> Self {
            self.adjust(move |check| check.$method($argument))
        }
    )*};
}

impl Rules {
    pub(super) fn of(entry: &'static Entry) -> Self {
        Self {
            entry,
            wording: None,
            threads: None,
            values: None,
            engines: None,
            step_bound: entry.step_bound,
            requires_proof: false,
            is_limited: false,
            given: None,
            adjustments: Vec::new(),
        }
    }

    /// Checks these thread counts in place of the entry's own. A count past the entry's proofs is
    /// still proved if it has at most 4,096 input vectors, and otherwise sampled.
    pub fn threads(self, threads: impl Into<ThreadCounts>) -> Self {
        Self { threads: Some(threads.into().0), ..self }
    }

    /// Takes inputs from `0..values` at every size. With more than 8 values and more than 4,096
    /// input vectors, a size is searched and need not be proved.
    pub fn values(self, values: u32) -> Self {
        Self { values: Some(values), ..self }
    }

    /// Uses these engines at the entry's small sizes, or at the [`threads`](Self::threads) given.
    /// Without the explorer a pass is not a proof.
    pub fn engines(self, engines: impl IntoIterator<Item = Engine>) -> Self {
        Self { engines: Some(engines.into_iter().collect()), ..self }
    }

    /// Whether an answer fails if a size that the rules set out to prove is neither proved nor
    /// refuted. By default it passes, and [`Assessment::review`] says so. Where an entry only
    /// searches, its sizes of up to two threads must then be proved.
    pub fn require_proof(self, requires_proof: bool) -> Self {
        Self { requires_proof, ..self }
    }

    /// The most states that the explorer visits in one stage. A proof cut short fails.
    pub fn max_states(self, states: usize) -> Self {
        Self { is_limited: true, ..self }.adjust(move |check| check.max_states(states))
    }

    /// The most time for one stage. A proof cut short fails.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { is_limited: true, ..self }.adjust(move |check| check.time_limit(limit))
    }

    /// A hard bound on the steps of one call, at every size.
    pub fn step_budget(self, steps: usize) -> Self {
        Self { step_bound: Some(steps), ..self }
    }

    forward! {
        /// The most memory that the explorer uses in one stage. A stage that needs more is sampled
        /// and listed for [review](Assessment::review), unless a proof cut short fails.
        memory_limit(bytes: usize);
        /// How long code may run without taking a step.
        stall_limit(limit: Duration);
        /// How many executions loom, shuttle and real threads try in one stage.
        executions(executions: usize);
        /// The seed of drawn inputs and schedules.
        seed(seed: u64);
    }

    /// The code that the exercise asks to break, for a library without the feature `reference`.
    /// The specimens are close to the answers of other exercises, so a student's copy lacks them.
    pub fn given(self, code: Candidate) -> Self {
        Self { given: Some(code), ..self }
    }

    /// First tries the counterexample that a report printed as this line.
    pub fn replay(self, line: impl Into<String>) -> Self {
        let line = line.into();
        self.adjust(move |check| check.replay(&line))
    }

    /// Ends the checks soon after `flag` is set, with what they have found. They then do not pass.
    /// An argument, which needs no search, is judged in full.
    pub fn cancel_on(self, flag: Arc<AtomicBool>) -> Self {
        let flag = crate::checker::execution::Flag::new(flag);
        self.adjust(move |check| check.cancel_by(flag.clone()))
    }

    /// Calls `listener` now and then during a search.
    pub fn on_progress(self, listener: impl Fn(&Tick) + Send + Sync + 'static) -> Self {
        let listener = Arc::new(listener);
        self.adjust(move |check| {
            let listener = Arc::clone(&listener);
            check.on_progress(move |tick| listener(tick))
        })
    }

    /// States the problem in these words. The [statement](Self::statement) keeps the facts that
    /// are made from the checks, such as the inputs and the bound on steps.
    pub fn reworded(self, problem: impl Into<String>) -> Self {
        Self { wording: Some(problem.into()), ..self }
    }

    /// The entry that these are the rules of.
    pub fn entry(&self) -> &'static Entry {
        self.entry
    }

    /// The entry's [statement](Entry::statement), with the inputs and the bound on steps that
    /// these rules check.
    pub fn statement(&self) -> String {
        let problem = self.wording.as_deref().unwrap_or(self.entry.problem);
        statement::of(self.entry, problem, &self.chosen_sizes(), self.step_bound)
    }

    /// The sizes that these rules cover, in words.
    pub fn sizes(&self) -> String {
        self.entry.describe(&self.chosen_sizes())
    }

    /// Runs the checks in order, and stops after the first that fails.
    ///
    /// # Errors
    /// If the candidate lacks the entry's trait, or the entry is not defined for the size.
    pub fn run(&self, candidate: &Candidate) -> Result<Assessment, Error> {
        match self.question()? {
            Some(question) => question.assess(self.entry, self, self.given.as_ref(), candidate),
            None => self.run_checks(candidate),
        }
    }

    fn question(&self) -> Result<Option<&'static Question>, Error> {
        let is_resized = self.threads.is_some() || self.values.is_some() || self.engines.is_some();
        if self.entry.is_argument() && is_resized {
            let reason = "is judged as it stands; leave out the threads, values and engines".into();
            return Err(Error::BadSize { id: self.entry.id, reason });
        }
        Ok(self.entry.question())
    }

    pub(super) fn run_checks(&self, candidate: &Candidate) -> Result<Assessment, Error> {
        let explores = self.engines.as_ref().is_none_or(|all| all.contains(&Engine::Explorer));
        let stage = |(size, Variant { label, check }): (Size, Variant)| {
            let size = if explores { size } else { Size { method: Method::Sample, ..size } };
            Stage::run(&check, label, self.unproved(), |_| size)
        };
        Ok(Assessment::run(
            self.entry.id,
            self.entry.claim,
            self.plan(candidate)?.into_iter().map(stage),
        ))
    }

    /// The checks that [`run`](Self::run) would run, each for one thread count. There is at
    /// least one, unless the answer [is an argument](Entry::is_argument).
    ///
    /// # Errors
    /// As for `run`.
    pub fn checks(&self, candidate: &Candidate) -> Result<Vec<Check<AnyInput>>, Error> {
        if self.question()?.is_some() {
            return Ok(Vec::new());
        }
        Ok(self.plan(candidate)?.into_iter().map(|(_, variant)| variant.check).collect())
    }

    fn unproved(&self) -> Unproved {
        if self.requires_proof || self.is_limited { Unproved::Fails } else { Unproved::Passes }
    }

    fn adjust(
        mut self,
        adjustment: impl Fn(Check<AnyInput>) -> Check<AnyInput> + Send + Sync + 'static,
    ) -> Self {
        self.adjustments.push(Arc::new(adjustment));
        self
    }

    fn plan(&self, candidate: &Candidate) -> Result<Vec<(Size, Variant)>, Error> {
        let Entry { id, workload, .. } = *self.entry;
        if let Some(reason) = self.objection() {
            return Err(Error::BadSize { id, reason });
        }
        let wrong_trait =
            Error::WrongTrait { id, candidate: candidate.name, needed: workload.interface };
        let mut plan = Vec::new();
        for size in self.chosen_sizes().0 {
            for variant in
                (workload.variants)(candidate, size).ok_or_else(|| wrong_trait.clone())?
            {
                plan.push((
                    size,
                    Variant { check: self.configure(variant.check, size), ..variant },
                ));
            }
        }
        Ok(plan)
    }

    fn objection(&self) -> Option<String> {
        let entry = self.entry;
        if let Some(threads) = &self.threads {
            let most = entry.max_threads.unwrap_or(MAX_THREADS);
            if threads.is_empty() || threads.start == 0 {
                return Some(format!("needs at least 1 thread; ask for 1 to {most}"));
            }
            if threads.end - 1 > most {
                let verb = if entry.max_threads.is_some() { "is" } else { "can be checked" };
                return Some(format!("{verb} for at most {most} threads, not {}", threads.end - 1));
            }
        }
        if self.engines.as_ref().is_some_and(Vec::is_empty) {
            return Some("needs at least one engine".to_owned());
        }
        match (self.values?, entry.max_values) {
            _ if !entry.workload.has_values() => {
                Some("has no integer inputs; leave out the values".to_owned())
            }
            (0, _) => Some("needs at least 1 value".to_owned()),
            (values, Some(most)) if values > most => {
                Some(format!("is for at most {most} values, not {values}"))
            }
            _ => None,
        }
    }

    fn chosen_sizes(&self) -> Sizes {
        let own = &self.entry.sizes.0;
        let chosen: Vec<Size> = match self.threads.clone() {
            Some(range) => {
                range.take(MAX_THREADS).flat_map(|threads| self.sizes_for(threads)).collect()
            }
            None => own.clone(),
        };
        let only_searches = own.iter().all(|size| size.method != Method::Prove);
        // With more threads, even a right answer of finitely many states is out of reach.
        let proved = chosen.iter().map(|size| size.threads).min().unwrap_or(0).max(2);
        let mut sizes: Vec<Size> = Vec::new();
        for size in chosen {
            let mut size = Size { values: self.values.or(size.values), ..size };
            let must_be_proved = self.requires_proof && only_searches && size.threads <= proved;
            if size.method == Method::Search && must_be_proved {
                size.method = Method::Prove;
            }
            let is_wide = |values| {
                values > effort::ALWAYS_EXHAUSTED_VALUES && !is_provable(values, size.threads)
            };
            if size.method == Method::Prove && self.values.is_some_and(is_wide) {
                size.method = Method::Search;
            }
            // Engines of the user's choice may not reach a size that is meant for shuttle.
            let is_beyond = self.engines.as_ref().is_some_and(|engines| match size.method {
                Method::Sample => self.threads.is_none() && engines != &[Engine::Shuttle],
                method => method == Method::Sweep,
            });
            if !is_beyond && !sizes.contains(&size) {
                sizes.push(size);
            }
        }
        Sizes(sizes)
    }

    /// The entry's own sizes for this count, or else those of its nearest count.
    fn sizes_for(&self, threads: usize) -> Vec<Size> {
        let own = &self.entry.sizes.0;
        let explored = || own.iter().filter(|size| !size.method.is_sampled());
        let nearest = explored().map(|size| size.threads).min_by_key(|own| own.abs_diff(threads));
        let nearest = nearest.expect("every entry has an explored size");
        let resize = |size: &Size| {
            let values = self.values.or(size.values).unwrap_or(threads as u32);
            let is_in_reach = self.entry.workload.has_values() && is_provable(values, threads);
            let explore = threads <= nearest || is_in_reach || self.engines.is_some();
            Size { threads, method: if explore { size.method } else { Method::Sample }, ..*size }
        };
        let is_model = |size: &&Size| {
            size.threads == nearest
                && size.method != Method::Sweep
                && (size.method != Method::Sample || self.engines.is_none())
        };
        let sweeps = own.iter().filter(|it| it.method == Method::Sweep && it.threads == threads);
        own.iter().filter(is_model).map(resize).chain(sweeps.copied()).collect()
    }

    fn configure(&self, check: Check<AnyInput>, size: Size) -> Check<AnyInput> {
        let entry = self.entry;
        let mut check = match size.method {
            // Whoever asks for a proof, a size or a limit is ready to wait for it.
            Method::Prove if self.unproved() == Unproved::Fails || self.threads.is_some() => {
                check.engine(Engine::Explorer)
            }
            Method::Prove => check.engine(Engine::Explorer).proof_work(effort::PROOF_WORK),
            Method::Sweep => check.sweep(),
            Method::Search => check.engine(Engine::Explorer).max_states(effort::SEARCH_STATES),
            Method::Sample if entry.claim == Progress::ObstructionFree && size.threads <= 3 => {
                check.engine(Engine::Shuttle).executions(effort::LONG_RUN_EXECUTIONS)
            }
            Method::Sample => {
                check.engine(Engine::Shuttle).executions(effort::SAMPLED_SIZE_EXECUTIONS)
            }
        };
        check = check.threads(size.threads).claim(entry.claim);
        if let Some(values) = size.values {
            check = check.values(values);
        }
        if let Some(objects) = &entry.objects {
            check = check.resources_for(move |setup| {
                objects.iter().fold(Resources::new(), |all, it| it.add_to(all, setup))
            });
        }
        if let Some(bound) = self.step_bound {
            check = check.step_budget(bound);
        }
        if let Some(engines) = &self.engines {
            check = check.engines(engines.iter().copied());
        }
        self.adjustments.iter().fold(check, |check, adjustment| adjustment(check))
    }
}

fn is_provable(values: u32, threads: usize) -> bool {
    u64::from(values).checked_pow(threads as u32).is_some_and(|all| all <= effort::PROVABLE_VECTORS)
}
