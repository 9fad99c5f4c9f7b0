//! Gives each coroutine thread-locals of its own: those of a real thread, which sleeps meanwhile.
//!
//! C11Tester does the same (Luo and Demsky, ASPLOS 2021). A switch then costs one register. Between
//! runs the program's thread-locals get their first bytes back, so each run has fresh threads.
#![allow(unsafe_code, reason = "std has no way to lend or reset a thread's thread-locals")]

use std::{
    ffi::{c_int, c_void},
    io,
    ops::Range,
    ptr, slice,
    sync::{Arc, Barrier, Mutex, OnceLock, PoisonError},
    thread,
};

use super::processor::thread_pointer;

const LENDER_STACK_BYTES: usize = 64 << 10;

/// Where things lie, counted from the thread pointer. It is the same for every thread.
struct Layout {
    /// The thread-locals of the program, std's among them.
    block: usize,
    bytes: usize,
    /// The head of glibc's list of the thread's destructors.
    destructors: usize,
    run_destructors: unsafe extern "C" fn(),
    is_writable: bool,
}

struct Probe;

impl Drop for Probe {
    fn drop(&mut self) {}
}

thread_local! {
    static FIRST_PROBE: Probe = const { Probe };
    static SECOND_PROBE: Probe = const { Probe };
    static LENDERS: Lenders = Lenders::default();
}

/// This thread's thread-locals in each loaded library.
fn blocks() -> Vec<Range<usize>> {
    unsafe extern "C" fn add(info: *mut libc::dl_phdr_info, _: usize, all: *mut c_void) -> c_int {
        // SAFETY: glibc passes a description of one library, and `all` as it was given below.
        let (info, all) = unsafe { (&*info, &mut *all.cast::<Vec<Range<usize>>>()) };
        // SAFETY: that is its table of segments.
        let segments = unsafe { slice::from_raw_parts(info.dlpi_phdr, info.dlpi_phnum.into()) };
        let start = info.dlpi_tls_data.expose_provenance();
        let own = segments.iter().filter(|it| it.p_type == libc::PT_TLS && start != 0);
        all.extend(own.map(|it| start..start + it.p_memsz as usize));
        0
    }
    let mut all = Vec::new();
    // SAFETY: `add` expects just this.
    unsafe { libc::dl_iterate_phdr(Some(add), (&raw mut all).cast()) };
    all
}

impl Layout {
    /// Finds it by experiment, on a thread that has not done so before. `None` if glibc is not as
    /// expected, as in a static build.
    fn find() -> Option<Self> {
        // SAFETY: the name ends in a zero.
        let run = unsafe { libc::dlsym(libc::RTLD_DEFAULT, c"__call_tls_dtors".as_ptr()) };
        let (own, blocks) = (FIRST_PROBE.with(|it| ptr::from_ref(it).addr()), blocks());
        // The program's block comes first. A library's need not lie at one offset in all threads.
        let (block, others) =
            blocks.split_first().filter(|it| (it.0.start..=it.0.end).contains(&own))?;
        let words = others.iter().flat_map(|it| (it.start..it.end - 7).filter(|at| at % 8 == 0));
        // SAFETY: the word lies in one of this thread's blocks.
        let read = |at: usize| unsafe { ptr::with_exposed_provenance::<usize>(at).read_volatile() };
        let mut before: Vec<(usize, usize)> = words.map(|at| (at, 0)).collect();
        before.iter_mut().for_each(|(at, word)| *word = read(*at));
        // A second destructor changes nothing but the head of the list.
        SECOND_PROBE.with(|_| ());
        before.retain(|&(at, word)| read(at) != word);
        let (&[(head, _)], false) = (before.as_slice(), run.is_null()) else { return None };
        Some(Self {
            block: block.start.wrapping_sub(thread_pointer::get()),
            bytes: block.len(),
            destructors: head.wrapping_sub(thread_pointer::get()),
            // SAFETY: that is the function's type.
            run_destructors: unsafe {
                std::mem::transmute::<*mut c_void, unsafe extern "C" fn()>(run)
            },
            is_writable: thread_pointer::is_writable(),
        })
    }

    fn get() -> Option<&'static Self> {
        static LAYOUT: OnceLock<Option<Layout>> = OnceLock::new();
        LAYOUT.get_or_init(Self::find).as_ref()
    }

    fn block(&self, thread: usize) -> *mut u8 {
        ptr::with_exposed_provenance_mut(thread.wrapping_add(self.block))
    }

    fn destructors(&self, thread: usize) -> *mut usize {
        ptr::with_exposed_provenance_mut(thread.wrapping_add(self.destructors))
    }
}

/// What a lender tells its borrower. They meet at the barrier once it has, and again at the end.
struct Loan {
    /// Its thread pointer, and the first bytes of its block.
    terms: OnceLock<(usize, Box<[std::mem::MaybeUninit<u8>]>)>,
    barrier: Barrier,
}

/// A sleeping thread, which ends when this is dropped.
struct Lender(Arc<Loan>);

