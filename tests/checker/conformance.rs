//! The macro, in each of its forms. `process` checks what these tests print.

use bivalent::prelude::*;

use crate::support::{FirstWins, ReadThenWrite};

bivalent::conformance!(plain: FirstWins);
bivalent::conformance!(sized: FirstWins, threads = 3);
bivalent::conformance!(options: FirstWins, threads = 1..=3, values = 2, seed = 7, step_budget = 2,);
bivalent::conformance!(past_loom: FirstWins, threads = 5, values = 2);
bivalent::conformance!(expression => Check::consensus::<FirstWins>().inputs([5, 6]), claim = Progress::LockFree);
bivalent::conformance!(racy: ReadThenWrite, violates = Property::Consistency, threads = 2);

#[test]
#[should_panic(expected = "consistency violated: thread 0 decided 0, thread 1 decided 1")]
fn a_failure_panics_with_the_report() {
    Check::consensus::<ReadThenWrite>().run().assert_passed();
}

#[test]
#[should_panic(expected = "validity should be violated, but is proved")]
fn a_violation_of_another_property_is_not_enough() {
    Check::consensus::<ReadThenWrite>().run().assert_violates(Property::Validity);
}
