//! The ways to start a check: one for each specification.

use std::{any::TypeId, marker::PhantomData, sync::Arc};

use super::{Check, inputs::Domain};
use crate::{
    checker::execution::{Goal, Instance},
    objects::{hooks::Probe, runtime::Value},
    spec::{
        Adapter, ApproximateAgreement, ApproximateTask, Consensus, ConsensusTask, Data,
        Linearizable, Protocol, QuasiConsensus, QuasiTask, Real, Sequential, SetAgreement,
        SetAgreementTask, Task, TeamConsensus, TeamTask,
    },
};

impl Check {
    /// Checks a [`Consensus`] protocol on integers.
    pub fn consensus<P: Consensus>() -> Self {
        Self::consensus_of::<P, u32>()
    }

    /// Checks a [`Consensus`] protocol on any type. Unless that is `u32` or `bool`, supply values
    /// with [`inputs`](Check::inputs) or [`strategy`](Check::strategy).
    pub fn consensus_of<P: Consensus<T>, T: Data>() -> Check<T> {
        let domain = match TypeId::of::<T>() {
            id if id == TypeId::of::<u32>() => Domain::Integers { fewest: 2, most: u32::MAX },
            id if id == TypeId::of::<bool>() => {
                Domain::listed(|_| vec![Value::new(false), Value::new(true)])
            }
            _ => Domain::Unknown,
        };
        of_task::<Adapter<P>, _>(Arc::new(ConsensusTask::<T>(PhantomData)), true, domain)
    }

    /// Checks that the threads decide at most `k` distinct values.
    pub fn set_agreement<P: SetAgreement>(k: usize) -> Self {
        let domain = Domain::Integers { fewest: 2, most: u32::MAX };
        let mistake =
            (k == 0).then(|| "set agreement with k = 0 allows no decision; pass at least 1".into());
        of_task::<Adapter<P>, _>(Arc::new(SetAgreementTask { k }), false, domain)
            .with(|config| config.mistake = mistake)
    }

    /// Checks approximate agreement to within `epsilon`: on every vector over 0, 1, 4 and -2.5,
    /// then on drawn inputs between -100 and 100.
    pub fn approximate<P: ApproximateAgreement>(epsilon: f64) -> Check<Real> {
        let is_valid = epsilon > 0.0 && epsilon.is_finite();
        of_listing_task::<Adapter<P>, _>(ApproximateTask { epsilon }).with(|config| {
            config.domain.widen_to_reals();
            config.mistake =
                (!is_valid).then(|| format!("epsilon is {epsilon}; pass a finite number above 0"));
        })
    }

    /// Checks quasi-consensus, which is for two threads and the inputs 0 and 1.
    pub fn quasi<P: QuasiConsensus>() -> Self {
        of_task::<Adapter<P>, _>(
            Arc::new(QuasiTask),
            false,
            Domain::Integers { fewest: 2, most: 2 },
        )
    }

    /// Checks team consensus. Runs with a third distinct input are judged on progress alone.
    pub fn team<P: TeamConsensus>() -> Self {
        of_task::<Adapter<P>, _>(
            Arc::new(TeamTask),
            false,
            Domain::Integers { fewest: 3, most: u32::MAX },
        )
    }

    /// Checks a solution to a [`Task`] of your own.
    pub fn task<P: Protocol<K>, K: Task>(task: K) -> Check<K::Input> {
        of_listing_task::<P, K>(task).with(|config| config.goal.expect_passing_violations())
    }

    /// Checks that an object which starts as `initial` is linearizable. Give it a
    /// [`scenario`](Check::scenario), or operations to generate scenarios from.
    pub fn object<O: Linearizable>(initial: O::Spec) -> Check<<O::Spec as Sequential>::Op> {
        let goal = Goal::object(initial.clone());
        let subject = move |setup| -> Instance {
            let object = O::new(setup, initial.clone());
            Arc::new(move |me, op| {
                Value::of_output(object.apply(me, op.get::<<O::Spec as Sequential>::Op>().clone()))
            })
        };
        Check::new(Arc::new(subject), Probe::of::<O>(), goal, Domain::Unknown)
    }
}

/// For a task that lists its own inputs.
fn of_listing_task<P: Protocol<K>, K: Task>(task: K) -> Check<K::Input> {
    let task = Arc::new(task);
    let for_inputs = Arc::clone(&task);
    let domain =
        Domain::listed(move |setup| for_inputs.inputs(setup).into_iter().map(Value::new).collect());
    of_task::<P, K>(task, false, domain)
}

fn of_task<P: Protocol<K>, K: Task>(
    task: Arc<K>,
    is_consensus: bool,
    domain: Domain,
) -> Check<K::Input> {
    let (goal, max_threads) = (Goal::task(Arc::clone(&task), is_consensus), task.max_threads());
    let subject = move |setup| -> Instance {
        let protocol = P::new(setup, &task);
        Arc::new(move |me, input| {
            Value::of_output(protocol.decide(me, input.get::<K::Input>().clone()))
        })
    };
    Check::new(Arc::new(subject), Probe::of::<P>(), goal, domain)
        .with(|config| config.max_threads = max_threads)
}
