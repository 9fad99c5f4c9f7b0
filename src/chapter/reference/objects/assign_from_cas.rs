use bivalent::{
    prelude::*,
    primitives::{AssignmentOp, AssignmentSpec, Reply},
};

/// An assignment, with a parity that flips with each new one.
type Request<T> = (bool, AssignmentOp<T>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct State<T> {
    object: AssignmentSpec<T>,
    /// The parity of each thread's last request that has been carried out.
    served: Vec<bool>,
}

/// Wait-free (m, n)-assignment for any number of threads from one compare-and-set register (§5.5).
///
/// The register holds all the fields. A thread posts its request with a parity that flips each
/// time, and then tries twice to carry out all open requests. If it fails twice, the second rival
/// to succeed began after the request was posted, and included it. For the same reason the state
/// cannot change and change back while the request is open, so one bit of version is enough.
pub struct AssignFromCas<T = u32> {
    setup: Setup,
    state: CasRegister<State<T>>,
    requests: Vec<Register<Option<Request<T>>>>,
}

impl<T: Data> Linearizable for AssignFromCas<T> {
    type Spec = AssignmentSpec<T>;

    fn new(setup: Setup, object: Self::Spec) -> Self {
        let state = CasRegister::new(State { object, served: vec![false; setup.threads] });
        Self { setup, state, requests: Register::array(setup.threads, None) }
    }

    fn apply(&self, me: usize, op: AssignmentOp<T>) -> Reply<T> {
        self.setup.assert_thread(me);
        // This answers a read, and refuses a bad assignment before a helper can trip over it.
        let mut copy = self.state.read();
        let reply = copy.object.apply(op.clone());
        if let AssignmentOp::Assign(_) = op {
            let parity = !copy.served[me];
            self.requests[me].write(Some((parity, op)));
            for _ in 0..2 {
                let seen = self.state.read();
                if seen.served[me] == parity || self.serve(seen) {
                    break;
                }
            }
        }
        reply
    }
}

impl<T: Data> AssignFromCas<T> {
    /// Tries to carry out every request that is open in `seen`.
    fn serve(&self, seen: State<T>) -> bool {
        let mut next = seen.clone();
        for (posted, served) in self.requests.iter().zip(&mut next.served) {
            if let Some((parity, op)) = posted.read().filter(|(parity, _)| parity != served) {
                next.object.apply(op);
                *served = parity;
            }
        }
        self.state.compare_and_set(seen, next)
    }
}
