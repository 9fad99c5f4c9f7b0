//! The checks, with the system's allocator.

mod checks;
