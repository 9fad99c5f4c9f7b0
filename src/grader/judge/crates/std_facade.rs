//! All that a submission sees of `std`, `core` and `alloc`: plain data, with no hidden state and
//! no way out to the machine.

mod hashed;

pub use std::{
    array, ascii, borrow, boxed, char, clone, cmp, convert, default, error, f32, f64, fmt, hint,
    i8, i16, i32, i64, i128, isize, iter, marker, mem, num, ops, option, primitive, result, slice,
    str, string, u8, u16, u32, u64, u128, usize, vec,
};

pub use macros::*;

pub mod hash {
    pub use std::hash::*;

    pub use crate::hashed::RandomState;
}

pub mod collections {
    pub use std::collections::*;

    pub use crate::hashed::{HashMap, HashSet};

    pub mod hash_map {
        pub use std::collections::hash_map::*;

        pub use crate::hashed::{HashMap, RandomState};
    }

    pub mod hash_set {
        pub use std::collections::hash_set::*;

        pub use crate::hashed::HashSet;
    }
}

mod macros {
    // From the prelude, because `std::panic` would bring the module of that name too.
    pub use std::prelude::v1::panic;
    pub use std::{
        assert, assert_eq, assert_ne, column, compile_error, concat, dbg, debug_assert,
        debug_assert_eq, debug_assert_ne, eprint, eprintln, file, format, format_args, line,
        matches, module_path, print, println, stringify, todo, unimplemented, unreachable, write,
        writeln,
    };
}

pub mod prelude {
    pub mod rust_2024 {
        pub use std::prelude::rust_2024::{
            AsMut, AsRef, Box, Clone, Copy, Debug, Default, DoubleEndedIterator, Drop, Eq, Err,
            ExactSizeIterator, Extend, Fn, FnMut, FnOnce, From, FromIterator, Hash, Into,
            IntoIterator, Iterator, None, Ok, Option, Ord, PartialEq, PartialOrd, Result, Send,
            Sized, Some, String, Sync, ToOwned, ToString, TryFrom, TryInto, Unpin, Vec, align_of,
            align_of_val, derive, drop, size_of, size_of_val, vec,
        };

        pub use crate::macros::*;
    }
}
