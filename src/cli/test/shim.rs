//! What instrumented code calls. The command compiles this file, without instrumentation, and links it
//! into every test.
//!
//! Each function asks the library's hooks, if the program has those and has begun a check. Otherwise
//! it does the real thing. The linker's `--wrap` sends calls of `name` to `__wrap_name`, and calls of
//! `__real_name` to `name`. Nothing here may panic, since the object is linked after `core`.
#![no_std]

mod abi;

use core::{
    ffi::{c_int, c_long},
    fmt::Arguments,
    panic::Location,
    ptr,
    sync::atomic::{
        AtomicPtr, AtomicU8, AtomicU16, AtomicU32, AtomicU64,
        Ordering::{self, *},
        compiler_fence, fence,
    },
};

use abi::{Atomic, Hooks, Slow, System, Verb};

static HOOKS: AtomicPtr<Hooks> = AtomicPtr::new(ptr::null_mut());

#[unsafe(no_mangle)]
fn __bivalent_install(version: u32, hooks: &'static Hooks) -> bool {
    if version == abi::VERSION {
        HOOKS.store(ptr::from_ref(hooks).cast_mut(), Relaxed);
    }
    version == abi::VERSION
}

#[inline(always)]
fn hooks() -> Option<&'static Hooks> {
    unsafe { HOOKS.load(Relaxed).as_ref() }
}

#[inline(always)]
fn plain(start: usize, size: usize, writes: bool) {
    if let Some(hooks) = hooks() {
        (hooks.plain)(start, size, writes);
    }
}

/// Defines a function under a name that is put together.
macro_rules! export {
    ($($name:expr),+ => |$($argument:ident: $type:ty),*| $(-> $output:ty)? $body:block) => {
        const _: () = {
            #[unsafe(export_name = concat!($($name),+))]
            unsafe extern "C" fn exported($($argument: $type),*) $(-> $output)? $body
        };
    };
}

macro_rules! plain_accesses {
    ($($size:literal)*) => {$(
        export!("__tsan_read", $size => |start: usize| { plain(start, $size, false) });
        export!("__tsan_write", $size => |start: usize| { plain(start, $size, true) });
        export!("__tsan_unaligned_read", $size => |start: usize| { plain(start, $size, false) });
        export!("__tsan_unaligned_write", $size => |start: usize| { plain(start, $size, true) });
    )*};
}

plain_accesses!(1 2 4 8 16);

export!("__tsan_memset" => |to: *mut u8, byte: c_int, size: usize| -> *mut u8 {
    plain(to.addr(), size, true);
    unsafe { to.write_bytes(byte as u8, size) };
    to
});

macro_rules! copies {
    ($($name:literal)*) => {$(
        export!($name => |to: *mut u8, from: *const u8, size: usize| -> *mut u8 {
            plain(from.addr(), size, false);
            plain(to.addr(), size, true);
            unsafe { to.copy_from(from, size) };
            to
        });
    )*};
}

copies!("__tsan_memcpy" "__tsan_memmove");

/// From C++'s numbering.
fn ordering(number: c_int) -> Ordering {
    match number {
        0 => Relaxed,
        1 | 2 => Acquire,
        3 => Release,
        4 => AcqRel,
        _ => SeqCst,
    }
}

#[inline(always)]
fn ask<T>(
    verb: Verb,
    at: *mut T,
    [expected, operand]: [u128; 2],
    orders: [c_int; 2],
) -> Option<u128> {
    let (order, failure) = (ordering(orders[0]), ordering(orders[1]));
    let (address, size) = (at.addr(), size_of::<T>());
    (hooks()?.atomic)(&Atomic { verb, order, failure, address, size, operand, expected })
}

