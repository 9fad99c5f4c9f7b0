//! The one seam between a primitive's step and an engine.
//!
//! An engine makes a [`World`], builds an instance inside it, and runs each call with a [`Host`]
//! in this thread's context. Objects made there hand their steps to that host. Objects made
//! anywhere else run on real atomics.

mod clean_stack;
mod context;
mod control;
mod exclusive;
mod fault;
mod frames;
mod free_list;
mod hooked;
mod monitor;
mod object;
mod outcome;
mod site;
mod statics;
mod step;
mod value;
mod watch;
mod weakening;
mod word;
mod words;
mod world;

pub use control::{choose, flip, repeat, require};

pub(crate) use context::{
    Call, Phase, build_element, enter, foreign, in_check, is_watching, next_supply_key, outside,
    unwatched, with_call,
};
pub(crate) use control::{Local, LocalOp, local_step};
pub(crate) use fault::{Fault, Interrupt, guard, install_panic_hook, stop};
pub(crate) use frames::{Extreme, Origin, Part, is_reading_lines};
pub(crate) use free_list::{pass_block, passed_block};
pub(crate) use hooked::{Hooked, IS_INSTRUMENTED, hooked};
pub(crate) use monitor::{
    AccessKind, Block, LOWEST_ADDRESS, Mark, Misuse, Monitor, Reuse, SlotId, Spares,
    note_heap_installed,
};
pub(crate) use object::{Native, Object, Primitive};
pub(crate) use outcome::{Outcome, Transition, block, outcomes, transition_of};
pub(crate) use site::Site;
pub(crate) use statics::stack_position;
pub(crate) use step::{Access, Host, LoopMark, Step};
pub(crate) use value::{Erased, Value};
pub(crate) use watch::{Activity, Crash, Place, Watch};
pub(crate) use weakening::{ORDERINGS, Role, Weakening, Written};
pub(crate) use word::{
    Action, Address, Format, Found, Hold, LockWord, Pointee, StdLock, Storage, Word, WordOp,
    WordReply, WordStep,
};
pub(crate) use words::{fence_step, leave_cell, lend_word, spin_hint, with_monitor, word_step};
pub(crate) use world::{Backing, Blueprint, ObjectInfo, ObjectKey, Tuning, World};
