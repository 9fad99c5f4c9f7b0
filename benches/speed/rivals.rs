//! The explorer beside loom, shuttle's depth-first search and SPIN.

use std::{
    sync::{Arc, atomic::Ordering::SeqCst},
    time::Duration,
};

use bivalent::{
    prelude::*,
    reference::{AssignN, CasConsensus, TrinaryN},
};

use crate::{
    direct::{Counts, under_loom, under_shuttle},
    explorer::prove,
    spin::{self, Outcome},
    timing::{header, median, once, row, text},
};

const LIMIT: Duration = Duration::from_secs(20);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Protocol {
    Cas,
    TrinaryN,
    AssignN,
}

impl Protocol {
    pub fn id(self) -> &'static str {
        match self {
            Self::Cas => "cas",
            Self::TrinaryN => "trinary-n",
            Self::AssignN => "assign-n",
        }
    }

    pub fn check(self, threads: usize) -> Check {
        let check = match self {
            Self::Cas => Check::consensus::<CasConsensus>(),
            Self::TrinaryN => Check::consensus::<TrinaryN>(),
            Self::AssignN => Check::consensus::<AssignN>(),
        };
        check.threads(threads).values(2)
    }
}

fn against(ours: Duration, theirs: Duration) -> String {
    format!("{} ({:.0}×)", text(theirs), theirs.div_duration_f64(ours))
}

fn stateless(ours: Duration, search: impl FnOnce() -> Arc<Counts>) -> String {
    let (time, counts) = once(search);
    let alarms = if counts.alarms.load(SeqCst) > 0 { ", false alarms" } else { "" };
    if time >= LIMIT {
        format!("over {}{alarms}", text(LIMIT))
    } else {
        against(ours, time) + alarms
    }
}

pub fn compare() {
    header(&[
        "protocol, threads",
        "explorer",
        "loom, one vector",
        "shuttle DFS, one vector",
        "SPIN",
    ]);
    let cases = [
        (Protocol::Cas, 3),
        (Protocol::Cas, 4),
        (Protocol::TrinaryN, 3),
        (Protocol::AssignN, 4),
        (Protocol::AssignN, 5),
    ];
    for (protocol, threads) in cases {
        let (ours, _) = median(|| prove(&protocol.check(threads)));
        // Loom's fifth thread is the one that spawns the others.
        let loom = if threads < 5 {
            stateless(ours, || under_loom(protocol, threads, LIMIT))
        } else {
            "too many threads".into()
        };
        let shuttle = stateless(ours, || under_shuttle(protocol, threads, LIMIT));
        let spin = match spin::search(protocol, threads) {
            Outcome::NotInstalled => "skipped: install `spin` and a C compiler".into(),
            Outcome::OutOfMemory => "over 4 GB".into(),
            Outcome::Proved(Duration::ZERO) => "under 10 ms".into(),
            Outcome::Proved(time) => against(ours, time),
        };
        row(&[format!("`{}`, {threads}", protocol.id()), text(ours), loom, shuttle, spin]);
    }
}
