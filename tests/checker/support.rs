//! Shorthands for the tests.

use std::time::Duration;

use bivalent::{
    prelude::*,
    primitives::{FetchAddOp, FetchAddSpec},
};

/// Declares a consensus protocol from its fields and the body of `decide`.
macro_rules! protocol {
    ($name:ident($setup:pat) { $($field:ident: $type:ty = $init:expr),* $(,)? } |$this:ident, $me:pat_param, $input:pat_param| $body:expr) => {
        pub struct $name {
            $($field: $type,)*
        }

        impl Consensus for $name {
            fn new($setup: Setup) -> Self {
                Self { $($field: $init,)* }
            }

            fn decide(&self, $me: usize, $input: u32) -> u32 {
                let $this = self;
                $body
            }
        }
    };
}
pub(crate) use protocol;

protocol! {
    FirstWins(_) { first: CasRegister<Option<u32>> = CasRegister::new(None) }
    |this, _, input| {
        this.first.compare_and_set(None, Some(input));
        this.first.read().unwrap()
    }
}

/// Reads, then writes: the classic race.
pub struct ReadThenWrite {
    slot: Register<Option<u32>>,
}

impl Consensus for ReadThenWrite {
    fn new(_: Setup) -> Self {
        Self { slot: Register::new(None) }
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        self.slot.read().unwrap_or_else(|| {
            self.slot.write(Some(input));
            input
        })
    }
}

#[track_caller]
pub fn assert_verdicts(report: &Report, expected: &[(Property, Verdict)]) {
    for &(property, verdict) in expected {
        assert_eq!(report.verdict(property), verdict, "{property}\n{report}");
    }
}

#[track_caller]
pub fn assert_says(report: &Report, text: &str) {
    assert!(report.to_string().contains(text), "expected {text:?} in\n{report}");
}

/// Runs a check of code that stalls, and asserts that the report has the `text` for its limit. A
/// busy machine can make earlier code miss a short limit, so longer ones follow.
#[track_caller]
pub fn assert_stalls(check: Check, text: impl Fn(Duration) -> String) -> Report {
    let mut limit = Duration::from_millis(300);
    loop {
        let report = check.clone().stall_limit(limit).run();
        if report.to_string().contains(&text(limit)) || limit > Duration::from_secs(60) {
            assert_says(&report, &text(limit));
            return report;
        }
        limit *= 4;
    }
}

/// Real threads give up a call that waits for a descheduled thread, and say so. This runs it again.
pub fn run_until_decided(check: &Check) -> Report {
    const TRIES: usize = 20;
    let is_decided = |report: &Report| !report.to_string().contains("a call was given up");
    let mut reports = (0..TRIES).map(|_| check.run());
    reports.find(is_decided).unwrap_or_else(|| check.run())
}

/// The rows of the trace for `property`, each as `thread: text`.
#[track_caller]
pub fn trace(report: &Report, property: Property) -> Vec<String> {
    let trace = report.finding(property).and_then(|finding| finding.trace.as_ref());
    let trace = trace.unwrap_or_else(|| panic!("no trace for {property} in\n{report}"));
    trace.rows.iter().map(|row| format!("{}: {}", row.thread, row.text)).collect()
}

/// The replay line for `property`.
#[track_caller]
pub fn line(report: &Report, property: Property) -> String {
    let line = report.finding(property).and_then(|finding| finding.replay.clone());
    line.unwrap_or_else(|| panic!("no replay line for {property} in\n{report}"))
}

/// A counter that reads and then writes, and so loses updates.
pub struct LossyCounter(Register<i64>);

impl Linearizable for LossyCounter {
    type Spec = FetchAddSpec;

    fn new(_: Setup, initial: FetchAddSpec) -> Self {
        Self(Register::new(initial.0))
    }

    fn apply(&self, _: usize, op: FetchAddOp) -> i64 {
        let old = self.0.read();
        if let FetchAddOp::FetchAdd(amount) = op {
            self.0.write(old + amount);
        }
        old
    }
}
