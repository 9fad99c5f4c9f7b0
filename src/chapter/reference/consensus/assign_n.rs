use bivalent::{
    prelude::*,
    primitives::{AssignmentOp, AssignmentSpec},
};

/// Consensus for n threads from an (n, n(n+1)/2)-assignment object of type `A` (Theorem 5.5.2).
///
/// Each thread has a field of its own and one in common with each other thread, and writes its
/// id to all of them in one step. Once two threads have assigned, their common field names the
/// later for good. So a thread can find the earliest of those it sees, and that is the earliest
/// of all, who assigned before anyone looked.
pub struct AssignN<T = u32, A = Assignment<Option<usize>>> {
    threads: usize,
    proposed: Proposals<T>,
    fields: A,
}

/// The field that threads `a` and `b` share. `field(a, a)` is `a`'s own.
fn field(a: usize, b: usize) -> usize {
    let (low, high) = (a.min(b), a.max(b));
    high * (high + 1) / 2 + low
}

impl<T: Data, A: Linearizable<Spec = AssignmentSpec<Option<usize>>>> Consensus<T>
    for AssignN<T, A>
{
    fn new(setup: Setup) -> Self {
        let n = setup.threads;
        let fields = A::new(setup, AssignmentSpec::new(n, n * (n + 1) / 2, None));
        Self { threads: n, proposed: Proposals::new(setup), fields }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.proposed.propose(me, input);
        let mine = (0..self.threads).map(|other| (field(me, other), Some(me)));
        self.fields.apply(me, AssignmentOp::Assign(mine.collect()));

        let last_writer = |a, b| self.fields.apply(me, AssignmentOp::Read(field(a, b))).value();
        let mut earliest = me;
        for other in (0..self.threads).filter(|&other| other != me) {
            let has_assigned = last_writer(other, other).is_some();
            if has_assigned && last_writer(other, earliest) == Some(earliest) {
                earliest = other;
            }
        }
        self.proposed.of(earliest)
    }
}
