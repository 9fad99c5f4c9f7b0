//! Checks in which each thread owns a value: a closure, with whatever it has captured.

use std::{
    fmt,
    marker::PhantomData,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use super::{AnyInput, Check, inputs::Domain};
use crate::{
    checker::execution::{
        Goal, Instance,
        goal::{Anything, Main},
    },
    objects::{
        hooks::Probe,
        runtime::{Value, with_call},
    },
    spec::{Features, Progress, Sequential, Setup},
};

type Handle = Box<dyn FnMut(&Value) -> Value + Send>;
type Task = Box<dyn FnOnce() + Send>;

/// The threads of one run of a [`Check::program`].
pub struct Program {
    setup: Setup,
    threads: Vec<Handle>,
    last: Vec<Task>,
}

/// What each thread owns, in one run of a [`Check::handles`].
pub struct Handles<S> {
    program: Program,
    spec: PhantomData<fn(S)>,
}

impl Check {
    /// Checks threads with no specification: for races, uses of freed memory, deadlocks and panics.
    ///
    /// `build` runs afresh for each run. It spawns two threads, or as many as
    /// [`threads`](Check::threads) says. They may wait, unless you [`claim`](Check::claim) more.
    ///
    /// ```
    /// use bivalent::{prelude::*, sync::{Mutex, checked::Arc}};
    ///
    /// let check = Check::program(|program| {
    ///     let sum = Arc::new(Mutex::new(0));
    ///     for _ in 0..program.threads() {
    ///         let sum = sum.clone();
    ///         program.spawn(move || *sum.lock().unwrap() += 1);
    ///     }
    ///     program.finally(move || assert_eq!(*sum.lock().unwrap(), 2));
    /// });
    /// check.engine(Engine::Explorer).run().assert_passed();
    /// ```
    pub fn program<F>(build: F) -> Check<AnyInput>
    where
        F: Fn(&mut Program) + Send + Sync + 'static,
    {
        let subject = move |setup| {
            let mut program = Program::new(setup);
            build(&mut program);
            program.into_instance()
        };
        let (goal, domain) = (Goal::object(Anything), Domain::Once(Value::new(Main)));
        Check::new(Arc::new(subject), Probe::of::<F>(), goal, domain).claim(Progress::Blocking)
    }

    /// Like [`Check::object`], for an object that each thread uses through a handle of its own,
    /// such as one end of a channel.
    ///
    /// `build` runs afresh for each run, and is given the state to start from. It adds a handle for
    /// each thread, in order. The handles are dropped after all calls.
    ///
    /// ```
    /// use bivalent::{prelude::*, primitives::*, sync::{Mutex, checked::Arc}};
    ///
    /// let check = Check::handles(StackSpec(vec![]), |handles, StackSpec(items)| {
    ///     let shared = Arc::new(Mutex::new(items));
    ///     for stack in [shared.clone(), shared] {
    ///         handles.add(move |op| match op {
    ///             StackOp::Push(item) => {
    ///                 stack.lock().unwrap().push(item);
    ///                 Reply::Done
    ///             }
    ///             _ => Reply::Value(stack.lock().unwrap().pop()),
    ///         });
    ///     }
    /// });
    /// let check = check.scenario([vec![StackOp::Push(1)], vec![StackOp::Pop]]);
    /// check.claim(Progress::Blocking).engine(Engine::Explorer).run().assert_passed();
    /// ```
    pub fn handles<S, F>(initial: S, build: F) -> Check<S::Op>
    where
        S: Sequential,
        F: Fn(&mut Handles<S>, S) + Send + Sync + 'static,
    {
        let goal = Goal::object(initial.clone());
        let subject = move |setup| {
            let mut handles = Handles { program: Program::new(setup), spec: PhantomData };
            build(&mut handles, initial.clone());
            handles.program.into_instance()
        };
        Check::new(Arc::new(subject), Probe::of::<F>(), goal, Domain::Unknown)
    }
}

impl Program {
    fn new(setup: Setup) -> Self {
        Self { setup, threads: Vec::new(), last: Vec::new() }
    }

    /// How many threads the check has.
    pub fn threads(&self) -> usize {
        self.setup.threads
    }

    /// Adds the next thread. All start once the program is built.
    pub fn spawn(&mut self, thread: impl FnOnce() + Send + 'static) {
        let mut thread = Some(thread);
        self.threads.push(Box::new(move |_| {
            thread.take().into_iter().for_each(|thread| thread());
            Value::of_output(())
        }));
    }

    /// Runs `last` after all threads have ended, as if it had joined them. A report calls it `Drop`.
    pub fn finally(&mut self, last: impl FnOnce() + Send + 'static) {
        self.last.push(Box::new(last));
    }

    /// Not generic, so that `bivalent test` does not instrument the locks.
    #[inline(never)]
    fn into_instance(self) -> Instance {
        let (given, wanted) = (self.threads.len(), self.threads());
        assert!(
            given == wanted,
            "it makes {given} threads or handles, and the check has {wanted} threads; make one for \
             each, or change `.threads(..)` or the scenario"
        );
        let own = |handle| Mutex::new(Own { handle: Some(handle), has_returned: false });
        let owners = Owners {
            all: self.threads.into_iter().map(own).collect(),
            last: Mutex::new(self.last),
        };
        Arc::new(move |thread, input| owners.call(thread, input))
    }
}

impl<S: Sequential> Handles<S> {
    /// How many threads the check has.
    pub fn threads(&self) -> usize {
        self.program.threads()
    }

    /// Gives the next thread its handle, which performs each of that thread's calls.
    pub fn add(&mut self, mut handle: impl FnMut(S::Op) -> S::Ret + Send + 'static) {
        let erased = move |op: &Value| Value::of_output(handle(op.get::<S::Op>().clone()));
        self.program.threads.push(Box::new(erased));
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program").field("threads", &self.threads()).finish_non_exhaustive()
    }
}

impl<S> fmt::Debug for Handles<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Handles").field("threads", &self.program.threads()).finish_non_exhaustive()
    }
}

struct Own {
    /// Taken out for a call, since a thread may be left halfway.
    handle: Option<Handle>,
    has_returned: bool,
}

struct Owners {
    all: Vec<Mutex<Own>>,
    last: Mutex<Vec<Task>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Owners {
    fn call(&self, thread: usize, input: &Value) -> Value {
        // A handle is plain state, so no search may run a call twice on one instance.
        with_call(|call| call.world.note(Features::CELLS | Features::HANDLES));
        let handle = lock(&self.all[thread]).handle.take();
        let mut handle = handle.expect("a thread makes no call after one that has not returned");
        let output = handle(input);
        *lock(&self.all[thread]) = Own { handle: Some(handle), has_returned: true };
        output
    }
}

impl Drop for Owners {
    fn drop(&mut self) {
        let is_whole = self.all.iter().all(|own| lock(own).has_returned);
        let last = std::mem::take(&mut *lock(&self.last));
        last.into_iter().filter(|_| is_whole).for_each(|last| last());
    }
}
