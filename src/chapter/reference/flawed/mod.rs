//! Specimens that are wrong on purpose, each for the reason on its page.
//!
//! A specimen illustrates an impossibility theorem and does not prove it: it is one failed attempt,
//! and the theorem is about all of them.

mod assign23_two_cas;
mod assign_values;
mod bounded_cas_over;
mod coin_flip;
mod common2_three;
mod fifo_broadcast_as_consensus;
mod flaws;
mod late_announce;
mod new_cas_reread;
mod pairwise_cas;
mod pairwise_cas_patched;
mod peek_stack;
mod quasi_swap;
mod quasi_swap_patched;
mod queue_three;
mod registers_only;
mod set_agree_as_consensus;
mod snapshot_peek;
mod speed_race;
mod universal_unhelped;

pub use assign_values::AssignValues;
pub use assign23_two_cas::Assign23TwoCas;
pub use bounded_cas_over::BoundedCasOver;
pub use coin_flip::CoinFlip;
pub use common2_three::Common2Three;
pub use fifo_broadcast_as_consensus::FifoBroadcastAsConsensus;
pub(crate) use flaws::flaw;
pub use late_announce::LateAnnounce;
pub use new_cas_reread::NewCasReread;
pub use pairwise_cas::PairwiseCas;
pub(crate) use pairwise_cas_patched::PairwiseCasPatched;
pub use peek_stack::PeekStack;
pub use quasi_swap::QuasiSwap;
pub(crate) use quasi_swap_patched::QuasiSwapPatched;
pub use queue_three::QueueThree;
pub use registers_only::RegistersOnly;
pub use set_agree_as_consensus::SetAgreeAsConsensus;
pub use snapshot_peek::SnapshotPeek;
pub use speed_race::SpeedRace;
pub use universal_unhelped::UniversalUnhelped;
