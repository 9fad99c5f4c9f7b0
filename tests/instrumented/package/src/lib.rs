//! A library that knows nothing of the checker.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// Loses updates. It is not generic and not inlined, so it is seen only if this crate is instrumented.
///
/// ```
/// use std::sync::{Arc, atomic::AtomicU32};
///
/// let check = bivalent::Check::program(|program| {
///     let count = Arc::new(AtomicU32::new(0));
///     for count in [count.clone(), count.clone()] {
///         program.spawn(move || package::increment(&count));
///     }
///     program.finally(move || assert_eq!(format!("{count:?}"), "2"));
/// });
/// check.run().assert_violates(bivalent::Property::NoPanic);
/// ```
#[inline(never)]
pub fn increment(count: &AtomicU32) {
    count.store(count.load(Relaxed) + 1, Relaxed);
}

/// This test's program has no hooks.
#[test]
fn outside_a_check_the_operations_are_real() {
    let (count, sum) = (AtomicU32::new(0), std::sync::Mutex::new(0));
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                for round in 0..1_000 {
                    count.fetch_max(round, Relaxed);
                    *sum.lock().unwrap() += 1;
                }
            });
        }
    });
    increment(&count);
    assert_eq!((count.into_inner(), sum.into_inner().unwrap()), (1_000, 4_000));
}
