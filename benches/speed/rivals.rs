//! The explorer beside loom, shuttle's depth-first search and SPIN.

use std::{
    env,
    process::Command,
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

const CASES: [(Protocol, usize); 5] = [
    (Protocol::Cas, 3),
    (Protocol::Cas, 4),
    (Protocol::TrinaryN, 3),
    (Protocol::AssignN, 4),
    (Protocol::AssignN, 5),
];

/// Names the case for which a fresh process is to time one check.
const FIRST_CHECK: &str = "BIVALENT_BENCH_FIRST_CHECK";

/// Returns whether this process was started for that.
pub fn serve_first_check() -> bool {
    let Ok(case) = env::var(FIRST_CHECK) else { return false };
    let (protocol, threads) = CASES[case.parse::<usize>().expect("set by `first_check`")];
    print!("{}", once(|| prove(&protocol.check(threads))).0.as_nanos());
    true
}

/// The median over some fresh processes.
fn first_check(case: usize) -> Duration {
    let mut command = Command::new(env::current_exe().expect("the benchmark's own path"));
    command.env(FIRST_CHECK, case.to_string());
    let mut times = [(); 21].map(|()| {
        let output = command.output().expect("the benchmark runs").stdout;
        Duration::from_nanos(String::from_utf8_lossy(&output).parse().expect("nanoseconds"))
    });
    times.sort();
    times[times.len() / 2]
}

pub fn compare() {
    header(&[
        "protocol, threads",
        "explorer",
        "its first check",
        "loom, one vector",
        "shuttle DFS, one vector",
        "SPIN",
    ]);
    for (case, (protocol, threads)) in CASES.into_iter().enumerate() {
        let (warm, _) = median(|| prove(&protocol.check(threads)));
        let ours = first_check(case);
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
        row(&[
            format!("`{}`, {threads}", protocol.id()),
            text(warm),
            text(ours),
            loom,
            shuttle,
            spin,
        ]);
    }
}
