use bivalent::{
    prelude::*,
    primitives::{AssignmentOp, AssignmentSpec, Reply},
};

/// (2,3)-assignment from an (`M`, `N`)-assignment object `A`, for any N > M > 1 (Exercise 5.26).
///
/// It uses the first three fields, two at a time. So if registers could build `A`, they could
/// build (2,3)-assignment, and with it consensus for two threads.
pub struct Assign23FromMn<A, const M: usize, const N: usize> {
    setup: Setup,
    larger: A,
}

impl<T: Data, A, const M: usize, const N: usize> Linearizable for Assign23FromMn<A, M, N>
where
    A: Linearizable<Spec = AssignmentSpec<T>>,
{
    type Spec = AssignmentSpec<T>;

    fn new(setup: Setup, initial: Self::Spec) -> Self {
        const { assert!(N > M && M > 1, "the wrapped object must have N > M > 1") };
        assert!(
            (initial.m, initial.fields.len()) == (2, 3),
            "this object is (2,3)-assignment only"
        );
        let mut padded = AssignmentSpec::new(M, N, initial.fields[0].clone());
        padded.fields[..3].clone_from_slice(&initial.fields);
        Self { setup, larger: A::new(setup, padded) }
    }

    fn apply(&self, me: usize, op: AssignmentOp<T>) -> Reply<T> {
        self.setup.assert_thread(me);
        let exists =
            |field: usize| assert!(field < 3, "there is no field {field}: fields are 0..3");
        match &op {
            AssignmentOp::Read(field) => exists(*field),
            AssignmentOp::Assign(pairs) => {
                require(pairs.len() <= 2, "this object assigns at most 2 fields at once");
                pairs.iter().for_each(|&(field, _)| exists(field));
            }
        }
        self.larger.apply(me, op)
    }
}
