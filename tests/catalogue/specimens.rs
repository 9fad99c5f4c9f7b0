//! Every specimen fails, for its stated reason and no other.

use bivalent::{
    Property::{Consistency, Linearizability, Termination, Validity, WaitFreedom},
    catalogue::{self, Role},
    prelude::*,
};
use test_case::test_case;

use crate::support::check;

fn fails(id: &str, threads: usize, violated: &[Property], proved: &[Property]) {
    let assessment = check(id, |rules| rules);
    assert_eq!(assessment.violations(), violated, "{assessment}");
    assert_eq!(catalogue::find(id).unwrap().violates(), violated);
    assert_eq!(assessment.problems(), [""; 0]);

    let last = assessment.stages().last().unwrap();
    assert_eq!(last.threads(), threads);
    for &property in proved {
        assert_eq!(last.report().verdict(property), Verdict::Proved, "{property}: {assessment}");
    }
    // An adversary's strategy is not one schedule.
    for finding in assessment.findings().filter(|finding| finding.property != Termination) {
        let line = finding.replay.clone().expect("a schedule shows it");
        let again = check(id, |rules| rules.replay(line));
        assert!(again.violations().contains(&finding.property), "{again}");
    }
}

/// Each id with the fewest threads that break it, what it violates, and what still holds there.
macro_rules! matrix {
    ($($id:tt => $threads:literal, $violated:expr, $proved:expr;)*) => {
        $(#[test_case($id, $threads, &$violated, &$proved; $id)])*
        fn specimen(id: &str, threads: usize, violated: &[Property], proved: &[Property]) {
            fails(id, threads, violated, proved);
        }

        #[test]
        fn the_matrix_has_every_specimen() {
            let flawed = catalogue::entries().iter().filter(|entry| entry.role() == Role::Specimen);
            assert_eq!(flawed.map(|entry| entry.id()).collect::<Vec<_>>(), [$($id),*]);
        }
    };
}

matrix! {
    "registers-only" => 2, [Consistency], [Validity, WaitFreedom];
    "queue-three" => 3, [Consistency], [Validity, WaitFreedom];
    "common2-three" => 3, [Consistency], [Validity, WaitFreedom];
    "late-announce" => 2, [Consistency, Validity], [WaitFreedom];
    "speed-race" => 2, [WaitFreedom], [];
    "coin-flip" => 2, [Termination], [Consistency, Validity];
    "snapshot-peek" => 2, [Consistency], [Validity, WaitFreedom];
    "pairwise-cas" => 3, [Consistency], [Validity, WaitFreedom, Property::Resources];
    "bounded-cas-over" => 3, [Consistency], [Validity, WaitFreedom];
    "set-agree-as-consensus" => 2, [Consistency], [Validity, WaitFreedom];
    "fifo-broadcast-as-consensus" => 2, [Consistency], [Validity, WaitFreedom];
    "assign-values" => 3, [Consistency], [Validity, WaitFreedom];
    "new-cas-reread" => 2, [Linearizability], [WaitFreedom];
    "assign23-two-cas" => 2, [Linearizability], [WaitFreedom];
    "quasi-swap" => 2, [Consistency], [Validity, WaitFreedom];
    "peek-stack" => 2, [Consistency], [Validity, WaitFreedom];
    "universal-unhelped" => 2, [WaitFreedom], [Linearizability];
}

#[test]
fn the_adversary_keeps_figure_5_19_from_ever_ending() {
    let assessment = check("coin-flip", |rules| rules);
    assert_eq!(assessment.stages()[0].report().termination().unwrap().probability, 0.0);
}

#[test]
fn the_unhelped_construction_is_still_lock_free() {
    let assessment = check("universal-unhelped", |rules| rules);
    assert_eq!(assessment.reports().last().unwrap().progress(), Some(Progress::LockFree));
}

#[test]
fn assigning_inputs_is_right_while_they_differ() {
    let check = Check::consensus::<bivalent::reference::flawed::AssignValues>();
    let report = check.scenario([vec![4], vec![5], vec![6]]).engine(Engine::Explorer).run();
    assert_eq!(report.verdict(Consistency), Verdict::Proved);
}
