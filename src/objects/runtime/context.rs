//! What the check on this thread is doing, if there is one.

use std::{
    cell::{Cell, RefCell},
    rc::Rc,
    sync::Arc,
};

use super::{
    Blueprint, Fault, Host, ObjectInfo, ObjectKey, Outcome, Site, Step, Value, World, outcome::Tape,
};
use crate::spec::{Features, Property};

/// The most objects that `new` may make.
const MAX_OBJECTS: u32 = 1 << 17;

/// The stack on which a call runs. Unoptimised, a step makes dozens of copies of a value.
pub(crate) const CALL_STACK_BYTES: usize = 8 << 20;
/// The frames of a call begin at most this far above those of the code that sets it up.
const CALLERS_FRAME: usize = 256;

pub(crate) enum Phase {
    /// Inside `new`, or making an element of a `Supply`.
    Building(Builder),
    /// Inside a call, or the instance's `Drop`.
    Calling(Call),
    /// Inside `Sequential::apply`.
    Applying(Tape),
}

pub(crate) struct Builder {
    pub(super) world: Arc<World>,
    last_key: Cell<ObjectKey>,
    element: Option<usize>,
    /// Objects from this index on were made here, or by a `Supply` that was indexed here.
    first_object: usize,
}

pub(crate) struct Call {
    pub(crate) world: Arc<World>,
    pub(crate) host: Rc<dyn Host>,
    /// `None` while the instance is dropped.
    pub(crate) thread: Option<usize>,
    /// How often a weak compare-and-exchange has failed for no reason in this call.
    pub(crate) spurious_failures: Cell<u8>,
    pub(super) unwinding_steps: Cell<usize>,
}

impl Phase {
    pub(crate) fn building(world: &Arc<World>) -> Self {
        Self::Building(Builder::new(world, ObjectKey::default(), None))
    }

    pub(crate) fn calling(world: &Arc<World>, host: Rc<dyn Host>, thread: Option<usize>) -> Self {
        let top = std::ptr::from_ref(std::hint::black_box(&thread)).addr() + CALLERS_FRAME;
        thread.inspect(|&thread| {
            world.monitor().begin_call(thread, top, world.tuning.stack_bytes / 8 * 7)
        });
        Self::Calling(Call {
            world: Arc::clone(world),
            host,
            thread,
            spurious_failures: Cell::new(0),
            unwinding_steps: Cell::new(0),
        })
    }
}

impl Builder {
    fn new(world: &Arc<World>, key: ObjectKey, element: Option<usize>) -> Self {
        let first_object = world.next_index();
        Self { world: Arc::clone(world), last_key: Cell::new(key), element, first_object }
    }

    fn next_key(&self) -> ObjectKey {
        let last = self.last_key.get();
        if last.ordinal == MAX_OBJECTS {
            too_many_objects();
        }
        self.last_key.set(ObjectKey { ordinal: last.ordinal + 1, ..last });
        self.last_key.get()
    }

    /// A step inside `new` sets up the initial state.
    fn step(&self, step: &Step<'_>) -> Option<Value> {
        let object = step.object;
        if object.world != self.world.id || object.index < self.first_object {
            foreign(step.site);
        }
        if self.world.watch.is_abandoned() && !std::thread::panicking() {
            Fault::new(Property::WaitFreedom, "it did not return in time").raise();
        }
        if self.world.backing == super::Backing::Native {
            return None;
        }
        match step.unwatched_outcomes(&object.initial()).as_slice() {
            [Outcome::Done { state, reply }] => {
                object.set_initial(state.clone());
                Some(reply.clone())
            }
            [Outcome::Fault(fault)] => fault.clone().raise(),
            _ => unrepeatable_construction(step.site),
        }
    }
}

impl Call {
    #[inline]
    pub(super) fn raise_pending(&self) {
        if let Some(fault) =
            (!std::thread::panicking()).then(|| self.world.take_pending()).flatten()
        {
            fault.raise();
        }
    }

    pub(crate) fn step(&self, step: &Step<'_>) -> Option<Value> {
        let _unwatched = watch(Watching::Nothing);
        self.raise_pending();
        if step.object.world != self.world.id {
            if std::thread::panicking() {
                return Some(step.stuck());
            }
            foreign(step.site);
        }
        if let Some(thread) = self.thread
            && let Err(fault) = step.object.admit(thread, step.access, step.site)
            && !std::thread::panicking()
        {
            fault.raise();
        }
        self.host.step(step)
    }
}

thread_local! {
    static CURRENT: RefCell<Option<Rc<Phase>>> = const { RefCell::new(None) };
    /// Whether `CURRENT` is set. It has no destructor, so reading it is a single load.
    static IN_CHECK: Cell<bool> = const { Cell::new(false) };
    static WATCHING: Cell<Watching> = const { Cell::new(Watching::Nothing) };
}

/// Whose allocations this thread is making.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Watching {
    /// The checker's, or nobody's that matter.
    Nothing,
    Own,
    AsSetup,
}

impl Watching {
    #[inline]
    pub(super) fn now() -> Self {
        WATCHING.get()
    }
}

#[inline]
pub(crate) fn is_watching() -> bool {
    Watching::now() != Watching::Nothing
}

/// Puts the earlier [`Watching`] back when dropped.
pub(super) struct Watched(pub(super) Watching);

