//! Linearizable objects.

mod assign23_from_cas;
mod assign23_locked;
mod assign_from_cas;
mod counter;
mod fifo_broadcast;
mod lock_free_stack;
mod new_cas;
mod snapshot;
mod spsc_queue;
mod swap_queue;
mod universal;

pub use assign_from_cas::AssignFromCas;
pub use assign23_from_cas::Assign23FromCas;
pub use assign23_locked::Assign23Locked;
pub use counter::Counter;
pub use fifo_broadcast::FifoBroadcast;
pub use lock_free_stack::LockFreeStack;
pub use new_cas::NewCas;
pub use snapshot::Snapshot;
pub use spsc_queue::SpscQueue;
pub use swap_queue::SwapQueue;
pub use universal::{Universal, Version};
