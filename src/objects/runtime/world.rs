//! The objects of one instance.

use std::{
    hash::{DefaultHasher, Hash, Hasher},
    sync::{
        Arc, Mutex, MutexGuard, OnceLock, PoisonError,
        atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering},
    },
};

use super::{
    Access, Fault, Format, IS_INSTRUMENTED, Interrupt, Local, Monitor, Pointee, Site, SlotId,
    Transition, Value, Watch, Weakening, Word, WordOp, WordStep,
    exclusive::{Borrowed, Exclusive},
    transition_of,
};
use crate::spec::{Features, Kind, Property};

/// Where the objects of a world keep their state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Default)]
pub(crate) enum Backing {
    /// In the engine, which runs each call once and mirrors the latest stores in real memory.
    #[default]
    Model,
    /// In the engine, which runs calls again and again and leaves real memory as `new` made it.
    Learned,
    /// On real atomics; the engine only watches.
    Native,
}

/// What the user has chosen that bears on single steps.
#[derive(Clone, Default)]
pub(crate) struct Tuning {
    /// How often a weak compare-and-exchange may fail for no reason in one call.
    pub(crate) spurious_failures: u8,
    pub(crate) weakening: Option<Arc<Weakening>>,
}

/// Where an object of `sync` is, and what it is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WordInfo {
    pub(crate) address: usize,
    pub(crate) format: Format,
    pub(crate) pointee: Option<Pointee>,
}

/// Names an object in the same way in every instance, whatever the schedule.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ObjectKey {
    /// Zero for the objects of `new`; otherwise a hash of where the object came from.
    pub(crate) lineage: u64,
    pub(crate) ordinal: u32,
}

impl ObjectKey {
    pub(crate) fn first_of(origin: impl Hash) -> Self {
        let mut hasher = DefaultHasher::new();
        origin.hash(&mut hasher);
        Self { lineage: hasher.finish() | 1, ordinal: 0 }
    }
}

/// What a primitive says about itself when it is made.
pub(crate) struct Blueprint {
    pub(crate) kind: Kind,
    pub(crate) initial: Value,
    pub(crate) transition: Transition,
    pub(crate) site: Site,
    pub(crate) capacity: Option<usize>,
    pub(crate) word: Option<WordInfo>,
}

pub(crate) struct ObjectInfo {
    pub(crate) world: u32,
    /// Its place in [`World::objects`].
    pub(crate) index: usize,
    pub(crate) key: ObjectKey,
    /// Its place in the `Supply` that made it.
    pub(crate) element: Option<usize>,
    pub(crate) kind: Kind,
    pub(crate) transition: Transition,
    pub(crate) site: Site,
    pub(crate) capacity: Option<usize>,
    pub(crate) word: Option<WordInfo>,
    pub(crate) name: OnceLock<String>,
    pub(crate) users: OnceLock<Vec<usize>>,
    pub(crate) writer: OnceLock<usize>,
    /// The threads that have used it, and those that have done more than read it, as bit sets.
    used_by: AtomicU64,
    written_by: AtomicU64,
    /// Steps taken inside `new` change it.
    initial: Mutex<Value>,
}

impl ObjectInfo {
    pub(crate) fn initial(&self) -> Value {
        lock(&self.initial).clone()
    }

    pub(super) fn set_initial(&self, state: Value) {
        *lock(&self.initial) = state;
    }

    /// Whether this is the stand-in for steps that touch no object: coins, choices and fences.
    pub(crate) fn is_local(&self) -> bool {
        self.index == 0
    }

    pub(crate) fn is_cell(&self) -> bool {
        self.word.is_some_and(|word| word.format == Format::Cell)
    }

    pub(crate) fn used_by(&self) -> u64 {
        self.used_by.load(Ordering::Relaxed)
    }

    pub(crate) fn written_by(&self) -> u64 {
        self.written_by.load(Ordering::Relaxed)
    }

