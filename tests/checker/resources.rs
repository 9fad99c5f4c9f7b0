//! Allowed objects, their users, and preconditions.

use bivalent::{Verdict::*, prelude::*};
use test_case::{test_case, test_matrix};

use crate::support::{FirstWins, assert_says, protocol, trace};

protocol! {
    Busy(setup) {
        own: Vec<Register<u32>> = Register::array(setup.threads, 0),
        common: SwapRegister<u32> = SwapRegister::new(0),
        fields: Assignment<u32> = Assignment::new(3, 3, 0),
        inner: FirstWins = FirstWins::new(setup),
    }
    |this, me, input| {
        this.own[me].write(input);
        this.own[0].read();
        this.common.swap(input);
        this.fields.assign(&[(0, 1)]);
        this.inner.decide(me, input)
    }
}

fn everything() -> Resources {
    [Kind::Register, Kind::SwapRegister, Kind::Assignment, Kind::CasRegister]
        .into_iter()
        .fold(Resources::new(), Resources::allow)
}

#[test]
fn the_report_lists_what_was_used() {
    let tight = |setup: Setup| {
        everything()
            .at_most(Kind::Register, setup.threads)
            .single_writer(Kind::Register)
            .capacity(Kind::Assignment, 3)
    };
    let report = Check::consensus::<Busy>().threads(2..=3).values(2).resources_for(tight).run();
    report.assert_passed();
    assert_eq!(report.verdict(Property::Resources), Proved);
    assert_says(&report, "objects: 3 Register, 1 CasRegister, 1 SwapRegister, 1 Assignment");
}

#[test_case(Resources::new().allow(Kind::Register), "is not allowed; allowed: Register")]
#[test_case(everything().at_most(Kind::Register, 1), "2 Register objects are made")]
#[test_case(everything().capacity(Kind::Assignment, 2), "has capacity 3; the limit is 2")]
#[test_case(everything().single_writer(Kind::SwapRegister), "is written by threads [0, 1]")]
#[test_case(everything().shared_by_at_most(Kind::Register, 1), "is used by threads [0, 1]")]
fn every_engine_names_the_broken_rule(resources: Resources, cause: &str) {
    for &engine in Engine::ALL {
        let report =
            Check::consensus::<Busy>().values(2).resources(resources.clone()).engine(engine).run();
        assert!(!report.passed());
        report.assert_violates(Property::Resources);
        assert_says(&report, cause);
    }
}

protocol! {
    WritesAnothers(_) { slot: Register<u32> = Register::new(0).written_by(0) }
    |this, _, input| {
        if this.slot.read() == 1 {
            this.slot.write(0);
        }
        input
    }
}

protocol! {
    Trespasses(setup) { inner: FirstWins = FirstWins::new(setup), pair: Register<u32> = Register::new(0).used_by([0, 1]) }
    |this, me, input| {
        let decision = this.inner.decide(me, input);
        if decision != input {
            this.pair.read();
        }
        decision
    }
}

#[test_matrix([Engine::Explorer, Engine::Loom, Engine::Shuttle])]
fn a_declaration_is_enforced_on_the_runs_that_break_it(engine: Engine) {
    Check::consensus::<WritesAnothers>().values(1).engine(engine).run().assert_passed();
    Check::consensus::<Trespasses>().threads(2).engine(engine).run().assert_passed();
    let report = Check::consensus::<Trespasses>().threads(3).engine(engine).run();
    assert_eq!(trace(&report, Property::Resources).last().unwrap(), "2: is refused");
    assert_says(&report, "which only threads [0, 1] may use");
}

protocol! {
    WritesUninvited(_) { slot: Register<u32> = Register::new(0).written_by(0) }
    |this, _, input| {
        this.slot.write(input);
        input
    }
}

protocol! {
    AssignsTooMany(_) { fields: Assignment<u32> = Assignment::new(1, 2, 0) }
    |this, _, input| {
        this.fields.assign(&[(0, input), (1, input)]);
        input
    }
}

#[test_matrix([Engine::Explorer, Engine::Loom, Engine::Shuttle, Engine::Threads])]
fn a_second_writer_and_a_broken_precondition_violate_resources(engine: Engine) {
    let cases = [
        (Check::consensus::<WritesUninvited>(), "which only thread 0 may write"),
        (Check::consensus::<AssignsTooMany>(), "at most 1 fields at once, not 2"),
    ];
    for (check, cause) in cases {
        let report = check.values(1).engine(engine).run();
        report.assert_violates(Property::Resources);
        assert_ne!(report.verdict(Property::NoPanic), Violated);
        assert_says(&report, cause);
    }
}
