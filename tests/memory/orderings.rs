//! Which orderings a check needs.

use bivalent::{
    Property::*,
    prelude::*,
    sync::atomic::{AtomicBool, AtomicU32, Ordering::*, fence},
};

use crate::{Plain, pair, races::Message, support::protocol};

protocol! {
    Cautious(_) {
        data: Plain = Plain::default(),
        flag: AtomicBool = AtomicBool::new(false),
        visits: AtomicU32 = AtomicU32::new(0)
    }
    |this, me, input| {
        this.visits.fetch_add(1, SeqCst);
        if me == 0 {
            this.data.set(1);
            this.flag.store(true, SeqCst);
        } else if this.flag.load(Relaxed) {
            fence(Acquire);
            this.data.get();
            fence(SeqCst);
        }
        input
    }
}

#[test]
fn each_ordering_is_found_needed_or_spare() {
    let orderings = pair::<Cautious>().orderings();
    let summary = orderings.uses.iter().map(|used| {
        (used.operation, used.written, used.needed, used.finding.as_ref().map(|it| it.property))
    });
    let expected = [
        ("update", SeqCst, Relaxed, None),
        ("store", SeqCst, Release, Some(RaceFreedom)),
        ("fence", Acquire, Acquire, Some(RaceFreedom)),
        ("fence", SeqCst, Relaxed, None),
    ];
    assert_eq!(summary.collect::<Vec<_>>(), expected, "{orderings}");
    let text = orderings.to_string();
    assert!(
        text.contains("Release is enough") && text.contains("flag.store(true, Relaxed)"),
        "{text}"
    );
}

#[test]
fn nothing_is_weakened_in_code_that_fails_as_it_is() {
    let orderings = pair::<Message<true, false>>().orderings();
    orderings.report.assert_violates(RaceFreedom);
    assert!(orderings.uses.is_empty());
}