    /// Notes who takes a step, and refuses a thread that the object's declaration leaves out.
    pub(crate) fn admit(&self, thread: usize, access: Access, site: Site) -> Result<(), Fault> {
        let bit = 1 << thread;
        if self.used_by() & bit == 0 {
            self.used_by.fetch_or(bit, Ordering::Relaxed);
        }
        if access.may_write() && self.written_by() & bit == 0 {
            self.written_by.fetch_or(bit, Ordering::Relaxed);
        }
        let refuse = |verb: &str, allowed: String| {
            let message =
                format!("it {verb} the {} made at {}, which only {allowed}", self.kind, self.site);
            Err(Fault::new(Property::Resources, message).at(site))
        };
        match (self.users.get(), self.writer.get()) {
            (Some(users), _) if !users.contains(&thread) => {
                refuse("used", format!("threads {users:?} may use"))
            }
            (_, Some(&writer)) if writer != thread && access.may_write() => {
                refuse("wrote to", format!("thread {writer} may write"))
            }
            _ => Ok(()),
        }
    }
}

/// The objects of one instance, in the order in which the check met them.
#[derive(Default)]
pub(crate) struct World {
    pub(crate) id: u32,
    pub(crate) backing: Backing,
    pub(crate) watch: Arc<Watch>,
    pub(crate) tuning: Tuning,
    objects: Mutex<Vec<Arc<ObjectInfo>>>,
    local: OnceLock<Arc<ObjectInfo>>,
    /// The object of each of the monitor's slots that has one.
    words: Mutex<Vec<Option<Arc<ObjectInfo>>>>,
    monitor: Exclusive<Monitor>,
    has_pending: AtomicBool,
    is_traced: AtomicBool,
    pub(super) free_list: super::free_list::FreeList,
    features: AtomicU32,
}

impl World {
    pub(crate) fn new(backing: Backing, watch: &Arc<Watch>, tuning: Tuning) -> Arc<Self> {
        static NEXT_ID: AtomicU32 = AtomicU32::new(1);
        let id = NEXT_ID.fetch_add(1, Ordering::Relaxed);
        let world = Self { id, backing, watch: Arc::clone(watch), tuning, ..Self::default() };
        let local = Blueprint {
            kind: Kind::of::<Local>(),
            initial: Value::new(Local),
            transition: transition_of::<Local>,
            site: Site::caller(),
            capacity: None,
            word: None,
        };
        world.local.get_or_init(|| world.register(local, ObjectKey::default(), None));
        Arc::new(world)
    }

    /// The stand-in for steps that touch no object.
    pub(super) fn local(&self) -> &Arc<ObjectInfo> {
        self.local.get().expect("made with the world")
    }

    pub(crate) fn register(
        &self,
        blueprint: Blueprint,
        key: ObjectKey,
        element: Option<usize>,
    ) -> Arc<ObjectInfo> {
        let Blueprint { kind, initial, transition, site, capacity, word } = blueprint;
        let mut objects = lock(&self.objects);
        let object = Arc::new(ObjectInfo {
            world: self.id,
            index: objects.len(),
            key,
            element,
            kind,
            transition,
            site,
            capacity,
            word,
            name: OnceLock::new(),
            users: OnceLock::new(),
            writer: OnceLock::new(),
            used_by: AtomicU64::new(0),
            written_by: AtomicU64::new(0),
            initial: Mutex::new(initial),
        });
        objects.push(Arc::clone(&object));
        object
    }

    /// The object that `step` is about. A `const fn` made it, so it joins the world at its first step.
    pub(crate) fn object_of(&self, step: &WordStep<'_>) -> (SlotId, Arc<ObjectInfo>) {
        let slot = self.monitor().slot(step, self.backing != Backing::Native);
        let WordStep { address, op: WordOp { format, .. }, pointee, site, .. } = *step;
        let kind = if matches!(format, Format::Lock { .. } | Format::StdLock) {
            Kind::Mutex
        } else {
            Kind::Atomic
        };
        let register = || {
            let (initial, transition) =
                (Value::new(Word(step.storage.get())), transition_of::<Word> as _);
            let word = Some(WordInfo { address: address.start, format, pointee });
            let blueprint = Blueprint { kind, initial, transition, site, capacity: None, word };
            self.register(blueprint, ObjectKey::first_of(kind), None)
        };
        let words = &mut *lock(&self.words);
        words.resize(words.len().max(slot.0 + 1), None);
        (slot, Arc::clone(words[slot.0].get_or_insert_with(register)))
    }

