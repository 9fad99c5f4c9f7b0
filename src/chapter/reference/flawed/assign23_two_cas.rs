use bivalent::{
    prelude::*,
    primitives::{AssignmentOp, AssignmentSpec, Reply},
};

/// Answer 71 to Exercise 5.25, without its lock and with its second compare-and-set mended.
/// Violates linearizability.
///
/// The two fields change in two steps, and a reader in between sees one new and the other old.
pub struct Assign23TwoCas {
    setup: Setup,
    fields: Vec<CasRegister<u32>>,
}

impl Linearizable for Assign23TwoCas {
    type Spec = AssignmentSpec<u32>;

    fn new(setup: Setup, initial: Self::Spec) -> Self {
        let fields = initial.fields.iter().map(|&value| CasRegister::new(value)).collect();
        Self { setup, fields }
    }

    fn apply(&self, me: usize, op: AssignmentOp<u32>) -> Reply<u32> {
        self.setup.assert_thread(me);
        match op {
            AssignmentOp::Read(field) => Reply::Value(self.fields[field].read()),
            AssignmentOp::Assign(pairs) => {
                let old: Vec<u32> = pairs.iter().map(|pair| self.fields[pair.0].read()).collect();
                for ((field, new), old) in pairs.into_iter().zip(old) {
                    self.fields[field].compare_and_set(old, new);
                }
                Reply::Done
            }
        }
    }
}
