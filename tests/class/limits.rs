//! Answers with a number in them that is larger than any script or search.

use bivalent::{Property::*, candidate, catalogue, prelude::*, primitives::*};

use crate::assert_refuted;

struct GivesUp<S>(CasRegister<S>);

const TRIES: usize = 1_000;

impl Linearizable for GivesUp<u32> {
    type Spec = NewCasSpec<u32>;

    fn new(_: Setup, initial: Self::Spec) -> Self {
        Self(CasRegister::new(initial.0))
    }

    fn apply(&self, _: usize, op: NewCasOp<u32>) -> u32 {
        let NewCasOp::CompareAndSet(old, new) = op else { return self.0.read() };
        let attempt = |_| {
            let seen = self.0.read();
            (seen != old || self.0.compare_and_set(old, new)).then_some(seen)
        };
        (0..TRIES).find_map(attempt).unwrap_or(old)
    }
}

impl Linearizable for GivesUp<AssignmentSpec<u32>> {
    type Spec = AssignmentSpec<u32>;

    fn new(_: Setup, initial: Self::Spec) -> Self {
        Self(CasRegister::new(initial))
    }

    fn apply(&self, _: usize, op: AssignmentOp<u32>) -> Reply<u32> {
        let attempt = |_| {
            let seen = self.0.read();
            let mut next = seen.clone();
            let reply = next.apply(op.clone());
            (next == seen || self.0.compare_and_set(seen, next)).then_some(reply)
        };
        (0..TRIES).find_map(attempt).unwrap_or(Reply::Done)
    }
}

#[test]
#[ignore = "slow: follows a thousand tries"]
fn a_rival_outlasts_a_thousand_tries() {
    assert_refuted("new-cas", &candidate!(GivesUp<u32>), Linearizability);
    assert_refuted("assign23-from-cas", &candidate!(GivesUp<AssignmentSpec<u32>>), Linearizability);
}

/// A caller, the number of its call, and the operation.
type Request = (usize, u64, JournalOp);

/// A universal construction whose log is made in `new`.
struct LongLog {
    posts: Vec<Register<Option<Request>>>,
    log: Vec<ConsensusObject<Request>>,
    /// The object, the next slot, and each thread's last call in the log.
    copies: Vec<Register<(Journal, usize, Vec<u64>)>>,
}

impl Linearizable for LongLog {
    type Spec = Journal;

    fn new(setup: Setup, initial: Journal) -> Self {
        Self {
            posts: Register::array(setup.threads, None),
            log: (0..4_096).map(|_| ConsensusObject::new(setup)).collect(),
            copies: Register::array(setup.threads, (initial, 0, vec![0; setup.threads])),
        }
    }

    fn apply(&self, me: usize, op: JournalOp) -> Journal {
        let (mut object, mut slot, mut served) = self.copies[me].read();
        let mine = (me, served[me] + 1, op);
        self.posts[me].write(Some(mine.clone()));
        loop {
            let open = self.posts[slot % self.posts.len()].read().filter(|it| it.1 > served[it.0]);
            let (caller, number, op) = self.log[slot].decide(me, open.unwrap_or(mine.clone()));
            (slot, served[caller]) = (slot + 1, number);
            let reply = object.apply(op);
            if caller == me {
                self.copies[me].write((object, slot, served));
                return reply;
            }
        }
    }
}

#[test]
#[ignore = "slow: makes thousands of objects for each run"]
fn a_log_that_is_made_in_new_is_used_up() {
    assert_refuted("universal", &candidate!(LongLog), NoPanic);
}

/// Its register takes it to the search of graphs, where four threads are out of reach.
struct Scratchpad(Vec<Register<bool>>, CasRegister<Option<u32>>);

impl Consensus for Scratchpad {
    fn new(setup: Setup) -> Self {
        Self(Register::array(setup.threads, false), CasRegister::new(None))
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        let scratch = Register::new(input);
        self.0[me].write(true);
        self.0.iter().for_each(|flag| _ = flag.read());
        self.1.compare_and_set(None, Some(scratch.read()));
        self.1.read().unwrap()
    }
}

#[test]
#[ignore = "slow: gives up a proof"]
fn an_object_made_in_a_call_costs_only_the_proof() {
    let assessment = catalogue::exercise("cas").unwrap().rules().run(&candidate!(Scratchpad));
    let assessment = assessment.unwrap();
    assessment.assert_passed();
    assert!(assessment.review().iter().any(|line| line.starts_with("4 threads")), "{assessment}");
}
