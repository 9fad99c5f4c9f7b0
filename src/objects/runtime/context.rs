//! What the check on this thread is doing, if there is one.

use std::{cell::Cell, ptr};

use super::{
    Backing, Blueprint, Erased, Fault, Host, ObjectInfo, ObjectKey, Outcome, Site, Step, World,
    outcome::Tape,
};
use crate::spec::{Features, Property};

/// The most objects that `new` may make.
const MAX_OBJECTS: u32 = 1 << 17;

pub(crate) enum Phase<'a> {
    /// Inside `new`, or making an element of a `Supply`.
    Building(Builder<'a>),
    /// Inside a call, a thread-local's destructor or the instance's `Drop`.
    Calling(Call<'a>),
    /// Inside `Sequential::apply`.
    Applying(&'a Tape),
}

pub(crate) struct Builder<'a> {
    pub(super) world: &'a World,
    last_key: Cell<ObjectKey>,
    element: Option<usize>,
    /// Objects from this index on were made here, or by a `Supply` that was indexed here.
    first_object: usize,
    /// The [top](Phase::top) of the phase that this one is inside.
    outer_top: Option<usize>,
}

pub(crate) struct Call<'a> {
    pub(crate) world: &'a World,
    pub(crate) host: &'a dyn Host,
    /// `None` while the instance is dropped.
    pub(crate) thread: Option<usize>,
    /// How often a weak compare-and-exchange has failed for no reason in this call.
    pub(crate) spurious_failures: Cell<u8>,
}

impl<'a> Phase<'a> {
    pub(crate) fn building(world: &'a World) -> Self {
        Self::Building(Builder::new(world, ObjectKey::default(), None))
    }

    pub(crate) fn calling(world: &'a World, host: &'a dyn Host, thread: Option<usize>) -> Self {
        Self::Calling(Call { world, host, thread, spurious_failures: Cell::new(0) })
    }

    /// The frames of the user's code lie below this address.
    pub(super) fn top(&self) -> usize {
        match self {
            Self::Building(Builder { outer_top: Some(top), .. }) => *top,
            _ => ptr::from_ref(self).addr(),
        }
    }

    pub(super) fn world(&self) -> Option<&'a World> {
        match self {
            Self::Building(Builder { world, .. }) | Self::Calling(Call { world, .. }) => {
                Some(world)
            }
            Self::Applying(_) => None,
        }
    }
}

