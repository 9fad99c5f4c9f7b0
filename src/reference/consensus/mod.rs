//! Consensus protocols.

mod assign_n;
mod cas;
mod queue;
mod sticky_binary;
mod sticky_multi;
mod team;
mod trinary_binary;
mod trinary_k;
mod trinary_n;

pub use assign_n::AssignN;
pub use cas::CasConsensus;
pub use queue::QueueConsensus;
pub use sticky_binary::StickyBinary;
pub use sticky_multi::StickyMulti;
pub use team::TeamTournament;
pub use trinary_binary::TrinaryBinary;
pub use trinary_k::TrinaryK;
pub use trinary_n::TrinaryN;
