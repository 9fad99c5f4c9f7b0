//! Reductions, generic over what they wrap.

mod assign23_from_mn;
mod binary_from_multi;
mod substitution;
mod two_from_n;

pub use assign23_from_mn::Assign23FromMn;
pub use binary_from_multi::BinaryFromMulti;
pub use substitution::{Election, QueueElection, Substitution};
pub use two_from_n::TwoFromN;
