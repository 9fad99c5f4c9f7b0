//! All that a submission sees of `bivalent`: the traits and the primitives.

pub use bivalent::{Protocol, answer, primitives};
pub use prelude::*;

/// It only declares tests, which are not built.
#[macro_export]
macro_rules! conformance {
    ($($anything:tt)*) => {};
}

pub mod prelude {
    pub use bivalent::prelude::*;

    pub use crate::conformance;

    // These hide their namesakes above. A check can start threads and write files.
    struct Check;
    struct Report;
}
