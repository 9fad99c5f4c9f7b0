//! A counter with a retry loop: linearizable and lock-free, but not wait-free.

use bivalent::{
    prelude::*,
    primitives::{FetchAddOp, FetchAddSpec},
};

struct Counter {
    total: CasRegister<i64>,
}

impl Linearizable for Counter {
    type Spec = FetchAddSpec;

    fn new(_: Setup, initial: FetchAddSpec) -> Self {
        Self { total: CasRegister::new(initial.0) }
    }

    fn apply(&self, _: usize, op: FetchAddOp) -> i64 {
        let FetchAddOp::FetchAdd(amount) = op else { return self.total.read() };
        repeat((), |()| {
            let seen = self.total.read();
            if self.total.compare_and_set(seen, seen + amount) { Break(seen) } else { Continue(()) }
        })
    }
}

fn main() {
    let check = Check::object::<Counter>(FetchAddSpec(0))
        .inputs([FetchAddOp::Read, FetchAddOp::FetchAdd(1)]);
    println!("Claimed to be wait-free:\n\n{}", check.run());
    println!("Claimed to be lock-free:\n\n{}", check.claim(Progress::LockFree).run());
}
