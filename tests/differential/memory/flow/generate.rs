//! Random programs, made of the idioms whose orderings matter.

use std::sync::atomic::Ordering::{self, *};

use fastrand::Rng;

use super::code::{
    FIRST_NODE, Program,
    Step::{self, *},
    Stmt::{self, *},
    Test::{self, *},
};
use crate::{
    language::random::{one_in, pick},
    memory::Orderings,
};

/// The atomic that is kept for a lock, a count or a hazard. Those before it hold anything.
const GUARD: u8 = 2;

pub struct Writer<'a> {
    pub rng: &'a mut Rng,
    orderings: Orderings,
    /// One ordering in so many is `Relaxed`, unless it is `SeqCst`.
    pub weakness: usize,
    last_node: u8,
}

#[derive(Clone, Copy)]
pub enum LockKind {
    Mutex(u8),
    Tried(u8),
    BySwap,
    ByExchange,
}

impl<'a> Writer<'a> {
    pub fn new(rng: &'a mut Rng) -> Self {
        use Orderings::*;
        let orderings = pick(rng, &[SeqCstOnly, NoSeqCst, NoSeqCst, Mixed, Mixed]);
        Self { weakness: pick(rng, &[2, 4, 8]), rng, orderings, last_node: FIRST_NODE }
    }

    fn order(&mut self, weak: &[Ordering], strong: Ordering) -> Ordering {
        let options = if one_in(self.rng, self.weakness) { weak } else { &[strong] };
        self.orderings.pick(self.rng, options)
    }

    pub fn acquire(&mut self) -> Ordering {
        self.order(&[Relaxed], Acquire)
    }

    pub fn release(&mut self) -> Ordering {
        self.order(&[Relaxed], Release)
    }

    pub fn both(&mut self) -> Ordering {
        self.order(&[Relaxed, Acquire, Release], AcqRel)
    }

    pub fn place(&mut self) -> u8 {
        self.rng.u8(..GUARD)
    }

    pub fn load(&mut self, at: u8) -> Stmt {
        Do(Load(at, self.acquire()))
    }

    pub fn store(&mut self, at: u8) -> Stmt {
        Do(Store(at, self.rng.u8(1..3), self.release()))
    }

    pub fn perhaps_fence(&mut self) -> Vec<Stmt> {
        let fence = Do(Fence(self.order(&[Acquire, Release], AcqRel)));
        one_in(self.rng, 4).then_some(fence).into_iter().collect()
    }

    pub fn access(&mut self, at: u8) -> Stmt {
        let value = self.rng.u8(..3);
        match self.rng.usize(..11) {
            0..4 => self.load(at),
            4..8 => self.store(at),
            8 => Do(Swap(at, value, self.both())),
            9 => Do(AddOne(at, self.both())),
            _ => Do(Exchange(at, self.rng.u8(..2), value, self.both(), self.acquire())),
        }
    }

    fn any_access(&mut self) -> Stmt {
        let at = self.place();
        self.access(at)
    }

    fn test(&mut self) -> Test {
        pick(self.rng, &[IsNot(0), IsNot(0), IsNot(0), Is(0), Is(1), IsNot(1)])
    }

    pub fn increment(&mut self, at: u8) -> Vec<Stmt> {
        let (tries, success, failure) = (self.rng.usize(1..=2), self.both(), self.acquire());
        vec![self.load(at), Increment { at, tries, success, failure }]
    }

    pub fn wait(&mut self, at: u8) -> Stmt {
        let mut pass = vec![(Load(at, self.acquire()), self.test())];
        if one_in(self.rng, 4) {
            pass.push((Load(1 - at, self.acquire()), IsNot(0)));
        }
        Wait(pass)
    }

    fn cell_access(&mut self) -> Stmt {
        Do(if self.rng.bool() { ReadCell } else { WriteCell(self.rng.u8(1..4)) })
    }

    pub fn lock_kind(&mut self) -> LockKind {
        use LockKind::*;
        pick(self.rng, &[Mutex(0), Mutex(0), Mutex(1), Tried(0), BySwap, ByExchange])
    }

    pub fn locked(&mut self, kind: LockKind, body: Vec<Stmt>) -> Vec<Stmt> {
        let then = |last: Step| [body, vec![Do(last)]].concat();
        let (enter, rest) = match kind {
            LockKind::Mutex(at) => (Do(Lock(at)), then(Unlock(at))),
            LockKind::Tried(at) => (Do(TryLock(at)), vec![If(Is(0), then(Unlock(at)), vec![])]),
            LockKind::BySwap | LockKind::ByExchange => {
                let attempt = match kind {
                    LockKind::BySwap => Swap(GUARD, 1, self.acquire()),
                    _ => Exchange(GUARD, 0, 1, self.acquire(), self.acquire()),
                };
                (Wait(vec![(attempt, Is(0))]), then(Store(GUARD, 0, self.release())))
            }
        };
        [vec![enter], rest].concat()
    }

    /// Looks at `at`, and runs `then` if it likes what it finds.
    fn guarded(&mut self, at: u8, then: Vec<Stmt>) -> Vec<Stmt> {
        let then = [self.perhaps_fence(), then].concat();
        let otherwise = one_in(self.rng, 3).then(|| self.any_access()).into_iter().collect();
        let (look, test) = (self.load(at), self.test());
        match self.rng.usize(..5) {
            0 | 1 => [vec![self.wait(at)], then].concat(),
            2 => vec![Retry(self.rng.usize(2..=4), vec![look], test), If(test, then, otherwise)],
            _ => vec![look, If(test, then, otherwise)],
        }
    }