/// Outside a check every operation is `SeqCst`, which any ordering allows.
macro_rules! atomics {
    ($($bits:literal $value:ident $real:ident),*) => {$(
        export!("__tsan_atomic", $bits, "_load" => |at: *mut $value, order: c_int| -> $value {
            let real = || unsafe { $real::from_ptr(at) }.load(SeqCst);
            ask(Verb::Load, at, [0; 2], [order, 0]).map_or_else(real, |found| found as $value)
        });
        export!("__tsan_atomic", $bits, "_store" => |at: *mut $value, new: $value, order: c_int| {
            if ask(Verb::Store, at, [0, new.into()], [order, 0]).is_none() {
                unsafe { $real::from_ptr(at) }.swap(new, SeqCst);
            }
        });
        export!("__tsan_atomic", $bits, "_compare_exchange_val" =>
            |at: *mut $value, old: $value, new: $value, order: c_int, failure: c_int| -> $value {
                let real = || unsafe { $real::from_ptr(at) }.compare_exchange(old, new, SeqCst, SeqCst);
                let found = ask(Verb::Exchange, at, [old.into(), new.into()], [order, failure]);
                found.map_or_else(|| real().unwrap_or_else(|found| found), |found| found as $value)
            }
        );
        atomics!(@updates $bits $value $real: "exchange" Swap swap, "fetch_add" Add fetch_add,
            "fetch_sub" Sub fetch_sub, "fetch_and" And fetch_and, "fetch_or" Or fetch_or,
            "fetch_xor" Xor fetch_xor, "fetch_nand" Nand fetch_nand);
    )*};
    (@updates $bits:literal $value:ident $real:ident: $($name:literal $verb:ident $method:ident),*) => {$(
        export!("__tsan_atomic", $bits, "_", $name => |at: *mut $value, operand: $value, order: c_int| -> $value {
            let real = || unsafe { $real::from_ptr(at) }.$method(operand, SeqCst);
            ask(Verb::$verb, at, [0, operand.into()], [order, 0]).map_or_else(real, |found| found as $value)
        });
    )*};
}

atomics!(8 u8 AtomicU8, 16 u16 AtomicU16, 32 u32 AtomicU32, 64 u64 AtomicU64);

// Stable Rust has only this operation on 128 bits, as `cmpxchg16b`. Its callers may mix it with
// assembly, so it must be the real instruction.
#[cfg(target_arch = "x86_64")]
export!("__tsan_atomic128_compare_exchange_val" =>
    |at: *mut u128, old: u128, new: u128, order: c_int, failure: c_int| -> u128 {
        #[target_feature(enable = "cmpxchg16b")]
        unsafe fn real(at: *mut u128, old: u128, new: u128) -> u128 {
            unsafe { core::arch::x86_64::cmpxchg16b(at, old, new, SeqCst, SeqCst) }
        }
        ask(Verb::Exchange, at, [old, new], [order, failure]).unwrap_or_else(|| unsafe { real(at, old, new) })
    }
);

export!("__tsan_atomic_thread_fence" => |order: c_int| {
    fence(SeqCst);
    hooks().inspect(|hooks| (hooks.fence)(ordering(order)));
});

export!("__tsan_atomic_signal_fence" => |_order: c_int| { compiler_fence(SeqCst) });

/// Wraps a function of the C library. In the body, `$real` is that function.
macro_rules! wrap {
    ($name:literal, $real:ident => |$($argument:ident: $type:ty),*| $(-> $output:ty)? $body:block) => {
        const _: () = {
            unsafe extern "C" {
                #[link_name = concat!("__real_", $name)]
                safe fn $real($($argument: $type),*) $(-> $output)?;
            }
            export!("__wrap_", $name => |$($argument: $type),*| $(-> $output)? $body);
        };
    };
}

macro_rules! comparisons {
    ($($name:literal)*) => {$(
        wrap!($name, real => |left: usize, right: usize, size: usize| -> c_int {
            plain(left, size, false);
            plain(right, size, false);
            real(left, right, size)
        });
    )*};
}

comparisons!("memcmp" "bcmp");

unsafe extern "C" {
    safe fn malloc_usable_size(start: usize) -> usize;
    safe fn __errno_location() -> *mut c_int;
}

fn measure(start: usize) -> usize {
    malloc_usable_size(start)
}

/// A watched block is filled with zeros, unless its address has come back.
fn allocate(size: usize, align: usize) -> Option<usize> {
    (hooks()?.allocate)(size, align)
}

fn free(start: usize) -> bool {
    start != 0 && hooks().is_some_and(|hooks| (hooks.free)(start, measure))
}

wrap!("malloc", real => |size: usize| -> usize { allocate(size, 1).unwrap_or_else(|| real(size)) });

wrap!("calloc", real => |count: usize, each: usize| -> usize {
    let size = count.saturating_mul(each);
    let Some(start) = allocate(size, 1) else { return real(count, each) };
    if start != 0 {
        unsafe { (start as *mut u8).write_bytes(0, size) };
    }
    start
});

wrap!("posix_memalign", real => |block: *mut usize, align: usize, size: usize| -> c_int {
    let Some(start) = allocate(size, align) else { return real(block, align, size) };
    unsafe { block.write(start) };
    0
});

wrap!("realloc", real => |old: usize, size: usize| -> usize {
    let kept = if old == 0 { Some(0) } else { hooks().and_then(|hooks| (hooks.size)(old, measure)) };
    let Some((kept, new)) = kept.and_then(|kept| Some((kept.min(size), allocate(size, 1)?))) else {
        return real(old, size);
    };
    if new != 0 && old != 0 {
        plain(old, kept, false);
        unsafe { (new as *mut u8).copy_from(old as *const u8, kept) };
        if !free(old) {
            real(old, 0);
        }
    }
    new
});

