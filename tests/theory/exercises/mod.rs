//! Every exercise of the chapter can be set and graded, whatever kind of answer it asks for.

mod arguments;
#[cfg(feature = "cli")]
mod commands;
mod lazy;
mod wrong;

use bivalent::{
    Cause, Outcome, Property, Sequential,
    answer::*,
    candidate,
    catalogue::{self, Assessment, Candidate, Entry, Flaw, Interface, Role},
    prelude::{Consensus, Linearizable, Setup},
    primitives::*,
};

use crate::support::assert_has;

#[track_caller]
fn grade(id: &str, candidate: &Candidate) -> Assessment {
    catalogue::exercise(id).unwrap().rules().run(candidate).unwrap()
}

/// The exercises that do not ask for a protocol or an object.
fn of_new_kinds() -> impl Iterator<Item = &'static Entry> {
    let is_reduction =
        |it: Interface| matches!(it, Interface::Reduction | Interface::AssignmentReduction);
    catalogue::entries().iter().filter(move |it| it.is_argument() || is_reduction(it.interface()))
}

#[test]
fn each_of_the_28_exercises_can_be_set_and_has_a_wrong_answer_here() {
    for number in 1..=28 {
        let is_for_it = |id: &str| {
            let source = catalogue::exercise(id).unwrap().source();
            source.split(", ").any(|part| part == format!("Ex. 5.{number}"))
        };
        assert!(wrong::all().iter().any(|it| is_for_it(it.id)), "Ex. 5.{number}");
    }
    for specimen in catalogue::entries().iter().filter(|it| it.role() == Role::Specimen) {
        catalogue::exercise(&format!("break-{}", specimen.id())).unwrap();
    }
    for entry in of_new_kinds() {
        assert!(wrong::all().iter().any(|it| it.id == entry.id()), "{}", entry.id());
    }
}

#[test]
fn every_reference_passes() {
    for entry in of_new_kinds() {
        grade(entry.id(), &entry.reference()).assert_passed();
    }
}

#[test]
fn every_wrong_answer_fails_for_its_reason() {
    for wrong::Wrong { id, candidate, reason, says, .. } in wrong::all() {
        let assessment = grade(id, &candidate);
        assert_eq!(assessment.outcome(), Outcome::Violated, "{assessment}");
        match reason {
            wrong::Reason::Flaw(flaw) => {
                assert_eq!(assessment.mistake().map(|it| it.flaw), Some(flaw), "{assessment}");
            }
            wrong::Reason::Violates(property) => {
                assert!(assessment.violations().contains(&property), "{assessment}");
            }
        }
        assert_has(&assessment, says);
    }
}

/// Every method is as a starter has it.
struct Starter<S = StackSpec<u32>>(S);

impl Counterexample for Starter {
    fn schedule() -> Schedule {
        todo!("not attempted")
    }
}

impl Labels for Starter {
    fn states() -> Vec<(Schedule, Label)> {
        todo!("not attempted")
    }
}

impl<S: Sequential> NumberProof for Starter<S> {
    type Object = S;

    fn number() -> usize {
        todo!("not attempted")
    }

    fn orders(_: &S, _: &[S::Op]) -> [Vec<usize>; 2] {
        todo!("not attempted")
    }
}

impl Consensus for Starter {
    fn new(_: Setup) -> Self {
        todo!("not attempted")
    }

    fn decide(&self, _: usize, _: u32) -> u32 {
        todo!("not attempted")
    }
}

impl Linearizable for Starter {
    type Spec = AssignmentSpec<u32>;

    fn new(_: Setup, _: Self::Spec) -> Self {
        todo!("not attempted")
    }

    fn apply(&self, _: usize, _: AssignmentOp<u32>) -> Reply<u32> {
        todo!("not attempted")
    }
}

impl Reduction for Starter {
    type Adapter<P: Consensus, const N: usize> = Self;
}

impl AssignmentReduction for Starter {
    type Adapter<A: Linearizable<Spec = AssignmentSpec<u32>>, const M: usize, const N: usize> =
        Self;
}

#[test]
fn every_starter_is_not_attempted() {
    for entry in of_new_kinds() {
        let starter = match entry.id() {
            "queue-number" => candidate!(Starter<QueueSpec<u32>>),
            "test-and-set-number" => candidate!(Starter<Flag>),
            "a2cas-number" => candidate!(Starter<A2CasSpec<u32>>),
            "pairwise-number" => candidate!(Starter<CasRegisterSpec<u32>>),
            "set-agreement-number" => candidate!(Starter<SetAgree>),
            "fifo-broadcast-number" => candidate!(Starter<Channel>),
            "register-number" => candidate!(Starter<RegisterSpec<u32>>),
            "bounded-cas-number" => candidate!(Starter<BoundedCasSpec<u32>>),
            _ => candidate!(Starter),
        };
        let assessment = grade(entry.id(), &starter);
        assert!(!assessment.passed());
        match assessment.mistake() {
            Some(mistake) => assert_eq!(mistake.flaw, Flaw::NotAttempted),
            None => {
                let finding = assessment.findings().next().unwrap();
                assert_eq!(
                    (finding.property, finding.cause),
                    (Property::NoPanic, Cause::NotAttempted)
                );
            }
        }
    }
}

#[test]
fn a_skeleton_shows_the_given_code_and_not_its_flaw() {
    let skeleton = catalogue::exercise("break-late-announce").unwrap().skeleton().unwrap();
    assert_has(skeleton, "//             let won = self.tickets.dequeue() == Some(true);");
    assert!(!skeleton.contains("loser"), "{skeleton}");
}

#[test]
fn an_argument_has_no_sizes_and_needs_its_trait() {
    let entry = catalogue::exercise("stack-number").unwrap();
    assert_has(
        entry.rules().threads(3).run(&entry.reference()).unwrap_err(),
        "judged as it stands",
    );
    assert_has(entry.rules().run(&candidate!(Starter<Channel>)).unwrap_err(), "impl NumberProof");
    assert_eq!(grade("stack-number", &entry.reference()).stages()[0].threads(), 2);
}
