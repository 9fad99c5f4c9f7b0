//! The sizes at which an entry is checked.

use std::ops::RangeInclusive;

use crate::{checker::execution::MAX_THREADS, spec::ordered};

/// How hard a size is looked at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    /// By the explorer. Anything short of a proof is flagged for review, or fails.
    Prove,
    /// By the explorer up to a number of states, since a right answer may have infinitely many.
    Search,
    /// By shuttle's schedulers.
    Sample,
    /// By a few schedules of each kind, and a search of small groups of the threads.
    Sweep,
}

impl Method {
    /// Whether it can only refute.
    pub(super) fn is_sampled(self) -> bool {
        matches!(self, Self::Sample | Self::Sweep)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Size {
    pub(super) method: Method,
    pub(super) threads: usize,
    /// `None` for any `u32`, or where the inputs are not integers.
    pub(super) values: Option<u32>,
}

/// An entry's sizes, in the order in which they are checked.
#[derive(Clone, Debug, Default)]
pub(super) struct Sizes(pub(super) Vec<Size>);

/// Code mostly goes wrong just at, or just past, a power of two.
fn around_powers_of_two(exponents: impl IntoIterator<Item = u32>) -> impl Iterator<Item = u32> {
    exponents
        .into_iter()
        .flat_map(|exponent| [(1 << exponent) - 1, 1 << exponent, (1 << exponent) + 1])
}

impl Sizes {
    pub(super) fn any_n() -> Self {
        Self::any_n_proved_to(4)
    }

    pub(super) fn any_n_proved_to(threads: usize) -> Self {
        Self::proved(1..=threads).and(Method::Sample, [5]).and_sweep_from(5)
    }

    /// Every thread count up to 17, and then those around powers of two.
    pub(super) fn and_sweep_from(self, threads: usize) -> Self {
        let large = around_powers_of_two([5, 6]).map(|threads| threads as usize);
        self.and(Method::Sweep, (threads..=17).chain(large.filter(|&it| it <= MAX_THREADS)))
    }

    /// Every count of values up to 17, and then those around powers of two, up to `most`.
    pub(super) fn and_sweep_of_values(self, most: u32) -> Self {
        let counts = (2..=17).chain(around_powers_of_two([5, 6, 8, 10, 16, 24, 31]));
        let sizes = counts.chain([u32::MAX]).filter(|&it| it <= most).map(|values| (3, values));
        self.and_with_values(Method::Sweep, &sizes.collect::<Vec<_>>())
    }

    pub(super) fn proved(threads: RangeInclusive<usize>) -> Self {
        Self::default().and(Method::Prove, threads)
    }

    pub(super) fn and(mut self, method: Method, threads: impl IntoIterator<Item = usize>) -> Self {
        self.0.extend(threads.into_iter().map(|threads| Size { method, threads, values: None }));
        self
    }

    pub(super) fn and_with_values(mut self, method: Method, sizes: &[(usize, u32)]) -> Self {
        let size = |&(threads, values)| Size { method, threads, values: Some(values) };
        self.0.extend(sizes.iter().map(size));
        self
    }

    /// Sets the values of each size from its thread count.
    pub(super) fn values(mut self, of: fn(usize) -> u32) -> Self {
        self.0.iter_mut().for_each(|size| size.values = Some(of(size.threads)));
        self
    }

    /// Such as "proved for 1-4 threads; sampled for 5; swept to 64".
    pub(super) fn describe(&self) -> String {
        let verbs =
            [(Method::Prove, "proved"), (Method::Search, "searched"), (Method::Sample, "sampled")];
        let mut clauses = Vec::new();
        for (method, verb) in verbs {
            let sizes = self.0.iter().filter(|size| size.method == method);
            let threads = list(sizes.map(|size| size.threads as u64));
            if !threads.is_empty() {
                let unit = if clauses.is_empty() { " threads" } else { "" };
                clauses.push(format!("{verb} for {threads}{unit}"));
            }
        }
        let swept = self.0.iter().filter(|size| size.method == Method::Sweep);
        clauses.extend(swept.map(|size| size.threads).max().map(|most| format!("swept to {most}")));
        clauses.extend(match self.value_counts().into_inner() {
            (u32::MAX, _) => None,
            (fewest, most) if fewest == most => Some(format!("{most} values")),
            (fewest, u32::MAX) => Some(format!("from {fewest} values to any u32")),
            (fewest, most) => Some(format!("{fewest}-{most} values")),
        });
        clauses.join("; ")
    }

    /// From the least `setup.values` to the greatest.
    pub(super) fn value_counts(&self) -> RangeInclusive<u32> {
        let counts = || self.0.iter().map(|size| size.values.unwrap_or(u32::MAX));
        counts().min().unwrap_or(u32::MAX)..=counts().max().unwrap_or(u32::MAX)
    }
}

/// The distinct numbers in order, with runs of three or more folded.
pub(super) fn list(numbers: impl Iterator<Item = u64>) -> String {
    let mut numbers: Vec<u64> = numbers.collect();
    ordered::sort(&mut numbers);
    numbers.dedup();
    let runs = numbers.chunk_by(|a, b| a + 1 == *b).flat_map(|run| match run {
        [first, _, .., last] => vec![format!("{first}-{last}")],
        short => short.iter().map(u64::to_string).collect(),
    });
    runs.collect::<Vec<_>>().join(", ")
}
