//! Runs seeded cases, counts what they covered, and compares reports with an oracle's answers.

use std::{
    collections::BTreeMap,
    env,
    fmt::{self, Display},
    hash::{Hash, Hasher},
    ops::Range,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use bivalent::{Check, Engine, Finding, Property, Report, Verdict};
use fastrand::Rng;

const SEEDS_VARIABLE: &str = "DIFFERENTIAL_SEEDS";
const MISMATCHES_SHOWN: usize = 3;

/// The error says how the checker and the oracle differ.
pub type Agreement = Result<(), String>;

macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        match $condition {
            true => {}
            false => return Err(format!($($message)+)),
        }
    };
}
pub(crate) use ensure;

/// Adds to a mismatch what is needed to understand it.
pub trait Context {
    fn showing(self, context: impl Display) -> Self;
}

impl Context for Agreement {
    fn showing(self, context: impl Display) -> Self {
        self.map_err(|mismatch| format!("{mismatch}\n{context}"))
    }
}

/// How often each kind of case came up.
#[derive(Default)]
pub struct Census {
    cases: usize,
    counts: BTreeMap<String, usize>,
}

impl Census {
    pub fn count(&mut self, label: impl Display) {
        *self.counts.entry(label.to_string()).or_default() += 1;
    }

    pub fn count_if(&mut self, condition: bool, label: impl Display) {
        if condition {
            self.count(label);
        }
    }

    /// Guards against a generator that has drifted into cases which test nothing.
    #[track_caller]
    pub fn assert_percent(&self, label: &str, least: usize) {
        let (count, cases) = (self.counts.get(label).copied().unwrap_or(0), self.cases);
        assert!(
            chosen_seeds().is_some() || 100 * count >= least * cases,
            "only {count} of {cases} cases are `{label}`; at least {least}% should be"
        );
    }
}

fn chosen_seeds() -> Option<Range<u64>> {
    let text = env::var(SEEDS_VARIABLE).ok()?;
    let parse = || {
        let (first, end) = text.split_once("..")?;
        Some(first.parse().ok()?..end.parse().ok()?)
    };
    let seeds = parse().filter(|seeds| !seeds.is_empty());
    Some(seeds.unwrap_or_else(|| panic!("{SEEDS_VARIABLE} is {text:?}; write it like 17..18")))
}

/// Runs `case` for each seed, and panics with the shortest mismatches if there are any.
pub fn for_seeds(
    seeds: Range<u64>,
    mut case: impl FnMut(&mut Rng, &mut Census) -> Agreement,
) -> Census {
    let (mut census, mut mismatches) = (Census::default(), Vec::new());
    for seed in chosen_seeds().unwrap_or(seeds) {
        census.cases += 1;
        if let Err(mismatch) = case(&mut Rng::with_seed(seed), &mut census) {
            mismatches.push((seed, mismatch));
        }
    }
    println!("{} cases: {:#?}", census.cases, census.counts);
    for (seed, mismatch) in &mismatches {
        println!("seed {seed}: {}", mismatch.lines().next().unwrap_or_default());
    }
    mismatches.sort_by_key(|(_, mismatch)| mismatch.len());
    for (seed, mismatch) in mismatches.iter().take(MISMATCHES_SHOWN) {
        println!("\n{SEEDS_VARIABLE}={seed}..{}\n{mismatch}", seed + 1);
    }
    assert!(mismatches.is_empty(), "{} of {} cases differ", mismatches.len(), census.cases);
    census
}

/// Hands a value to a protocol whose `new` has no argument that could carry it.
pub struct Slot<T> {
    value: Mutex<Option<Arc<T>>>,
    turn: Mutex<()>,
}

impl<T> Slot<T> {
    pub const fn new() -> Self {
        Self { value: Mutex::new(None), turn: Mutex::new(()) }
    }

    /// Other tests wait for as long as the guard lives.
    pub fn fill(&self, value: &Arc<T>) -> MutexGuard<'_, ()> {
        let turn = self.turn.lock().unwrap_or_else(PoisonError::into_inner);
        *self.value.lock().unwrap() = Some(Arc::clone(value));
        turn
    }

    pub fn get(&self) -> Arc<T> {
        self.value.lock().unwrap().clone().expect("the slot is filled before a check runs")
    }
}

/// Lets a constant ride along in a specification, without being part of its state.
pub struct Fixed<T>(pub Arc<T>);

impl<T> Clone for Fixed<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T> PartialEq for Fixed<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> Eq for Fixed<T> {}

impl<T> Hash for Fixed<T> {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl<T> fmt::Debug for Fixed<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

/// The ways in which the checker can cover every run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Search {
    Decoupled,
    Plain,
    Loom,
    ShuttleDfs,
}

impl Search {
    pub const EXPLORERS: &[Self] = &[Self::Decoupled, Self::Plain];
    pub const ALL: &[Self] = &[Self::Decoupled, Self::Plain, Self::Loom, Self::ShuttleDfs];

    pub fn of<I>(self, check: &Check<I>) -> Check<I> {
        // Far more than a small case needs, so that the search is complete.
        let check = check.clone().executions(2_000_000);
        match self {
            Self::Decoupled => check.engine(Engine::Explorer),
            Self::Plain => check.engine(Engine::Explorer).unreduced(),
            Self::Loom => check.engine(Engine::Loom),
            Self::ShuttleDfs => check.engine(Engine::Shuttle).shuttle_dfs(),
        }
    }

    pub fn is_explorer(self) -> bool {
        Self::EXPLORERS.contains(&self)
    }
}

pub fn is_complete(report: &Report) -> bool {
    report.runs().iter().all(|run| run.complete)
}

/// The verdict must be the oracle's.
pub fn exact(report: &Report, property: Property, holds: bool) -> Agreement {
    let expected = if holds { Verdict::Proved } else { Verdict::Violated };
    let verdict = report.verdict(property);
    ensure!(verdict == expected, "{property} is {verdict}, but should be {expected}");
    Ok(())
}

/// The verdict may be left open, but must not contradict the oracle's.
pub fn sound(report: &Report, property: Property, holds: bool) -> Agreement {
    match report.verdict(property) {
        Verdict::Proved | Verdict::Violated => exact(report, property, holds),
        _ => Ok(()),
    }
}

/// Every generated program keeps its state in primitives and gives the checker no cause to stop.
pub fn untroubled(report: &Report) -> Agreement {
    ensure!(report.problems().is_empty(), "the check has problems");
    ensure!(report.verdict(Property::Isolation) != Verdict::Violated, "false alarm on isolation");
    sound(report, Property::Resources, true)
}

/// The finding's line must show the same violation by itself, before any search.
pub fn replays<I>(check: &Check<I>, finding: &Finding) -> Agreement {
    let property = finding.property;
    let line = finding.replay.as_ref().ok_or(format!("{property} has no replay line"))?;
    let report = check.clone().replay(line).run();
    let is_replayed = matches!(report.runs(), [run] if run.summary.starts_with("replayed"));
    ensure!(
        is_replayed && report.verdict(property) == Verdict::Violated,
        "the counterexample to {property} does not replay: {line}"
    );
    Ok(())
}
