//! The largest proofs, and the cost of a state as a search grows.

use std::{env, process::Command};

use bivalent::{
    prelude::*,
    reference::{MultiFromBinary, ObstructionFreeConsensus, StickyMulti, TrinaryK},
};

use crate::{
    explorer::prove,
    rivals::Protocol::{AssignN, Cas, TrinaryN},
    timing::{header, once, peak_megabytes, row, text},
};

/// `search` returns its number of states, and what to add to the name.
fn measure(name: &str, search: impl FnOnce() -> (u64, String)) {
    let (megabytes, (time, (states, remark))) = peak_megabytes(|| once(search));
    let or_unknown = |text: Option<String>| text.unwrap_or("unknown".into());
    row(&[
        format!("{name}{remark}"),
        text(time),
        or_unknown(megabytes.map(|megabytes| format!("{megabytes} MB"))),
        states.to_string(),
        format!("{:.1} µs", time.as_secs_f64() * 1e6 / states as f64),
        or_unknown(megabytes.map(|megabytes| format!("{} B", megabytes * 1_000_000 / states))),
    ]);
}

fn proofs() -> Vec<(String, Check)> {
    let sizes = [
        (TrinaryN, 5, 2),
        (Cas, 64, 2),
        (Cas, 16, 16),
        (Cas, 32, 32),
        (TrinaryN, 7, 7),
        (TrinaryN, 8, 2),
        (TrinaryN, 9, 2),
        (AssignN, 8, 2),
    ];
    let mut proofs = Vec::from(sizes.map(|(protocol, threads, values)| {
        let name = format!("`{}`, {threads} threads, {values} values", protocol.id());
        (name, protocol.check(threads).values(values))
    }));
    let raised = AssignN.check(9).values(2).memory_limit(4 << 30);
    proofs.push(("`assign-n`, 9 threads, 2 values, a limit of 4 GiB".into(), raised));
    proofs.extend([6, 7].map(|threads| {
        let name = format!("`sticky-multi`, {threads} threads, 4 values");
        (name, Check::consensus::<StickyMulti>().threads(threads).values(4))
    }));
    let on_one_core = AssignN.check(8).values(2).cores(1);
    proofs.push(("`assign-n`, 8 threads, 2 values, one core".into(), on_one_core));
    let wide = [
        ("`multi-from-binary`", Check::consensus::<MultiFromBinary>()),
        ("`trinary-k`", Check::consensus::<TrinaryK>()),
    ];
    proofs.extend(wide.map(|(name, check)| {
        (format!("{name}, 3 threads, drawn 32-bit inputs"), check.threads(3))
    }));
    proofs
}

/// Names the row that a fresh process is to measure, so that its peak memory is that row's alone.
const ROW: &str = "BIVALENT_BENCH_ROW";

pub fn measure_all() {
    header(&["protocol", "time", "peak memory", "states", "time a state", "memory a state"]);
    for row in 0..=proofs().len() {
        let mut command = Command::new(env::current_exe().expect("the benchmark's own path"));
        assert!(command.env(ROW, row.to_string()).status().expect("the benchmark runs").success());
    }
}

/// Returns whether this process was started for one row. The one after the proofs is bounded.
pub fn serve_row() -> bool {
    let Ok(row) = env::var(ROW) else { return false };
    match proofs().get(row.parse::<usize>().expect("set by `measure_all`")) {
        Some((name, check)) => measure(name, || (prove(check), String::new())),
        None => measure_to_a_depth(),
    }
    true
}

fn measure_to_a_depth() {
    measure("`obstruction-free`, 3 threads, 2 values", || {
        let check = Check::consensus::<ObstructionFreeConsensus>().threads(3).values(2);
        let check = check.claim(Progress::ObstructionFree).engine(Engine::Explorer);
        let report = check.run();
        report.assert_passed();
        (report.runs()[0].explored, format!(" ({})", report.runs()[0].summary))
    });
}
