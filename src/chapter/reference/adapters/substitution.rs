use bivalent::{
    prelude::*,
    primitives::{QueueOp, QueueSpec},
};

/// A consensus protocol that knows its object only by the object's specification.
pub trait Election: Send + Sync + 'static {
    /// The object's specification.
    type Spec: Sequential;

    /// The state in which the object starts.
    fn initial(setup: Setup) -> Self::Spec;

    /// Returns the same id to every thread: that of a thread which has called.
    fn elect(object: &impl Linearizable<Spec = Self::Spec>, me: usize) -> usize;
}

/// The race of Fig. 5.7 as an [`Election`] for two threads.
pub struct QueueElection;

impl Election for QueueElection {
    type Spec = QueueSpec<bool>;

    fn initial(setup: Setup) -> Self::Spec {
        setup.assert_threads_at_most(2);
        QueueSpec([true, false].into())
    }

    fn elect(queue: &impl Linearizable<Spec = Self::Spec>, me: usize) -> usize {
        if queue.apply(me, QueueOp::Dequeue).value() == Some(true) { me } else { 1 - me }
    }
}

/// The protocol `E`, with its object replaced by the implementation `O` (Corollary 5.1.3).
///
/// A linearizable, wait-free implementation cannot be told from the object itself. So whatever
/// `O` is built from solves consensus for as many threads as the object does.
pub struct Substitution<E, O, T = u32> {
    proposed: Proposals<T>,
    object: O,
    protocol: std::marker::PhantomData<E>,
}

impl<E: Election, O: Linearizable<Spec = E::Spec>, T: Data> Consensus<T> for Substitution<E, O, T> {
    fn new(setup: Setup) -> Self {
        let object = O::new(setup, E::initial(setup));
        Self { proposed: Proposals::new(setup), object, protocol: std::marker::PhantomData }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.proposed.propose(me, input);
        self.proposed.of(E::elect(&self.object, me))
    }
}
