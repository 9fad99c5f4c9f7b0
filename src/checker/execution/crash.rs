//! Turns a signal that user code causes into a finding. Elsewhere than on Unix it ends the process.
//!
//! The thread may hold any lock, so it is left asleep in the handler, and its supervisor reports.

use std::{cell::Cell, ptr};

use crate::objects::runtime::Watch;

thread_local! {
    /// Whom to tell, and where the running stack ends.
    static EXPECTED: Cell<(*const Watch, usize)> = const { Cell::new((ptr::null(), 0)) };
}

/// From now on, a crash of this thread is told to `watch`, which must outlive the thread's work.
#[inline]
pub(crate) fn expect(watch: &Watch, stack_end: usize) {
    EXPECTED.set((watch, stack_end));
}

/// Runs `work` on a real thread that asked for a stack of `stack_bytes`.
pub(crate) fn caught<R>(watch: &Watch, stack_bytes: usize, work: impl FnOnce() -> R) -> R {
    #[cfg(unix)]
    signals::install();
    let asked_for = || crate::objects::runtime::stack_position().saturating_sub(stack_bytes);
    expect(watch, true_stack_end().unwrap_or_else(asked_for));
    let result = work();
    EXPECTED.set((ptr::null(), 0));
    result
}

/// glibc may hand a thread the larger stack of one that has ended.
#[cfg(target_os = "linux")]
#[allow(unsafe_code, reason = "std does not say where a stack ends")]
fn true_stack_end() -> Option<usize> {
    let mut attributes = std::mem::MaybeUninit::uninit();
    let (mut end, mut size) = (ptr::null_mut(), 0);
    // SAFETY: the attributes are used only once they are filled in.
    unsafe {
        if libc::pthread_getattr_np(libc::pthread_self(), attributes.as_mut_ptr()) != 0 {
            return None;
        }
        let status = libc::pthread_attr_getstack(attributes.as_ptr(), &raw mut end, &raw mut size);
        libc::pthread_attr_destroy(attributes.as_mut_ptr());
        (status == 0).then(|| end.addr())
    }
}

#[cfg(not(target_os = "linux"))]
fn true_stack_end() -> Option<usize> {
    None
}

#[cfg(unix)]
#[allow(unsafe_code, reason = "std has no signal handlers")]
mod signals {
    use std::{
        ffi::{c_int, c_void},
        io, mem, ptr,
        sync::OnceLock,
        thread,
    };

    use super::EXPECTED;
    use crate::objects::runtime::Crash;

    const SIGNALS: [c_int; 4] = [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGABRT];
    /// A fault this near the end of a stack is its overflow. The end is known only roughly.
    const NEAR_BYTES: usize = 1 << 20;

    type Handler = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);

    static EARLIER: OnceLock<[libc::sigaction; SIGNALS.len()]> = OnceLock::new();

    pub(super) fn install() {
        let replace = |signal| {
            // SAFETY: zeros are a valid action, and `handle` has the type that the flags say.
            unsafe {
                let [mut ours, mut earlier]: [libc::sigaction; 2] = mem::zeroed();
                ours.sa_sigaction = handle as Handler as usize;
                ours.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
                libc::sigaction(signal, &raw const ours, &raw mut earlier);
                earlier
            }
        };
        EARLIER.get_or_init(|| SIGNALS.map(replace));
    }

    extern "C" fn handle(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
        let (watch, stack_end) = EXPECTED.get();
        // With no memory left there could be no report, and std has said what is wrong.
        let is_out_of_memory = signal == libc::SIGABRT
            && io::Error::last_os_error().raw_os_error() == Some(libc::ENOMEM);
        // SAFETY: the promise of `expect`, and the kernel passes a valid `info`.
        let (Some(watch), address, false) =
            (unsafe { watch.as_ref() }, unsafe { (*info).si_addr() }.addr(), is_out_of_memory)
        else {
            return pass_on(signal);
        };
        watch.crash.get_or_init(|| match signal {
            libc::SIGABRT if thread::panicking() => Crash::SecondPanic,
            libc::SIGABRT => Crash::Abort,
            libc::SIGILL => Crash::InvalidInstruction,
            _ if address.abs_diff(stack_end) < NEAR_BYTES => Crash::StackOverflow,
            _ => Crash::InvalidAccess { address },
        });
        loop {
            // SAFETY: it only sleeps.
            unsafe { libc::pause() };
        }
    }

    /// The fault is not a check's. It happens again on return, and meets the earlier handler.
    fn pass_on(signal: c_int) {
        let earlier = EARLIER.get().zip(SIGNALS.iter().position(|&it| it == signal));
        // SAFETY: that action was in force before.
        unsafe {
            match earlier {
                Some((all, at)) => _ = libc::sigaction(signal, &raw const all[at], ptr::null_mut()),
                None => _ = libc::signal(signal, libc::SIG_DFL),
            }
            if signal == libc::SIGABRT {
                libc::raise(signal);
            }
        }
    }
}
