use bivalent::{
    prelude::*,
    primitives::{AssignmentOp, AssignmentSpec, Reply},
    sync::Mutex,
};

/// (2,3)-assignment under a lock (Fig. 5.10).
///
/// The lock hides the moment between the two writes. A thread that stops while it holds the lock
/// stops everyone, so this does not contradict Theorem 5.5.1.
pub struct Assign23Locked<T = u32> {
    setup: Setup,
    lock: Mutex<()>,
    fields: [Register<T>; 3],
}

impl<T: Data> Linearizable for Assign23Locked<T> {
    type Spec = AssignmentSpec<T>;

    fn new(setup: Setup, initial: Self::Spec) -> Self {
        assert!(
            (initial.m, initial.fields.len()) == (2, 3),
            "this object is (2,3)-assignment only"
        );
        let fields = [0, 1, 2].map(|field| Register::new(initial.fields[field].clone()));
        Self { setup, lock: Mutex::new(()), fields }
    }

    fn apply(&self, me: usize, op: AssignmentOp<T>) -> Reply<T> {
        self.setup.assert_thread(me);
        let exists =
            |field: usize| assert!(field < 3, "there is no field {field}: fields are 0..3");
        match op {
            AssignmentOp::Read(field) => {
                exists(field);
                let _held = self.lock.lock();
                Reply::Value(self.fields[field].read())
            }
            AssignmentOp::Assign(pairs) => {
                require(pairs.len() <= 2, "this object assigns at most 2 fields at once");
                pairs.iter().for_each(|&(field, _)| exists(field));
                let _held = self.lock.lock();
                pairs.into_iter().for_each(|(field, value)| self.fields[field].write(value));
                Reply::Done
            }
        }
    }
}
