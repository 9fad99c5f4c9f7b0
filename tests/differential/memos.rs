//! Small protocols on which a memo or a filter of the search of states gives a false proof, if its
//! key leaves something out. Random protocols seldom have what that takes.

use std::{
    collections::BTreeSet,
    sync::{Arc, Mutex},
};

use bivalent::{Protocol, Run, Task, prelude::*};

/// Hides what follows from the sampled runs, which would make up for a search that misses it.
fn is_lucky() -> bool {
    choose(2_000) == 1_234
}

/// Every input is 0, so a decision is invalid exactly if it is another number.
#[track_caller]
fn assert_invents_a_value<C: Consensus>(threads: usize) {
    let check = Check::consensus::<C>().threads(threads).values(1).engine(Engine::Explorer);
    check.run().assert_violates(Property::Validity);
}

/// An odd level may be read as `LEVELS` too high.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Gauge(usize);

const LEVELS: usize = 300;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum GaugeOp {
    Set(usize),
    Read,
}

impl Sequential for Gauge {
    type Op = GaugeOp;
    type Ret = usize;

    fn apply(&mut self, op: GaugeOp) -> usize {
        match op {
            GaugeOp::Set(level) => std::mem::replace(&mut self.0, level),
            GaugeOp::Read if self.0 % 2 == 1 => self.0 + LEVELS * choose(2),
            GaugeOp::Read => self.0,
        }
    }
}

/// Allows anything, and records the outputs of thread 0.
#[derive(Clone, Default)]
struct Readings(Arc<Mutex<BTreeSet<usize>>>);

impl Task for Readings {
    type Input = ();
    type Output = usize;

    fn inputs(&self, _: Setup) -> Vec<()> {
        vec![()]
    }

    fn consistency(&self, run: &Run<(), usize>) -> Result<(), String> {
        self.0.lock().unwrap().extend(run.output(0));
        Ok(())
    }

    fn validity(&self, _: &Run<(), usize>) -> Result<(), String> {
        Ok(())
    }
}

struct ReadsGauge(Shared<Gauge>);

impl Protocol<Readings> for ReadsGauge {
    fn new(_: Setup, _: &Readings) -> Self {
        Self(Shared::new(Gauge(0)))
    }

    fn decide(&self, me: usize, (): ()) -> usize {
        self.0.apply(if me == 0 { GaugeOp::Read } else { GaugeOp::Set(choose(LEVELS)) })
    }
}

#[test]
fn certain_and_uncertain_reads_each_keep_their_own_replies() {
    let readings = Readings::default();
    let check = Check::task::<ReadsGauge, _>(readings.clone()).threads(2);
    check.engine(Engine::Explorer).run().assert_passed();
    let expected = (0..2 * LEVELS).filter(|&it| it < LEVELS || it % 2 == 1).collect();
    assert_eq!(*readings.0.lock().unwrap(), expected);
}

/// Each thread first writes a register that is its own so far. Then thread 1 looks at thread 0's.
struct FarApart<const FIRST: usize, const SECOND: usize>(Vec<Register<u32>>);

impl<const FIRST: usize, const SECOND: usize> Consensus for FarApart<FIRST, SECOND> {
    fn new(_: Setup) -> Self {
        Self(Register::array(SECOND + 1, 0))
    }

    fn decide(&self, me: usize, _: u32) -> u32 {
        self.0[[FIRST, SECOND, 5][me]].write(1);
        u32::from(me == 1 && self.0[FIRST].read() == 1 && is_lucky())
    }
}

#[test]
fn objects_that_share_a_bit_of_a_word_are_told_apart() {
    assert_invents_a_value::<FarApart<0, 63>>(3);
    assert_invents_a_value::<FarApart<0, 64>>(3);
    assert_invents_a_value::<FarApart<70, 71>>(3);
}

/// Once the flag is up, thread 0 passes many registers on its way to one that the others race for.
struct LongWay<const WINNER: usize> {
    flag: Register<bool>,
    way: Vec<Register<bool>>,
    winner: CasRegister<usize>,
}

impl<const WINNER: usize> Consensus for LongWay<WINNER> {
    fn new(_: Setup) -> Self {
        let (flag, winner) = (Register::new(false), CasRegister::new(0));
        Self { flag, way: Register::array(12, false), winner }
    }

