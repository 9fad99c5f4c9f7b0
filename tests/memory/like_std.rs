//! The atomics are like std's in all that a program can notice.

use std::{mem, ptr, sync::atomic as real};

use bivalent::{
    Property::NoPanic,
    prelude::*,
    sync::atomic::{Ordering::*, *},
};

use crate::{assert_proves, support::protocol};

const fn overwritten() -> u32 {
    let mut atomics = [AtomicU32::new(1)];
    atomics[0] = AtomicU32::new(2);
    let [atomic] = atomics;
    atomic.into_inner()
}

#[allow(deprecated, reason = "std still has `compare_and_swap`")]
fn assert_like_std() {
    assert_eq!(const { overwritten() }, 2);
    assert!(!mem::needs_drop::<AtomicPtr<u8>>());
    assert_eq!(
        (size_of::<AtomicU16>(), align_of::<AtomicU64>(), align_of::<AtomicU128>()),
        (size_of::<real::AtomicU16>(), align_of::<real::AtomicU64>(), 16)
    );
    // SAFETY: zero is a value of each.
    let (count, pointer, wide): (AtomicUsize, AtomicPtr<u64>, AtomicU128) =
        unsafe { mem::zeroed() };
    assert_eq!((count.compare_and_swap(0, 5, AcqRel), count.load(Relaxed)), (0, 5));
    assert_eq!((wide.fetch_sub(1, Relaxed), wide.load(Relaxed)), (0, u128::MAX));

    let mut target = 0_u64;
    let address = ptr::from_mut(&mut target);
    let tagged = |tag: usize| address.map_addr(|it| it | tag);
    pointer.store(address, Relaxed);
    assert_eq!(format!("{pointer:p}"), format!("{address:p}"));
    assert_eq!(pointer.fetch_or(3, Relaxed), address);
    assert_eq!(pointer.fetch_xor(1, Relaxed), tagged(3));
    assert_eq!(pointer.fetch_and(!3, Relaxed), tagged(2));
    assert_eq!(pointer.into_inner(), address);

    let mut reset = AtomicU8::new(1);
    reset.store(2, Relaxed);
    *reset.get_mut() += 1;
    assert_eq!(reset.load(Relaxed), 3);
}

protocol! {
    UsesEverything(_) {}
    |_this, _, input| {
        assert_like_std();
        input
    }
}

#[test]
fn inside_a_check_and_out() {
    assert_like_std();
    assert_proves(&Check::consensus::<UsesEverything>().threads(1).values(1).run(), &[NoPanic]);
}
