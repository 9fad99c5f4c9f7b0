//! Every execution of a program that RC11 allows: any thread adds its next access in any way, and
//! what the axioms exclude is dropped. No execution has a cycle of program order and reads, so each
//! can be built like that.
//!
//! A thread stops for good at a pass that fails, or at a lock that is held. That loses nothing: a
//! run in which it goes on stays consistent without that pass, and keeps its replies and its races.

use std::{
    collections::BTreeSet,
    sync::atomic::Ordering::{Acquire, Relaxed, Release},
};

use rustc_hash::FxHashSet;

use super::{
    code::{self, Machine, Program, Reply, Step},
    execution::{Execution, Label, Request, Role},
};
use crate::memory::{
    rc11::{self, Location, Relations},
    relation::{MOST_EVENTS, Relation},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    Race,
    /// An access or a second free that does not happen before the free.
    UseOfFreed,
    /// A free that the allocation does not happen before.
    EarlyFree,
}

/// An execution in which no thread will move again.
pub struct Ending {
    pub execution: Execution,
    /// Of each thread's calls that have returned.
    pub replies: Vec<Vec<Reply>>,
    pub is_deadlock: bool,
}

#[derive(Default)]
pub struct Truth {
    /// Those with no fault.
    pub endings: Vec<Ending>,
    /// Nothing is defined after a fault, so only first ones count.
    pub faults: BTreeSet<Fault>,
    /// Whether some thread fails a pass, or finds a lock held.
    pub waits: bool,
}

enum Halt {
    Asks(Request),
    /// After a pass of this many steps.
    Waits(usize),
}

/// Follows the events that a thread has, and halts where they end.
struct Follower<'a> {
    labels: std::slice::Iter<'a, Label>,
    held: u8,
}

impl Follower<'_> {
    fn ask(&mut self, request: Request) -> Result<u8, Halt> {
        self.labels.next().map(|label| label.found).ok_or(Halt::Asks(request))
    }
}

impl Machine for Follower<'_> {
    type Halt = Halt;

    fn step(&mut self, step: Step) -> Result<Option<u8>, Halt> {
        use {Location::*, Request::*};
        let held = self.held;
        let request = match step {
            Step::ReadNode | Step::WriteNode(_) | Step::Free if held == 0 => return Ok(None),
            Step::Load(at, order) => Load(Atomic(at), order),
            Step::Store(at, value, order) => Store(Atomic(at), value, order),
            Step::Swap(at, value, order) => Swap(Atomic(at), value, order),
            Step::AddOne(at, order) => AddOne(Atomic(at), order),
            Step::Exchange(at, old, new, success, failure) => {
                Exchange(Atomic(at), old, new, success, failure)
            }
            Step::Fence(order) => Fence(order),
            Step::Choose => Choose,
            Step::ReadCell => Load(Cell(0), Relaxed),
            Step::WriteCell(value) => Store(Cell(0), value, Relaxed),
            Step::Lock(at) | Step::TryLock(at) => Exchange(Mutex(at), 0, 1, Acquire, Relaxed),
            Step::Unlock(at) => Store(Mutex(at), 0, Release),
            Step::Allocate(node) => Allocate(node),
            Step::LoadPointer(order) => Load(Pointer, order),
            Step::SwapPointer(order) => Swap(Pointer, held, order),
            Step::ReadNode => Load(Node(held), Relaxed),
            Step::WriteNode(value) => Store(Node(held), value, Relaxed),
            Step::Free => Free(held),
        };
        let found = self.ask(request)?;
        self.held = match step {
            Step::Allocate(node) => node,
            Step::LoadPointer(_) | Step::SwapPointer(_) => found,
            Step::Free => 0,
            _ => held,
        };
        match (step, request) {
            (Step::Lock(_), _) if found != 0 => Err(Halt::Waits(1)),
            (Step::Lock(_), _) | (_, Store(..) | Fence(_) | Allocate(_) | Free(_)) => Ok(None),
            (Step::LoadPointer(_) | Step::SwapPointer(_), _) => Ok(Some(u8::from(found != 0))),
            _ => Ok(Some(found)),
        }
    }

    fn spin(&mut self, steps: usize) -> Result<(), Halt> {
        Err(Halt::Waits(steps))
    }
}

/// The replies of `thread` so far, and why it has no more, unless it has made all its calls.
fn follow(program: &Program, execution: &Execution, thread: usize) -> (Vec<Reply>, Option<Halt>) {
    let labels = execution.labels[execution.of_thread(thread)].iter();
    let (mut follower, mut replies) = (Follower { labels, held: 0 }, Vec::new());
    let ending = program.0[thread].iter().try_for_each(|code| {
        follower.held = 0;
        follower.ask(Request::Boundary)?;
        let reply = code::call(&mut follower, code)?;
        follower.ask(Request::Boundary).map(|_| replies.push(reply))
    });
    (replies, ending.err())
}

fn faults(execution: &Execution, hb: Relation) -> BTreeSet<Fault> {
    let role = |event: usize| execution.labels[event].role;
    let fault = |(write, other): (usize, usize)| match (role(write), role(other)) {
        _ if hb.has(other, write) => None,
        (Role::Free, Role::Allocation) => Some(Fault::EarlyFree),
        (Role::Free, _) => Some(Fault::UseOfFreed),
        (_, Role::Free) => None,
        _ => (!hb.has(write, other)).then_some(Fault::Race),
    };
    rc11::conflicts(&execution.events).filter_map(fault).collect()
}

/// Whether the last `steps` of `thread` found what they would find for ever.
fn is_stuck(execution: &Execution, thread: usize, steps: usize) -> bool {
    execution.of_thread(thread).rev().take(steps).all(|at| {
        let location = execution.events[at].location.expect("a pass has only accesses");
        execution.values(location).last() == Some(&execution.labels[at].found)
    })
}

/// `None` if it takes more than `most_tries` executions, whole or in part.
pub fn enumerate(program: &Program, most_tries: usize) -> Option<Truth> {
    let (mut truth, mut tried) = (Truth::default(), FxHashSet::default());
    let mut open = vec![Execution::default()];
    while let Some(execution) = open.pop() {
        let (replies, halts): (Vec<_>, Vec<_>) =
            (0..program.0.len()).map(|thread| follow(program, &execution, thread)).unzip();
        let halts = || halts.iter().enumerate().filter_map(|(at, it)| Some((at, it.as_ref()?)));
        // A boundary has no effect, so there is no point in putting it off.
        if let Some((thread, _)) = halts().find(|it| matches!(it.1, Halt::Asks(Request::Boundary)))
        {
            open.extend(execution.extensions(thread, Request::Boundary));
            continue;
        }
        if tried.len() > most_tries || execution.events.len() > MOST_EVENTS {
            return None;
        }
        let Some(hb) = Relations::of(&execution.events).happens_before() else { continue };
        let faults = faults(&execution, hb);
        if !faults.is_empty() {
            truth.faults.extend(faults);
            continue;
        }
        let mut has_ended = true;
        for (thread, halt) in halts() {
            match *halt {
                Halt::Asks(request) => {
                    has_ended = false;
                    let extensions = execution.extensions(thread, request).into_iter();
                    open.extend(extensions.filter(|next| tried.insert(next.clone())));
                }
                Halt::Waits(steps) => {
                    truth.waits = true;
                    has_ended &= is_stuck(&execution, thread, steps);
                }
            }
        }
        if has_ended {
            let is_deadlock = halts().next().is_some();
            truth.endings.push(Ending { execution, replies, is_deadlock });
        }
    }
    Some(truth)
}
