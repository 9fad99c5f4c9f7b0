//! Why a protocol fails, and when no repair can work.

use bivalent::{
    analysis::Case,
    catalogue::{self, Interface, Role},
    prelude::*,
};
use test_case::test_case;

use crate::support::{assert_has, check_of, valence_of};

#[test_case("registers-only", 2 => Case::Overwrite)]
#[test_case("queue-three", 3 => Case::Commute)]
#[test_case("common2-three", 3 => Case::Commute)]
#[test_case("peek-stack", 2 => Case::Read)]
#[test_case("late-announce", 2 => Case::Read)]
#[test_case("snapshot-peek", 2 => Case::DifferentObjects)]
fn the_two_states_look_alike_and_demand_different_values(id: &str, threads: usize) -> Case {
    let valence = valence_of(id, threads);
    let confusion = valence.confusion().unwrap();
    let (thread, values) = (confusion.thread(), confusion.must_decide());
    let ends = confusion.runs().map(|run| run.last().unwrap().to());
    assert_ne!(values[0], values[1]);
    assert_eq!(Vec::from_iter(ends[0].memory()), Vec::from_iter(ends[1].memory()));
    // All that the thread sees, from the fork until it has decided alone.
    let views = confusion.runs().map(|run| {
        let own = |step: &bivalent::analysis::Move<'_>| step.thread() == thread;
        let first = run.last().unwrap().to().moves().find(own);
        let alone = std::iter::successors(first, |step| step.to().moves().find(own));
        run.into_iter().filter(own).chain(alone).map(|step| step.to_string()).collect::<Vec<_>>()
    });
    assert_eq!(views[0], views[1]);
    for (end, value) in ends.into_iter().zip(values) {
        let was_decided = (0..threads).any(|it| it != thread && end.decision(it) == Some(value));
        let alone_so_far = end.path().iter().all(|step| end.inputs()[step.thread()] == Some(value));
        assert!(was_decided || alone_so_far, "nothing forces {value} in {end:?}");
    }
    confusion.case()
}

#[test]
fn a_conflict_is_found_exactly_where_the_checker_refutes_consistency() {
    let specimens = catalogue::entries().iter().filter(|entry| {
        entry.interface() == Interface::Consensus
            && entry.role() == Role::Specimen
            && entry.violates().contains(&Property::Consistency)
    });
    let mut verdicts = Vec::new();
    for entry in specimens {
        for threads in 2..=entry.max_threads().unwrap_or(3).min(3) {
            let check = check_of(entry, threads);
            let is_refuted = check.run().verdict(Property::Consistency) == Verdict::Violated;
            let valence = check.valence().unwrap();
            assert_eq!(valence.states().any(|it| it.is_conflict()), is_refuted, "{}", entry.id());
            assert!(is_refuted || valence.confusion().is_none(), "{}", entry.id());
            verdicts.push(is_refuted);
            if is_refuted {
                break;
            }
        }
    }
    assert!(verdicts.contains(&true) && verdicts.contains(&false));
}

/// Fig. 5.14 with a swap, stretched to three threads.
struct SwapThree(SwapRegister<Option<u32>>);

impl Consensus for SwapThree {
    fn new(_: Setup) -> Self {
        Self(SwapRegister::new(None))
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        self.0.swap(Some(input)).unwrap_or(input)
    }
}

fn report_of<P: Consensus>(threads: usize) -> Report {
    Check::consensus::<P>().threads(threads).values(2).engine(Engine::Explorer).run()
}

#[test]
fn a_report_names_the_case_and_says_that_no_repair_can_work() {
    let report = report_of::<SwapThree>(3);
    let finding = report.finding(Property::Consistency).unwrap();
    assert_has(finding, "why it fails: one operation overwrites the other");
    assert_has(&report, "consensus number 2 (Theorem 5.7.3)");
    assert_has(&report, "no repair can work");
}

/// Uses its object and ignores it.
struct Assigns<const M: usize>(Assignment<u32>);

impl<const M: usize> Consensus for Assigns<M> {
    fn new(_: Setup) -> Self {
        Self(Assignment::new(M, M, 0))
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        self.0.read(0);
        input
    }
}

struct Swaps<const N: usize>(BoundedCas<u32>);

impl<const N: usize> Consensus for Swaps<N> {
    fn new(_: Setup) -> Self {
        Self(BoundedCas::new(N, 0))
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        self.0.compare_and_set(0, 0);
        input
    }
}

#[test_case(report_of::<Assigns<2>>(2) => false)]
#[test_case(report_of::<Assigns<2>>(3) => true)]
#[test_case(report_of::<Assigns<3>>(4) => false)]
#[test_case(report_of::<Assigns<3>>(5) => true)]
#[test_case(report_of::<Swaps<1>>(2) => false; "one call is a test and set")]
#[test_case(report_of::<Swaps<3>>(3) => false)]
#[test_case(report_of::<Swaps<3>>(4) => true)]
fn an_impossibility_follows_the_parameter_of_the_object(report: Report) -> bool {
    report.assert_violates(Property::Consistency);
    report.notes().iter().any(|note| note.contains("no repair can work"))
}
