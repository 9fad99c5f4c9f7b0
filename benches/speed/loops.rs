//! Plain loops, against the same loops written with `repeat`.

use bivalent::{
    prelude::*,
    primitives::{FetchAddOp, FetchAddSpec},
    reference::TrinaryK,
};

use crate::timing::{header, median, row, text};

/// Calls `is_done` until it says so.
fn until<const IS_PLAIN: bool>(is_done: impl Fn() -> bool) {
    match IS_PLAIN {
        true => while !is_done() {},
        false => repeat((), |()| if is_done() { Break(()) } else { Continue(()) }),
    }
}

/// Decides inside the filter lock, which for two threads is Peterson's.
struct Filter<const IS_PLAIN: bool> {
    levels: Vec<Register<usize>>,
    victims: Vec<Register<usize>>,
    decision: Register<Option<u32>>,
}

impl<const IS_PLAIN: bool> Consensus for Filter<IS_PLAIN> {
    fn new(Setup { threads, .. }: Setup) -> Self {
        let (levels, victims) = (Register::array(threads, 0), Register::array(threads, 0));
        Self { levels, victims, decision: Register::new(None) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        let others = || (0..self.levels.len()).filter(|&other| other != me);
        for level in 1..self.levels.len() {
            self.levels[me].write(level);
            self.victims[level].write(me);
            until::<IS_PLAIN>(|| {
                others().all(|other| self.levels[other].read() < level)
                    || self.victims[level].read() != me
            });
        }
        let decision = self.decision.read().unwrap_or(input);
        self.decision.write(Some(decision));
        self.levels[me].write(0);
        decision
    }
}

struct Counter<const IS_PLAIN: bool>(CasRegister<i64>);

impl<const IS_PLAIN: bool> Linearizable for Counter<IS_PLAIN> {
    type Spec = FetchAddSpec;

    fn new(_: Setup, initial: FetchAddSpec) -> Self {
        Self(CasRegister::new(initial.0))
    }

    fn apply(&self, _: usize, _: FetchAddOp) -> i64 {
        let attempt =
            || Some(self.0.read()).filter(|&seen| self.0.compare_and_set(seen, (seen + 1) % 4));
        if !IS_PLAIN {
            return repeat((), |()| attempt().map_or(Continue(()), Break));
        }
        loop {
            if let Some(seen) = attempt() {
                return seen;
            }
        }
    }
}

/// `trinary-k` with its loop as a `repeat`.
struct TrinaryKByRepeat {
    threads: usize,
    proposed: Proposals<u32>,
    bits: Vec<TrinaryRegister>,
}

impl Consensus for TrinaryKByRepeat {
    fn new(setup: Setup) -> Self {
        let bits = TrinaryRegister::array(u32::BITS as usize);
        Self { threads: setup.threads, proposed: Proposals::new(setup), bits }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.proposed.propose(me, input);
        repeat((0, input), |(place, mut backed): (usize, u32)| {
            let Some(bit) = self.bits.get(place) else { return Break(backed) };
            let mine = Some((backed >> place) & 1 == 1);
            if !bit.compare_and_set(None, mine) && bit.read() != mine {
                let fits = |value: &u32| (value ^ backed).trailing_zeros() as usize == place;
                let mut inputs = (0..self.threads).filter_map(|id| self.proposed.get(id));
                backed = inputs.find(fits).expect("whoever settled the bit backed an input");
            }
            Continue((place + 1, backed))
        })
    }
}

fn filter<const IS_PLAIN: bool>(threads: usize) -> Check<bivalent::AnyInput> {
    Check::consensus::<Filter<IS_PLAIN>>()
        .threads(threads)
        .values(2)
        .claim(Progress::Blocking)
        .erase()
}

fn counter<const IS_PLAIN: bool>() -> Check<bivalent::AnyInput> {
    let check = Check::object::<Counter<IS_PLAIN>>(FetchAddSpec(0)).claim(Progress::LockFree);
    check.scenario(vec![vec![FetchAddOp::FetchAdd(1)]; 3]).rivals_keep_calling(true).erase()
}

pub fn compare() {
    header(&["proof", "plain", "with `repeat`", "ratio", "states of each"]);
    let wide = |check: Check| check.threads(3).erase();
    let pairs = [
        ("Peterson's lock", [filter::<true>(2), filter::<false>(2)]),
        ("the filter lock, 3 threads", [filter::<true>(3), filter::<false>(3)]),
        (
            "a compare-and-set counter, 3 threads that keep calling",
            [counter::<true>(), counter::<false>()],
        ),
        (
            "`trinary-k`, 3 threads, 32-bit inputs",
            [wide(Check::consensus::<TrinaryK>()), wide(Check::consensus::<TrinaryKByRepeat>())],
        ),
    ];
    for (name, checks) in pairs {
        let [(plain, plain_states), (declared, declared_states)] = checks.map(|check| {
            let check = check.engine(Engine::Explorer);
            let report = check.run();
            assert!(report.to_string().contains("passed: "), "{name} has no proof:\n{report}");
            (median(|| drop(check.run())).0, report.runs()[0].explored)
        });
        let ratio = format!("{:.1}×", plain.as_secs_f64() / declared.as_secs_f64());
        row(&[
            name.into(),
            text(plain),
            text(declared),
            ratio,
            format!("{plain_states}; {declared_states}"),
        ]);
    }
}
