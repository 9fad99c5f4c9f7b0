//! Finds the line of a hooked access, which has no `#[track_caller]`.
//!
//! An access is known by its return addresses. Those are cheap to read, since `bivalent test` keeps
//! frame pointers. The first time that they are met, std takes a backtrace, which knows their lines.

use std::{
    backtrace::Backtrace,
    path::Path,
    ptr,
    sync::{
        LazyLock, Mutex, OnceLock,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

use rustc_hash::FxHashMap;

use super::{Hold, Site, world::lock};

/// Unoptimised, a dozen frames of std may lie between an access and the user's line.
const MOST_FRAMES: usize = 32;

/// One chain of return addresses.
pub(super) struct Frames {
    returns: &'static [usize],
    backtrace: Backtrace,
    origin: OnceLock<Origin>,
}

/// The innermost line that is neither std's nor the checker's, and what std was doing for it.
#[derive(Debug, Default)]
pub(crate) struct Origin {
    pub(super) path: String,
    pub(super) file: String,
    pub(super) line: u32,
    pub(super) column: u32,
    pub(crate) part: Option<Part>,
    /// The type of an atomic's value, such as `i32` or `*mut my::Node`.
    pub(crate) scalar: String,
    /// Set for `fetch_max` and `fetch_min`.
    pub(crate) extreme: Option<Extreme>,
}

/// The part of std whose own access it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    MutexLock,
    MutexUnlock,
    RwLock(Hold),
    RwUnlock(Hold),
    /// Any other method of a lock.
    Lock,
    Poison,
    Once,
    Condvar,
    Parker,
    Arc,
    Channel,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extreme {
    Max,
    Min,
}

/// The frames of the running stack, from the one that made this up to `top`.
#[derive(Clone, Copy)]
pub(super) struct Stack {
    frame: usize,
    top: usize,
}

impl Stack {
    #[inline(always)]
    #[allow(unsafe_code, reason = "only assembly can name the frame pointer")]
    pub(super) fn below(top: usize) -> Self {
        #[allow(
            unused_mut,
            unused_assignments,
            reason = "`bivalent test` refuses other processors"
        )]
        let mut frame = top;
        // SAFETY: each only copies a register.
        #[cfg(target_arch = "x86_64")]
        unsafe {
            std::arch::asm!("mov {}, rbp", out(reg) frame, options(nomem, nostack));
        }
        #[cfg(target_arch = "aarch64")]
        unsafe {
            std::arch::asm!("mov {}, x29", out(reg) frame, options(nomem, nostack));
        }
        Self { frame, top }
    }

    pub(super) fn contains(self, address: usize) -> bool {
        (self.frame..self.top).contains(&address)
    }

    /// The frames must still be there, and this thread's.
    pub(super) fn site(self) -> Site {
        type Known = FxHashMap<&'static [usize], &'static Frames>;
        static KNOWN: LazyLock<Mutex<Known>> = LazyLock::new(Mutex::default);
        let (mut returns, mut count, mut frame) = ([0; MOST_FRAMES], 0, self.frame);
        while count < MOST_FRAMES && frame < self.top && frame % align_of::<usize>() == 0 {
            #[allow(unsafe_code, reason = "a frame is raw memory")]
            // SAFETY: it lies between two places on one stack.
            let [caller, address] = unsafe { *ptr::with_exposed_provenance::<[usize; 2]>(frame) };
            (returns[count], count) = (address, count + 1);
            frame = if caller > frame { caller } else { self.top };
        }
        let mut known = lock(&KNOWN);
        Site::of(known.get(&returns[..count]).copied().unwrap_or_else(|| {
            let (returns, backtrace) =
                (&*returns[..count].to_vec().leak(), Backtrace::force_capture());
            let frames =
                &*Box::leak(Box::new(Frames { returns, backtrace, origin: OnceLock::new() }));
            known.insert(returns, frames);
            frames
        }))
    }
}

impl Frames {
    /// The first call reads the program's debug information.
    pub(super) fn origin(&self) -> &Origin {
        self.origin.get_or_init(|| {
            READERS.fetch_add(1, Relaxed);
            let text = format!("{:#}", self.backtrace);
            READERS.fetch_sub(1, Relaxed);
            Origin::of(&text, self.returns)
        })
    }
}

static READERS: AtomicUsize = AtomicUsize::new(0);

/// That may take seconds, which are no stall of the user's code.
pub(crate) fn is_reading_lines() -> bool {
    READERS.load(Relaxed) > 0
}

/// One function of a backtrace, inlined or not.
struct Frame<'a> {
    function: &'a str,
    path: &'a str,
    line: u32,
    column: u32,
}

/// The frames of a printed backtrace that have a line, and return to one of `returns`.
fn frames<'a>(text: &'a str, returns: &'a [usize]) -> impl Iterator<Item = Frame<'a>> {
    text.lines().zip(text.lines().skip(1)).filter_map(|(head, place)| {
        let (address, function) = head.split_once("0x")?.1.split_once(" - ")?;
        returns.contains(&usize::from_str_radix(address, 16).ok()?).then_some(())?;
        let numbered = |text: &'a str| {
            let (rest, number) = text.rsplit_once(':')?;
            Some((rest, number.parse().ok()?))
        };
        let (rest, last) = numbered(place.trim_start().strip_prefix("at ")?)?;
        let ((path, line), column) = numbered(rest).map_or(((rest, last), 0), |it| (it, last));
        Some(Frame { function, path, line, column })
    })
}

