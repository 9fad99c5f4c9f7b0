//! Right answers that differ from the references, in the way that a first draft would.

use bivalent::{candidate, catalogue::Candidate, prelude::*, primitives::*, reference::*};
use test_case::test_case;

use crate::support::{grade, protocol};

#[test_case("cas", candidate!(CasOnValues))]
#[test_case("team", candidate!(TeamChain))]
#[test_case("sticky-multi", candidate!(CollectEveryRound))]
#[test_case("trinary-k", candidate!(TrinaryCollectEveryRound))]
#[test_case("trinary-n", candidate!(MultiFromBinary<u32, TrinaryBinary>))]
#[test_case("assign-n", candidate!(EveryPairAsPrinted))]
#[test_case("obstruction-free", candidate!(AdoptCommitRounds))]
#[test_case("approximate", candidate!(MidpointsInAPlainLoop))]
#[test_case("new-cas", candidate!(VersionedCas))]
#[test_case("universal", candidate!(ReplaysItsLog))]
#[test_case("assign23-from-cas", candidate!(AssignFromCas))]
fn is_accepted(id: &str, candidate: Candidate) {
    grade(id, candidate).assert_passed();
}

#[test]
#[ignore = "slow: helping has many states"]
fn a_universal_construction_is_accepted_for_new_cas() {
    type Spec = NewCasSpec<u32>;
    grade("new-cas", candidate!(Universal<Spec, CasConsensus<Version<Spec>>>)).assert_passed();
}

/// Holds a value, the one before it and a version, so no state repeats.
struct VersionedCas(CasRegister<(u32, u32, u64)>);

impl Linearizable for VersionedCas {
    type Spec = NewCasSpec<u32>;

    fn new(_: Setup, initial: Self::Spec) -> Self {
        Self(CasRegister::new((initial.0, 0, 0)))
    }

    fn apply(&self, _: usize, op: NewCasOp<u32>) -> u32 {
        let seen @ (value, _, version) = self.0.read();
        match op {
            NewCasOp::CompareAndSet(old, new) if old == value && old != new => {
                if self.0.compare_and_set(seen, (new, old, version + 1)) {
                    return old;
                }
                let (value, before, _) = self.0.read();
                if value == old { before } else { value }
            }
            _ => value,
        }
    }
}

protocol! {
    CasOnValues(_) { cell: CasRegister<u32> = CasRegister::new(u32::MAX) }
    |this, _, input| if this.cell.compare_and_set(u32::MAX, input) { input } else { this.cell.read() }
}

// Thread i joins the chain at link i, where it meets the one value that comes from below.
protocol! {
    TeamChain(setup) { links: Vec<TeamObject> = (0..setup.threads).map(|_| TeamObject::new(setup)).collect() }
    |this, me, input| this.links[me..].iter().fold(input, |value, link| link.decide(me, value))
}

fn width(setup: Setup) -> usize {
    (u32::BITS - (setup.values - 1).leading_zeros()) as usize
}

/// Highest bit first, and reads every announcement after every bit.
fn by_bits(
    announced: &[Register<Option<u32>>],
    bits: usize,
    mut value: u32,
    agree: impl Fn(usize, bool) -> bool,
) -> u32 {
    let mut prefix = 0;
    for place in (0..bits).rev() {
        prefix = prefix << 1 | u32::from(agree(place, value >> place & 1 == 1));
        let inputs: Vec<u32> = announced.iter().filter_map(Register::read).collect();
        value = inputs.into_iter().find(|input| input >> place == prefix).unwrap();
    }
    value
}

protocol! {
    CollectEveryRound(setup) {
        announced: Vec<Register<Option<u32>>> = Register::array(setup.threads, None),
        bits: Vec<StickyBit> = (0..width(setup)).map(|_| StickyBit::new()).collect(),
    }
    |this, me, input| {
        this.announced[me].write(Some(input));
        by_bits(&this.announced, this.bits.len(), input, |place, bit| {
            this.bits[place].write(bit);
            this.bits[place].read().unwrap()
        })
    }
}

protocol! {
    TrinaryCollectEveryRound(setup) {
        announced: Vec<Register<Option<u32>>> = Register::array(setup.threads, None),
        bits: Vec<TrinaryRegister> = TrinaryRegister::array(width(setup)),
    }
    |this, me, input| {
        this.announced[me].write(Some(input));
        by_bits(&this.announced, this.bits.len(), input, |place, bit| {
            this.bits[place].compare_and_set(None, Some(bit));
            this.bits[place].read().unwrap()
        })
    }
}

