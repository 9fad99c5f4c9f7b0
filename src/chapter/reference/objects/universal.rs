use bivalent::{prelude::*, primitives::Journal};

/// How many calls a thread has made before, and the operation of this one.
type Request<S> = (u64, <S as Sequential>::Op);

/// The object after some number of operations: what a [`Universal`]'s threads agree on.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Version<S: Sequential> {
    number: usize,
    object: S,
    /// For each thread, how many of its calls have been applied, and the result of the last.
    served: Vec<(u64, Option<S::Ret>)>,
}

/// Any [`Sequential`] object `S`, wait-free, from consensus objects of type `C` (Herlihy, 1991).
///
/// Consensus object k decides the version that follows version k. A thread posts its operation,
/// catches up with the newest version published, and proposes successors until one includes its
/// call. Version k is thread k mod n's turn: everyone proposes that thread's operation if it is
/// waiting. So a call is served within about n versions, even if it never wins.
///
/// The threads agree on results, not only on operations, so `S` may be nondeterministic. Its
/// operations must not panic, since other threads run them too. Old versions are never freed.
pub struct Universal<S: Sequential = Journal, C = ConsensusObject<Version<S>>> {
    setup: Setup,
    posted: Vec<Register<Option<Request<S>>>>,
    newest: Vec<Register<Version<S>>>,
    successors: Supply<C>,
}

impl<S: Sequential, C: Consensus<Version<S>>> Linearizable for Universal<S, C> {
    type Spec = S;

    fn new(setup: Setup, object: S) -> Self {
        let first = Version { number: 0, object, served: vec![(0, None); setup.threads] };
        let posted = Register::array(setup.threads, None);
        let newest = Register::array(setup.threads, first);
        Self { setup, posted, newest, successors: Supply::new(move |_| C::new(setup)) }
    }

    fn apply(&self, me: usize, op: S::Op) -> S::Ret {
        self.setup.assert_thread(me);
        let earlier_calls = self.posted[me].read().map_or(0, |(calls, _)| calls + 1);
        self.posted[me].write(Some((earlier_calls, op.clone())));
        let published = self.newest.iter().map(|version| version.read());
        let start = published.max_by_key(|version| version.number).expect("there is a thread");

        repeat(start, |version| {
            if let (calls, Some(result)) = &version.served[me]
                && *calls > earlier_calls
            {
                return Break(result.clone());
            }
            let turn = version.number % self.setup.threads;
            let (caller, op) = match self.posted[turn].read() {
                Some((calls, waiting)) if calls == version.served[turn].0 => (turn, waiting),
                _ => (me, op.clone()),
            };
            let mut next = Version { number: version.number + 1, ..version };
            next.served[caller] = (next.served[caller].0 + 1, Some(next.object.apply(op)));
            let next = self.successors[version.number].decide(me, next);
            self.newest[me].write(next.clone());
            Continue(next)
        })
    }
}
