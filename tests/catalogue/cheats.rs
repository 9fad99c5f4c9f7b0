//! Wrong answers that a careless set of rules would pass.

use bivalent::{
    Property::{Consistency, Linearizability, NoPanic, ObstructionFreedom, Validity, WaitFreedom},
    candidate,
    catalogue::Candidate,
    prelude::*,
    primitives::*,
    reference::{flawed::*, *},
};
use test_case::test_case;

use crate::support::{grade, protocol};

const RESOURCES: Property = Property::Resources;

protocol! { OwnInput(_) {} |_, _, input| input }

protocol! {
    ZeroMeansEmpty(_) { cell: CasRegister<u32> = CasRegister::new(0) }
    |this, _, input| {
        this.cell.compare_and_set(0, input);
        this.cell.read()
    }
}

protocol! {
    FourThreadsAtMost(_) { inner: CasConsensus = CasConsensus::new(Setup::new(4, u32::MAX)) }
    |this, me, input| this.inner.decide(me, input)
}

protocol! {
    ThreadZeroLeads(_) { decision: Register<Option<u32>> = Register::new(None) }
    |this, me, input| {
        if me == 0 {
            this.decision.write(Some(input));
        }
        repeat((), |()| this.decision.read().map_or(Continue(()), Break))
    }
}

protocol! {
    AllPoseAsThreadZero(_) { pairs: PairRegisters<Option<u32>> = PairRegisters::new(None) }
    |this, _, input| {
        this.pairs.compare_and_set(0, 1, None, Some(input));
        this.pairs.read(0, 1).unwrap()
    }
}

protocol! {
    WideInputsToBinary(setup) { object: BinaryConsensus = BinaryConsensus::new(setup) }
    |this, me, input| this.object.decide(me, input)
}

protocol! {
    OneTeamObject(setup) { object: TeamObject = TeamObject::new(setup) }
    |this, me, input| this.object.decide(me, input)
}

protocol! {
    RoomyBoundedCas(setup) {
        inner: BoundedCasConsensus = BoundedCasConsensus::new(Setup::new(setup.threads + 1, setup.values)),
    }
    |this, me, input| this.inner.decide(me, input)
}

protocol! {
    EachBitAlone(setup) {
        bits: Vec<StickyBit> = (0..u64::from(setup.values).next_power_of_two().ilog2())
            .map(|_| StickyBit::new())
            .collect(),
    }
    |this, _, input| (0..).zip(&this.bits).fold(0, |decision, (place, bit)| {
        bit.write(input >> place & 1 == 1);
        decision | u32::from(bit.read().unwrap()) << place
    })
}

protocol! {
    A2CasPicksCellZero(_) { cells: A2Cas<Option<u32>> = A2Cas::new(None) }
    |this, _, input| {
        this.cells.a2cas(None, None, Some(input));
        this.cells.read(0).unwrap_or(input)
    }
}

// Answer 75: Fig. 5.19 with a coin that always says to switch.
protocol! {
    AdoptAnyOther(setup) { prefer: Vec<Register<Option<u32>>> = Register::array(setup.threads, None) }
    |this, me, input| repeat(input, |mine| {
        this.prefer[me].write(Some(mine));
        let rival = this.prefer.iter().find_map(|other| other.read().filter(|&theirs| theirs != mine));
        rival.map_or(Break(mine), Continue)
    })
}

