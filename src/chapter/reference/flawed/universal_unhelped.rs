use bivalent::{prelude::*, primitives::Journal};

/// The universal construction as §7 of the lecture notes sketches it. Linearizable and lock-free;
/// violates wait-freedom.
///
/// Each thread proposes only its own operation, round after round. Some thread wins each round,
/// but one thread can lose them all. `S` must be deterministic.
pub struct UniversalUnhelped<S: Sequential = Journal> {
    setup: Setup,
    /// Each thread's next round, and its copy of the object.
    copies: Vec<Register<(usize, S)>>,
    rounds: Supply<ConsensusObject<(usize, S::Op)>>,
}

impl<S: Sequential> Linearizable for UniversalUnhelped<S> {
    type Spec = S;

    fn new(setup: Setup, initial: S) -> Self {
        let copies = Register::array(setup.threads, (0, initial));
        Self { setup, copies, rounds: Supply::new(move |_| ConsensusObject::new(setup)) }
    }

    fn apply(&self, me: usize, op: S::Op) -> S::Ret {
        self.setup.assert_thread(me);
        repeat(self.copies[me].read(), |(round, mut object)| {
            let (winner, chosen) = self.rounds[round].decide(me, (me, op.clone()));
            let result = object.apply(chosen);
            if winner != me {
                return Continue((round + 1, object));
            }
            self.copies[me].write((round + 1, object));
            Break(result)
        })
    }
}
