//! Checks of code on std's own types. They pass only under `bivalent test`.
#![allow(unused_must_use, reason = "`proves` and `refutes` have judged the report")]

mod atomics;
mod locks;
mod memory;
mod refusals;
mod reports;

use std::{cell::UnsafeCell, sync::Arc};

use bivalent::{AnyInput, prelude::*};

/// Plain memory that threads may share.
#[derive(Default)]
struct Plain<T>(UnsafeCell<T>);

unsafe impl<T> Sync for Plain<T> {}

impl<T: Copy> Plain<T> {
    fn get(&self) -> T {
        std::hint::black_box(unsafe { *self.0.get() })
    }

    fn set(&self, value: T) {
        unsafe { *self.0.get() = value }
    }
}

/// One thread for each of `threads`, on a fresh `S`, which is then given to `last`.
fn program_then<S, const N: usize>(threads: [fn(&S); N], last: fn(&S)) -> Check<AnyInput>
where
    S: Default + Send + Sync + 'static,
{
    let check = Check::program(move |program| {
        let owner = Arc::new(S::default());
        for thread in threads {
            // Borrowed, so that no count orders the threads.
            let shared: &'static S = unsafe { &*Arc::as_ptr(&owner) };
            program.spawn(move || thread(shared));
        }
        program.finally(move || last(&owner));
    });
    check.threads(N).engine(Engine::Explorer)
}

fn program<S: Default + Send + Sync + 'static, const N: usize>(
    threads: [fn(&S); N],
) -> Check<AnyInput> {
    program_then(threads, |_| ())
}

#[track_caller]
fn proves<I>(check: Check<I>) -> Report {
    let report = check.run();
    report.assert_passed();
    for property in [
        Property::RaceFreedom,
        Property::MemorySafety,
        Property::DeadlockFreedom,
        Property::NoPanic,
    ] {
        assert_eq!(report.verdict(property), Verdict::Proved, "{property}\n{report}");
    }
    report
}

/// The check fails for `property` and says `text`, and so does its replay line.
#[track_caller]
fn refutes<I>(check: Check<I>, property: Property, text: &str) -> Report {
    let report = check.run();
    report.assert_violates(property);
    assert!(report.to_string().contains(text), "expected {text:?} in\n{report}");
    let finding = report.finding(property).unwrap();
    let again = check.replay(finding.replay.clone().unwrap()).run();
    assert!(again.runs()[0].summary.starts_with("replayed"), "{again}");
    assert_eq!(again.finding(property).unwrap().trace.iter().count(), finding.trace.iter().count());
    report
}
