use super::{Reply, native::Copied};
use crate::{
    objects::runtime::{Object, Primitive, require},
    spec::{Data, Kind, Linearizable, Sequential, Setup},
};

const MAX_FIELDS: usize = 1 << 20;

/// An (m, n)-assignment object: n fields, of which one step writes up to m (§5.5).
///
/// Outside a check: lock-free; each operation copies the fields.
pub struct Assignment<T>(Object<AssignmentSpec<T>, Copied<AssignmentSpec<T>>>);

primitive_basics!(Assignment<T>);

impl<T: Data> Assignment<T> {
    /// `n` fields that each hold `value`, to be written at most `m` at a time.
    #[track_caller]
    pub fn new(m: usize, n: usize, value: T) -> Self {
        Self(Object::new(AssignmentSpec::new(m, n, value)))
    }

    /// Writes each value to its field, all in one step. Of two pairs for one field, the later wins.
    ///
    /// # Panics
    /// If a field does not exist, or there are more than m pairs. In a check, the latter violates
    /// [`Resources`](crate::Property::Resources).
    #[track_caller]
    pub fn assign(&self, pairs: &[(usize, T)]) {
        self.0.apply(AssignmentOp::Assign(pairs.to_vec()));
    }

    /// The value of one field.
    ///
    /// # Panics
    /// If the field does not exist.
    #[track_caller]
    pub fn read(&self, field: usize) -> T {
        self.0.apply(AssignmentOp::Read(field)).value()
    }
}

/// So that a construction which is generic over its assignment object can run on the primitive.
impl<T: Data> Linearizable for Assignment<T> {
    type Spec = AssignmentSpec<T>;

    #[track_caller]
    fn new(_: Setup, initial: Self::Spec) -> Self {
        Self(Object::new(initial))
    }

    #[track_caller]
    fn apply(&self, _me: usize, op: AssignmentOp<T>) -> Reply<T> {
        self.0.apply(op)
    }
}

/// The specification of an [`Assignment`].
#[non_exhaustive]
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct AssignmentSpec<T> {
    /// The most fields that one step writes.
    pub m: usize,
    /// The value of each field.
    pub fields: Vec<T>,
}

impl<T: Data> AssignmentSpec<T> {
    /// `n` fields that each hold `value`, to be written at most `m` at a time.
    ///
    /// # Panics
    /// If `n` is over 1,048,576: every step copies the fields.
    #[track_caller]
    pub fn new(m: usize, n: usize, value: T) -> Self {
        assert!(
            n <= MAX_FIELDS,
            "an assignment object has at most {MAX_FIELDS} fields, not {n}; if that is `setup.values`, set `.values(..)`"
        );
        Self { m, fields: vec![value; n] }
    }

    fn field(&mut self, field: usize) -> &mut T {
        let n = self.fields.len();
        assert!(field < n, "there is no field {field}: this assignment object has fields 0..{n}");
        &mut self.fields[field]
    }
}

/// An operation of an [`Assignment`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum AssignmentOp<T> {
    /// Replies with the value of this field.
    Read(usize),
    /// Writes each value to its field, and replies `Done`.
    Assign(Vec<(usize, T)>),
}

impl<T: Data> Sequential for AssignmentSpec<T> {
    type Op = AssignmentOp<T>;
    type Ret = Reply<T>;

    fn apply(&mut self, op: Self::Op) -> Reply<T> {
        match op {
            AssignmentOp::Read(field) => Reply::Value(self.field(field).clone()),
            AssignmentOp::Assign(pairs) => {
                let (m, given) = (self.m, pairs.len());
                require(
                    given <= m,
                    format_args!("this object assigns at most {m} fields at once, not {given}"),
                );
                for (field, value) in pairs {
                    *self.field(field) = value;
                }
                Reply::Done
            }
        }
    }
}

impl<T: Data> Primitive for AssignmentSpec<T> {
    const KIND: Kind = Kind::Assignment;

    fn is_read(op: &Self::Op) -> bool {
        matches!(op, AssignmentOp::Read(_))
    }

    fn capacity(&self) -> Option<usize> {
        Some(self.m)
    }
}
