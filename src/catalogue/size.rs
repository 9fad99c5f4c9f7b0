//! The sizes at which an entry is checked.

use std::ops::RangeInclusive;

/// How hard a size is looked at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    /// By the explorer. Anything short of a proof is flagged for review, or fails.
    Prove,
    /// By the explorer up to a number of states, since a right answer may have infinitely many.
    Search,
    /// By shuttle's schedulers.
    Sample,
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

/// An odd size past the proofs, and a large one.
const SAMPLED: [usize; 2] = [5, 16];

impl Sizes {
    pub(super) fn any_n() -> Self {
        Self::proved(1..=4).and(Method::Sample, SAMPLED)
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

    /// Such as "proved for 1-4 threads; sampled for 5, 16".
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
        let values = list(self.0.iter().filter_map(|size| size.values).map(u64::from));
        if !values.is_empty() {
            let wide = self.0.iter().any(|size| size.values.is_none());
            clauses.push(format!("{values} values{}", if wide { " and any u32" } else { "" }));
        }
        clauses.join("; ")
    }
}

/// The distinct numbers in order, with runs of three or more folded.
fn list(numbers: impl Iterator<Item = u64>) -> String {
    let mut numbers: Vec<u64> = numbers.collect();
    numbers.sort_unstable();
    numbers.dedup();
    let runs = numbers.chunk_by(|a, b| a + 1 == *b).flat_map(|run| match run {
        [first, _, .., last] => vec![format!("{first}-{last}")],
        short => short.iter().map(u64::to_string).collect(),
    });
    runs.collect::<Vec<_>>().join(", ")
}