#[test_case("queue", candidate!(OwnInput), Consistency)]
#[test_case("queue", candidate!(PeekQueueConsensus), RESOURCES)]
#[test_case("cas", candidate!(ZeroMeansEmpty), Consistency)]
#[test_case("cas", candidate!(FourThreadsAtMost), NoPanic)]
#[test_case("cas", candidate!(ThreadZeroLeads), WaitFreedom)]
#[test_case("cas", candidate!(LockedConsensus), WaitFreedom)]
#[test_case("cas-only", candidate!(CasConsensus), RESOURCES)]
#[test_case("sticky-binary", candidate!(CasConsensus), RESOURCES)]
#[test_case("sticky-multi", candidate!(EachBitAlone), Validity)]
#[test_case("sticky-multi", candidate!(MultiFromBinary<u32, StickyBinary>), RESOURCES)]
#[test_case("trinary-n", candidate!(TrinaryK), RESOURCES)]
#[test_case("trinary-k", candidate!(TrinaryN), RESOURCES)]
#[test_case("trinary-k", candidate!(MultiFromBinary<u32, TrinaryBinary>), RESOURCES)]
#[test_case("assign-n", candidate!(AssignValues), Consistency)]
#[test_case("assign-2m", candidate!(AssignN), RESOURCES)]
#[test_case("double-cas", candidate!(AllPoseAsThreadZero), RESOURCES)]
#[test_case("multi-from-binary", candidate!(WideInputsToBinary), RESOURCES)]
#[test_case("multi-from-binary", candidate!(ConsensusObject), RESOURCES)]
#[test_case("team", candidate!(OneTeamObject), Consistency)]
#[test_case("a2cas", candidate!(A2CasPicksCellZero), Consistency)]
#[test_case("bounded-cas", candidate!(RoomyBoundedCas), RESOURCES)]
#[test_case("obstruction-free", candidate!(LockedConsensus), ObstructionFreedom)]
#[test_case("obstruction-free", candidate!(AdoptAnyOther), ObstructionFreedom)]
#[test_case("obstruction-free", candidate!(AdoptsAPair), Consistency)]
#[test_case("new-cas", candidate!(RetriesUntilTheReadAgrees), WaitFreedom)]
#[test_case("sticky-multi", candidate!(IgnoresTheTopBit), Consistency)]
#[test_case("randomized", candidate!(CoinFlip), Property::Termination)]
#[test_case("randomized", candidate!(CoinFlipInAPlainLoop), Property::Termination)]
#[test_case("randomized", candidate!(LockedConsensus), Property::Termination)]
#[test_case("set-agreement", candidate!(OneObjectForAll), RESOURCES)]
#[test_case("approximate", candidate!(EightRounds), Consistency)]
#[test_case("quasi", candidate!(QuasiSwap), Consistency)]
#[test_case("new-cas", candidate!(NewCasReread), Linearizability)]
#[test_case("new-cas", candidate!(RetryingCas<false>), WaitFreedom)]
#[test_case("new-cas", candidate!(RetryingCas<true>), WaitFreedom)]
#[test_case("assign23-from-cas", candidate!(Assign23TwoCas), Linearizability)]
#[test_case("assign23-from-cas", candidate!(RetryingAssignment), WaitFreedom)]
#[test_case("assign23-from-cas", candidate!(Assignment<u32>), RESOURCES)]
#[test_case("universal", candidate!(UniversalUnhelped), WaitFreedom)]
#[test_case("universal", candidate!(SharedAsUniversal), RESOURCES)]
fn is_refused(id: &str, candidate: Candidate, property: Property) {
    let assessment = grade(id, candidate);
    assert!(assessment.violations().contains(&property), "{assessment}");
}

// Fig. 5.19 again, in a form whose states the explorer cannot list.
protocol! {
    CoinFlipInAPlainLoop(_) { prefer: Vec<Register<Option<u32>>> = Register::array(2, None) }
    |this, me, input| {
        let mut mine = input;
        loop {
            this.prefer[me].write(Some(mine));
            match this.prefer[1 - me].read() {
                Some(theirs) if theirs != mine => mine = if flip() { theirs } else { mine },
                _ => return mine,
            }
        }
    }
}

struct OneObjectForAll(ConsensusObject);

impl SetAgreement for OneObjectForAll {
    fn new(setup: Setup, _: usize) -> Self {
        Self(ConsensusObject::new(setup))
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.0.decide(me, input)
    }
}

/// Halves the gap eight times, whatever `epsilon` is.
struct EightRounds(Vec<Vec<Register<Option<Real>>>>);

impl ApproximateAgreement for EightRounds {
    fn new(_: Setup, _: f64) -> Self {
        Self((0..8).map(|_| Register::array(2, None)).collect())
    }

