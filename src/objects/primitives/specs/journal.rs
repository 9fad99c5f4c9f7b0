use crate::spec::Sequential;

/// The object that a universal construction is tried on. Each operation appends a digit and
/// returns the last nine before it, so one that is lost, repeated or reordered shows.
///
/// Its state and its results are private: only [`Sequential::apply`] can produce them, as for a
/// specification that the construction has never seen. The default is empty.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Journal(u32);

/// The operation of a [`Journal`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum JournalOp {
    /// Appends this digit.
    Append(u8),
}

impl Sequential for Journal {
    type Op = JournalOp;
    type Ret = Self;

    fn apply(&mut self, JournalOp::Append(digit): JournalOp) -> Self {
        let appended = Self(self.0 % 100_000_000 * 10 + u32::from(digit % 10));
        std::mem::replace(self, appended)
    }
}
