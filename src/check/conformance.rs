//! The `conformance!` macro.

use std::io::{self, Write};

use super::{Check, run::Skips};
use crate::spec::Engine;

/// Declares a module `name` with one test for each engine: `explorer`, `loom`, `shuttle` and
/// `threads`.
///
/// After the type, each `option = value` calls the [`Check`] method of that name. For anything but
/// consensus on integers, write `name => check`.
///
/// ```
/// # use bivalent::prelude::*;
/// # struct Mine;
/// # impl Consensus for Mine {
/// #     fn new(_: Setup) -> Self { Self }
/// #     fn decide(&self, _: usize, input: u32) -> u32 { input }
/// # }
/// bivalent::conformance!(pair: Mine, threads = 2);
/// bivalent::conformance!(binary: Mine, threads = 1..=4, values = 2, step_budget = 10);
/// bivalent::conformance!(by_hand => Check::consensus::<Mine>().threads(3).seed(7));
/// ```
///
/// With `violates = property` there is one test, `violates`, which passes only if some engine
/// refutes that property:
///
/// ```
/// # use bivalent::prelude::*;
/// # struct Mine;
/// # impl Consensus for Mine {
/// #     fn new(_: Setup) -> Self { Self }
/// #     fn decide(&self, _: usize, input: u32) -> u32 { input }
/// # }
/// bivalent::conformance!(too_many: Mine, threads = 3, violates = Property::Consistency);
/// ```
///
/// A passing test prints nothing, unless it could be mistaken for more than it is: if its engine
/// cannot serve (loom past 4 threads, say) or the explorer covered only a depth, it says so in one
/// line. With `engine = ..` or `engines = ..`, the tests of the other engines do nothing but say that.
#[macro_export]
macro_rules! conformance {
    ($name:ident : $protocol:ty $(, $($options:tt)*)?) => {
        $crate::conformance!(@options $name [$crate::Check::consensus::<$protocol>()] [] $($($options)*)?);
    };
    ($name:ident => $check:expr $(, $($options:tt)*)?) => {
        $crate::conformance!(@options $name [$check] [] $($($options)*)?);
    };
    (@options $name:ident [$check:expr] [] violates = $property:expr $(, $($rest:tt)*)?) => {
        $crate::conformance!(@options $name [$check] [$property] $($($rest)*)?);
    };
    (@options $name:ident [$check:expr] [$($property:expr)?] $option:ident = $value:expr $(, $($rest:tt)*)?) => {
        $crate::conformance!(@options $name [$check.$option($value)] [$($property)?] $($($rest)*)?);
    };
    (@options $name:ident [$check:expr] [$property:expr]) => {
        #[cfg(test)]
        mod $name {
            #[allow(unused_imports)]
            use super::*;

            #[test]
            fn violates() {
                $check.run().assert_violates($property);
            }
        }
        $crate::conformance!(@outside_tests $check);
    };
    (@options $name:ident [$check:expr] []) => {
        #[cfg(test)]
        mod $name {
            #[allow(unused_imports)]
            use super::*;

            $crate::conformance!(@test explorer, Explorer, $check);
            $crate::conformance!(@test loom, Loom, $check);
            $crate::conformance!(@test shuttle, Shuttle, $check);
            $crate::conformance!(@test threads, Threads, $check);
        }
        $crate::conformance!(@outside_tests $check);
    };
    (@test $test:ident, $engine:ident, $check:expr) => {
        #[test]
        fn $test() {
            $crate::test_engine($check, $crate::Engine::$engine, ::core::module_path!());
        }
    };
    // Keeps a private protocol from being reported as dead code in a build without tests.
    (@outside_tests $check:expr) => {
        #[cfg(not(test))]
        const _: fn() = || ::core::mem::drop($check);
    };
}

/// The body of one test of [`conformance!`]. Not part of the public interface.
#[track_caller]
pub fn test_engine<I>(check: Check<I>, engine: Engine, module: &str) {
    // Straight to the stream, since the test harness hides what a passing test prints.
    let remark = |text: &str| drop(writeln!(io::stderr(), "note: {module}::{engine}: {text}"));
    let chosen = &check.config.engines;
    if !chosen.is_empty() && !chosen.contains(&engine) {
        return remark("skipped, since other engines were chosen");
    }
    let skips = if chosen.len() == Engine::ALL.len() {
        Skips::AreCoveredElsewhere
    } else {
        Skips::NeedAnotherEngine
    };
    let config = if chosen.is_empty() { check.config } else { check.engine(engine).config };
    let report = config.run(skips);
    let all_skipped = !report.runs().is_empty() && report.runs().iter().all(|run| run.skipped);
    if !(all_skipped && report.problems().is_empty()) {
        report.assert_passed();
    }
    let is_bounded_by_choice =
        config.options.max_states.is_some() || config.options.time_limit.is_some();
    let expects_proof = engine == Engine::Explorer && !is_bounded_by_choice;
    let is_partial = |run: &&crate::EngineRun| run.skipped || expects_proof && run.is_cut_short;
    if let Some(run) = report.runs().iter().find(is_partial) {
        remark(&format!(
            "{} at {} threads: {}",
            if run.skipped { "skipped" } else { "no proof" },
            run.threads,
            run.summary
        ));
    }
}
