use std::ops::{Range, RangeInclusive};

/// One number of threads, or a range of them: `3`, `1..=4` or `1..5`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ThreadCounts(pub(crate) Range<usize>);

impl From<usize> for ThreadCounts {
    fn from(threads: usize) -> Self {
        (threads..=threads).into()
    }
}

impl From<RangeInclusive<usize>> for ThreadCounts {
    fn from(range: RangeInclusive<usize>) -> Self {
        Self((*range.start()).min(usize::MAX - 1)..range.end().saturating_add(1))
    }
}

impl From<Range<usize>> for ThreadCounts {
    fn from(range: Range<usize>) -> Self {
        Self(range)
    }
}

impl IntoIterator for ThreadCounts {
    type Item = usize;
    type IntoIter = Range<usize>;

    fn into_iter(self) -> Range<usize> {
        self.0
    }
}
