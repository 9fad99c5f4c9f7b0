//! What one build and one run may use.

use serde::{Deserialize, Serialize};

pub(crate) const MIB: u64 = 1 << 20;

/// Times are processor seconds, so that a busy machine changes no grade.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Limits {
    pub(crate) build_seconds: u64,
    pub(crate) run_seconds: u64,
    pub(crate) memory_mib: u64,
    pub(crate) output_mib: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { build_seconds: 60, run_seconds: 60, memory_mib: 2048, output_mib: 256 }
    }
}

/// The limits of one process.
#[derive(Clone, Copy, Debug)]
pub(super) struct Allowance {
    pub(super) seconds: u64,
    pub(super) memory_mib: u64,
    pub(super) output_mib: u64,
}

impl Limits {
    /// A tight limit that is meant for the run must not fail the compiler.
    pub(super) fn of_build(self) -> Allowance {
        let usual = Self::default();
        Allowance {
            seconds: self.build_seconds,
            memory_mib: self.memory_mib.max(usual.memory_mib),
            output_mib: 16,
        }
    }

    pub(super) fn of_run(self) -> Allowance {
        let Self { run_seconds: seconds, memory_mib, output_mib, .. } = self;
        Allowance { seconds, memory_mib, output_mib }
    }
}