impl Lender {
    fn start(layout: &'static Layout) -> io::Result<Arc<Loan>> {
        let loan = Arc::new(Loan { terms: OnceLock::new(), barrier: Barrier::new(2) });
        let own = Arc::clone(&loan);
        let sleep = move || {
            let (thread, mut first) = (thread_pointer::get(), Box::new_uninit_slice(layout.bytes));
            // SAFETY: both are this thread's own. Its destructors are set aside until the loan ends.
            unsafe {
                let destructors = layout.destructors(thread).replace(0);
                layout.block(thread).copy_to(first.as_mut_ptr().cast(), layout.bytes);
                own.terms.get_or_init(|| (thread, first));
                own.barrier.wait();
                own.barrier.wait();
                layout.destructors(thread).write(destructors);
            }
        };
        let builder = thread::Builder::new().name("bivalent".into());
        builder.stack_size(LENDER_STACK_BYTES).spawn(sleep).map(|_| loan)
    }
}

impl Drop for Lender {
    fn drop(&mut self) {
        self.0.barrier.wait();
    }
}

/// The lenders that one test's checks share. They inherit its capture of what is printed.
#[derive(Clone, Default)]
pub(crate) struct Lenders(Arc<Mutex<Pool>>);

impl Lenders {
    pub(crate) fn of_this_thread() -> Self {
        LENDERS.try_with(Self::clone).unwrap_or_default()
    }

    /// Starts threads until there are `count`.
    pub(crate) fn prepare(&self, count: usize) -> io::Result<()> {
        let Some(layout) = Layout::get() else { return Ok(()) };
        let mut pool = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let missing = count.saturating_sub(pool.idle.len() + pool.lent);
        pool.grow(layout, missing)
    }

    /// `count` sets of thread-locals, or none if they cannot be had here.
    pub(super) fn borrow(&self, count: usize) -> io::Result<Vec<Locals>> {
        let Some(layout) = Layout::get() else { return Ok(Vec::new()) };
        let mut pool = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let missing = count.saturating_sub(pool.idle.len());
        pool.grow(layout, missing)?;
        pool.lent += count;
        let locals = |lender: Lender| Locals {
            thread: lender.0.terms.wait().0,
            lender: Some(lender),
            layout,
            home: self.clone(),
        };
        Ok(pool.idle.drain(..count).map(locals).collect())
    }
}

#[derive(Default)]
struct Pool {
    idle: Vec<Lender>,
    lent: usize,
}

impl Pool {
    fn grow(&mut self, layout: &'static Layout, more: usize) -> io::Result<()> {
        let started: Vec<_> = (0..more).map(|_| Lender::start(layout)).collect();
        let mut failure = Ok(());
        for loan in started {
            match loan.inspect(|loan| _ = loan.barrier.wait()) {
                Ok(loan) => self.idle.push(Lender(loan)),
                Err(error) => failure = Err(error),
            }
        }
        failure
    }
}

pub(super) struct Locals {
    thread: usize,
    lender: Option<Lender>,
    layout: &'static Layout,
    home: Lenders,
}

/// The way to a [`Locals`], which must outlive its use.
#[derive(Clone, Copy)]
pub(super) struct Pointer {
    thread: usize,
    is_writable: bool,
}

impl Pointer {
    /// Runs `switch` with these thread-locals. It must do nothing but switch to a coroutine that
    /// always has them, since compiled code may remember where a thread-local is.
    #[inline]
    pub(super) fn lend<R>(self, switch: impl FnOnce() -> R) -> R {
        let own = thread_pointer::get();
        // SAFETY: the lender sleeps for as long as the `Locals` live, and this thread is the other.
        unsafe {
            thread_pointer::set(self.thread, self.is_writable);
            let result = switch();
            thread_pointer::set(own, self.is_writable);
            result
        }
    }
}

impl Locals {
    #[inline]
    pub(super) fn pointer(&self) -> Pointer {
        Pointer { thread: self.thread, is_writable: self.layout.is_writable }
    }

    pub(super) fn block(&self) -> Range<usize> {
        let start = self.layout.block(self.thread).addr();
        start..start + self.layout.bytes
    }

    #[inline]
    pub(super) fn has_destructors(&self) -> bool {
        // SAFETY: the lender is alive, and asleep.
        unsafe { self.layout.destructors(self.thread).read() != 0 }
    }

    /// Makes them as they are in a new thread. Destructors that have not run are forgotten.
    #[inline]
    pub(super) fn reset(&mut self) {
        let Some((_, first)) = self.lender.as_ref().and_then(|it| it.0.terms.get()) else { return };
        // SAFETY: the lender is asleep, and no coroutine that refers to them will go on.
        unsafe {
            self.layout.block(self.thread).copy_from(first.as_ptr().cast(), first.len());
            self.layout.destructors(self.thread).write(0);
        }
    }
}

impl Drop for Locals {
    fn drop(&mut self) {
        self.reset();
        let mut pool = self.home.0.lock().unwrap_or_else(PoisonError::into_inner);
        pool.idle.extend(self.lender.take());
        pool.lent -= 1;
    }
}

/// Does what the end of a thread does. For a coroutine with [`Locals`].
pub(super) fn run_destructors() {
    // SAFETY: the list holds only what the coroutine's own calls have added.
    Layout::get().inspect(|layout| unsafe { (layout.run_destructors)() });
}
