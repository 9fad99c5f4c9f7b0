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
// The orders are checked on finite types: so many values in a cell, or in each place of a container.
const VALUES: u32 = 3;
const ITEM_VALUES: u32 = 2;
const STACK_ITEMS: usize = 4;
const MESSAGES: usize = 3;

pub(in crate::chapter::catalogue) struct AsNumberProof<S: Sequential> {
    pub(in crate::chapter::catalogue) number: fn() -> usize,
    pub(in crate::chapter::catalogue) orders: Orders<S>,
}

/// The object that the question is about.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Object {
    answer: fn(&Candidate) -> Option<Answer>,
    /// The finite type that the orders are checked on, in words.
    pub(in crate::chapter::catalogue) extent: fn() -> String,
}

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
    (0..VALUES).flat_map(|old| (0..VALUES).map(move |new| (old, new)))
}

impl Object {
    /// How many threads may use one pairwise register.
    pub(crate) const PORTS: usize = 2;
    /// How many calls a bounded register answers.
    pub(crate) const CALLS: usize = 3;

    const fn of_values(answer: fn(&Candidate) -> Option<Answer>) -> Self {
        Self { answer, extent: || format!("an object with {VALUES} values") }
    }

    pub(crate) const REGISTER: Self = Self::of_values(|candidate| {
        let operations = (0..VALUES).map(RegisterOp::Write).chain([RegisterOp::Read]);
        about(candidate, ObjectType::new([RegisterSpec(0)], Vec::from_iter(operations)))
    });

    pub(crate) const STACK: Self = Self {
        answer: |candidate| {
            let operations = (0..ITEM_VALUES).map(StackOp::Push).chain([StackOp::Pop]);
            let stack = ObjectType::new([StackSpec(Vec::new())], Vec::from_iter(operations));
            about(candidate, stack.capacity(|it| it.0.len() <= STACK_ITEMS))
        },
        extent: || format!("stacks of up to {STACK_ITEMS} items of {ITEM_VALUES} values"),
    };

    pub(crate) const PAIRWISE_CAS: Self = Self::of_values(|candidate| {
        let updates = pairs().map(|(old, new)| CasRegisterOp::CompareAndSet(old, new));
        let operations = Vec::from_iter(updates.chain([CasRegisterOp::Read]));
        about(candidate, ObjectType::new([CasRegisterSpec(0)], operations).ports(Self::PORTS))
    });

    pub(crate) const BOUNDED_CAS: Self = Self::of_values(|candidate| {
        let updates = pairs().map(|(old, new)| BoundedCasOp::CompareAndSet(old, new));
        about(candidate, ObjectType::new([BoundedCasSpec::new(Self::CALLS, 0)], updates))
    });

    pub(crate) const SET_AGREE: Self = Self::of_values(|candidate| {
        about(candidate, ObjectType::new([SetAgree::default()], 0..VALUES))
    });

    pub(crate) const CHANNEL: Self = Self {
        answer: |candidate| {
            let sends = |at| (0..ITEM_VALUES).map(move |message| ChannelOp::Send(at, message));
            let at = |at| sends(at).chain([ChannelOp::Receive(at)]);
            about(candidate, ObjectType::new([Channel::default()], (0..MESSAGES).flat_map(at)))
        },
        extent: || format!("channels of up to {MESSAGES} messages of {ITEM_VALUES} values"),
    };

    /// `None` if the candidate has no proof about this object.
    pub(super) fn assess(
        self,
        entry: &Entry,
        rules: &Rules,
        candidate: &Candidate,
    ) -> Option<Result<Assessment, Error>> {
        let (number, proof) = (self.answer)(candidate)?;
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
