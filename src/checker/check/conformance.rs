//! The `conformance!` macro.

use std::io::{self, Write};

use super::{Check, Config};
use crate::{
    checker::report::EngineRun,
    spec::{Engine, Stop},
};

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
/// cannot serve (loom past 4 threads, say) or the explorer had to cut calls short, it says so in
/// one line. With `engine = ..` or `engines = ..`, the tests of the other engines do nothing but say that.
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
    let is_shared = chosen.len() == Engine::ALL.len();
    let engines = chosen.iter().copied().filter(|&it| it == engine).collect();
    let config = Config { engines, is_shared, ..check.config };
    let report = config.run();
    report.assert_passed();
    let expects_proof = engine == Engine::Explorer && !config.options.has_limits();
    let is_cut_short = |run: &EngineRun| run.stop.is_some_and(|stop| stop != Stop::Sampled);
    let is_partial = |run: &&EngineRun| run.skipped || expects_proof && is_cut_short(run);
    if let Some(run) = report.runs().iter().find(is_partial) {
        remark(&format!(
            "{} at {} threads: {}",
            if run.skipped { "skipped" } else { "no proof" },
            run.threads,
            run.summary
        ));
    }
}
