//! Calls that leave the program: for memory, for output, and those that would leave the model.

use std::{alloc::Layout, fmt::Arguments};

use super::abi::{Measure, System};
use crate::objects::{
    runtime::{Hooked, Part, Site, hooked, is_watching, spin_hint, unwatched, with_monitor},
    sync::heap,
};

/// Returns whether the real call must be left out.
pub(super) fn call(call: System) -> bool {
    let refuse = |code: &Hooked<'_>| code.refuse(|site| deed(call, site));
    let is_left_out = hooked(|code| match call {
        // Neither orders anything.
        System::Yield | System::Sleep => spin_hint(),
        System::Futex | System::Mutex | System::Clock if code.is_building() => false,
        _ => {
            refuse(code);
            true
        }
    });
    is_left_out == Some(true)
}

fn deed(call: System, site: Site) -> &'static str {
    match (call, site.origin().and_then(|origin| origin.part)) {
        (System::Futex, Some(Part::Condvar)) => {
            "waits on a `Condvar`, which is not modelled. Wait with `park`, or in a loop on an atomic"
        }
        (System::Futex | System::Yield | System::Sleep, _) => {
            "waits on a futex, which is modelled only for std's `Mutex`, `RwLock`, `Once` and `park`. Use one of those"
        }
        (System::Mutex, _) => "locks a `pthread_mutex_t`, which is not modelled. Use std's `Mutex`",
        (System::Clock, _) => {
            "reads the clock, which is not modelled. Leave out timeouts and `Instant::now`, or give it the time as an input"
        }
        (System::Spawn, _) => {
            "spawns a thread, which is not modelled. Let the check run that code, as one more of its threads"
        }
        (System::Map, _) => "calls `mmap`, whose memory is not modelled. Allocate it on the heap",
    }
}

/// Formatting is the user's code, and may take steps. The rest is std's, whose lock no paused thread
/// may hold, and whose buffer all threads share.
pub(super) fn print(arguments: Arguments<'_>, real: fn(Arguments<'_>)) {
    if !is_watching() {
        return real(arguments);
    }
    let text = arguments.to_string();
    unwatched(|| real(format_args!("{text}")));
}

/// These do for the system's allocator what `Heap` does, so that a test need not install that.
pub(super) fn allocate(size: usize, align: usize) -> Option<usize> {
    is_watching().then_some(())?;
    let block = heap::watched(Layout::from_size_align(size.max(1), align).ok()?)?;
    Some(block.expose_provenance())
}

fn layout(start: usize, measure: Measure) -> Option<Layout> {
    with_monitor(|monitor, _| {
        monitor.layout_at(start).or_else(|| Layout::array::<u8>(measure(start)).ok())
    })?
}

pub(super) fn size(start: usize, measure: Measure) -> Option<usize> {
    layout(start, measure).map(|layout| layout.size())
}

pub(super) fn free(start: usize, measure: Measure) -> bool {
    layout(start, measure).is_some_and(|layout| heap::hold(start, layout))
}
