//! The one seam between a primitive's step and an engine.
//!
//! An engine makes a [`World`], builds an instance inside it, and runs each call with a [`Host`]
//! in this thread's context. Objects made there hand their steps to that host. Objects made
//! anywhere else run on real atomics.

mod context;
mod control;
mod fault;
mod object;
mod outcome;
mod step;
mod value;
mod watch;
mod world;

pub use control::{choose, flip, repeat, require};

pub(crate) use context::{
    Phase, build_element, dispatch_linked, enter, foreign, in_check, next_supply_key, suspend,
    with_call,
};
pub(crate) use control::{Local, LocalOp, local_step};
pub(crate) use fault::{Fault, Interrupt, guard, install_panic_hook, stop};
pub(crate) use object::{Native, Object, Primitive};
pub(crate) use outcome::{Outcome, Transition, block, outcomes, transition_of};
pub(crate) use step::{Access, Host, LoopMark, Site, Step};
pub(crate) use value::{Erased, Value};
pub(crate) use watch::{Activity, Place, Watch};
pub(crate) use world::{Backing, Blueprint, Contents, ObjectInfo, ObjectKey, World};
