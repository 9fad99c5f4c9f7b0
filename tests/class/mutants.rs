//! Mutants of the references, all in this one binary.
//!
//! Each reference's source is compiled here against stand-ins for its objects. A mutant spoils the
//! steps that one place in that source takes: a write is lost, a read sees the initial value, or a
//! compare-and-set does nothing and reports success. It does so on every object, or only on those
//! far along an array, which small sizes never reach.

use std::{
    collections::BTreeSet,
    panic::Location,
    sync::{Mutex, PoisonError, RwLock},
};

use bivalent::{
    Data, Engine, Outcome, Setup, candidate,
    catalogue::{self, Candidate, Entry, Interface},
};
use test_case::test_case;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Mutation {
    site: &'static Location<'static>,
    from_index: usize,
}

const FROM_INDICES: [usize; 3] = [0, 6, 20];

static ACTIVE: RwLock<Option<Mutation>> = RwLock::new(None);
/// Those that would have changed a step of the unchanged reference.
static POSSIBLE: Mutex<BTreeSet<Mutation>> = Mutex::new(BTreeSet::new());

pub struct Mutable<O, T> {
    object: O,
    initial: T,
    index: usize,
}

impl<O, T> Mutable<O, T> {
    #[track_caller]
    fn is_spoilt(&self) -> bool {
        let site = Location::caller();
        let Some(active) = *ACTIVE.read().unwrap() else {
            let reached = FROM_INDICES.into_iter().filter(|&it| it <= self.index);
            POSSIBLE
                .lock()
                .unwrap()
                .extend(reached.map(|from_index| Mutation { site, from_index }));
            return false;
        };
        active.site == site && active.from_index <= self.index
    }
}

type Register<T> = Mutable<bivalent::Register<T>, T>;
type CasRegister<T> = Mutable<bivalent::CasRegister<T>, T>;
type TrinaryRegister = Mutable<bivalent::TrinaryRegister, Option<bool>>;

macro_rules! stand_ins {
    ($($object:ident),*) => {$(
        impl<T: Data> $object<T> {
            fn array(count: usize, initial: T) -> Vec<Self> {
                let object = || bivalent::$object::new(initial.clone());
                (0..count).map(|index| Self { object: object(), initial: initial.clone(), index }).collect()
            }

            #[track_caller]
            fn read(&self) -> T {
                let value = self.object.read();
                if self.is_spoilt() { self.initial.clone() } else { value }
            }
        }
    )*};
}

stand_ins!(Register, CasRegister);

impl<T: Data> Register<T> {
    #[track_caller]
    fn write(&self, value: T) {
        if self.is_spoilt() { drop(self.object.read()) } else { self.object.write(value) }
    }
}

impl<T: Data> CasRegister<T> {
    fn new(initial: T) -> Self {
        Self::array(1, initial).remove(0)
    }

    #[track_caller]
    fn compare_and_set(&self, expected: T, new: T) -> bool {
        self.is_spoilt() || self.object.compare_and_set(expected, new)
    }
}

impl TrinaryRegister {
    fn array(count: usize) -> Vec<Self> {
        let object = bivalent::TrinaryRegister::new;
        (0..count).map(|index| Self { object: object(), initial: None, index }).collect()
    }

    #[track_caller]
    fn read(&self) -> Option<bool> {
        if self.is_spoilt() { self.initial } else { self.object.read() }
    }

    #[track_caller]
    fn compare_and_set(&self, expected: Option<bool>, new: Option<bool>) -> bool {
        self.is_spoilt() || self.object.compare_and_set(expected, new)
    }
}

pub struct Proposals<T>(Vec<Register<Option<T>>>);

impl<T: Data> Proposals<T> {
    fn new(setup: Setup) -> Self {
        Self(Register::array(setup.threads, None))
    }

    #[track_caller]
    fn propose(&self, me: usize, input: T) {
        self.0[me].write(Some(input));
    }

    #[track_caller]
    fn get(&self, thread: usize) -> Option<T> {
        self.0[thread].read()
    }

    #[track_caller]
    fn of(&self, thread: usize) -> T {
        self.get(thread).expect("the thread has proposed")
    }
}

macro_rules! references {
    ($($id:tt: $module:ident::$type:ident in $file:literal,)*) => {
        $(mod $module {
            #[allow(unused_imports)]
            use super::{CasRegister, Proposals, Register, TrinaryRegister};
            include!(concat!("../../src/chapter/reference/", $file));
        })*

        $(#[test_case($id, candidate!($module::$type); $id)])*
        #[ignore = "slow: grades every mutant"]
        fn a_mutant_that_a_larger_search_refutes_does_not_pass(id: &str, code: Candidate) {
            grade_mutants(id, &code);
        }
    };
}

references! {
    "queue": queue::QueueConsensus in "consensus/queue.rs",
    "cas": cas::CasConsensus in "consensus/cas.rs",
    "assign-n": assign_n::AssignN in "consensus/assign_n.rs",
    "memory-move": memory_move::MemoryMoveConsensus in "consensus/memory_move.rs",
    "multi-from-binary": multi::MultiFromBinary in "consensus/multi_from_binary.rs",
    "sticky-multi": sticky::StickyMulti in "consensus/sticky_multi.rs",
    "team": team::TeamTournament in "consensus/team.rs",
    "trinary-n": trinary_n::TrinaryN in "consensus/trinary_n.rs",
    "trinary-k": trinary_k::TrinaryK in "consensus/trinary_k.rs",
    "obstruction-free": solo::ObstructionFreeConsensus in "consensus/obstruction_free.rs",
    "randomized": randomized::RandomizedConsensus in "consensus/randomized.rs",
    "approximate": approximate::MidpointAgreement in "tasks/approximate.rs",
    "quasi": quasi::RegisterQuasi in "tasks/quasi.rs",
    "new-cas": new_cas::NewCas in "objects/new_cas.rs",
    "assign23-from-cas": assign23::Assign23FromCas in "objects/assign23_from_cas.rs",
    "universal": universal::Universal in "objects/universal.rs",
}

/// Another seed, sizes that the rules do not sample, and many times the executions.
fn a_larger_search_refutes(entry: &'static Entry, mutant: &Candidate) -> bool {
    // The overlapping calls of more threads have too many orders to be judged.
    let is_object = matches!(entry.interface(), Interface::Linearizable(_));
    let sizes: &[usize] = if is_object { &[3, 4] } else { &[3, 7, 22, 24] };
    sizes.iter().map(|&it| entry.max_threads().unwrap_or(it)).any(|threads| {
        let rules = entry.rules().threads(threads).engines([Engine::Shuttle]).seed(1);
        rules.executions(2_000).run(mutant).unwrap().outcome() == Outcome::Violated
    })
}

fn grade_mutants(id: &str, code: &Candidate) {
    // One mutation is active in the whole process.
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let entry = catalogue::exercise(id).unwrap();
    *ACTIVE.write().unwrap() = None;
    entry.rules().run(code).unwrap().assert_passed();
    let mutations = std::mem::take(&mut *POSSIBLE.lock().unwrap());
    assert!(!mutations.is_empty());
    for mutation in mutations {
        *ACTIVE.write().unwrap() = Some(mutation);
        let passes = entry.rules().run(code).unwrap().passed();
        println!("{id}: {mutation:?} {}", if passes { "passes" } else { "fails" });
        assert!(!passes || !a_larger_search_refutes(entry, code), "{mutation:?}");
    }
}