// Orders every pair with up to four reads, and assigns the input along with the id.
protocol! {
    EveryPairAsPrinted(Setup { threads: n, .. }) {
        n: usize = n,
        fields: Assignment<Option<(usize, u32)>> = Assignment::new(n, n * (n + 1) / 2, None),
    }
    |this, me, input| {
        let field = |a: usize, b: usize| a.max(b) * (a.max(b) + 1) / 2 + a.min(b);
        let read = |a, b| this.fields.read(field(a, b));
        let mine: Vec<_> = (0..this.n).map(|other| (field(me, other), Some((me, input)))).collect();
        this.fields.assign(&mine);
        let precedes = |i, j| {
            read(i, j).is_some() && match (read(i, i), read(j, j)) {
                (None, _) => false,
                (_, None) => true,
                (_, later) => read(i, j) == later,
            }
        };
        let first = (0..this.n).find(|&i| (0..this.n).all(|j| i == j || precedes(i, j)));
        first.and_then(|first| read(first, first)).unwrap_or((me, input)).1
    }
}

/// One round of adopt-commit.
struct Round {
    proposed: Vec<Register<Option<u32>>>,
    unopposed: Vec<Register<Option<(bool, u32)>>>,
}

// Rounds without end, so the states are infinitely many.
protocol! {
    AdoptCommitRounds(Setup { threads: n, .. }) {
        rounds: Supply<Round> = Supply::new(move |_| Round {
            proposed: Register::array(n, None),
            unopposed: Register::array(n, None),
        }),
    }
    |this, me, input| repeat((0, input), |(number, mine)| {
        let round = &this.rounds[number];
        round.proposed[me].write(Some(mine));
        let alone = round.proposed.iter().filter_map(Register::read).all(|value| value == mine);
        round.unopposed[me].write(Some((alone, mine)));
        let votes: Vec<_> = round.unopposed.iter().filter_map(Register::read).collect();
        if votes.iter().all(|vote| vote.0) {
            return Break(mine);
        }
        Continue((number + 1, votes.iter().find(|vote| vote.0).map_or(mine, |vote| vote.1)))
    })
}

struct MidpointsInAPlainLoop(f64, Vec<Register<Option<Real>>>);

impl ApproximateAgreement for MidpointsInAPlainLoop {
    fn new(_: Setup, epsilon: f64) -> Self {
        Self(epsilon, Register::array(2, None))
    }

    fn decide(&self, me: usize, mut mine: f64) -> f64 {
        loop {
            self.1[me].write(Some(Real(mine)));
            match self.1[1 - me].read() {
                Some(Real(theirs)) if (mine - theirs).abs() > self.0 => {
                    mine = (mine + theirs) / 2.0
                }
                _ => return mine,
            }
        }
    }
}

/// A caller, how many calls it made before, and its operation.
type Request = (usize, usize, JournalOp);

/// Agrees on operations, with helping, and replays the whole log in every call.
struct ReplaysItsLog {
    initial: Journal,
    posted: Vec<Register<Option<Request>>>,
    log: Supply<ConsensusObject<Request>>,
}

impl Linearizable for ReplaysItsLog {
    type Spec = Journal;

    fn new(setup: Setup, initial: Journal) -> Self {
        let log = Supply::new(move |_| ConsensusObject::new(setup));
        Self { initial, posted: Register::array(setup.threads, None), log }
    }

    fn apply(&self, me: usize, op: JournalOp) -> Journal {
        let mine = (me, self.posted[me].read().map_or(0, |last| last.1 + 1), op);
        self.posted[me].write(Some(mine.clone()));
        let (mut object, mut served) = (self.initial.clone(), vec![0; self.posted.len()]);
        let outcome = (0..).find_map(|place| {
            let turn = place % served.len();
            let waiting = self.posted[turn].read().filter(|request| request.1 == served[turn]);
            let chosen = self.log[place].decide(me, waiting.unwrap_or(mine.clone()));
            served[chosen.0] += 1;
            let result = object.apply(chosen.2.clone());
            (chosen == mine).then_some(result)
        });
        outcome.unwrap()
    }
}
