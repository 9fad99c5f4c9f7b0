use bivalent::{
    prelude::*,
    primitives::{AssignmentOp, AssignmentSpec, Reply},
};

/// A thread's latest assignment. Its parity flips with each new one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Request<T> {
    parity: bool,
    pairs: Vec<(usize, T)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct State<T> {
    fields: Vec<T>,
    /// The parity of each thread's last request that has been carried out.
    served: [bool; 2],
}

/// Wait-free (2,3)-assignment for two threads from three compare-and-set cells (Exercise 5.25).
///
/// One cell holds all the fields, so an assignment is one successful compare-and-set. In the
/// other two the threads post their requests, and every attempt carries out both. If a thread
/// fails twice, the other's second success began after the request was posted, and included it.
pub struct Assign23FromCas<T = u32> {
    setup: Setup,
    state: CasRegister<State<T>>,
    requests: Vec<CasRegister<Request<T>>>,
}

impl<T: Data> Linearizable for Assign23FromCas<T> {
    type Spec = AssignmentSpec<T>;

    fn new(setup: Setup, initial: Self::Spec) -> Self {
        setup.assert_threads_at_most(2);
        assert!(
            (initial.m, initial.fields.len()) == (2, 3),
            "this object is (2,3)-assignment only"
        );
        let state = CasRegister::new(State { fields: initial.fields, served: [false; 2] });
        let requests = CasRegister::array(2, Request { parity: false, pairs: Vec::new() });
        Self { setup, state, requests }
    }

    fn apply(&self, me: usize, op: AssignmentOp<T>) -> Reply<T> {
        self.setup.assert_thread(me);
        let exists =
            |field: usize| assert!(field < 3, "there is no field {field}: fields are 0..3");
        let pairs = match op {
            AssignmentOp::Assign(pairs) => pairs,
            AssignmentOp::Read(field) => {
                exists(field);
                return Reply::Value(self.state.read().fields.swap_remove(field));
            }
        };
        require(pairs.len() <= 2, "this object assigns at most 2 fields at once");
        pairs.iter().for_each(|&(field, _)| exists(field));

        let last = self.requests[me].read();
        let parity = !last.parity;
        self.requests[me].compare_and_set(last, Request { parity, pairs });
        for _ in 0..2 {
            let seen = self.state.read();
            if seen.served[me] == parity || self.serve(seen) {
                break;
            }
        }
        Reply::Done
    }
}

impl<T: Data> Assign23FromCas<T> {
    /// Tries to carry out every request that is open in `seen`.
    fn serve(&self, seen: State<T>) -> bool {
        let mut next = seen.clone();
        for (posted, served) in self.requests.iter().zip(&mut next.served) {
            let Request { parity, pairs } = posted.read();
            if parity != *served {
                pairs.into_iter().for_each(|(field, value)| next.fields[field] = value);
                *served = parity;
            }
        }
        self.state.compare_and_set(seen, next)
    }
}
