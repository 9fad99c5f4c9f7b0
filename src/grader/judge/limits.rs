//! What one build and one run may use.

use std::{
    sync::{Arc, atomic::AtomicBool},
    time::Instant,
};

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
#[derive(Clone, Debug, Default)]
pub(crate) struct Room {
    pub(crate) deadline: Option<Instant>,
    /// For the run.
    pub(crate) memory_mib: Option<u64>,
    /// Set when the user has stopped waiting.
    pub(crate) interrupt: Option<Arc<AtomicBool>>,
}

/// The limits of one process.
#[derive(Clone, Copy, Debug)]
pub(super) struct Allowance<'a> {
    pub(super) seconds: u64,
    pub(super) memory_mib: u64,
    /// What the exercise allows, which may be more.
    pub(super) promised_mib: u64,
    pub(super) output_mib: u64,
    pub(super) room: &'a Room,
    /// Whether an interrupt only closes its input, so that it can report what it has.
    pub(super) winds_down: bool,
}

impl Limits {
    /// A tight limit that is meant for the run must not fail the compiler.
    pub(super) fn of_build(self, room: &Room) -> Allowance<'_> {
        let (seconds, memory_mib) =
            (self.build_seconds, self.memory_mib.max(Self::default().memory_mib));
        let promised_mib = memory_mib;
        Allowance { seconds, memory_mib, promised_mib, output_mib: 16, room, winds_down: false }
    }

    pub(super) fn of_run(self, room: &Room) -> Allowance<'_> {
        let Self { run_seconds: seconds, memory_mib: promised_mib, output_mib, .. } = self;
        let memory_mib = promised_mib.min(room.memory_mib.unwrap_or(u64::MAX));
        Allowance { seconds, memory_mib, promised_mib, output_mib, room, winds_down: true }
    }
}
