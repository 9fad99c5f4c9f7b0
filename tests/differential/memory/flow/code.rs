//! Code that branches, loops, waits, locks, allocates and frees, and its control flow.

use std::{fmt, sync::atomic::Ordering};

pub const ATOMICS: usize = 3;
pub const MUTEXES: usize = 2;
/// Nodes are numbered from 1, which is the node that the shared pointer starts with.
pub const NODES: usize = 8;
pub const FIRST_NODE: u8 = 1;

/// A thread may hold the address of one node. A step on that node does nothing if it holds none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Load(u8, Ordering),
    Store(u8, u8, Ordering),
    Swap(u8, u8, Ordering),
    AddOne(u8, Ordering),
    /// Stores the second value if it finds the first. The second ordering is for failure.
    Exchange(u8, u8, u8, Ordering, Ordering),
    Fence(Ordering),
    /// Finds 0 or 1, and touches no memory.
    Choose,
    ReadCell,
    WriteCell(u8),
    Lock(u8),
    /// Finds 0 if it gets the lock.
    TryLock(u8),
    Unlock(u8),
    /// Allocates the node of this number, with the number in its cell, and holds it.
    Allocate(u8),
    /// Holds what the shared pointer has. It finds 1 for a node, and 0 for null.
    LoadPointer(Ordering),
    /// The same, and leaves there what the thread held.
    SwapPointer(Ordering),
    ReadNode,
    WriteNode(u8),
    Free,
}

/// Of the value that was last found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    Is(u8),
    IsNot(u8),
}

impl Test {
    fn accepts(self, found: u8) -> bool {
        match self {
            Self::Is(value) => found == value,
            Self::IsNot(value) => found != value,
        }
    }
}

#[derive(Clone, Debug)]
pub enum Stmt {
    Do(Step),
    If(Test, Vec<Stmt>, Vec<Stmt>),
    /// Repeats the body until the test holds, but at most so many times.
    Retry(usize, Vec<Stmt>, Test),
    /// Tries at most so many times to exchange the value last found for the next one.
    Increment {
        at: u8,
        tries: usize,
        success: Ordering,
        failure: Ordering,
    },
    /// Takes the steps in turn, with a hint after each pass, until one's test holds. A step whose
    /// test fails must change no value.
    Wait(Vec<(Step, Test)>),
    /// Leaves all that was found so far out of the reply.
    Forget,
}

/// The calls of each thread.
pub struct Program(pub Vec<Vec<Vec<Stmt>>>);

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (thread, calls) in self.0.iter().enumerate() {
            calls.iter().try_for_each(|code| writeln!(f, "thread {thread}: {code:?}"))?;
        }
        Ok(())
    }
}

/// The values that a call found, but not in the passes of a wait that failed. It owns no memory,
/// so that the heap has nothing but the program's nodes.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Reply {
    values: [u8; 15],
    count: u8,
}

impl Reply {
    fn values(&self) -> &[u8] {
        &self.values[..self.count.into()]
    }
}

impl fmt::Debug for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.values())
    }
}

/// What takes the steps of one call.
pub trait Machine {
    type Halt;

    /// Returns the value that the step found, if it looks for one.
    fn step(&mut self, step: Step) -> Result<Option<u8>, Self::Halt>;

    /// A pass of this many steps has failed.
    fn spin(&mut self, steps: usize) -> Result<(), Self::Halt>;
}

pub fn call<M: Machine>(machine: &mut M, code: &[Stmt]) -> Result<Reply, M::Halt> {
    let mut call = Call { machine, last: 0, reply: Reply::default() };
    call.run(code)?;
    Ok(call.reply)
}

struct Call<'a, M> {
    machine: &'a mut M,
    last: u8,
    reply: Reply,
}

impl<M: Machine> Call<'_, M> {
    fn step(&mut self, step: Step) -> Result<u8, M::Halt> {
        if let Some(found) = self.machine.step(step)? {
            self.reply.values[usize::from(self.reply.count)] = found;
            (self.last, self.reply.count) = (found, self.reply.count + 1);
        }
        Ok(self.last)
    }

    fn run(&mut self, code: &[Stmt]) -> Result<(), M::Halt> {
        for stmt in code {
            match *stmt {
                Stmt::Do(step) => drop(self.step(step)?),
                Stmt::If(test, ref then, ref otherwise) => {
                    self.run(if test.accepts(self.last) { then } else { otherwise })?;
                }
                Stmt::Retry(times, ref body, test) => {
                    for _ in 0..times {
                        self.run(body)?;
                        if test.accepts(self.last) {
                            break;
                        }
                    }
                }
                Stmt::Increment { at, tries, success, failure } => {
                    for _ in 0..tries {
                        let old = self.last;
                        if self.step(Step::Exchange(at, old, old + 1, success, failure))? == old {
                            break;
                        }
                    }
                }
                Stmt::Wait(ref pass) => self.wait(pass)?,
                Stmt::Forget => self.reply = Reply::default(),
            }
        }
        Ok(())
    }

    fn wait(&mut self, pass: &[(Step, Test)]) -> Result<(), M::Halt> {
        let before = self.reply;
        loop {
            for &(step, test) in pass {
                if test.accepts(self.step(step)?) {
                    return Ok(());
                }
            }
            self.reply = before;
            self.machine.spin(pass.len())?;
        }
    }
}
