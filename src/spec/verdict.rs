//! The one place that decides: from a claim and the facts of its searches to verdicts and a pass.
//!
//! Searches only report what they exhausted and which counterexamples were confirmed. [`Verdicts`]
//! has private fields, and reports hold nothing else, so no other code can grant a proof or a pass.

#[cfg(test)]
mod tests;

use crate::spec::{
    Coverage, Engine, Features, Outcome, Progress, Property, Stop, Verdict, effort,
    ordered::{Map, Set},
};

/// What a check at one size asks.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Claim {
    pub(crate) progress: Progress,
    pub(crate) is_object: bool,
    /// Whether it is an object with no specification.
    pub(crate) is_program: bool,
    /// Whether progress must also hold with every thread repeating its calls for ever.
    pub(crate) endless: bool,
    /// How many spaces make up its calls. `None` if they can only be sampled.
    pub(crate) spaces: Option<usize>,
    /// Whether the user has limited states, executions or time.
    pub(crate) has_limits: bool,
    /// Whether another test runs the engines that this one leaves out.
    pub(crate) is_shared: bool,
}

/// What one engine's search came to.
#[derive(Clone, Debug)]
pub(crate) struct Account {
    pub(crate) engine: Engine,
    pub(crate) explored: usize,
    /// One for each of the claim's spaces that it reached.
    pub(crate) coverage: Vec<Coverage>,
    pub(crate) stop: Option<Stop>,
    /// The properties with a confirmed counterexample.
    pub(crate) refuted: Set<Property>,
    pub(crate) flips_coins: bool,
    pub(crate) features: Features,
    pub(crate) has_probability: bool,
}

/// Why a check that nothing refutes has not passed. A number is that of an [`Account`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Gap {
    /// The search met an error, or a limit that the user did not choose as a bound.
    Stopped(usize),
    NoProbability,
    NothingExplored,
    TooLittleExplored,
}

/// A verdict for each property that was judged, and the outcome.
#[derive(Clone, Debug)]
pub(crate) struct Verdicts {
    claim: Progress,
    by_property: Map<Property, Verdict>,
    ending: Ending,
}

/// How the searches ended, worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Ending {
    /// The answer is an argument, and running or analysing it showed a mistake.
    Mistaken,
    Unfinished,
    /// They went as far as they can, and fell short only of a proof.
    Inconclusive,
    Finished,
}

/// What an exercise's rules make of a size that they set out to prove, if it is not proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unproved {
    Fails,
    /// Provided that nothing is refuted, after a search that went as far as it can.
    Passes,
}

/// Decides one size.
pub(crate) fn decide(claim: Claim, accounts: &[Account]) -> (Verdicts, Vec<Gap>) {
    let is_refuted = |property| accounts.iter().any(|account| account.refutes(property));
    let is_weak = accounts.iter().any(|it| it.features.has_any(Features::WEAK_ORDERINGS));
    let verdict = |property: Property| {
        let mut judges = accounts.iter().filter(|it| it.judges(claim, property)).peekable();
        if is_refuted(property) {
            return Some((property, Verdict::Violated));
        }
        judges.peek()?;
        // With hidden state or undefined behaviour, the runs that were searched are not those that exist.
        let is_proved = !Property::GROUNDS.into_iter().any(is_refuted)
            && judges.any(|it| it.exhausts(claim, property, is_weak));
        Some((property, if is_proved { Verdict::Proved } else { Verdict::Unrefuted }))
    };
    let by_property = Property::ALL.iter().copied().filter_map(verdict).collect();
    let verdicts = Verdicts { claim: claim.progress, by_property, ending: Ending::Finished };
    let gaps = gaps(claim, accounts, &verdicts);
    let ending = gaps.iter().map(|gap| gap.ending(accounts)).min().unwrap_or(Ending::Finished);
    (Verdicts { ending, ..verdicts }, gaps)
}

