//! Shared objects, and the sequential specification of each.
//!
//! Each method is one atomic step. Inside a check an engine runs it; outside, it runs on real
//! atomics and takes no lock. Each type's page gives its progress guarantee there.
//!
//! *Word-sized* means `()`, `bool`, `char`, [`Real`](crate::Real), an integer of up to 64 bits,
//! or an `Option` of `bool`, `char` or an integer of up to 32 bits. Such a value lives in one
//! atomic word. Any other lives behind a pointer that is swapped, and a write allocates.
//!
//! A queue or a stack is a linked list, whose cost does not grow with its length; a queue keeps the
//! item dequeued last until the next dequeue. Other compound objects copy their whole state at each
//! change. Whatever allocates is only as lock-free as the allocator. Where a check lets the
//! adversary choose, the pick is random.
//!
//! Outside a check, a missing cell or a broken precondition is a panic that names the cause. So, in
//! the chapter's solutions, is a thread id, an input or a number of threads that is out of range.
//! Two threads that share an id, or a second `decide` by one thread, are not detected.
//!
//! To implement a primitive yourself, name its specification as the
//! [`Spec`](crate::Linearizable::Spec) of a [`Linearizable`](crate::Linearizable).

/// Adds what every primitive has: a name, declared users, and a `Debug` that reveals no state.
/// The type must be a tuple struct around an `Object`.
macro_rules! primitive_basics {
    ($type:ident $(<$($param:ident),*>)?) => {
        impl $(<$($param),*>)? $type $(<$($param),*>)? {
            /// Names the object in traces. Without this, the name is taken from the source.
            #[must_use]
            pub fn named(self, name: impl Into<String>) -> Self {
                if let Some(info) = self.0.info() {
                    let name = name.into();
                    info.name.get_or_init(|| crate::objects::runtime::unwatched(|| name.clone()));
                }
                self
            }

            /// Declares that only these threads use the object. A check holds them to it.
            #[must_use]
            pub fn used_by(self, threads: impl IntoIterator<Item = usize>) -> Self {
                if let Some(info) = self.0.info() {
                    let users = Vec::from_iter(threads);
                    info.users.get_or_init(|| crate::objects::runtime::unwatched(|| users.clone()));
                }
                self
            }

            /// Declares that other threads only read the object. A check holds them to it.
            #[must_use]
            pub fn written_by(self, thread: usize) -> Self {
                if let Some(info) = self.0.info() {
                    info.writer.get_or_init(|| thread);
                }
                self
            }
        }

        impl $(<$($param),*>)? std::fmt::Debug for $type $(<$($param),*>)? {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($type)).finish_non_exhaustive()
            }
        }
    };
}

mod a2cas;
mod assignment;
mod binary_consensus;
mod bounded_cas;
mod cas_only_register;
mod cas_register;
mod consensus_object;
mod deque;
mod fetch_add;
mod ll_sc_register;
mod memory_move;
mod memory_swap;
mod misuse;
mod native;
mod ordered_broadcast;
mod pair_registers;
mod peek_queue;
mod priority_queue;
mod proposals;
mod queue;
mod register;
mod reply;
mod set;
mod shared;
mod specs;
mod stack;
mod sticky_bit;
mod supply;
mod swap_register;
mod team_object;
mod test_and_set;
mod trinary_register;

pub use a2cas::*;
pub use assignment::*;
pub use binary_consensus::*;
pub use bounded_cas::*;
pub use cas_only_register::*;
pub use cas_register::*;
pub use consensus_object::*;
pub use deque::*;
pub use fetch_add::*;
pub use ll_sc_register::*;
pub use memory_move::*;
pub use memory_swap::*;
pub use ordered_broadcast::*;
pub use pair_registers::*;
pub use peek_queue::*;
pub use priority_queue::*;
pub use proposals::*;
pub use queue::*;
pub use register::*;
pub use reply::*;
pub use set::*;
pub use shared::*;
pub use specs::*;
pub use stack::*;
pub use sticky_bit::*;
pub use supply::*;
pub use swap_register::*;
pub use team_object::*;
pub use test_and_set::*;
pub use trinary_register::*;

/// `count` objects, each made at the caller's source location.
macro_rules! array_of {
    ($count:expr, $make:expr) => {{
        // Not a closure, which would lose `#[track_caller]`.
        // A check refuses too many objects with a message, where one huge allocation would abort.
        let mut objects = Vec::with_capacity(usize::min($count, 4_096));
        for _ in 0..$count {
            objects.push($make);
        }
        objects
    }};
}
use array_of;
