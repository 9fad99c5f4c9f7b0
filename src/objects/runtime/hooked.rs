//! The way from a hook of `bivalent test` to the monitor.

use super::{
    Fault, Monitor, Phase, Site, World,
    context::{Watching, watch, with_phase},
    frames::Stack,
    monitor::Span,
};
use crate::spec::{Features, Property};

/// Whether `bivalent test` has built this program.
///
/// It does not instrument this crate. But generic and inline code is compiled with its caller, so
/// whatever such code does to the checker's own memory must be [`unwatched`](super::unwatched), or
/// in a function that is not inlined then.
pub(crate) const IS_INSTRUMENTED: bool = cfg!(bivalent_test);

/// User code inside a check, as a hook finds it.
pub(crate) struct Hooked<'a> {
    phase: &'a Phase<'a>,
    world: &'a World,
    stack: Stack,
    /// `None` for `new` and `Drop`.
    pub(crate) thread: Option<usize>,
    /// The same, but `None` too while it makes an element of a `Supply`.
    owner: Option<usize>,
}

/// Runs `work`, unwatched, if user code of a check has called the hook.
#[inline(always)]
pub(crate) fn hooked<R>(work: impl FnOnce(&Hooked<'_>) -> R) -> Option<R> {
    if Watching::now() == Watching::Nothing {
        return None;
    }
    let watched = watch(Watching::Nothing);
    with_phase(|phase| {
        let (phase, world) = (phase?, phase?.world()?);
        let thread = match phase {
            Phase::Calling(call) => call.thread,
            _ => None,
        };
        let owner = thread.filter(|_| watched.0 == Watching::Own);
        Some(work(&Hooked { phase, world, stack: Stack::below(phase.top()), thread, owner }))
    })
}

impl Hooked<'_> {
    /// Runs `work` off the thread's own stack, where it would leave bytes that tell states apart.
    #[inline]
    fn aside<R>(&self, work: impl FnOnce() -> R) -> R {
        match self.phase {
            Phase::Calling(call) => call.aside(work),
            _ => work(),
        }
    }

    /// Its lines are read at once, since a step depends on what std is doing.
    pub(crate) fn site(&self) -> Site {
        self.aside(|| self.resolved_site())
    }

    /// The same for a step on `address`, which other searches may share if the run has not made it.
    pub(crate) fn site_on(&self, address: usize) -> Site {
        self.aside(|| {
            self.take_turn_on(&self.world.monitor(), address);
            self.resolved_site()
        })
    }

    fn resolved_site(&self) -> Site {
        let site = self.stack.site();
        site.origin();
        site
    }

    /// Ends a call here. `new` cannot be left, and fails when it returns.
    #[inline]
    fn judge(&self, work: impl FnOnce() -> Result<(), Fault>) {
        if self.aside(|| work().map_err(|fault| self.world.defer(fault)).is_err())
            && let Phase::Calling(call) = self.phase
        {
            call.host.stop(self.world.take_pending());
        }
    }

    /// Judges a plain access before it is made.
    #[inline]
    pub(crate) fn access(&self, start: usize, size: usize, writes: bool) {
        let span = Span { start, size };
        self.judge(|| {
            let site = (self.owner.is_some() && self.world.is_traced()).then(|| self.stack.site());
            let mut monitor = self.world.monitor();
            if writes {
                self.remember(&mut monitor, span);
            }
            match monitor.plain(self.owner, span, writes, site) {
                Ok(is_shared) => self.world.note(Features::CELLS.only_if(is_shared)),
                // The compiler begins these with a guess, which is not used.
                Err(_)
                    if !writes
                        && self.resolved_site().origin().is_some_and(|it| it.extreme.is_some()) => {
                }
                Err(fault) => return Err(fault),
            }
            Ok(())
        });
    }

    /// Real memory is about to perform an atomic write, for `new` or `Drop`.
    pub(crate) fn will_write(&self, start: usize, size: usize) {
        self.aside(|| self.remember(&mut self.world.monitor(), Span { start, size }));
    }

    fn remember(&self, monitor: &mut Monitor, span: Span) {
        if self.take_turn_on(monitor, span.start) {
            monitor.remember(span);
        }
    }

    /// Returns whether `address` outlives the run, and then waits until no other search uses such memory.
    fn take_turn_on(&self, monitor: &Monitor, address: usize) -> bool {
        let is_outside = !self.stack.contains(address) && !monitor.knows(address);
        if is_outside {
            self.world.note(Features::STATICS);
            self.world.watch.take_statics();
        }
        is_outside
    }

    /// The last plain read, if it was of `start`, was none of the source's.
    pub(crate) fn retract_read(&self, start: usize) {
        self.aside(|| self.world.monitor().retract_read(start));
    }

    pub(crate) fn note(&self, features: Features) {
        self.world.note(features);
    }

    pub(crate) fn is_building(&self) -> bool {
        matches!(self.phase, Phase::Building(_))
    }

    /// `Drop` has found a lock held.
    pub(crate) fn blocked(&self) {
        if let Phase::Calling(call) = self.phase {
            call.host.blocked();
        }
    }

    /// Refuses what `deed` names, given the place. Only `new` comes back from this.
    pub(crate) fn refuse(&self, deed: impl FnOnce(Site) -> &'static str) {
        self.judge(|| {
            let site = self.resolved_site();
            Err(Fault::unmodelled(deed(site)).at(site))
        });
    }
}

impl Fault {
    pub(super) fn unmodelled(deed: &str) -> Self {
        Self::new(Property::Isolation, format!("it {deed}"))
    }
}
