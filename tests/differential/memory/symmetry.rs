//! With interchangeable threads, the search must meet a mirror image of every outcome.

use std::{
    collections::BTreeSet,
    ops::Range,
    sync::{Arc, Mutex},
};

use bivalent::{
    prelude::*,
    sync::atomic::{AtomicU16, Ordering, Ordering::*, fence},
};
use fastrand::Rng;

use super::Orderings;
use crate::{
    harness::{Context, Slot, ensure, for_seeds, is_complete},
    language::random::{one_in, pick},
};

#[derive(Clone, Copy, Debug)]
enum Step {
    Load(usize, Ordering),
    Store(usize, Ordering),
    Swap(usize, Ordering),
    /// Expects what the thread read last.
    Exchange {
        at: usize,
        is_weak: bool,
        orderings: [Ordering; 2],
    },
    StoreOwn(Ordering),
    LoadOwn,
    /// The slot of the thread that wrote what was read last.
    LoadTheirs(Ordering),
    Fence(Ordering),
    Flip,
    SkipIfUnwritten,
}

/// A value names its writer, from 1, and the step.
type Word = [u8; 2];
/// What each thread has read, and then the last values.
type Outcome = Vec<Vec<Word>>;

#[derive(Debug)]
struct Experiment {
    groups: Vec<(Range<usize>, Vec<Step>)>,
    outcomes: Mutex<Vec<Outcome>>,
}

static EXPERIMENT: Slot<Experiment> = Slot::new();

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Anything;

impl Sequential for Anything {
    type Op = ();
    type Ret = ();

    fn apply(&mut self, (): ()) {}
}

struct Subject {
    experiment: Arc<Experiment>,
    shared: [AtomicU16; 2],
    slots: Vec<AtomicU16>,
    reads: Mutex<Outcome>,
}

impl Linearizable for Subject {
    type Spec = Anything;

    fn new(Setup { threads, .. }: Setup, _: Anything) -> Self {
        let slots = (0..threads).map(|_| AtomicU16::new(0)).collect();
        let reads = Mutex::new(vec![Vec::new(); threads]);
        Self { experiment: EXPERIMENT.get(), shared: Default::default(), slots, reads }
    }

    fn apply(&self, me: usize, (): ()) {
        let (_, code) = self.experiment.groups.iter().find(|it| it.0.contains(&me)).unwrap();
        let (mut last, mut reads, mut code) = (0, Vec::new(), code.iter().zip(1..));
        while let Some((&step, place)) = code.next() {
            let own = u16::from_le_bytes([me as u8 + 1, place]);
            match step {
                Step::Load(at, order) => last = self.shared[at].load(order),
                Step::Store(at, order) => self.shared[at].store(own, order),
                Step::Swap(at, order) => last = self.shared[at].swap(own, order),
                Step::Exchange { at, is_weak, orderings: [success, failure] } => {
                    let result = match is_weak {
                        true => self.shared[at].compare_exchange_weak(last, own, success, failure),
                        false => self.shared[at].compare_exchange(last, own, success, failure),
                    };
                    last = result.unwrap_or_else(|found| found);
                    reads.push([0, result.is_ok().into()]);
                }
                Step::StoreOwn(order) => self.slots[me].store(own, order),
                Step::LoadOwn => last = self.slots[me].load(SeqCst),
                Step::LoadTheirs(order) => {
                    if let Some(writer) = last.to_le_bytes()[0].checked_sub(1) {
                        last = self.slots[usize::from(writer)].load(order);
                    }
                }
                Step::Fence(order) => fence(order),
                Step::Flip => reads.push([0, flip().into()]),
                Step::SkipIfUnwritten => _ = (last == 0).then(|| code.next()),
            }
            reads.push(last.to_le_bytes());
        }
        self.reads.lock().unwrap()[me] = reads;
    }
}

impl Drop for Subject {
    fn drop(&mut self) {
        let mut outcome = self.reads.lock().unwrap().clone();
        outcome.push(self.shared.iter().map(|it| it.load(SeqCst).to_le_bytes()).collect());
        self.experiment.outcomes.lock().unwrap().push(outcome);
    }
}

