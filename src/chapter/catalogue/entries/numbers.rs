//! Exercises that ask for a consensus number.

use super::entry;
#[cfg(feature = "reference")]
use crate::chapter::reference::answers::*;
use crate::{
    Kind, Sequential,
    chapter::{
        answer::{Channel, ChannelOp, Flag, FlagOp, SetAgree},
        catalogue::{
            Entry,
            Role::Exercise,
            allowance::{Amount::Just, any},
            questions::{Bound, Object, Question},
        },
        hierarchy::ObjectType,
    },
    objects::primitives::*,
};

// The orders are checked on finite types: so many values in a cell, or in each place of a container.
const VALUES: u32 = 3;
const ITEM_VALUES: u32 = 2;
const ITEMS: usize = 4;
const MESSAGES: usize = 3;
/// How many threads may use one pairwise register.
const PORTS: usize = 2;
/// How many calls a bounded register answers.
const CALLS: usize = 3;

fn pairs() -> impl Iterator<Item = (u32, u32)> {
    (0..VALUES).flat_map(|old| (0..VALUES).map(move |new| (old, new)))
}

fn of_values<S: Sequential>(finite: ObjectType<S>) -> Object {
    Object::new(finite, format!("an object with {VALUES} values"))
}

fn container<S: Sequential>(
    empty: S,
    add: fn(u32) -> S::Op,
    take: S::Op,
    length: fn(&S) -> usize,
) -> Object {
    let finite = ObjectType::new([empty], (0..ITEM_VALUES).map(add).chain([take]));
    let finite = finite.capacity(move |it| length(it) <= ITEMS);
    Object::new(finite, format!("objects of up to {ITEMS} items of {ITEM_VALUES} values"))
}

fn channel() -> Object {
    let sends = |at| (0..ITEM_VALUES).map(move |message| ChannelOp::Send(at, message));
    let at = |at| sends(at).chain([ChannelOp::Receive(at)]);
    let finite = ObjectType::new([Channel::default()], (0..MESSAGES).flat_map(at));
    Object::new(finite, format!("channels of up to {MESSAGES} messages of {ITEM_VALUES} values"))
}

impl Entry {
    fn about(self, object: Object) -> Self {
        self.binary().asking(Question::Number(object))
    }
}

#[inline]
pub(super) fn entries() -> Vec<Entry> {
    let writes = (0..VALUES).map(RegisterOp::Write).chain([RegisterOp::Read]);
    let flag = ObjectType::new([Flag(false)], [FlagOp::Read, FlagOp::TestAndSet, FlagOp::Reset]);
    let swaps = pairs().map(|(old, new)| CasRegisterOp::CompareAndSet(old, new));
    let pairwise = ObjectType::new([CasRegisterSpec(0)], swaps.chain([CasRegisterOp::Read]));
    let bounded = pairs().map(|(old, new)| BoundedCasOp::CompareAndSet(old, new));
    let doubles = pairs().flat_map(|(a, b)| (0..VALUES).map(move |new| A2CasOp::A2cas(a, b, new)));
    let a2cas = ObjectType::new([A2CasSpec([0; 2])], doubles.chain([0, 1].map(A2CasOp::Read)));
    vec![
        entry(Exercise, "queue-number", "Thm. 5.4.3", code!(QueueNumber, "answers/queue_number.rs"))
            .text("the consensus number of a queue", "A queue has `enqueue` and `dequeue`.")
            .using([any(Kind::Queue)])
            .about(container(QueueSpec([].into()), QueueOp::Enqueue, QueueOp::Dequeue, |it| it.0.len())),
        entry(Exercise, "test-and-set-number", "Thm. 5.7.3", code!(TestAndSetNumber, "answers/test_and_set_number.rs"))
            .text(
                "the consensus number of test-and-set",
                "A `Flag` is a bit with `TestAndSet`, `Read` and `Reset`.",
            )
            .using([any(Kind::TestAndSet), any(Kind::of::<Flag>())])
            .about(Object::new(flag, "a `Flag`".into())),
        entry(Exercise, "stack-number", "Ex. 5.7", code!(StackNumber, "answers/stack_number.rs"))
            .answer(53)
            .text("the consensus number of a stack", "A stack has `push` and `pop`.")
            .using([any(Kind::Stack)])
            .about(container(StackSpec(Vec::new()), StackOp::Push, StackOp::Pop, |it| it.0.len())),
        entry(Exercise, "pairwise-number", "Ex. 5.9", code!(PairwiseNumber, "answers/pairwise_number.rs"))
            .answer(55)
            .text(
                "the consensus number of pairwise CAS",
                "Each compare-and-set register may be used by {users} threads only.",
            )
            .using([any(Kind::CasRegister).shared_by(PORTS)])
            .about(of_values(pairwise.ports(PORTS))),
        entry(Exercise, "set-agreement-number", "Ex. 5.13", code!(SetAgreementNumber, "answers/set_agreement_number.rs"))
            .answer(59)
            .text(
                "the consensus number of 2-set agreement",
                "The scheduler picks what a call of `SetAgree` returns.",
            )
            .using([any(Kind::of::<SetAgree>())])
            .about(
                of_values(ObjectType::new([SetAgree::default()], 0..VALUES))
                    .bounded_by(Bound::OrdersAndResponses),
            ),
        entry(Exercise, "a2cas-number", "Ex. 5.15", code!(A2CasNumber, "answers/a2cas_number.rs"))
            .text(
                "the consensus number of A2Cas",
                "An `A2Cas` has two cells that can be read. `a2cas(e0, e1, v)` does nothing unless \
                 they hold e0 and e1. If they do, it writes v to one, and the adversary picks which.",
            )
            .using([any(Kind::A2Cas)])
            .about(of_values(a2cas)),
        entry(Exercise, "fifo-broadcast-number", "Ex. 5.16", code!(FifoBroadcastNumber, "answers/fifo_broadcast_number.rs"))
            .answer(61)
            .text("the consensus number of type A broadcast", "Each sender has a `Channel`.")
            .using([any(Kind::of::<Channel>())])
            .about(channel()),
        entry(Exercise, "register-number", "Thm. 5.2.1, Ex. 5.21", code!(RegisterNumber, "answers/register_number.rs"))
            .answer(67)
            .text("the consensus number of a register", "A register has `read` and `write`.")
            .about(of_values(ObjectType::new([RegisterSpec(0)], writes))),
        entry(Exercise, "bounded-cas-number", "Ex. 5.24", code!(BoundedCasNumber, "answers/bounded_cas_number.rs"))
            .answer(70)
            .text(
                "the consensus number of 3-bounded CAS",
                "The object answers {capacity} calls, and then returns `None`.",
            )
            .using([any(Kind::BoundedCas).of_capacity(Just(CALLS))])
            .about(of_values(ObjectType::new([BoundedCasSpec::new(CALLS, 0)], bounded))),
    ]
}
