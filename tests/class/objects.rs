//! Linearizable objects.

use bivalent::{prelude::*, primitives::*};

/// Holds every value that it ever had. Slip: a loser reports the latest, and not the one that beat it.
pub struct KeepsEveryValue<const SLIP: bool>(CasRegister<Vec<u32>>);

impl<const SLIP: bool> Linearizable for KeepsEveryValue<SLIP> {
    type Spec = NewCasSpec<u32>;

    fn new(_: Setup, initial: Self::Spec) -> Self {
        Self(CasRegister::new(vec![initial.0]))
    }

    fn apply(&self, _: usize, op: NewCasOp<u32>) -> u32 {
        let seen = self.0.read();
        let (count, value) = (seen.len(), seen[seen.len() - 1]);
        let NewCasOp::CompareAndSet(expected, new) = op else { return value };
        let longer = [seen.as_slice(), &[new]].concat();
        if value != expected || value == new || self.0.compare_and_set(seen, longer) {
            return value;
        }
        let now = self.0.read();
        now[if SLIP { now.len() - 1 } else { count }]
    }
}

/// Holds a version, a value and the one before. Slip: after its last try it claims success.
pub struct TwentyTries<const SLIP: bool>(CasRegister<(u64, u32, u32)>);

impl<const SLIP: bool> Linearizable for TwentyTries<SLIP> {
    type Spec = NewCasSpec<u32>;

    fn new(_: Setup, initial: Self::Spec) -> Self {
        Self(CasRegister::new((0, initial.0, 0)))
    }

    fn apply(&self, _: usize, op: NewCasOp<u32>) -> u32 {
        let NewCasOp::CompareAndSet(old, new) = op else { return self.0.read().1 };
        let mut displaced = old;
        for _ in 0..20 {
            let seen @ (version, value, before) = self.0.read();
            if value != old || old == new || self.0.compare_and_set(seen, (version + 1, new, old)) {
                return value;
            }
            displaced = before;
        }
        if SLIP { old } else { displaced }
    }
}

type Pairs = Vec<(usize, u32)>;

/// The fields with the number of each thread's last request served, and the requests.
pub struct Helped(CasRegister<(Vec<u32>, [u64; 2])>, Vec<Register<(u64, Pairs)>>);

impl Helped {
    fn new(initial: AssignmentSpec<u32>) -> Self {
        Self(CasRegister::new((initial.fields, [0; 2])), Register::array(2, (0, Vec::new())))
    }

    /// One try at carrying out the open requests of `threads`, and then `own`.
    fn attempt(&self, threads: &[usize], own: &[(usize, u32)]) -> bool {
        let seen = self.0.read();
        let (mut fields, mut served) = seen.clone();
        for &thread in threads {
            let (number, pairs) = self.1[thread].read();
            if std::mem::replace(&mut served[thread], number) < number {
                pairs.into_iter().for_each(|(field, value)| fields[field] = value);
            }
        }
        own.iter().for_each(|&(field, value)| fields[field] = value);
        self.0.compare_and_set(seen, (fields, served))
    }

    fn announce(&self, me: usize, pairs: Pairs, threads: &[usize], tries: usize) {
        let number = self.1[me].read().0 + 1;
        self.1[me].write((number, pairs));
        _ = (0..tries).any(|_| self.0.read().1[me] == number || self.attempt(threads, &[]));
    }

    fn apply(&self, op: AssignmentOp<u32>, assign: impl FnOnce(Pairs)) -> Reply<u32> {
        match op {
            AssignmentOp::Read(field) => return Reply::Value(self.0.read().0[field]),
            AssignmentOp::Assign(pairs) => assign(pairs),
        }
        Reply::Done
    }
}

/// Slip: it helps nobody, and gives up after fifty tries.
pub struct AlwaysAnnounces<const SLIP: bool>(Helped);

impl<const SLIP: bool> Linearizable for AlwaysAnnounces<SLIP> {
    type Spec = AssignmentSpec<u32>;

    fn new(_: Setup, initial: Self::Spec) -> Self {
        Self(Helped::new(initial))
    }

    fn apply(&self, me: usize, op: AssignmentOp<u32>) -> Reply<u32> {
        let threads = [me, 1 - me];
        self.0.apply(op, |pairs| self.0.announce(me, pairs, &threads[..2 - usize::from(SLIP)], 50))
    }
}

/// Announces only after a try has failed. Slip: that first try helps nobody.
pub struct FastPathFirst<const SLIP: bool>(Helped);

impl<const SLIP: bool> Linearizable for FastPathFirst<SLIP> {
    type Spec = AssignmentSpec<u32>;

    fn new(_: Setup, initial: Self::Spec) -> Self {
        Self(Helped::new(initial))
    }

    fn apply(&self, me: usize, op: AssignmentOp<u32>) -> Reply<u32> {
        self.0.apply(op, |pairs| {
            if !self.0.attempt(&[1 - me][usize::from(SLIP)..], &pairs) {
                self.0.announce(me, pairs, &[0, 1], usize::MAX);
            }
        })
    }
}

/// A caller, the number of its call, and the operation.
type Request = (usize, u64, JournalOp);

/// The object, the next slot of the log, and the number of each thread's last call in it.
type Replica = (Journal, usize, Vec<u64>);

/// Each slot of the log holds every request that its proposer saw open.
pub struct Batches(Vec<Register<Option<Request>>>, Supply<ConsensusObject<Vec<Request>>>);