fn random_code(rng: &mut Rng, orderings: Orderings, length: usize, has_stores: bool) -> Vec<Step> {
    let step = |_| {
        let (at, load) = (usize::from(one_in(rng, 3)), orderings.pick(rng, &[Relaxed, Acquire]));
        let store = orderings.pick(rng, &[Relaxed, Release]);
        let update = orderings.pick(rng, &[Relaxed, Acquire, Release, AcqRel]);
        match rng.usize(..18) {
            0..3 if has_stores => Step::Store(at, store),
            0..7 => Step::Load(at, load),
            7..9 => Step::Swap(at, update),
            9..12 => Step::Exchange { at, is_weak: one_in(rng, 4), orderings: [update, load] },
            12 | 13 => Step::StoreOwn(store),
            14 => pick(rng, &[Step::LoadOwn, Step::Flip]),
            15 => Step::LoadTheirs(load),
            16 => Step::Fence(orderings.pick(rng, &[Acquire, Release, AcqRel])),
            _ => Step::SkipIfUnwritten,
        }
    };
    (0..length).map(step).collect()
}

/// The least of the outcome's mirror images.
fn canonical(outcome: &Outcome, groups: &[(Range<usize>, Vec<Step>)]) -> Outcome {
    let (mut images, mut open) = (BTreeSet::from([outcome.clone()]), vec![outcome.clone()]);
    while let Some(outcome) = open.pop() {
        for second in groups.iter().flat_map(|it| it.0.clone().skip(1)) {
            let mut image = outcome.clone();
            image.swap(second - 1, second);
            for [writer, _] in image.iter_mut().flatten() {
                let names = [second as u8, second as u8 + 1];
                *writer =
                    names.iter().position(|it| it == writer).map_or(*writer, |at| names[1 - at]);
            }
            open.extend(images.insert(image.clone()).then_some(image));
        }
    }
    images.pop_first().unwrap()
}

fn compare(seeds: Range<u64>) {
    let census = for_seeds(seeds, |rng, census| {
        let orderings = pick(rng, &[Orderings::SeqCstOnly, Orderings::NoSeqCst, Orderings::Mixed]);
        let has_stores = orderings == Orderings::SeqCstOnly || one_in(rng, 3);
        // The threads and the steps of each group.
        let shape: &[_] = pick(
            rng,
            &[
                &[(2, 5)][..],
                &[(3, 3)],
                &[(4, 2)],
                &[(2, 2), (2, 2)],
                &[(1, 3), (2, 3)],
                &[(3, 2), (1, 2)],
            ],
        );
        let (mut groups, mut threads) = (Vec::new(), 0);
        for &(size, length) in shape {
            groups.push((threads..threads + size, random_code(rng, orderings, length, has_stores)));
            threads += size;
        }
        let experiment = Arc::new(Experiment { groups, outcomes: Mutex::default() });
        let _turn = EXPERIMENT.fill(&experiment);
        let plain = Check::object::<Subject>(Anything).scenario(vec![vec![()]; threads]);
        let plain = plain.engine(Engine::Explorer).spurious_failures(1).cores(1);
        let groups = &experiment.groups;
        let reduced =
            groups.iter().fold(plain.clone(), |check, it| check.interchangeable(it.0.clone()));
        let [(all, report), (met, reduced)] = [plain, reduced].map(|check| {
            let report = check.run();
            let outcomes = std::mem::take(&mut *experiment.outcomes.lock().unwrap());
            // The runs that test the claim come first, and must not fill a gap. A few are run twice.
            let explored = report.runs()[0].explored as usize;
            let searched =
                outcomes.iter().rev().take(explored + 4 + explored.max(1).ilog2() as usize);
            (searched.map(|it| canonical(it, groups)).collect::<BTreeSet<_>>(), report)
        });
        let explored = [&report, &reduced].map(|it| it.runs()[0].explored);
        census.count_if(explored[1] < explored[0], "is reduced");
        census.count_if(!reduced.to_string().contains("saved nothing"), "keeps its symmetry");
        let agreement = || {
            ensure!(is_complete(&report) && is_complete(&reduced), "a search is not complete");
            ensure!(all == met, "{:?} are missed, and {:?} made up", &all - &met, &met - &all);
            ensure!(report.max_steps() == reduced.max_steps(), "the step counts differ");
            Ok(())
        };
        agreement().showing(format_args!("{groups:?}\n{reduced}"))
    });
    census.assert_percent("is reduced", 50);
}

#[test]
fn a_mirror_image_of_every_outcome_is_met() {
    compare(0..150);
}

#[test]
#[ignore = "the large share"]
fn thousands_of_symmetric_programs() {
    compare(0..10_000);
}