    /// Forgets what the last run did to memory.
    pub(crate) fn begin_run(&self, reuse: super::Reuse, spares: super::Spares) {
        super::Storage::set(&self.free_list, 0);
        self.monitor().begin_run(reuse, spares);
    }

    /// Not for code whose allocations are watched, since the allocator borrows it too.
    #[inline]
    pub(crate) fn monitor(&self) -> Borrowed<'_, Monitor> {
        self.monitor.borrow(self.backing)
    }

    /// For the allocator, whose faults are raised later.
    #[inline]
    pub(super) fn with_monitor<R>(&self, work: impl FnOnce(&mut Monitor) -> R) -> R {
        let mut monitor = self.monitor();
        let result = work(&mut monitor);
        if monitor.pending.is_some() {
            self.has_pending.store(true, Ordering::Relaxed);
        }
        result
    }

    /// A fault that the allocator met, and could not raise.
    #[inline]
    pub(crate) fn take_pending(&self) -> Option<Fault> {
        let has_pending = self.has_pending.load(Ordering::Relaxed)
            && self.has_pending.swap(false, Ordering::Relaxed);
        has_pending.then(|| self.monitor().pending.take())?
    }

    /// From now on, the lines of plain accesses are looked up, which only a trace needs.
    pub(crate) fn trace(&self) {
        self.is_traced.store(true, Ordering::Relaxed);
    }

    #[inline]
    pub(crate) fn is_traced(&self) -> bool {
        IS_INSTRUMENTED && self.is_traced.load(Ordering::Relaxed)
    }

    pub(super) fn defer(&self, fault: Fault) {
        self.monitor().pending.get_or_insert(fault);
        self.has_pending.store(true, Ordering::Relaxed);
    }

    /// The result of user code, unless it left a fault behind.
    pub(crate) fn settle<R>(&self, result: Result<R, Interrupt>) -> Result<R, Interrupt> {
        // Little that happens while a thread unwinds says more than why it does.
        let counts = |pending: &Fault| match &result {
            Ok(_) => true,
            Err(Interrupt::Fault(fault)) => {
                fault.misuse.is_none()
                    && (pending.misuse.is_some() || pending.property == Property::Isolation)
            }
            Err(Interrupt::Stopped) => false,
        };
        let Some(fault) = self.take_pending().filter(counts) else { return result };
        std::mem::forget(result);
        Err(Interrupt::Fault(fault))
    }

    /// The same for a call of `thread`, whose locals are now gone.
    pub(crate) fn end_call<R>(
        &self,
        thread: usize,
        result: Result<R, Interrupt>,
    ) -> Result<R, Interrupt> {
        let race = self.monitor().end_call(thread);
        race.into_iter().filter(|_| result.is_ok()).for_each(|fault| self.defer(fault));
        self.settle(result)
    }

    #[inline]
    pub(crate) fn note(&self, features: Features) {
        if self.features.load(Ordering::Relaxed) & features.0 != features.0 {
            self.features.fetch_or(features.0, Ordering::Relaxed);
        }
    }

    /// What the code has done, not counting what only the monitor sees.
    pub(crate) fn noted(&self) -> Features {
        Features(self.features.load(Ordering::Relaxed))
    }

    pub(crate) fn features(&self) -> Features {
        let monitor = self.monitor();
        self.noted() | monitor.features | Features::HEAP.only_if(Monitor::sees_heap())
    }

    pub(crate) fn next_index(&self) -> usize {
        lock(&self.objects).len()
    }

    pub(crate) fn object(&self, index: usize) -> Arc<ObjectInfo> {
        Arc::clone(&lock(&self.objects)[index])
    }

    /// The user's objects.
    pub(crate) fn objects(&self) -> Vec<Arc<ObjectInfo>> {
        lock(&self.objects)[1..].to_vec()
    }
}

/// No user code runs under these locks, so poison says nothing about their data.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
