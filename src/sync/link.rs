use std::{
    panic::Location,
    sync::{Arc, OnceLock},
};

use crate::{
    runtime::{
        Access, Blueprint, Contents, ObjectInfo, Site, Step, Value, dispatch_linked, transition_of,
    },
    spec::{Kind, Sequential},
};

/// Ties an object that was made by a `const fn` to the check that first uses it.
pub(super) struct Link {
    made_at: Site,
    kind: Kind,
    contents: Contents,
    object: OnceLock<Arc<ObjectInfo>>,
}

/// The object's real storage, which holds its state before and after a check.
pub(super) struct Storage<'a, S> {
    pub(super) read: &'a dyn Fn() -> S,
    pub(super) write: &'a dyn Fn(&S),
}

impl Drop for Link {
    fn drop(&mut self) {
        self.object.get().inspect(|object| object.note_dropped());
    }
}

impl Link {
    #[track_caller]
    pub(super) const fn new(kind: Kind, contents: Contents) -> Self {
        Self { made_at: Location::caller(), kind, contents, object: OnceLock::new() }
    }

    /// The running check's reply, or `None` if the real storage must perform the operation.
    pub(super) fn step<S: Sequential>(
        &self,
        storage: &Storage<'_, S>,
        op: &S::Op,
        access: Access,
        site: Site,
    ) -> Option<S::Ret> {
        let blueprint = || Blueprint {
            kind: self.kind,
            initial: Value::new((storage.read)()),
            transition: transition_of::<S>,
            site: self.made_at,
            capacity: None,
            contents: self.contents,
        };
        let mirror = |state: &Value| (storage.write)(state.get());
        let reply = dispatch_linked(
            &self.object,
            blueprint,
            |call, object| call.step(&Step { object, op, access, site, mirror: Some(&mirror) }),
            site,
        );
        reply.as_ref().map(Value::get).cloned()
    }
}
