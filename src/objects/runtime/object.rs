//! The core of every primitive: a specification, run by an engine or on real atomics.

use std::{
    marker::PhantomData,
    sync::{Arc, atomic::Ordering},
};

use super::{
    Access, Backing, Blueprint, ObjectInfo, Site, Step, Value,
    clean_stack::clean_stack,
    context::{dispatch, register},
    foreign, in_check, transition_of, unwatched,
};
use crate::spec::{Kind, Sequential};

/// The specification of a built-in primitive.
pub(crate) trait Primitive: Sequential {
    const KIND: Kind;

    /// Whether `op` leaves every state as it is. The explorer relies on a `true`.
    fn is_read(_op: &Self::Op) -> bool {
        false
    }

    /// The parameter that sets the object's power, if it has one, for `Resources::capacity` to limit.
    fn capacity(&self) -> Option<usize> {
        None
    }
}

/// A lock-free implementation of `S` on real atomics.
pub(crate) trait Native<S: Sequential> {
    fn new(initial: S) -> Self;
    fn apply(&self, op: S::Op) -> S::Ret;
}

pub(crate) struct Object<S, N> {
    backend: Backend<N>,
    spec: PhantomData<fn(S) -> S>,
}

enum Backend<N> {
    Native(N),
    /// With real atomics too, if the engine only watches.
    Checked(Record, Option<Box<N>>),
}

/// The check's record of an object. Its count is the checker's own, which no hook may see.
struct Record(Option<Arc<ObjectInfo>>);

impl Record {
    #[inline]
    fn get(&self) -> &Arc<ObjectInfo> {
        self.0.as_ref().expect("only `drop` takes it")
    }
}

impl Drop for Record {
    #[inline(never)]
    fn drop(&mut self) {
        self.0 = None;
    }
}

impl<S: Primitive, N: Native<S>> Object<S, N> {
    #[inline]
    #[track_caller]
    pub(crate) fn new(initial: S) -> Self {
        let capacity = initial.capacity();
        Self::of_kind(initial, S::KIND, capacity)
    }

    #[inline(always)]
    #[track_caller]
    pub(crate) fn apply(&self, op: S::Op) -> S::Ret {
        let access = match S::KIND {
            _ if S::is_read(&op) => Access::Read,
            Kind::Register => Access::Store(Ordering::SeqCst),
            _ => Access::Update,
        };
        self.apply_as(op, access)
    }
}

impl<S: Sequential, N: Native<S>> Object<S, N> {
    #[inline]
    #[track_caller]
    pub(crate) fn of_kind(initial: S, kind: Kind, capacity: Option<usize>) -> Self {
        let backend = if in_check() {
            Self::checked(initial, kind, capacity, Site::caller())
        } else {
            Backend::Native(N::new(initial))
        };
        Self { backend, spec: PhantomData }
    }

    #[cold]
    fn checked(initial: S, kind: Kind, capacity: Option<usize>, site: Site) -> Backend<N> {
        let transition = transition_of::<S>;
        let blueprint = || {
            let initial = Value::new(initial.clone());
            Blueprint { kind, initial, transition, site, capacity, word: None }
        };
        match unwatched(|| register(blueprint())) {
            Some((info, Backing::Model | Backing::Learned)) => {
                Backend::Checked(Record(Some(info)), None)
            }
            Some((info, Backing::Native)) => {
                Backend::Checked(Record(Some(info)), Some(Box::new(N::new(initial))))
            }
            None => Backend::Native(N::new(initial)),
        }
    }

    #[inline(always)]
    #[track_caller]
    pub(crate) fn apply_as(&self, op: S::Op, access: Access) -> S::Ret {
        match self.unchecked() {
            Some(native) => native.apply(op),
            None => self.apply_checked(op, access, Site::caller()),
        }
    }

    /// The real atomics, if no check is involved. Registers call them without building an operation.
    #[inline(always)]
    pub(crate) fn unchecked(&self) -> Option<&N> {
        match &self.backend {
            Backend::Native(native) if !in_check() => Some(native),
            _ => None,
        }
    }

    #[cold]
    #[inline(never)]
    fn apply_checked(&self, op: S::Op, access: Access, site: Site) -> S::Ret {
        clean_stack();
        self.take_step(op, access, site)
    }

    #[inline(never)]
    fn take_step(&self, op: S::Op, access: Access, site: Site) -> S::Ret {
        let Backend::Checked(object, native) = &self.backend else { foreign(site) };
        let mut reply = None;
        dispatch(&Step { object: object.get(), op: &op, access, site }, &mut |it| {
            reply = Some(it.get::<S::Ret>().clone());
        });
        match (reply, native) {
            (Some(reply), _) => reply,
            (None, Some(native)) => native.apply(op),
            (None, None) => unreachable!("an engine that models an object answers its steps"),
        }
    }
}

impl<S, N> Object<S, N> {
    /// The check's record of this object, if it was made in one.
    pub(crate) fn info(&self) -> Option<&ObjectInfo> {
        match &self.backend {
            Backend::Native(_) => None,
            Backend::Checked(info, _) => Some(info.get()),
        }
    }
}
