//! Specifications with no primitive of their own: the objects that the chapter asks you to build.

mod counter;
mod fifo_broadcast;
mod journal;
mod new_cas;
mod snapshot;

pub use counter::*;
pub use fifo_broadcast::*;
pub use journal::*;
pub use new_cas::*;
pub use snapshot::*;