impl Batches {
    fn new(setup: Setup, slots: usize) -> Self {
        let slot = move |index| {
            assert!(index < slots, "the log is full");
            ConsensusObject::new(setup)
        };
        Self(Register::array(setup.threads, None), Supply::new(slot))
    }

    /// Helps the first `helped` threads.
    fn apply(&self, me: usize, op: JournalOp, replica: &mut Replica, helped: usize) -> Journal {
        let mine = (me, self.0[me].read().map_or(0, |last| last.1) + 1, op);
        self.0[me].write(Some(mine.clone()));
        let (object, slot, served) = replica;
        let mut result = None;
        while result.is_none() {
            // Its own earlier calls are in the log, so until it meets them any proposal loses.
            let is_current = served[me] + 1 == mine.1;
            let posts = self.0.iter().take(if is_current { helped } else { 0 });
            let open =
                posts.filter_map(Register::read).filter(|it| it.0 != me && it.1 > served[it.0]);
            for (caller, number, op) in
                self.1[*slot].decide(me, open.chain([mine.clone()]).collect())
            {
                let reply = object.apply(op);
                served[caller] = number;
                result = result.or((caller == me && number == mine.1).then_some(reply));
            }
            *slot += 1;
        }
        result.unwrap()
    }
}

/// Slip: the log has 1,024 slots.
pub struct KeepsACopy<const SLIP: bool>(Batches, Vec<Register<Replica>>);

impl<const SLIP: bool> Linearizable for KeepsACopy<SLIP> {
    type Spec = Journal;

    fn new(setup: Setup, initial: Journal) -> Self {
        let copies = Register::array(setup.threads, (initial, 0, vec![0; setup.threads]));
        Self(Batches::new(setup, if SLIP { 1_024 } else { usize::MAX }), copies)
    }

    fn apply(&self, me: usize, op: JournalOp) -> Journal {
        let mut replica = self.1[me].read();
        let result = self.0.apply(me, op, &mut replica, usize::MAX);
        self.1[me].write(replica);
        result
    }
}

/// Goes through the whole log in every call. Slip: only eight threads are helped.
pub struct ReplaysBatches<const SLIP: bool>(Batches, Replica);

impl<const SLIP: bool> Linearizable for ReplaysBatches<SLIP> {
    type Spec = Journal;

    fn new(setup: Setup, initial: Journal) -> Self {
        Self(Batches::new(setup, usize::MAX), (initial, 0, vec![0; setup.threads]))
    }

    fn apply(&self, me: usize, op: JournalOp) -> Journal {
        self.0.apply(me, op, &mut self.1.clone(), if SLIP { 8 } else { usize::MAX })
    }
}

/// Slip: all threads share one register, so increments are lost.
pub struct OwnTally<const SLIP: bool>(Vec<Register<u64>>);

impl<const SLIP: bool> Linearizable for OwnTally<SLIP> {
    type Spec = CounterSpec;

    fn new(setup: Setup, initial: CounterSpec) -> Self {
        let tallies = Register::array(setup.threads, 0);
        tallies[0].write(initial.0);
        Self(tallies)
    }

    fn apply(&self, me: usize, op: CounterOp) -> Reply<u64> {
        if op == CounterOp::Read {
            return Reply::Value(self.0.iter().rev().map(|tally| tally.read()).sum());
        }
        let own = &self.0[if SLIP { 0 } else { me }];
        own.write(own.read() + 1);
        Reply::Done
    }
}

/// A version, a value, and the writer's own scan.
type Cell = (u64, u32, Vec<u32>);

/// Collects until two agree, or `borrows` takes a scan from the cell of a writer that moved twice.
fn snapshot(
    cells: &[Register<Cell>],
    me: usize,
    op: SnapshotOp<u32>,
    borrows: bool,
    is_hasty: bool,
) -> Reply<Vec<u32>> {
    let collect = || cells.iter().map(|cell| cell.read()).collect::<Vec<_>>();
    let first = collect();
    let values = |all: &[Cell]| all.iter().map(|cell| cell.1).collect::<Vec<_>>();
    let scan = repeat(first.clone(), |before| {
        let now = collect();
        match (0..now.len()).find(|&at| borrows && now[at].0 > first[at].0 + 1) {
            _ if now == before || is_hasty => Break(values(&now)),
            Some(at) => Break(now[at].2.clone()),
            None => Continue(now),
        }
    });
    let SnapshotOp::Update(_, value) = op else { return Reply::Value(scan) };
    cells[me].write((first[me].0 + 1, value, scan));
    Reply::Done
}

macro_rules! snapshots {
    ($($(#[$doc:meta])* $name:ident: $borrows:expr, $is_hasty:expr;)*) => {$(
        $(#[$doc])*
        pub struct $name<const SLIP: bool>(Vec<Register<Cell>>);

        impl<const SLIP: bool> Linearizable for $name<SLIP> {
            type Spec = SnapshotSpec<u32>;

            fn new(_: Setup, initial: Self::Spec) -> Self {
                Self(initial.0.into_iter().map(|it| Register::new((0, it, Vec::new()))).collect())
            }

            fn apply(&self, me: usize, op: SnapshotOp<u32>) -> Reply<Vec<u32>> {
                snapshot(&self.0, me, op, $borrows, $is_hasty)
            }
        }
    )*};
}

snapshots! {
    /// Slip: it never borrows, so a writer can keep it collecting.
    Versioned: !SLIP, false;
    /// Slip: it takes its second collect, whatever that shows.
    TwoLooks: true, SLIP;
}
