//! Solutions to the tasks that are weaker than consensus.

mod approximate;
mod quasi;
mod set_agreement;
mod team_object;

pub use approximate::MidpointAgreement;
pub use quasi::RegisterQuasi;
pub use set_agreement::GroupedAgreement;
pub use team_object::TeamFromCas;
