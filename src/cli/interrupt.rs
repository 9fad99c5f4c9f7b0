//! Ctrl-C, for a command that can report what it has found so far.

use std::{
    io,
    sync::{Arc, atomic::AtomicBool},
};

use signal_hook::{consts::SIGINT, flag};

/// A flag that the first Ctrl-C sets. A second one ends the process as usual.
pub(super) fn ctrl_c() -> io::Result<Arc<AtomicBool>> {
    let is_pressed = Arc::default();
    flag::register_conditional_default(SIGINT, Arc::clone(&is_pressed))?;
    flag::register(SIGINT, Arc::clone(&is_pressed))?;
    Ok(is_pressed)
}