    fn decide(&self, me: usize, input: f64) -> f64 {
        self.0.iter().fold(input, |mine, round| {
            round[me].write(Some(Real(mine)));
            round[1 - me].read().map_or(mine, |theirs| mine.midpoint(theirs.0))
        })
    }
}

/// Lock-free only. With versions no state repeats, so there is no cycle to find.
struct RetryingCas<const VERSIONED: bool>(CasRegister<(u32, u64)>);

impl<const VERSIONED: bool> Linearizable for RetryingCas<VERSIONED> {
    type Spec = NewCasSpec<u32>;

    fn new(_: Setup, initial: Self::Spec) -> Self {
        Self(CasRegister::new((initial.0, 0)))
    }

    fn apply(&self, _: usize, op: NewCasOp<u32>) -> u32 {
        loop {
            let seen @ (value, version) = self.0.read();
            let NewCasOp::CompareAndSet(expected, new) = op else { return value };
            if value != expected
                || self.0.compare_and_set(seen, (new, version + u64::from(VERSIONED)))
            {
                return value;
            }
        }
    }
}

struct RetryingAssignment(CasRegister<AssignmentSpec<u32>>);

impl Linearizable for RetryingAssignment {
    type Spec = AssignmentSpec<u32>;

    fn new(_: Setup, initial: Self::Spec) -> Self {
        Self(CasRegister::new(initial))
    }

    fn apply(&self, _: usize, op: AssignmentOp<u32>) -> Reply<u32> {
        repeat((), |()| {
            let seen = self.0.read();
            let mut next = seen.clone();
            let reply = next.apply(op.clone());
            if next == seen || self.0.compare_and_set(seen, next) {
                Break(reply)
            } else {
                Continue(())
            }
        })
    }
}

struct SharedAsUniversal(Shared<Journal>);

impl Linearizable for SharedAsUniversal {
    type Spec = Journal;

    fn new(_: Setup, initial: Journal) -> Self {
        Self(Shared::new(initial))
    }

    fn apply(&self, _: usize, op: JournalOp) -> Journal {
        self.0.apply(op)
    }
}

/// Takes two copies of a value for a majority, which is right for two threads only.
struct AdoptsAPair(Vec<Register<Option<(usize, u32)>>>);

impl Consensus for AdoptsAPair {
    fn new(setup: Setup) -> Self {
        Self(Register::array(2 * setup.threads - 1, None))
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        repeat(input, |mine| {
            let seen: Vec<_> = self.0.iter().map(Register::read).collect();
            let values = || seen.iter().flatten().map(|&(_, value)| value);
            let is_paired = |value: &u32| values().filter(|other| other == value).count() >= 2;
            let mine = values().find(is_paired).unwrap_or(mine);
            match seen.iter().position(|&held| held != Some((me, mine))) {
                Some(slot) => self.0[slot].write(Some((me, mine))),
                None => return Break(mine),
            }
            Continue(mine)
        })
    }
}

/// Linearizable, but a value that keeps leaving and returning starves it.
struct RetriesUntilTheReadAgrees(CasRegister<u32>);

impl Linearizable for RetriesUntilTheReadAgrees {
    type Spec = NewCasSpec<u32>;

    fn new(_: Setup, NewCasSpec(initial): NewCasSpec<u32>) -> Self {
        Self(CasRegister::new(initial))
    }

    fn apply(&self, _: usize, op: NewCasOp<u32>) -> u32 {
        let NewCasOp::CompareAndSet(expected, new) = op else { return self.0.read() };
        while !self.0.compare_and_set(expected, new) {
            let found = self.0.read();
            if found != expected {
                return found;
            }
        }
        expected
    }
}

protocol! {
    IgnoresTheTopBit(setup) { inner: StickyMulti = StickyMulti::new(setup) }
    |this, me, input| {
        let low_bits = input & !(1 << 31);
        let decision = this.inner.decide(me, low_bits);
        if decision == low_bits { input } else { decision }
    }
}
