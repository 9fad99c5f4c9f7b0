//! What the compiler is told.

/// Runs LLVM's ThreadSanitizer pass, which stable rustc has, with no sanitizer behind it.
pub(super) const INSTRUMENT: [&str; 6] = [
    // The pass leaves out `fetch_max` and `fetch_min`. They become exchanges, which a second run sees.
    "-Cpasses=forceattrs function(tsan,atomic-expand,tsan)",
    "-Cllvm-args=-force-attribute=sanitize_thread",
    "-Cllvm-args=-tsan-instrument-func-entry-exit=0",
    // It leaves out accesses of more than 16 bytes too.
    "-Cno-vectorize-loops",
    "-Cno-vectorize-slp",
    // That would instrument std and the checker, and hide the calls that the linker redirects.
    "-Clto=off",
];

/// For all that goes into a test.
pub(super) const COMMON: [&str; 4] = [
    "-Clinker-plugin-lto=no",
    // Lines are found by these, and the types of atomics by the names of generic functions.
    "-Cforce-frame-pointers=yes",
    "-Cstrip=none",
    "-Csymbol-mangling-version=v0",
];

/// The least that has whole names for inlined functions.
pub(super) const LINES: &str = "-Cdebuginfo=limited";

/// For the library, which is not instrumented. Less optimised, it would lend its copies of std's
/// generic functions to the user's crate, and their accesses would go unseen.
pub(super) const LIBRARY: [&str; 3] = ["--cfg=bivalent_test", "-Copt-level=2", "-Cdebuginfo=0"];

/// The functions of the C library that the shim wraps.
pub(super) const C_FUNCTIONS: [&str; 16] = [
    "malloc",
    "calloc",
    "posix_memalign",
    "realloc",
    "free",
    "memcmp",
    "bcmp",
    "sched_yield",
    "nanosleep",
    "clock_nanosleep",
    "clock_gettime",
    "pthread_create",
    "pthread_mutex_lock",
    "mmap",
    "mmap64",
    "syscall",
];

/// Those of std: the shim's name for each, and how its symbol ends.
pub(super) const STD_FUNCTIONS: [(&str, &str); 11] = [
    ("MUTEX_LOCK", "5Mutex14lock_contended"),
    ("RWLOCK_READ", "6RwLock14read_contended"),
    ("RWLOCK_WRITE", "6RwLock15write_contended"),
    ("RWLOCK_WAKE", "6RwLock22wake_writer_or_readers"),
    ("THREAD_PARK", "6Thread4park"),
    ("PARK", "6thread9functions4park"),
    ("ONCE_CALL", "4Once4call"),
    ("ONCE_WAIT", "4Once4wait"),
    ("ONCE_WAIT_FORCE", "4Once10wait_force"),
    ("PRINT", "2io5stdio6__print"),
    ("EPRINT", "2io5stdio7__eprint"),
];
