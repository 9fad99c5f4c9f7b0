//! What the explorer's reductions gain, and how soon it reports a fault.

use bivalent::{
    AnyInput,
    prelude::*,
    primitives::{AssignmentOp, AssignmentSpec, QueueOp, QueueSpec},
    reference::{
        AssignFromCas, Universal,
        flawed::{QueueThree, RegistersOnly},
    },
};

use crate::{
    rivals::Protocol,
    timing::{header, median, row, text},
};

/// Returns the number of states. A benchmark of a search that proves nothing would mislead.
pub fn prove<I>(check: &Check<I>) -> u64 {
    let report = check.clone().engine(Engine::Explorer).run();
    assert!(
        report.passed() && report.verdict(Property::WaitFreedom) == Verdict::Proved,
        "{report}"
    );
    report.runs()[0].explored
}

pub fn reductions() {
    header(&[
        "check",
        "plain states",
        "plain time",
        "decoupled states",
        "decoupled time",
        "gain in time",
    ]);
    let queue = [
        vec![QueueOp::Enqueue(1), QueueOp::Dequeue],
        vec![QueueOp::Enqueue(2)],
        vec![QueueOp::Dequeue],
    ];
    let assign =
        |a: usize, b: usize| AssignmentOp::Assign(vec![(a, a as u32 + 1), (b, a as u32 + 1)]);
    let fields = [
        vec![assign(0, 1), AssignmentOp::Read(2)],
        vec![assign(1, 2), AssignmentOp::Read(0)],
        vec![AssignmentOp::Read(1)],
    ];
    let checks: [(&str, Check<AnyInput>); 4] = [
        ("`trinary-n`, 4 threads", Protocol::TrinaryN.check(4).erase()),
        ("`assign-n`, 4 threads", Protocol::AssignN.check(4).erase()),
        (
            "`universal` queue, 4 calls",
            Check::object::<Universal<QueueSpec<u32>>>(QueueSpec([].into()))
                .scenario(queue)
                .erase(),
        ),
        (
            "`assign-from-cas`, 5 calls",
            Check::object::<AssignFromCas<u32>>(AssignmentSpec::new(2, 3, 0))
                .scenario(fields)
                .erase(),
        ),
    ];
    for (name, check) in checks {
        let (plain_time, plain) =
            median(|| prove(&check.clone().unreduced().memory_limit(4 << 30)));
        let (time, states) = median(|| prove(&check));
        let gain = format!("{:.0}×", plain_time.div_duration_f64(time));
        row(&[
            name.into(),
            plain.to_string(),
            text(plain_time),
            states.to_string(),
            text(time),
            gain,
        ]);
    }
}

/// Retries a compare-and-set that can never succeed once it has lost.
struct Spins(CasRegister<Option<u32>>);

impl Consensus for Spins {
    fn new(_: Setup) -> Self {
        Self(CasRegister::new(None))
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        if let Some(decided) = self.0.read() {
            return decided;
        }
        while !self.0.compare_and_set(None, Some(input)) {}
        input
    }
}

pub fn faults() {
    header(&["fault, all four engines", "time to the report"]);
    let faults = [
        (
            "`registers-only`, 8 threads",
            Check::consensus::<RegistersOnly>().threads(8),
            Property::Consistency,
        ),
        (
            "`queue-three`, 8 threads",
            Check::consensus::<QueueThree>().threads(8),
            Property::Consistency,
        ),
        (
            "a spin in a plain loop, 3 threads",
            Check::consensus::<Spins>().threads(3),
            Property::WaitFreedom,
        ),
    ];
    for (name, check, property) in faults {
        let (time, report) = median(|| check.clone().values(2).run());
        report.assert_violates(property);
        row(&[name.into(), text(time)]);
    }
}