    fn threads(&mut self, mut code: impl FnMut(&mut Self, u8, u8) -> Vec<Stmt>) -> Program {
        let count = pick(self.rng, &[2, 2, 3]);
        let mut threads: Vec<_> = (0..count).map(|me| vec![code(self, me, count)]).collect();
        // The search starts with the first thread, so each part should fall to that.
        self.rng.shuffle(&mut threads);
        Program(threads)
    }
}

/// Threads set flags, and branch on them, poll them or wait for them. Some hand over a cell.
pub fn signals(rng: &mut Rng) -> Program {
    let has_cell = rng.bool();
    Writer::new(rng).threads(|writer, me, _| {
        let (own, other) = (me % 2, 1 - me % 2);
        let data = if has_cell { writer.cell_access() } else { writer.any_access() };
        let signal = match one_in(writer.rng, 4) {
            true => writer.increment(own),
            false => [writer.perhaps_fence(), vec![writer.store(own)]].concat(),
        };
        if me == 0 {
            let next = vec![writer.any_access()];
            let rest = if writer.rng.bool() { writer.guarded(other, next) } else { next };
            return [vec![data], signal, rest].concat();
        }
        let look = writer.guarded(other, vec![data]);
        if writer.rng.bool() { [signal, look] } else { [look, signal] }.concat()
    })
}

/// Threads use a cell under locks that are mostly the same, and sometimes nested.
pub fn locks(rng: &mut Rng) -> Program {
    let mut writer = Writer::new(rng);
    let (usual, nests) = (writer.lock_kind(), writer.rng.bool());
    writer.threads(|writer, _, threads| {
        let mut code = vec![writer.cell_access()];
        code.extend((threads == 2 && writer.rng.bool()).then(|| writer.any_access()));
        let mut kinds = vec![if one_in(writer.rng, 5) { writer.lock_kind() } else { usual }];
        kinds.extend((nests && !one_in(writer.rng, 4)).then_some(LockKind::Mutex(1)));
        writer.rng.shuffle(&mut kinds);
        let mut code = kinds.into_iter().fold(code, |body, kind| writer.locked(kind, body));
        if one_in(writer.rng, 3) {
            code.insert(pick(writer.rng, &[0, code.len()]), writer.any_access());
        }
        code
    })
}

/// How threads agree on when a node may be freed.
#[derive(Clone, Copy)]
enum Reclamation {
    /// Whoever swaps it out owns it.
    Ownership,
    Counting,
    Hazard,
    Locking(LockKind),
}

impl Writer<'_> {
    fn use_node(&mut self) -> Stmt {
        Do(if one_in(self.rng, 6) { WriteNode(self.rng.u8(8..10)) } else { ReadNode })
    }

    fn peek(&mut self) -> Vec<Stmt> {
        [vec![Do(LoadPointer(self.acquire()))], self.perhaps_fence(), vec![self.use_node()]]
            .concat()
    }

    fn replace(&mut self) -> Vec<Stmt> {
        self.last_node += 1;
        let new = (!one_in(self.rng, 3)).then_some(Do(Allocate(self.last_node)));
        let swap = vec![Do(SwapPointer(self.both()))];
        [new.into_iter().collect(), self.perhaps_fence(), swap].concat()
    }

    fn dispose(&mut self) -> Vec<Stmt> {
        let last_use = (!one_in(self.rng, 3)).then(|| self.use_node());
        last_use.into_iter().chain((!one_in(self.rng, 6)).then_some(Do(Free))).collect()
    }
}

/// Threads publish, use and free nodes.
pub fn nodes(rng: &mut Rng) -> Program {
    use Reclamation::*;
    let mut writer = Writer::new(rng);
    let kind = writer.lock_kind();
    let way = pick(writer.rng, &[Ownership, Ownership, Counting, Hazard, Locking(kind)]);
    writer.threads(|writer, me, threads| match way {
        Ownership if one_in(writer.rng, 8) => [writer.peek(), writer.dispose()].concat(),
        Ownership => {
            let rounds = if threads == 2 { writer.rng.usize(1..=2) } else { 1 };
            (0..rounds).flat_map(|_| [writer.replace(), writer.dispose()].concat()).collect()
        }
        Counting => {
            let last = [writer.perhaps_fence(), writer.dispose()].concat();
            let leave = vec![Do(AddOne(GUARD, writer.both())), If(Is(threads - 1), last, vec![])];
            [writer.peek(), leave].concat()
        }
        Hazard if me == 0 => {
            let is_clear = Wait(vec![(Load(GUARD, writer.acquire()), Is(0))]);
            [writer.replace(), writer.perhaps_fence(), vec![is_clear], writer.dispose()].concat()
        }
        Hazard => {
            let [raise, lower] = [1, 0].map(|it| vec![Do(Store(GUARD, it, writer.release()))]);
            [raise, writer.perhaps_fence(), writer.peek(), lower].concat()
        }
        Locking(kind) => {
            let replaces = me == 0 || one_in(writer.rng, 3);
            let body = if replaces { writer.replace() } else { writer.peek() };
            let after = if replaces || one_in(writer.rng, 6) { writer.dispose() } else { vec![] };
            [writer.locked(kind, body), after].concat()
        }
    })
}