    fn decide(&self, me: usize, _: u32) -> u32 {
        if me == 0 {
            let is_clear = self.flag.read() && !self.way.iter().any(|it| it.read());
            return u32::from(is_clear && self.winner.read() == WINNER && is_lucky());
        }
        if self.winner.compare_and_set(0, me) {
            self.flag.write(true);
        }
        0
    }
}

#[test]
fn a_remembered_closure_depends_on_every_object_on_its_way() {
    assert_invents_a_value::<LongWay<1>>(3);
    assert_invents_a_value::<LongWay<2>>(3);
}

/// Thread 1 shows one of many values, forgets which, shows one of two more, and raises a flag.
/// Thread 0 goes wrong only if it sees `FIRST`, the flag and `LAST`. If it sees `BUSY`, it can be in
/// very many states.
struct Glimpse<const FIRST: usize, const LAST: usize, const BUSY: usize> {
    shown: Register<usize>,
    flag: Register<bool>,
}

const GLIMPSES: usize = 16;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Stage {
    Start,
    /// With what the thread has seen.
    Middle(usize),
    End,
}

impl<const FIRST: usize, const LAST: usize, const BUSY: usize> Consensus
    for Glimpse<FIRST, LAST, BUSY>
{
    fn new(_: Setup) -> Self {
        Self { shown: Register::new(0), flag: Register::new(false) }
    }

    fn decide(&self, me: usize, _: u32) -> u32 {
        repeat(Stage::Start, |stage| match (me, stage) {
            (0, Stage::Start) => Continue(Stage::Middle(self.shown.read().min(GLIMPSES + 1))),
            (0, Stage::Middle(seen)) => {
                if seen == BUSY {
                    choose(300);
                }
                let is_wrong = self.flag.read() && seen == FIRST && self.shown.read() == LAST;
                Break(u32::from(is_wrong && is_lucky()))
            }
            (_, Stage::Start) => {
                self.shown.write(1 + choose(GLIMPSES));
                Continue(Stage::Middle(0))
            }
            (_, Stage::Middle(_)) => {
                self.shown.write(GLIMPSES + 1 + choose(2));
                Continue(Stage::End)
            }
            (_, Stage::End) => {
                self.flag.write(true);
                Break(0)
            }
        })
    }
}

#[test]
fn a_large_set_does_not_cover_a_small_one_with_other_members() {
    assert_invents_a_value::<Glimpse<2, 17, 1>>(2);
    assert_invents_a_value::<Glimpse<1, 17, 2>>(2);
}

#[test]
fn states_of_a_crowded_memory_differ_from_those_of_another() {
    const NEVER: usize = usize::MAX;
    assert_invents_a_value::<Glimpse<GLIMPSES, 17, NEVER>>(2);
    assert_invents_a_value::<Glimpse<GLIMPSES, 18, NEVER>>(2);
}

/// One output breaks one rule, and another the other.
struct TwoRules;

impl Task for TwoRules {
    type Input = ();
    type Output = usize;

    fn inputs(&self, _: Setup) -> Vec<()> {
        vec![()]
    }

    fn consistency(&self, run: &Run<(), usize>) -> Result<(), String> {
        if run.output(0) == Some(&617) { Err("the first rule".into()) } else { Ok(()) }
    }

    fn validity(&self, run: &Run<(), usize>) -> Result<(), String> {
        if run.output(0) == Some(&1_234) { Err("the second rule".into()) } else { Ok(()) }
    }
}

/// The second output takes so long that the search for a short trace of the first does not meet it.
struct Arbitrary(Register<bool>);

impl Protocol<TwoRules> for Arbitrary {
    fn new(_: Setup, _: &TwoRules) -> Self {
        Self(Register::new(false))
    }

    fn decide(&self, _: usize, (): ()) -> usize {
        let output = choose(2_000);
        if output == 1_234 {
            (0..40).for_each(|_| _ = self.0.read());
        }
        output
    }
}

#[test]
fn a_state_that_breaks_one_rule_is_still_judged_by_the_other() {
    let report = Check::task::<Arbitrary, _>(TwoRules).threads(1).engine(Engine::Explorer).run();
    for property in [Property::Consistency, Property::Validity] {
        assert_eq!(report.verdict(property), Verdict::Violated, "{report}");
    }
}
