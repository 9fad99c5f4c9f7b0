//! To the exercises that ask only for code.

use bivalent::Property::*;

use super::{Reason, Wrong};

pub fn all() -> Vec<Wrong> {
    const INCONSISTENT: Reason = Reason::Violates(Consistency);
    const INVALID: Reason = Reason::Violates(Validity);
    vec![
        protocol!(
            "multi-from-binary",
            INVALID,
            "validity violated",
            Consensus,
            BinaryConsensus,
            |setup| BinaryConsensus::new(setup),
            |bit, me, input| bit.decide(me, input % 2)
        ),
        protocol!(
            "peek-queue",
            INCONSISTENT,
            "dequeue()",
            Consensus,
            PeekQueue<u32>,
            |_| PeekQueue::new([]),
            |queue, _, input| {
                queue.enqueue(input);
                queue.dequeue().unwrap_or(input)
            }
        ),
        protocol!(
            "double-cas",
            INCONSISTENT,
            "double_compare_and_set",
            Consensus,
            PairRegisters<Option<u32>>,
            |_| PairRegisters::new(None),
            |pairs, me, input| {
                pairs.double_compare_and_set(me, [None; 2], [Some(input); 2]);
                pairs.read(me, (me + 1) % 3).unwrap_or(input)
            }
        ),
        protocol!(
            "sticky-binary",
            INCONSISTENT,
            "read()",
            Consensus,
            StickyBit,
            |_| StickyBit::new(),
            |bit, _, input| {
                let before = bit.read();
                bit.write(input == 1);
                before.map_or(input, u32::from)
            }
        ),
        protocol!(
            "a2cas",
            INCONSISTENT,
            "read(0)",
            Consensus,
            A2Cas<Option<u32>>,
            |_| A2Cas::new(None),
            |pair, _, input| {
                pair.a2cas(None, None, Some(input));
                pair.read(0).unwrap_or(input)
            }
        ),
        protocol!(
            "quasi",
            INCONSISTENT,
            "consistency violated",
            QuasiConsensus,
            Proposals<u32>,
            |_| Proposals::new(Setup::new(2, 2)),
            |proposed, me, input| {
                proposed.propose(me, input);
                proposed.get(1 - me).unwrap_or(input)
            }
        ),
        protocol!(
            "team",
            INCONSISTENT,
            "3 threads",
            Consensus,
            TeamObject,
            |setup| TeamObject::new(setup),
            |object, me, input| object.decide(me, input)
        ),
        protocol!(
            "trinary-binary",
            INCONSISTENT,
            "compare_and_set",
            Consensus,
            TrinaryRegister,
            |_| TrinaryRegister::new(),
            |cell, _, input| {
                if cell.compare_and_set(None, Some(input == 1)) { input } else { 1 - input }
            }
        ),
        protocol!(
            "obstruction-free",
            INCONSISTENT,
            "write(Some(",
            Consensus,
            Register<Option<u32>>,
            |_| Register::new(None),
            |slot, _, input| {
                if slot.read().is_none() {
                    slot.write(Some(input));
                }
                slot.read().unwrap_or(input)
            }
        ),
        wrong!("approximate", INCONSISTENT, "epsilon", {
            pub struct Solution(Proposals<Real>);

            impl ApproximateAgreement for Solution {
                fn new(_: Setup, _: f64) -> Self {
                    Self(Proposals::new(Setup::new(2, 2)))
                }

                // One round halves the gap, and no more.
                fn decide(&self, me: usize, input: f64) -> f64 {
                    self.0.propose(me, Real(input));
                    self.0.get(1 - me).map_or(input, |other| (input + other.0) / 2.0)
                }
            }
        }),
        wrong!("new-cas", Reason::Violates(Linearizability), "linearizability violated", {
            pub struct Solution(CasRegister<u32>);

            impl Linearizable for Solution {
                type Spec = NewCasSpec<u32>;

                fn new(_: Setup, initial: Self::Spec) -> Self {
                    Self(CasRegister::new(initial.0))
                }

                fn apply(&self, _: usize, op: NewCasOp<u32>) -> u32 {
                    let before = self.0.read();
                    if let NewCasOp::CompareAndSet(expected, new) = op {
                        self.0.compare_and_set(expected, new);
                    }
                    before
                }
            }
        }),
        wrong!(
            "assign23-from-cas",
            Reason::Violates(Linearizability),
            "linearizability violated",
            {
                pub struct Solution(Vec<CasRegister<u32>>);

                impl Linearizable for Solution {
                    type Spec = AssignmentSpec<u32>;

                    fn new(_: Setup, initial: Self::Spec) -> Self {
                        Self(initial.fields.into_iter().map(|it| CasRegister::new(it)).collect())
                    }

                    fn apply(&self, _: usize, op: AssignmentOp<u32>) -> Reply<u32> {
                        match op {
                            AssignmentOp::Read(field) => Reply::Value(self.0[field].read()),
                            AssignmentOp::Assign(pairs) => {
                                for (field, new) in pairs {
                                    self.0[field].compare_and_set(self.0[field].read(), new);
                                }
                                Reply::Done
                            }
                        }
                    }
                }
            }
        ),
    ]
}