fn gaps(claim: Claim, accounts: &[Account], verdicts: &Verdicts) -> Vec<Gap> {
    let fails = verdicts.outcome() == Outcome::Violated;
    let is_gap = |stop: Stop| match stop {
        Stop::Error => true,
        // Under a weaker claim, calls without end are expected, and a depth is all there can be.
        Stop::Depth => !fails && claim.progress <= Progress::LockFree,
        _ => !fails && stop.rules_out_a_pass(),
    };
    let stopped = (0..accounts.len()).filter(|&at| accounts[at].stop.is_some_and(is_gap));
    let stopped: Vec<Gap> = stopped.map(Gap::Stopped).collect();
    let served = || accounts.iter().filter(|account| account.stop != Some(Stop::Unsuited));
    let lacks_probability = |it: &Account| it.engine == Engine::Explorer && !it.has_probability;
    if fails || !stopped.is_empty() || claim.is_shared && served().next().is_none() {
        stopped
    } else if served().all(|account| account.explored == 0) {
        vec![Gap::NothingExplored]
    } else if claim.progress == Progress::Randomized && served().any(lacks_probability) {
        vec![Gap::NoProbability]
    } else if claim.has_limits && !verdicts.is_proof() && served().all(Account::is_slight) {
        vec![Gap::TooLittleExplored]
    } else {
        Vec::new()
    }
}

impl Gap {
    fn ending(self, accounts: &[Account]) -> Ending {
        let is_out_of_reach = |account: &Account| {
            matches!(account.stop, Some(Stop::MemoryLimit | Stop::Depth)) && !account.is_slight()
        };
        match self {
            Self::Stopped(at) if is_out_of_reach(&accounts[at]) => Ending::Inconclusive,
            Self::NoProbability if !accounts.iter().all(Account::is_slight) => Ending::Inconclusive,
            _ => Ending::Unfinished,
        }
    }
}

impl Claim {
    /// Whether `property` means anything here.
    pub(crate) fn concerns(
        self,
        property: Property,
        flips_coins: bool,
        features: Features,
    ) -> bool {
        let is_weak = features.has_any(Features::WEAK_ORDERINGS);
        match property {
            Property::Consistency | Property::Validity => !self.is_object,
            Property::Linearizability => self.is_object && !self.is_program,
            Property::Termination => flips_coins || self.progress == Progress::Randomized,
            Property::RaceFreedom => is_weak || features.has_any(Features::MEMORY),
            Property::MemorySafety => {
                features.has_any(Features::MEMORY | Features::HEAP.only_if(is_weak))
            }
            _ => true,
        }
    }
}

impl Account {
    fn refutes(&self, property: Property) -> bool {
        self.refuted.contains(&property)
    }

    fn judges(&self, claim: Claim, property: Property) -> bool {
        self.explored > 0
            && !self.refutes(Property::Isolation)
            && claim.concerns(property, self.flips_coins, self.features)
            && (property != Property::Isolation || self.engine != Engine::Threads)
    }

    /// Whether its coverage includes everything that the claim says about `property`.
    fn exhausts(&self, claim: Claim, property: Property, is_weak: bool) -> bool {
        let decides =
            |it: &Coverage| it.decides(property, claim.endless) && (it.heeds_orderings || !is_weak);
        claim.spaces == Some(self.coverage.len()) && self.coverage.iter().all(decides)
    }

    /// Whether a limit ended it almost at once.
    fn is_slight(&self) -> bool {
        match (self.engine, self.stop) {
            (Engine::Explorer, Some(Stop::Sampled | Stop::Part))
            | (_, Some(Stop::WeakMemory | Stop::UnhintedWait)) => false,
            (Engine::Explorer, Some(_)) => self.explored < effort::LEAST_STATES,
            (_, Some(_)) => self.explored < effort::LEAST_EXECUTIONS,
            (_, None) => false,
        }
    }
}

