//! Makes sure that the user's crate is instrumented, and finds what std keeps where.
//!
//! The flags are LLVM's, and the layouts are std's own. Neither is promised, so before each check
//! a few known accesses are compiled with the user's type, and must be seen.

use std::{
    any::type_name,
    cell::RefCell,
    hint::black_box,
    mem::ManuallyDrop,
    ptr,
    sync::{
        Arc, Mutex, Once, OnceLock, RwLock,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    thread::{self, Thread},
};

use super::{
    HOOKS,
    abi::{Atomic, Hooks, Verb},
    install,
};
use crate::objects::{
    runtime::{Backing, IS_INSTRUMENTED, Phase, StdLock, Tuning, World, enter, guard},
    sync::heap,
};

/// The values of a `Once`.
#[derive(Clone, Copy)]
pub(super) struct OnceStates {
    pub(super) incomplete: u32,
    pub(super) running: u32,
    pub(super) poisoned: u32,
    pub(super) complete: u32,
}

pub(super) struct Layouts {
    pub(super) once: OnceStates,
    /// How far the token of `park` lies from where a `Thread` points.
    token: usize,
    /// The count of panics in the whole process, which each unlock reads.
    panics: usize,
}

static LAYOUTS: OnceLock<Layouts> = OnceLock::new();

/// What a hook was told.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Seen {
    Plain { start: usize, writes: bool },
    Atomic { address: usize, verb: Verb, operand: u128 },
}

thread_local! {
    /// It has no destructor, which the threads of other checks would have to run.
    static SEEN: RefCell<Option<ManuallyDrop<Vec<Seen>>>> = const { RefCell::new(None) };
}

/// These go first until the program is known to be instrumented, and then hand over for good.
static LISTENING: Hooks = Hooks {
    plain: |start, size, writes| {
        hear(Seen::Plain { start, writes });
        (HOOKS.plain)(start, size, writes);
    },
    atomic: |atomic| {
        hear(Seen::Atomic { address: atomic.address, verb: atomic.verb, operand: atomic.operand });
        (HOOKS.atomic)(atomic)
    },
    ..HOOKS
};

fn hear(seen: Seen) {
    _ = SEEN
        .try_with(|all| all.try_borrow_mut().map(|mut all| all.as_mut().map(|all| all.push(seen))));
}

pub(super) fn layouts() -> Option<&'static Layouts> {
    LAYOUTS.get()
}

/// What other tests of the process do must not steer a run.
#[inline]
pub(super) fn is_not_shared(atomic: &Atomic) -> bool {
    layouts().is_some_and(|layouts| layouts.panics == atomic.address)
}

#[allow(unsafe_code, reason = "std does not say what its types hold")]
fn first_word<T, W: Copy>(value: &T) -> W {
    assert_eq!(size_of::<T>(), size_of::<W>(), "std's layout has changed");
    // SAFETY: the sizes are equal, and it is called for types that are one integer or pointer.
    unsafe { ptr::from_ref(value).cast::<W>().read_volatile() }
}

pub(super) fn token_of(thread: &Thread) -> usize {
    first_word::<_, usize>(thread) + layouts().map_or(0, |layouts| layouts.token)
}

/// What the known accesses are made on.
#[derive(Default)]
struct Bench {
    plain: u64,
    atomic: AtomicUsize,
    mutex: Mutex<()>,
    lock: RwLock<()>,
}

/// Generic, so that it is compiled in the crate that names `T`. Atomic accesses come in a fixed order.
#[inline(never)]
fn known_accesses<T: ?Sized>(bench: &mut Bench, thread: &Thread) {
    black_box(type_name::<T>());
    *black_box(&mut bench.plain) = 1;
    black_box(*black_box(&bench.plain));
    black_box(&bench.atomic).store(1, Relaxed);
    black_box(thread::panicking());
    thread.unpark();
    std::mem::forget(black_box(&bench.mutex).lock());
    std::mem::forget(black_box(&bench.lock).write());
}