impl Drop for Watched {
    #[inline]
    fn drop(&mut self) {
        WATCHING.set(self.0);
    }
}

#[inline]
pub(super) fn watch(watching: Watching) -> Watched {
    Watched(WATCHING.replace(watching))
}

#[inline]
pub(crate) fn in_check() -> bool {
    IN_CHECK.get()
}

pub(super) fn current() -> Option<Rc<Phase>> {
    if in_check() { CURRENT.with_borrow(Clone::clone) } else { None }
}

fn replace(phase: Option<Rc<Phase>>) -> Option<Rc<Phase>> {
    IN_CHECK.set(phase.is_some());
    CURRENT.replace(phase)
}

/// Puts the earlier phase back when dropped.
pub(crate) struct Scope {
    phase: Option<Rc<Phase>>,
    _watched: Watched,
}

impl Drop for Scope {
    fn drop(&mut self) {
        WATCHING.set(Watching::Nothing);
        replace(self.phase.take());
    }
}

pub(crate) fn enter(phase: impl Into<Rc<Phase>>) -> Scope {
    let (_watched, phase) = (watch(Watching::Nothing), phase.into());
    let is_watched = match &*phase {
        Phase::Building(Builder { world, .. }) | Phase::Calling(Call { world, .. }) => {
            world.backing != super::Backing::Learned
        }
        Phase::Applying(_) => false,
    };
    let phase = replace(Some(phase));
    if is_watched {
        WATCHING.set(Watching::Own);
    }
    Scope { phase, _watched }
}

/// Leaves the phase for a while. Coroutines share this thread, so each must do so to switch.
pub(crate) fn suspend() -> Scope {
    Scope { _watched: watch(Watching::Nothing), phase: replace(None) }
}

/// Runs `work` if this thread is inside a call of a check.
pub(crate) fn with_call<R>(work: impl FnOnce(&Call) -> R) -> Option<R> {
    match &*current()? {
        Phase::Calling(call) => Some(work(call)),
        Phase::Building(_) | Phase::Applying(_) => None,
    }
}

/// Registers a new object with the running check, and returns its world's backing.
pub(super) fn register(blueprint: Blueprint) -> Option<(Arc<ObjectInfo>, super::Backing)> {
    let site = blueprint.site;
    Some(match &*current()? {
        Phase::Building(builder) => (
            builder.world.register(blueprint, builder.next_key(), builder.element),
            builder.world.backing,
        ),
        Phase::Calling(call) => {
            call.world.note(Features::OTHER_STATE);
            (call.world.register(blueprint, ObjectKey::first_of(site), None), call.world.backing)
        }
        Phase::Applying(_) => inside_apply(site),
    })
}

/// Hands a step to the running check.
pub(super) fn dispatch(step: &Step<'_>) -> Option<Value> {
    match current().as_deref() {
        Some(Phase::Calling(call)) => call.step(step),
        Some(Phase::Building(builder)) => builder.step(step),
        Some(Phase::Applying(_)) => inside_apply(step.site),
        None if std::thread::panicking() => Some(step.stuck()),
        None => panic!(
            "the primitive used at {} was made inside a check, and is used outside it or on a thread that \
             the check did not start; make a new one with `new`, and spawn no threads in a call",
            step.site
        ),
    }
}

/// A name for a `Supply` that is being made in `new`.
pub(crate) fn next_supply_key() -> Option<ObjectKey> {
    match &*current()? {
        Phase::Building(builder) => Some(builder.next_key()),
        Phase::Calling(_) | Phase::Applying(_) => None,
    }
}

/// Makes an element of a `Supply` as if it had been made in `new`.
pub(crate) fn build_element<T>(
    supply: Option<ObjectKey>,
    index: usize,
    make: impl FnOnce() -> T,
) -> T {
    let phase = current();
    let (
        Some(supply),
        Some(Phase::Building(Builder { world, .. }) | Phase::Calling(Call { world, .. })),
    ) = (supply, phase.as_deref())
    else {
        return make();
    };
    let key = ObjectKey::first_of((supply, index));
    let _scope = enter(Phase::Building(Builder::new(world, key, Some(index))));
    make()
}

/// Refuses an object that the running instance did not make.
pub(crate) fn foreign(site: Site) -> ! {
    if let Some(Phase::Applying(_)) = current().as_deref() {
        inside_apply(site);
    }
    let message = "it used an object that this instance did not make: one in a static, or carried over from \
                   another check or instance. Make every object in `new`";
    Fault::new(Property::Isolation, message).at(site).raise()
}

pub(super) fn inside_apply(site: Site) -> ! {
    let message = "a primitive or a coin was used inside `Sequential::apply`, which is one atomic step. \
                   Keep plain data in the specification, and use `choose` for a choice";
    Fault::new(Property::Isolation, message).at(site).raise()
}

pub(super) fn unrepeatable_construction(site: Site) -> ! {
    let message = "a coin, a choice or a wait inside `new` would make instances differ. Move it into the call";
    Fault::new(Property::Isolation, message).at(site).raise()
}

fn too_many_objects() -> ! {
    let message = format!(
        "it makes more than {MAX_OBJECTS} objects. If there is one for each of `setup.values`, give the check \
         `.values(m)`; otherwise make them on demand with a `Supply`"
    );
    Fault::new(Property::Resources, message).raise()
}
