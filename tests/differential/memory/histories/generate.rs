//! Random small objects on atomics.

use fastrand::Rng;

use crate::{
    language::random::{one_in, pick},
    memory::{
        flow::{
            code::{Program, Step, Stmt, Test},
            generate::Writer,
        },
        litmus::Access,
        rings,
    },
};

/// The calls of each thread.
const SHAPES: &[&[usize]] = &[
    &[1, 1],
    &[1, 2],
    &[2, 1],
    &[2, 2],
    &[2, 2],
    &[2, 2],
    &[3, 2],
    &[1, 1, 1],
    &[1, 1, 2],
    &[1, 2, 1],
    &[2, 1, 2],
];

/// Which calls an object has.
#[derive(Clone, Copy)]
enum Kind {
    /// One access each. It is right only because a call happens after those that have returned.
    Registers,
    /// Some write a value and then a flag, and others read the two in reverse.
    Mailbox,
    /// Each raises a flag, and then looks at the other.
    Flags,
    Any,
    /// Some calls lock or wait, and may stay pending.
    Blocking,
}

fn call(writer: &mut Writer<'_>, kind: Kind, at: u8) -> Vec<Stmt> {
    let mut code = match (kind, writer.rng.usize(..6)) {
        (Kind::Mailbox, 0..3) => {
            [vec![writer.store(0)], writer.perhaps_fence(), vec![writer.store(1)]].concat()
        }
        (Kind::Mailbox, _) => {
            let read = [writer.perhaps_fence(), vec![writer.load(0)]].concat();
            vec![writer.load(1), Stmt::If(Test::IsNot(0), read, vec![])]
        }
        (Kind::Flags, 0..5) => {
            [vec![writer.store(at)], writer.perhaps_fence(), vec![writer.load(1 - at)]].concat()
        }
        (Kind::Any, 0) => writer.increment(at),
        (Kind::Any, 1..4) => {
            [vec![writer.access(at)], writer.perhaps_fence(), vec![writer.access(1 - at)]].concat()
        }
        (Kind::Blocking, 0) => vec![writer.wait(at)],
        (Kind::Blocking, 1) => vec![writer.store(1 - at), writer.wait(at)],
        (Kind::Blocking, 2) => {
            let (kind, body) = (writer.lock_kind(), vec![writer.access(at)]);
            writer.locked(kind, body)
        }
        _ => [vec![writer.access(at)], writer.perhaps_fence()].concat(),
    };
    // With less in the replies, more executions look alike, which is hard on a memo.
    code.extend(one_in(writer.rng, 6).then_some(Stmt::Forget));
    code
}

pub fn object(rng: &mut Rng) -> Program {
    use Kind::*;
    let (shape, kind) =
        (pick(rng, SHAPES), pick(rng, &[Registers, Mailbox, Flags, Any, Any, Blocking]));
    let mut writer = Writer::new(rng);
    writer.weakness = 2;
    let thread = |&calls: &usize| {
        let mut at = writer.place();
        let next = |_| {
            // Weak outcomes need a thread to move between locations.
            at = if one_in(writer.rng, 4) { at } else { 1 - at };
            call(&mut writer, kind, at)
        };
        (0..calls).map(next).collect()
    };
    Program(shape.iter().map(thread).collect())
}

/// A ring with one thread cut in two. It closes if the first half returns before the second begins,
/// so whether it may is seldom a matter of one location's coherence.
pub fn cut_ring(rng: &mut Rng) -> Program {
    let step = |access: &Access| {
        Stmt::Do(match *access {
            Access::Load(at, order) => Step::Load(at as u8, order),
            Access::Store(at, value, order) => Step::Store(at as u8, value, order),
            Access::Fence(order) => Step::Fence(order),
            _ => unreachable!("a ring has only loads, stores and fences"),
        })
    };
    let ring = std::iter::repeat_with(|| rings::ring(rng)).find(|it| it.len() <= 3).unwrap();
    let mut codes: Vec<Vec<Stmt>> = ring.iter().map(|it| it.iter().map(step).collect()).collect();
    let whole = codes.iter_mut().find(|code| code.len() > 1).expect("a ring has pairs");
    let half = whole.split_off(rng.usize(1..whole.len()));
    let mut threads: Vec<Vec<Vec<Stmt>>> = codes.into_iter().map(|code| vec![code]).collect();
    threads.push(vec![half]);
    // A call that does nothing still orders the calls before it with those after it.
    if threads.len() == 3 && rng.bool() {
        let calls = &mut threads[rng.usize(..3)];
        calls.insert(rng.usize(..2), Vec::new());
    }
    for code in threads.iter_mut().flatten() {
        code.extend(one_in(rng, 4).then_some(Stmt::Forget));
    }
    rng.shuffle(&mut threads);
    Program(threads)
}