wrap!("free", real => |start: usize| {
    if !free(start) {
        real(start);
    }
});

const EAGAIN: c_int = 11;

fn is_left_out(call: System) -> bool {
    hooks().is_some_and(|hooks| (hooks.system)(call))
}

/// Each is given with what it returns if it is left out.
macro_rules! system_calls {
    ($($name:literal $call:ident($($argument:ident)*) -> $output:ty = $instead:expr;)*) => {$(
        wrap!($name, real => |$($argument: usize),*| -> $output {
            if is_left_out(System::$call) { $instead } else { real($($argument),*) }
        });
    )*};
}

system_calls! {
    "sched_yield" Yield() -> c_int = 0;
    "nanosleep" Sleep(time rest) -> c_int = 0;
    "clock_nanosleep" Sleep(clock flags time rest) -> c_int = 0;
    "clock_gettime" Clock(clock time) -> c_int = -1;
    "pthread_create" Spawn(thread attributes start argument) -> c_int = EAGAIN;
    "pthread_mutex_lock" Mutex(mutex) -> c_int = EAGAIN;
    "mmap" Map(start size protection flags file offset) -> isize = -1;
    "mmap64" Map(start size protection flags file offset) -> isize = -1;
}

// Both processors pass the integers of a variadic call as they do any others.
wrap!("syscall", real => |number: c_long, a: usize, b: usize, c: usize, d: usize, e: usize, f: usize| -> c_long {
    const FUTEX: c_long = if cfg!(target_arch = "x86_64") { 202 } else { 98 };
    const WAIT: usize = 0;
    const WAIT_BITSET: usize = 9;
    if number == FUTEX && matches!(b & 0x7f, WAIT | WAIT_BITSET) && is_left_out(System::Futex) {
        unsafe { __errno_location().write(EAGAIN) };
        return -1;
    }
    real(number, a, b, c, d, e, f)
});

/// Wraps a function of std, whose symbol the command has put into the variable `$name`.
macro_rules! wrap_std {
    ($name:literal, $real:ident => |$($argument:ident: $type:ty),*| $body:block) => {
        const _: () = {
            unsafe extern "Rust" {
                #[link_name = concat!("__real_", env!($name))]
                safe fn $real($($argument: $type),*);
            }
            #[unsafe(export_name = concat!("__wrap_", env!($name)))]
            fn exported($($argument: $type),*) $body
        };
    };
}

fn is_modelled(path: Slow, address: usize) -> bool {
    hooks().is_some_and(|hooks| (hooks.slow)(path, address))
}

macro_rules! slow_paths {
    ($($name:literal $path:ident($($this:ident $(, $other:ident: $type:ty)?)?);)*) => {$(
        wrap_std!($name, real => |$($this: usize $(, $other: $type)?)?| {
            if !is_modelled(Slow::$path, 0 $(+ $this)?) {
                real($($this $(, $other)?)?);
            }
        });
    )*};
}

slow_paths! {
    "MUTEX_LOCK" Lock(this);
    "RWLOCK_READ" Read(this);
    "RWLOCK_WRITE" Write(this);
    "RWLOCK_WAKE" Wake(this, state: u32);
    "THREAD_PARK" Park(this);
    "PARK" Park();
}

// Its last argument is that of `#[track_caller]`.
wrap_std!("ONCE_CALL", real => |this: usize, ignores_poison: bool, run: &mut dyn FnMut(&()), caller: &Location<'_>| {
    let mut real = |once| real(once, ignores_poison, run, caller);
    if !hooks().is_some_and(|hooks| (hooks.call_once)(this, ignores_poison, &mut real)) {
        real(this);
    }
});

macro_rules! waits {
    ($($name:literal $ignores_poison:literal;)*) => {$(
        wrap_std!($name, real => |this: usize| {
            if !hooks().is_some_and(|hooks| (hooks.wait_once)(this, $ignores_poison, &mut |once| real(once))) {
                real(this);
            }
        });
    )*};
}

waits! {
    "ONCE_WAIT" false;
    "ONCE_WAIT_FORCE" true;
}

macro_rules! prints {
    ($($name:literal)*) => {$(
        wrap_std!($name, real => |arguments: Arguments<'_>| {
            match hooks() {
                Some(hooks) => (hooks.print)(arguments, real),
                None => real(arguments),
            }
        });
    )*};
}

prints!("PRINT" "EPRINT");
