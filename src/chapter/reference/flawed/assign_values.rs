use bivalent::prelude::*;

/// The protocol in the proof of Theorem 5.5.2, as printed. Right for two threads; violates
/// consistency for three.
///
/// The threads assign their inputs, not their ids. When two inputs are equal, the field that
/// those threads share no longer says which was later.
pub struct AssignValues {
    setup: Setup,
    fields: Assignment<Option<u32>>,
}

/// The field that threads `a` and `b` share. `field(a, a)` is `a`'s own.
fn field(a: usize, b: usize) -> usize {
    let (low, high) = (a.min(b), a.max(b));
    high * (high + 1) / 2 + low
}

impl Consensus for AssignValues {
    fn new(setup: Setup) -> Self {
        let n = setup.threads;
        Self { setup, fields: Assignment::new(n, n * (n + 1) / 2, None) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.setup.assert_thread(me);
        let threads = 0..self.setup.threads;
        let mine: Vec<_> = threads.clone().map(|other| (field(me, other), Some(input))).collect();
        self.fields.assign(&mine);

        let (mut earliest, mut decision) = (me, input);
        for other in threads.filter(|&other| other != me) {
            if let Some(theirs) = self.fields.read(field(other, other))
                && self.fields.read(field(other, earliest)) == Some(decision)
            {
                (earliest, decision) = (other, theirs);
            }
        }
        decision
    }
}
