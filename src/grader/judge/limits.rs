//! What one build and one run may use.

use std::time::Instant;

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

/// What the machine has left, where that may be less than an exercise allows.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Room {
    pub(crate) deadline: Option<Instant>,
    /// For the run.
    pub(crate) memory_mib: Option<u64>,
}

/// The limits of one process.
#[derive(Clone, Copy, Debug)]
pub(super) struct Allowance {
    pub(super) seconds: u64,
    pub(super) memory_mib: u64,
    pub(super) output_mib: u64,
    pub(super) deadline: Option<Instant>,
}

impl Limits {
    /// A tight limit that is meant for the run must not fail the compiler.
    pub(super) fn of_build(self, room: Room) -> Allowance {
        let usual = Self::default();
        Allowance {
            seconds: self.build_seconds,
            memory_mib: self.memory_mib.max(usual.memory_mib),
            output_mib: 16,
            deadline: room.deadline,
        }
    }

    pub(super) fn of_run(self, room: Room) -> Allowance {
        let Self { run_seconds: seconds, memory_mib, output_mib, .. } = self;
        let memory_mib = memory_mib.min(room.memory_mib.unwrap_or(u64::MAX));
        Allowance { seconds, memory_mib, output_mib, deadline: room.deadline }
    }
}
