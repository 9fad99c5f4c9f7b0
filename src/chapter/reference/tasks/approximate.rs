use bivalent::prelude::*;

/// Approximate agreement for two threads from registers (Exercise 5.14).
///
/// A thread publishes its estimate and reads the other's. If that is absent or close enough, it
/// decides; otherwise it moves to the midpoint. Of the two last writes, the later is followed by
/// a read of the earlier, so the decisions are close. Midpoints stay between the inputs.
///
/// Where `epsilon` is finer than `f64` can resolve, the decisions may be neighbouring numbers.
pub struct MidpointAgreement {
    setup: Setup,
    epsilon: f64,
    estimates: Vec<Register<Option<Real>>>,
}

impl ApproximateAgreement for MidpointAgreement {
    fn new(setup: Setup, epsilon: f64) -> Self {
        setup.assert_threads_at_most(2);
        assert!(epsilon > 0.0, "epsilon must be greater than 0, not {epsilon}");
        Self { setup, epsilon, estimates: Register::array(2, None) }
    }

    fn decide(&self, me: usize, input: f64) -> f64 {
        self.setup.assert_thread(me);
        assert!(input.is_finite(), "input {input} is out of range: it must be finite");
        repeat(Real(input), |Real(mine)| {
            self.estimates[me].write(Some(Real(mine)));
            let Some(Real(theirs)) = self.estimates[1 - me].read() else { return Break(mine) };
            let middle = mine.midpoint(theirs);
            if (mine - theirs).abs() <= self.epsilon || [mine, theirs].contains(&middle) {
                return Break(mine);
            }
            Continue(Real(middle))
        })
    }
}
