//! The weak references of `checked::Arc`.

use bivalent::{
    AnyInput,
    Property::*,
    prelude::*,
    sync::checked::{Arc, Weak},
};

use crate::{Plain, assert_proves, assert_refutes};

#[derive(Default)]
struct Cleared(Plain);

impl Drop for Cleared {
    fn drop(&mut self) {
        self.0.set(0);
    }
}

fn pair(strong: fn(Arc<Cleared>), weak: fn(Weak<Cleared>)) -> Check<AnyInput> {
    let check = Check::program(move |program| {
        let first = Arc::default();
        let second = Arc::downgrade(&first);
        program.spawn(move || strong(first));
        program.spawn(move || weak(second));
    });
    check.engine(Engine::Explorer).deny_leaks()
}

fn read(weak: Weak<Cleared>) {
    weak.clone().upgrade().inspect(|it| _ = it.0.get());
}

#[test]
fn an_upgrade_comes_before_the_drop_or_fails() {
    assert_proves(&pair(drop, read).run(), &[RaceFreedom, MemorySafety, NoPanic]);
    let _ = assert_refutes(&pair(drop, |weak| assert!(weak.upgrade().is_some())), NoPanic);
    let _ = assert_refutes(&pair(drop, |weak| assert!(weak.upgrade().is_none())), NoPanic);
}

#[test]
fn no_weak_reference_slips_past_get_mut() {
    let write =
        |mut strong| Arc::get_mut(&mut strong).into_iter().for_each(|it: &mut Cleared| it.0.set(1));
    let turn = |weak: Weak<Cleared>| {
        let Some(strong) = weak.upgrade() else { return };
        drop(weak);
        let weak = Arc::downgrade(&strong);
        drop(strong);
        read(weak);
    };
    assert_proves(&pair(write, turn).run(), &[RaceFreedom, MemorySafety, DeadlockFreedom]);
}

#[test]
fn outside_a_check_the_counts_are_stds() {
    let mut strong = Arc::new(String::from("value"));
    let weak = Arc::downgrade(&strong);
    assert_eq!(
        (Arc::weak_count(&strong), weak.strong_count(), Arc::get_mut(&mut strong)),
        (1, 1, None)
    );
    assert!(weak.ptr_eq(&weak.clone()) && !weak.ptr_eq(&Weak::new()));
    assert_eq!(Arc::into_inner(weak.upgrade().unwrap()), None);
    assert_eq!((Arc::into_inner(strong), weak.upgrade()), (Some("value".into()), None));
    assert_eq!(Weak::<u8>::new().upgrade(), None);
}
