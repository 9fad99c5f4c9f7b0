//! A consensus number: a protocol for so many threads, and orders that rule out one more.

use super::{Flaw, Judgement, Mistake, ask};
use crate::{
    Sequential,
    chapter::{
        catalogue::{Assessment, Candidate, Entry, Error, Rules},
        hierarchy::{Channel, ChannelOp, ObjectType, Objection, Orders, SetAgree},
    },
    objects::primitives::*,
};

/// A protocol is tried for this many threads at most. That is one more than any right answer.
const MOST_THREADS: usize = 4;

pub(in crate::chapter::catalogue) struct AsNumberProof<S: Sequential> {
    pub(in crate::chapter::catalogue) number: fn() -> usize,
    pub(in crate::chapter::catalogue) orders: Orders<S>,
}

/// The object that the question is about.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Object(fn(&Candidate) -> Option<Answer>);

/// The number that a candidate claims, and its proof.
type Answer = (fn() -> usize, Proof);

/// Rules out a protocol for so many threads, or fails to.
type Proof = Box<dyn Fn(usize) -> Judgement>;

fn about<S: Sequential>(candidate: &Candidate, object: ObjectType<S>) -> Option<Answer> {
    let &AsNumberProof { number, orders } = candidate.get::<AsNumberProof<S>>()?;
    let proof = move |threads| {
        let cases = object.review(threads, orders).map_err(|why| mistake(threads, why))?.cases();
        Ok(format!(
            "no protocol exists for {threads} threads: all {cases} cases of a critical state are settled"
        ))
    };
    Some((number, Box::new(proof)))
}

fn mistake(threads: usize, objection: Objection) -> Mistake {
    match objection {
        Objection::Fault(fault) => Mistake::of_fault(&fault),
        Objection::Malformed(why) => {
            Mistake::new(Flaw::Malformed, "`orders` did not return two orders of threads")
                .showing(why)
        }
        Objection::Limit(why) => Mistake::new(Flaw::NoAnswer, why),
        Objection::Distinguishable { setting, detail } => {
            let headline = format!(
                "{threads} threads can tell two of the orders apart, so the orders or the number are wrong"
            );
            Mistake::new(Flaw::Distinguishable, headline).showing(format!("{setting}:\n{detail}"))
        }
    }
}

fn pairs() -> impl Iterator<Item = (u32, u32)> {
    (0..9).map(|pair| (pair / 3, pair % 3))
}

impl Object {
    pub(crate) const REGISTER: Self = Self(|candidate| {
        let operations = (0..3_u32).map(RegisterOp::Write).chain([RegisterOp::Read]);
        about(candidate, ObjectType::new([RegisterSpec(0)], Vec::from_iter(operations)))
    });

    pub(crate) const STACK: Self = Self(|candidate| {
        let operations = vec![StackOp::Push(0_u32), StackOp::Push(1), StackOp::Pop];
        let stack = ObjectType::new([StackSpec(Vec::new())], operations);
        about(candidate, stack.capacity(|it| it.0.len() <= 4))
    });

    pub(crate) const PAIRWISE_CAS: Self = Self(|candidate| {
        let updates = pairs().map(|(old, new)| CasRegisterOp::CompareAndSet(old, new));
        let operations = Vec::from_iter(updates.chain([CasRegisterOp::Read]));
        about(candidate, ObjectType::new([CasRegisterSpec(0)], operations).ports(2))
    });

    pub(crate) const BOUNDED_CAS: Self = Self(|candidate| {
        let updates = pairs().map(|(old, new)| BoundedCasOp::CompareAndSet(old, new));
        about(candidate, ObjectType::new([BoundedCasSpec::new(3, 0)], updates))
    });

    pub(crate) const SET_AGREE: Self =
        Self(|candidate| about(candidate, ObjectType::new([SetAgree::default()], 0..3)));

    pub(crate) const CHANNEL: Self = Self(|candidate| {
        let at = |at| [ChannelOp::Send(at, 0), ChannelOp::Send(at, 1), ChannelOp::Receive(at)];
        about(candidate, ObjectType::new([Channel::default()], (0..3).flat_map(at)))
    });

    /// `None` if the candidate has no proof about this object.
    pub(super) fn assess(
        self,
        entry: &Entry,
        rules: &Rules,
        candidate: &Candidate,
    ) -> Option<Result<Assessment, Error>> {
        let (number, proof) = self.0(candidate)?;
        let refuse = |mistake| Some(Ok(Assessment::of_argument(entry, None, Err(mistake))));
        let threads = match ask(number) {
            Ok(0) => {
                return refuse(Mistake::new(Flaw::Malformed, "a consensus number is at least 1"));
            }
            Ok(number) => number.min(MOST_THREADS),
            Err(mistake) => return refuse(mistake),
        };
        Some(rules.clone().threads(threads).require_proof(true).run_checks(candidate).map(
            |protocol| match protocol.passed() {
                true => Assessment::of_argument(entry, Some(protocol), proof(threads + 1)),
                false => protocol,
            },
        ))
    }
}
