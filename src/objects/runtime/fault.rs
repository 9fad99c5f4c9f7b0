//! Panics as data: catching them, and keeping the caught ones quiet.

use std::{
    any::Any,
    cell::{Cell, RefCell},
    panic::{self, AssertUnwindSafe},
    sync::{Arc, Once},
};

use super::{Misuse, Site, unwatched, with_call};
use crate::spec::{Cause, Property};

/// What the skeleton of an exercise panics with. Starter crates that students hold say this.
const NOT_ATTEMPTED: &str = "not attempted";

/// Why a call ended without returning.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Fault {
    pub(crate) property: Property,
    pub(crate) message: String,
    /// As `file:line`.
    pub(crate) location: Option<String>,
    /// Whether it comes from [`require`](super::require).
    pub(crate) is_precondition: bool,
    pub(crate) misuse: Option<Box<Misuse>>,
}

impl Fault {
    pub(crate) fn new(property: Property, message: impl Into<String>) -> Self {
        Self {
            property,
            message: message.into(),
            location: None,
            is_precondition: false,
            misuse: None,
        }
    }

    pub(crate) fn at(self, site: Site) -> Self {
        Self { location: Some(format!("{}:{}", site.file(), site.line())), ..self }
    }

    pub(crate) fn cause(&self) -> Cause {
        match self.property {
            Property::NoPanic if self.message.contains(NOT_ATTEMPTED) => Cause::NotAttempted,
            Property::NoPanic => Cause::Panic,
            Property::Isolation => Cause::HiddenState,
            Property::Resources => Cause::Rule,
            Property::RaceFreedom => Cause::Race,
            Property::MemorySafety => Cause::FreedMemory,
            Property::DeadlockFreedom => Cause::Lock,
            _ => Cause::Stall,
        }
    }

    /// `subject` is who met the fault: a thread, `new` or `Drop`.
    pub(crate) fn headline(&self, subject: &str) -> String {
        let at = self.location.as_ref().map(|at| format!(" at {at}")).unwrap_or_default();
        let verb = if self.property == Property::NoPanic { "panicked" } else { "failed" };
        match self.misuse {
            Some(_) => format!("{subject}{at} {}", self.message),
            None => format!("{subject} {verb}{at}: {}", self.message),
        }
    }

    /// Ends the running call, `new` or `apply`. The panic hook does not run.
    pub(crate) fn raise(self) -> ! {
        with_call(|call| unwatched(|| call.host.stop(Some(self.clone()))));
        stop(Some(self))
    }
}

#[derive(Debug)]
pub(crate) enum Interrupt {
    /// The engine stopped the thread.
    Stopped,
    Fault(Fault),
}

impl Interrupt {
    /// For code that takes no turn, at which alone it could be stopped.
    pub(crate) fn into_fault(self) -> Fault {
        match self {
            Self::Fault(fault) => fault,
            Self::Stopped => unreachable!("only a thread that waits for a turn is stopped"),
        }
    }
}

/// Unwinds to the nearest [`guard`]. For code that runs on no coroutine, and so cannot just be left.
pub(crate) fn stop(fault: Option<Fault>) -> ! {
    panic::resume_unwind(Box::new(fault.map_or(Interrupt::Stopped, Interrupt::Fault)))
}

thread_local! {
    /// A count, since coroutines on one thread leave their guards in any order.
    static GUARDS: Cell<usize> = const { Cell::new(0) };
    static PANICKED_AT: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// Runs user code, and turns a panic into a value.
pub(crate) fn guard<R>(code: impl FnOnce() -> R) -> Result<R, Interrupt> {
    GUARDS.set(GUARDS.get() + 1);
    let result = panic::catch_unwind(AssertUnwindSafe(code));
    GUARDS.set(GUARDS.get() - 1);
    result.map_err(interpret)
}

fn interpret(payload: Box<dyn Any + Send>) -> Interrupt {
    let location = PANICKED_AT.take();
    let payload = match payload.downcast::<Interrupt>() {
        Ok(interrupt) => return *interrupt,
        Err(payload) => payload,
    };
    let text = payload
        .downcast_ref::<&str>()
        .copied()
        .or(payload.downcast_ref::<String>().map(String::as_str));
    let message = text.unwrap_or("a panic whose payload is not text").to_owned();
    Interrupt::Fault(Fault { location, ..Fault::new(Property::NoPanic, message) })
}

/// Silences panics inside [`guard`], and leaves every other panic to the hook that was there.
///
/// `provoke_other_hooks` runs once in between, so that a hook which a dependency installs on
/// first use can be taken out again.
pub(crate) fn install_panic_hook(provoke_other_hooks: fn()) {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        let previous = Arc::new(panic::take_hook());
        let install = || {
            let previous = Arc::clone(&previous);
            panic::set_hook(Box::new(move |info| {
                if GUARDS.get() == 0 {
                    previous(info);
                } else {
                    let text = |at: &panic::Location<'_>| format!("{}:{}", at.file(), at.line());
                    unwatched(|| PANICKED_AT.set(info.location().map(text)));
                }
            }));
        };
        install();
        provoke_other_hooks();
        install();
    });
}
