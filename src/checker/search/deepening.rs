//! Searches calls that may have no end: short ones first, under a bound that grows.
//!
//! Depth first, all the effort would go on the lengths of one loop, and none on what comes before it.

/// How a search under one bound ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Round {
    /// The bound held back no call.
    Complete,
    /// It covered every run within the bound.
    Bounded,
    OutOfEffort,
}

/// Raises the bound from `first` to `last`. Unless a round is complete, returns the largest bound
/// that was covered.
pub(super) fn deepen<E>(
    first: usize,
    last: usize,
    mut search: impl FnMut(usize) -> Result<Round, E>,
) -> Result<Option<usize>, E> {
    let (mut covered, mut bound) = (0, first.min(last));
    loop {
        match search(bound)? {
            Round::Complete => return Ok(None),
            Round::Bounded if bound == last => return Ok(Some(bound)),
            Round::Bounded => (covered, bound) = (bound, last.min(bound + bound.div_ceil(3))),
            Round::OutOfEffort => return Ok(Some(covered)),
        }
    }
}
