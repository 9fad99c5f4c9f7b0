use std::{any::type_name, cell, fmt, ptr, sync::atomic::Ordering::Relaxed};

use crate::objects::runtime::{
    Action, Address, Format, Site, Storage, WordOp, WordStep, in_check, leave_cell, word_step,
};

/// Like [`std::cell::UnsafeCell`], with the interface of loom's: each access is a closure, so that
/// a check can tell whether it races with another.
///
/// An access lasts as long as its closure, and making the cell counts as a write.
#[derive(Default)]
#[repr(transparent)]
pub struct UnsafeCell<T: ?Sized>(cell::UnsafeCell<T>);

/// The checker never looks inside a cell.
struct Opaque;

impl Storage for Opaque {
    fn get(&self) -> u128 {
        0
    }

    fn set(&self, _: u128) {}
}

/// An access that the running check has allowed, and that ends when this is dropped.
struct Inside {
    address: Address,
    writes: bool,
}

impl Inside {
    #[track_caller]
    fn enter(address: Address, size: usize, writes: bool) -> Self {
        let op =
            WordOp::new(if writes { Action::WithMut } else { Action::With }, Format::Cell, Relaxed);
        word_step(WordStep {
            address,
            op,
            storage: &Opaque,
            pointee: None,
            size,
            site: Site::caller(),
        });
        Self { address, writes }
    }
}

impl Drop for Inside {
    fn drop(&mut self) {
        leave_cell(self.address, self.writes);
    }
}

impl<T> UnsafeCell<T> {
    /// A cell that holds `value`.
    #[inline]
    pub const fn new(value: T) -> Self {
        Self(cell::UnsafeCell::new(value))
    }

    /// The value.
    #[inline]
    pub fn into_inner(self) -> T {
        self.0.into_inner()
    }
}

impl<T: ?Sized> UnsafeCell<T> {
    /// Reads the value. In a check, a race is reported before `read` is called.
    #[inline]
    #[track_caller]
    pub fn with<R>(&self, read: impl FnOnce(*const T) -> R) -> R {
        let _inside = self.enter(false);
        read(self.0.get())
    }

    /// Reads or writes the value. In a check, a race is reported before `write` is called.
    #[inline]
    #[track_caller]
    pub fn with_mut<R>(&self, write: impl FnOnce(*mut T) -> R) -> R {
        let _inside = self.enter(true);
        write(self.0.get())
    }

    /// The value, by exclusive access. In a check it counts as a write, at this moment.
    #[inline]
    #[track_caller]
    pub fn get_mut(&mut self) -> &mut T {
        drop(self.enter(true));
        self.0.get_mut()
    }

    #[inline]
    #[track_caller]
    fn enter(&self, writes: bool) -> Option<Inside> {
        if !in_check() || size_of_val(self) == 0 {
            return None;
        }
        // A cell inside another has a shorter name, and an atomic has none.
        let is_sized = size_of::<&Self>() == size_of::<usize>();
        let shape = if is_sized { type_name::<T>().len() } else { Address::UNSIZED };
        let address = Address { start: ptr::from_ref(self).expose_provenance(), shape };
        Some(Inside::enter(address, size_of_val(self), writes))
    }
}

impl<T> From<T> for UnsafeCell<T> {
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

impl<T: ?Sized> fmt::Debug for UnsafeCell<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