impl Frame<'_> {
    /// Its path below std's `library/`.
    fn in_std(&self) -> Option<&str> {
        let is_std = self.path.starts_with("/rustc/") || self.path.contains("/rustlib/src/rust/");
        let library = self.path.split_once("/library/").filter(|_| is_std);
        library.map(|it| it.1).or(self.path.strip_prefix("/rust/deps/"))
    }

    /// The function's own name, and its type arguments.
    fn name(&self) -> (&str, &str) {
        let (path, arguments) = self.function.split_once("::<").unwrap_or((self.function, ""));
        (path.rsplit("::").next().unwrap_or(path), arguments)
    }

    fn part(&self, file: &str) -> Option<Part> {
        let is_in = |folder: &str| file.starts_with(folder);
        let (is_mutex, is_rw) =
            (is_in("std/src/sys/sync/mutex/"), is_in("std/src/sys/sync/rwlock/"));
        Some(match self.name().0 {
            "lock" if is_mutex => Part::MutexLock,
            "unlock" if is_mutex => Part::MutexUnlock,
            "read" if is_rw => Part::RwLock(Hold::Shared),
            "write" if is_rw => Part::RwLock(Hold::Exclusive),
            "read_unlock" if is_rw => Part::RwUnlock(Hold::Shared),
            "write_unlock" if is_rw => Part::RwUnlock(Hold::Exclusive),
            _ if is_mutex || is_rw => Part::Lock,
            _ if is_in("std/src/sync/poison.rs") => Part::Poison,
            _ if is_in("std/src/sys/sync/once/") || is_in("std/src/sync/once") => Part::Once,
            _ if is_in("std/src/sys/sync/condvar/") => Part::Condvar,
            _ if is_in("std/src/sys/sync/thread_parking/") => Part::Parker,
            _ if is_in("alloc/src/sync") => Part::Arc,
            _ if is_in("std/src/sync/mp") => Part::Channel,
            _ => return None,
        })
    }
}

impl Origin {
    fn of(backtrace: &str, returns: &[usize]) -> Self {
        let checker = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
        let mut origin = Self { file: "an unknown file".into(), ..Self::default() };
        for frame in frames(backtrace, returns) {
            match frame.in_std() {
                Some(file) if file.starts_with("core/src/sync/atomic") => {
                    origin.read_atomic(&frame)
                }
                Some(file) => origin.part = origin.part.or(frame.part(file)),
                None if Path::new(frame.path).starts_with(&checker) => {}
                // `#[global_allocator]` defines these on the user's line.
                None if frame.name().0.starts_with("__rust_") => {}
                None => {
                    let Frame { path, line, column, .. } = frame;
                    return Self {
                        path: path.into(),
                        file: shortened(path),
                        line,
                        column,
                        ..origin
                    };
                }
            }
        }
        origin
    }

    fn read_atomic(&mut self, frame: &Frame<'_>) {
        let (name, arguments) = frame.name();
        if ["AtomicBool", "Atomic<bool>"].iter().any(|it| frame.function.contains(it)) {
            self.scalar = "bool".into();
        } else if self.scalar.is_empty() && name.starts_with("atomic_") {
            self.scalar = arguments.split([',', '<', '>']).next().unwrap_or_default().into();
        }
        match name {
            "atomic_max" | "atomic_umax" => self.extreme = Some(Extreme::Max),
            "atomic_min" | "atomic_umin" => self.extreme = Some(Extreme::Min),
            _ => {}
        }
    }
}

/// From the package that is tested or, for a dependency, from its name.
fn shortened(path: &str) -> String {
    let in_registry = || Some(path.split_once("/registry/src/")?.1.split_once('/')?.1);
    let in_package = || Path::new(path).strip_prefix(std::env::current_dir().ok()?).ok()?.to_str();
    in_registry().or_else(in_package).unwrap_or(path).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    const BACKTRACE: &str = "   0:     0x10 - checker::capture
                               at /elsewhere/coroutine.rs:1:1
   1:     0x20 - __tsan_atomic32_compare_exchange_val
   2:     0x30 - core[1f]::sync::atomic::atomic_compare_exchange::<u32>
                               at /rustc/abc/library/core/src/sync/atomic.rs:4000:17
   3:     0x30 - <std[2e]::sys::sync::mutex::futex::Mutex>::lock
                               at /rustc/abc/library/std/src/sys/sync/mutex/futex.rs:29:23
   4:     0x40 - <ring[3d]::Ring<u32>>::push
                               at /home/registry/src/index/ring-1.0.0/src/lib.rs:12:9
";

    #[test]
    fn the_line_is_the_first_outside_std() {
        let origin = Origin::of(BACKTRACE, &[0x20, 0x30, 0x40]);
        assert_eq!((&*origin.file, origin.line, origin.column), ("ring-1.0.0/src/lib.rs", 12, 9));
        assert_eq!((origin.part, &*origin.scalar), (Some(Part::MutexLock), "u32"));
    }
}