impl Verdicts {
    /// For a size that could not be checked, or was not reached.
    pub(crate) fn unfinished(claim: Progress) -> Self {
        Self { claim, by_property: Map::default(), ending: Ending::Unfinished }
    }

    /// Joins several checks. A property is proved if it is in each of `searched`; `sampled` can
    /// only refute it.
    pub(crate) fn across(claim: Progress, searched: &[&Self], sampled: &[&Self]) -> Self {
        let all = || searched.iter().chain(sampled);
        let verdict = |property: Property| {
            // A size at which no coin is flipped has nothing to say against termination.
            let proves = |part: &&Self| match part.of(property) {
                Verdict::NotChecked if property == Property::Termination => {
                    part.of(Property::WaitFreedom) == Verdict::Proved
                }
                // Nor has one that reaches no plain memory against its safety.
                Verdict::NotChecked
                    if matches!(property, Property::RaceFreedom | Property::MemorySafety) =>
                {
                    part.of(Property::NoPanic) == Verdict::Proved
                }
                verdict => verdict == Verdict::Proved,
            };
            all().find(|part| part.of(property) != Verdict::NotChecked)?;
            let verdict = if all().any(|part| part.of(property) == Verdict::Violated) {
                Verdict::Violated
            } else if !searched.is_empty() && searched.iter().all(proves) {
                Verdict::Proved
            } else {
                Verdict::Unrefuted
            };
            Some((property, verdict))
        };
        let by_property = Property::ALL.iter().copied().filter_map(verdict).collect();
        let ending = all().map(|part| part.ending).min().unwrap_or(Ending::Unfinished);
        Self { claim, by_property, ending }
    }

    /// For a schedule, labels or a proof, which is judged whole. It passes if it has no mistake,
    /// and the `protocol` that it rests on, if any, is proved.
    pub(crate) fn of_argument(claim: Progress, protocol: Option<&Self>, has_mistake: bool) -> Self {
        let alone = Self { ending: Ending::Finished, ..Self::unfinished(claim) };
        let base = protocol.map_or(alone, |protocol| protocol.where_unproved(Unproved::Fails));
        Self { ending: if has_mistake { Ending::Mistaken } else { base.ending }, ..base }
    }

    /// The same verdicts, under an exercise's rules.
    pub(crate) fn where_unproved(&self, rule: Unproved) -> Self {
        let ending = match (rule, self.ending) {
            (Unproved::Fails, _) if !self.is_proof() => Ending::Unfinished,
            (Unproved::Passes, Ending::Inconclusive) => Ending::Finished,
            (_, ending) => ending,
        };
        Self { ending, ..self.clone() }
    }

    pub(crate) fn claim(&self) -> Progress {
        self.claim
    }

    pub(crate) fn of(&self, property: Property) -> Verdict {
        self.by_property.get(&property).copied().unwrap_or(Verdict::NotChecked)
    }

    /// The properties that the claim requires and that have this verdict.
    pub(crate) fn required(&self, verdict: Verdict) -> impl Iterator<Item = Property> {
        let matches = move |it: &Property| it.is_required_by(self.claim) && self.of(*it) == verdict;
        Property::ALL.iter().copied().filter(matches)
    }

    /// What the claim requires, a search could prove, and none has.
    pub(crate) fn unproved(&self) -> Vec<Property> {
        let open = self.required(Verdict::Unrefuted).filter(|&it| it != Property::Isolation);
        let unjudged = self.required(Verdict::NotChecked).filter(|it| it.is_progress());
        open.chain(unjudged).collect()
    }

    pub(crate) fn is_proof(&self) -> bool {
        self.unproved().is_empty() && self.required(Verdict::Violated).next().is_none()
    }

    pub(crate) fn outcome(&self) -> Outcome {
        match self.required(Verdict::Violated).next() {
            Some(_) => Outcome::Violated,
            None if self.ending == Ending::Mistaken => Outcome::Violated,
            None if self.ending == Ending::Finished => Outcome::Passed,
            None => Outcome::Unfinished,
        }
    }
}
