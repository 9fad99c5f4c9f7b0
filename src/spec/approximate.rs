//! Approximate agreement (Ex. 5.14).

use std::{
    fmt,
    hash::{Hash, Hasher},
};

use super::{Adapter, Protocol, Run, Setup, Task};

/// Approximate agreement: outputs lie between the inputs, and within `epsilon` of one another.
pub trait ApproximateAgreement: Send + Sync + 'static {
    /// Makes the shared objects for the given tolerance.
    fn new(setup: Setup, epsilon: f64) -> Self;
    /// Proposes `input` and returns this thread's estimate.
    fn decide(&self, me: usize, input: f64) -> f64;
}

/// An `f64` that is [`Data`](super::Data), so that a register can hold it. Compared by its bits.
#[derive(Clone, Copy, Default)]
pub struct Real(pub f64);

impl PartialEq for Real {
    fn eq(&self, other: &Self) -> bool {
        self.0.to_bits() == other.0.to_bits()
    }
}

impl Eq for Real {}

impl Hash for Real {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.to_bits().hash(hasher);
    }
}

impl fmt::Debug for Real {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

pub(crate) struct ApproximateTask {
    pub(crate) epsilon: f64,
}

impl Task for ApproximateTask {
    type Input = Real;
    type Output = Real;

    fn inputs(&self, _: Setup) -> Vec<Real> {
        [0.0, 1.0, 4.0, -2.5].map(Real).into()
    }

    fn consistency(&self, run: &Run<Real, Real>) -> Result<(), String> {
        for (first, &Real(a)) in run.outputs() {
            for (second, &Real(b)) in run.outputs().filter(|(second, _)| *second > first) {
                // A gap of exactly epsilon on paper can round to slightly more.
                let rounding = 4.0 * f64::EPSILON * a.abs().max(b.abs());
                if !(a.is_finite() && b.is_finite() && (a - b).abs() <= self.epsilon + rounding) {
                    return Err(format!(
                        "thread {first} decided {a:?}, thread {second} decided {b:?}: not within {:?}",
                        self.epsilon
                    ));
                }
            }
        }
        Ok(())
    }

    fn validity(&self, run: &Run<Real, Real>) -> Result<(), String> {
        let low = run.inputs().map(|(_, input)| input.0).fold(f64::INFINITY, f64::min);
        let high = run.inputs().map(|(_, input)| input.0).fold(f64::NEG_INFINITY, f64::max);
        match run.outputs().find(|(_, out)| !(out.0.is_finite() && (low..=high).contains(&out.0))) {
            None => Ok(()),
            Some((thread, output)) => Err(format!(
                "thread {thread} decided {output:?}, outside [{low:?}, {high:?}], \
                 the inputs of the threads that had begun"
            )),
        }
    }
}

impl<P: ApproximateAgreement> Protocol<ApproximateTask> for Adapter<P> {
    fn new(setup: Setup, task: &ApproximateTask) -> Self {
        Self(P::new(setup, task.epsilon))
    }

    fn decide(&self, me: usize, input: Real) -> Real {
        Real(self.0.decide(me, input.0))
    }
}
