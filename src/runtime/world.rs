//! The objects of one instance.

use std::{
    hash::{DefaultHasher, Hash, Hasher},
    panic::Location,
    sync::{
        Arc, Mutex, MutexGuard, OnceLock, PoisonError,
        atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering},
    },
};

use super::{Access, Fault, Local, Site, Transition, Value, Watch, transition_of};
use crate::spec::{Kind, Property};

/// Where the objects of a world keep their state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Default)]
pub(crate) enum Backing {
    /// In the engine.
    #[default]
    Model,
    /// On real atomics; the engine only watches.
    Native,
}

/// How much of an object's meaning its modelled state captures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Contents {
    Visible,
    /// A mutex around data that need not be comparable.
    Guarded,
    /// An address, different in each run.
    Pointer,
    /// Made inside a call, so it belongs to one run.
    Transient,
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
    pub(crate) contents: Contents,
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
    pub(crate) contents: Contents,
    pub(crate) name: OnceLock<String>,
    pub(crate) users: OnceLock<Vec<usize>>,
    pub(crate) writer: OnceLock<usize>,
    /// The threads that have used it, and those that have done more than read it, as bit sets.
    used_by: AtomicU64,
    written_by: AtomicU64,
    /// Known of `sync` objects only.
    is_dropped: AtomicBool,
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

    pub(crate) fn note_dropped(&self) {
        self.is_dropped.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_dropped(&self) -> bool {
        self.is_dropped.load(Ordering::Relaxed)
    }

    pub(crate) fn used_by(&self) -> u64 {
        self.used_by.load(Ordering::Relaxed)
    }

    pub(crate) fn written_by(&self) -> u64 {
        self.written_by.load(Ordering::Relaxed)
    }

    /// Notes who takes a step, and refuses a thread that the object's declaration leaves out.
    pub(super) fn admit(&self, thread: usize, access: Access, site: Site) -> Result<(), Fault> {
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
    /// How often a weak compare-and-exchange may fail for no reason in one call.
    pub(crate) spurious_failures: u8,
    objects: Mutex<Vec<Arc<ObjectInfo>>>,
}

impl World {
    pub(crate) fn new(backing: Backing, watch: &Arc<Watch>, spurious_failures: u8) -> Arc<Self> {
        static NEXT_ID: AtomicU32 = AtomicU32::new(1);
        let id = NEXT_ID.fetch_add(1, Ordering::Relaxed);
        let world =
            Self { id, backing, watch: Arc::clone(watch), spurious_failures, ..Self::default() };
        let local = Blueprint {
            kind: Kind::of::<Local>(),
            initial: Value::new(Local),
            transition: transition_of::<Local>,
            site: Location::caller(),
            capacity: None,
            contents: Contents::Visible,
        };
        world.register(local, ObjectKey::default(), None);
        Arc::new(world)
    }

    pub(crate) fn register(
        &self,
        blueprint: Blueprint,
        key: ObjectKey,
        element: Option<usize>,
    ) -> Arc<ObjectInfo> {
        let Blueprint { kind, initial, transition, site, capacity, contents } = blueprint;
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
            contents,
            name: OnceLock::new(),
            users: OnceLock::new(),
            writer: OnceLock::new(),
            used_by: AtomicU64::new(0),
            written_by: AtomicU64::new(0),
            is_dropped: AtomicBool::new(false),
            initial: Mutex::new(initial),
        });
        objects.push(Arc::clone(&object));
        object
    }

    pub(super) fn next_index(&self) -> usize {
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
