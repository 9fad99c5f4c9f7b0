//! A platform on which coroutines must share the thread-locals of the thread that runs them.

use std::{io, ops::Range};

#[derive(Clone, Default)]
pub(crate) struct Lenders;

impl Lenders {
    pub(crate) fn of_this_thread() -> Self {
        Self
    }

    pub(crate) fn prepare(&self, _count: usize) -> io::Result<()> {
        Ok(())
    }

    pub(super) fn borrow(&self, _count: usize) -> io::Result<Vec<Locals>> {
        Ok(Vec::new())
    }
}

pub(super) enum Locals {}

#[derive(Clone, Copy)]
pub(super) enum Pointer {}

impl Pointer {
    pub(super) fn lend<R>(self, _switch: impl FnOnce() -> R) -> R {
        match self {}
    }
}

impl Locals {
    pub(super) fn pointer(&self) -> Pointer {
        match *self {}
    }

    pub(super) fn block(&self) -> Range<usize> {
        match *self {}
    }

    pub(super) fn has_destructors(&self) -> bool {
        match *self {}
    }

    pub(super) fn reset(&mut self) {}
}

pub(super) fn run_destructors() {}