impl<'a> Builder<'a> {
    fn new(world: &'a World, key: ObjectKey, element: Option<usize>) -> Self {
        Self {
            world,
            last_key: Cell::new(key),
            element,
            first_object: world.next_index(),
            outer_top: None,
        }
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
    fn step(&self, step: &Step<'_>) -> Option<super::Value> {
        let object = step.object;
        if object.world != self.world.id || object.index < self.first_object {
            foreign(step.site);
        }
        if self.world.watch.is_abandoned() && !std::thread::panicking() {
            Fault::new(Property::WaitFreedom, "it did not return in time").raise();
        }
        if self.world.backing == Backing::Native {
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

/// Whose allocations this thread is making.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Watching {
    /// The checker's, or nobody's that matter.
    Nothing,
    Own,
    AsSetup,
}

thread_local! {
    /// The phase that [`enter`] has on its stack, or null.
    static CURRENT: Cell<*const Phase<'static>> = const { Cell::new(ptr::null()) };
    static WATCHING: Cell<Watching> = const { Cell::new(Watching::Nothing) };
}

impl Watching {
    #[inline]
    pub(super) fn now() -> Self {
        WATCHING.get()
    }
}

#[cfg_attr(bivalent_test, inline(never))]
#[cfg_attr(not(bivalent_test), inline)]
pub(crate) fn is_watching() -> bool {
    Watching::now() != Watching::Nothing
}

/// Puts the earlier [`Watching`] back when dropped.
pub(super) struct Watched(pub(super) Watching);

impl Drop for Watched {
    #[cfg_attr(bivalent_test, inline(never))]
    #[cfg_attr(not(bivalent_test), inline)]
    fn drop(&mut self) {
        WATCHING.set(self.0);
    }
}

#[cfg_attr(bivalent_test, inline(never))]
#[cfg_attr(not(bivalent_test), inline)]
pub(super) fn watch(watching: Watching) -> Watched {
    Watched(WATCHING.replace(watching))
}

/// What `work` allocates is the checker's own.
#[inline]
pub(crate) fn unwatched<R>(work: impl FnOnce() -> R) -> R {
    let _unwatched = watch(Watching::Nothing);
    work()
}

#[cfg_attr(bivalent_test, inline(never))]
#[cfg_attr(not(bivalent_test), inline)]
pub(crate) fn in_check() -> bool {
    !CURRENT.get().is_null()
}

#[inline]
pub(super) fn with_phase<R>(work: impl FnOnce(Option<&Phase<'_>>) -> R) -> R {
    #[allow(unsafe_code, reason = "a step deep inside the user's code cannot be lent the phase")]
    // SAFETY: `enter` keeps the phase alive for as long as it is current, and outlasts `work`.
    work(unsafe { CURRENT.get().as_ref() })
}

#[cfg_attr(bivalent_test, inline(never))]
#[cfg_attr(not(bivalent_test), inline)]
fn make_current(phase: *const Phase<'static>) -> *const Phase<'static> {
    CURRENT.replace(phase)
}

#[inline]
fn replace<R>(phase: *const Phase<'_>, watching: Watching, work: impl FnOnce() -> R) -> R {
    struct Earlier(*const Phase<'static>);
    impl Drop for Earlier {
        #[inline]
        fn drop(&mut self) {
            make_current(self.0);
        }
    }
    let _earlier = (Earlier(make_current(phase.cast())), watch(watching));
    work()
}

#[inline]
pub(crate) fn enter<R>(phase: &Phase<'_>, work: impl FnOnce() -> R) -> R {
    replace(phase, if phase.world().is_some() { Watching::Own } else { Watching::Nothing }, work)
}

/// Leaves the phase for a while, as a coroutine must in order to switch.
#[inline]
pub(crate) fn outside<R>(work: impl FnOnce() -> R) -> R {
    replace(ptr::null(), Watching::Nothing, work)
}

/// Runs `work` if this thread is inside a call of a check.
#[inline]
pub(crate) fn with_call<R>(work: impl FnOnce(&Call<'_>) -> R) -> Option<R> {
    with_phase(|phase| match phase? {
        Phase::Calling(call) => Some(work(call)),
        Phase::Building(_) | Phase::Applying(_) => None,
    })
}

/// Registers a new object with the running check, and returns its world's backing.
pub(super) fn register(blueprint: Blueprint) -> Option<(std::sync::Arc<ObjectInfo>, Backing)> {
    let site = blueprint.site;
    with_phase(|phase| {
        let (world, key, element) = match phase? {
            Phase::Building(builder) => (builder.world, builder.next_key(), builder.element),
            Phase::Calling(call) => {
                call.world.note(Features::OTHER_STATE);
                (call.world, ObjectKey::first_of(site), None)
            }
            Phase::Applying(_) => inside_apply(site),
        };
        Some((world.register(blueprint, key, element), world.backing))
    })
}

/// Hands a step to the running check, which calls `take` with the reply unless real atomics give it.
pub(super) fn dispatch(step: &Step<'_>, take: &mut dyn FnMut(&dyn Erased)) {
    with_phase(|phase| match phase {
        Some(Phase::Calling(call)) if step.object.world == call.world.id => {
            if let Some(reply) = unwatched(|| call.host.step(step)) {
                take(reply);
            }
        }
        Some(Phase::Building(builder)) => {
            let reply = unwatched(|| builder.step(step));
            reply.iter().for_each(|reply| take(reply.erased()));
            unwatched(|| drop(reply));
        }
        Some(_) => foreign(step.site),
        // A second panic would abort the process. No run is going on, so no verdict rests on this.
        None if std::thread::panicking() => take(step.first_reply().erased()),
        None => panic!(
            "the primitive used at {} was made inside a check, and is used outside it or on a thread that \
             the check did not start; make a new one with `new`, and spawn no threads in a call",
            step.site
        ),
    });
}

/// A name for a `Supply` that is being made in `new`.
pub(crate) fn next_supply_key() -> Option<ObjectKey> {
    with_phase(|phase| match phase? {
        Phase::Building(builder) => Some(builder.next_key()),
        Phase::Calling(_) | Phase::Applying(_) => None,
    })
}

/// Makes an element of a `Supply` as if it had been made in `new`.
pub(crate) fn build_element<T>(
    supply: Option<ObjectKey>,
    index: usize,
    make: impl FnOnce() -> T,
) -> T {
    with_phase(|phase| {
        let Some(world) = phase.and_then(Phase::world) else { return make() };
        let Some(supply) = supply else {
            let _setup = watch(Watching::AsSetup);
            return make();
        };
        let key = ObjectKey::first_of((supply, index));
        let outer_top = phase.map(Phase::top);
        enter(
            &Phase::Building(Builder { outer_top, ..Builder::new(world, key, Some(index)) }),
            make,
        )
    })
}

/// Refuses an object that the running instance did not make.
pub(crate) fn foreign(site: Site) -> ! {
    if with_phase(|phase| matches!(phase, Some(Phase::Applying(_)))) {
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