/// The known accesses, as compiled with one type of the user's.
#[derive(Clone, Copy)]
pub(crate) struct Probe(Option<fn(&mut Bench, &Thread)>);

impl Probe {
    pub(crate) fn of<T: ?Sized>() -> Self {
        Self(if IS_INSTRUMENTED {
            is_users(type_name::<T>()).then_some(known_accesses::<T>)
        } else {
            None
        })
    }

    /// # Errors
    /// Why a check would not see what the code does.
    pub(crate) fn run(self) -> Result<(), String> {
        static TURN: Mutex<()> = Mutex::new(());
        let Some(accesses) = self.0.filter(|_| IS_INSTRUMENTED) else { return Ok(()) };
        let _turn = TURN.lock();
        if !install(&LISTENING) {
            return Err("the `bivalent` command and this library are of different versions; install the command of this one".into());
        }
        // On a thread of its own, which it leaves a token.
        let listen = move || guard(|| listen(accesses)).ok().flatten();
        let layouts = thread::spawn(listen).join().ok().flatten();
        install(&HOOKS);
        let layouts = layouts.ok_or(
            "a known race was not seen, so this crate is not instrumented, or its std is not as expected. \
             Use the Rust that bivalent's `rust-version` names, and a rustc wrapper that keeps all flags",
        )?;
        LAYOUTS.get_or_init(|| layouts);
        sees_allocations().then_some(()).ok_or_else(|| {
            "the `#[global_allocator]` hides what is allocated and freed; in tests, use the system's or `bivalent::sync::Heap`".into()
        })
    }
}

/// The checker's own protocols may be compiled with it, and take only steps that it sees anyway.
fn is_users(name: &str) -> bool {
    let paths = name.split(|it: char| !it.is_alphanumeric() && it != '_' && it != ':');
    let mut crates = paths.filter_map(|path| Some(path.split_once("::")?.0));
    crates.any(|it| !["", "core", "alloc", "std", env!("CARGO_CRATE_NAME")].contains(&it))
}

fn listen(accesses: fn(&mut Bench, &Thread)) -> Option<Layouts> {
    let (mut bench, thread) = (Bench::default(), thread::current());
    SEEN.set(Some(ManuallyDrop::default()));
    accesses(&mut bench, &thread);
    let seen = ManuallyDrop::into_inner(SEEN.take()?);
    let start = ptr::from_ref(&bench.plain).addr();
    [true, false]
        .iter()
        .all(|&writes| seen.contains(&Seen::Plain { start, writes }))
        .then_some(())?;
    let atomics = |wanted: Verb| {
        seen.iter().filter_map(move |it| match *it {
            Seen::Atomic { address, verb, operand } if verb == wanted => Some((address, operand)),
            _ => None,
        })
    };
    let is_as_modelled = atomics(Verb::Store).eq([(bench.atomic.as_ptr().addr(), 1)])
        && atomics(Verb::Exchange).map(|it| it.1).eq([1, StdLock::HOLDERS]);
    let token = atomics(Verb::Swap).next()?.0.checked_sub(first_word(&thread))?;
    let panics = atomics(Verb::Load).next()?.0;
    is_as_modelled.then(|| Layouts { once: once_states(), token, panics })
}

fn once_states() -> OnceStates {
    let (once, mut running) = (Once::new(), 0);
    let incomplete = first_word(&once);
    let poison = || {
        running = first_word(&once);
        std::panic::resume_unwind(Box::new(()))
    };
    drop(guard(|| once.call_once(poison)));
    let poisoned = first_word(&once);
    once.call_once_force(|_| ());
    OnceStates { incomplete, running, poisoned, complete: first_word(&once) }
}

fn sees_allocations() -> bool {
    heap::install();
    let world = World::new(Backing::Model, &Arc::default(), Tuning::default());
    let block = enter(&Phase::building(&world), || black_box(Box::new(0_u8)));
    world.monitor().layout_at(ptr::from_ref(&*block).addr()).is_some()
}
