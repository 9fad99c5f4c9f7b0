//! Any number of threads. Many of the slips show only at sizes that no proof reaches.

use std::marker::PhantomData;

use bivalent::prelude::*;

use crate::{Board, board};

fn limit(slips: bool, most: usize) -> usize {
    if slips { most } else { usize::MAX }
}

fn triangle(a: usize, b: usize) -> usize {
    a.max(b) * (a.max(b) + 1) / 2 + a.min(b)
}

type Signed = Assignment<Option<(usize, u32)>>;

/// Splits the threads into two sides.
pub trait Sides: Send + Sync + 'static {
    fn of(id: usize, threads: usize, slips: bool) -> usize;
}

/// Slip: the larger half is counted as if 8 were the most.
pub struct Halves;

impl Sides for Halves {
    fn of(id: usize, threads: usize, slips: bool) -> usize {
        usize::from(id >= threads.div_ceil(2).min(limit(slips, 8)))
    }
}

/// Sides go 0, 1, 1, 0. Slip: that pattern ends at thread 8.
pub struct Alternating;

impl Sides for Alternating {
    fn of(id: usize, _: usize, slips: bool) -> usize {
        id.min(limit(slips, 8)).div_ceil(2) % 2
    }
}

answer! {
    // Slip: the register holds 24 bits.
    ReadsUntilSet: CasRegister<Option<u32>> = |_| CasRegister::new(None),
    |cell, _, input| loop {
        if let Some(decision) = cell.read() {
            return decision;
        }
        cell.compare_and_set(None, Some(if SLIP { input & 0xFF_FFFF } else { input }));
    };

    // Slip: the mask has 32 bits.
    WinnerAsAMask: (Board, CasRegister<u64>) = |setup| (board(setup), CasRegister::new(0)),
    |(inputs, mask), me, input| {
        inputs[me].write(Some(input));
        mask.compare_and_set(0, 1 << (me % limit(SLIP, 32)));
        inputs[mask.read().ilog2() as usize].read().unwrap()
    };

    // Slip: only 16 announcements are probed.
    ProbesValues: (Board, CasOnlyRegister<Option<u32>>) = |setup| (board(setup), CasOnlyRegister::new(None)),
    |(inputs, cell), me, input| {
        inputs[me].write(Some(input));
        cell.compare_and_set(None, Some(input));
        let mut announced = inputs.iter().take(limit(SLIP, 16)).filter_map(Register::read);
        announced.find(|&it| cell.compare_and_set(Some(it), Some(it))).unwrap()
    };

    // Slip: a loser waits to be told.
    AsksBeforeProbing: (Board, Register<Option<u32>>, CasOnlyRegister<usize>) =
        |setup| (board(setup), Register::new(None), CasOnlyRegister::new(0)),
    |(inputs, told, cell), me, input| {
        inputs[me].write(Some(input));
        if cell.compare_and_set(0, me + 1) {
            told.write(Some(input));
        }
        let probe = |id: usize| (!SLIP && cell.compare_and_set(id + 1, id + 1)).then(|| inputs[id].read())?;
        (0..inputs.len()).cycle().find_map(|id| told.read().or_else(|| probe(id))).unwrap()
    };

    // Slip: it returns its input whether or not the store succeeded.
    LinksUntilSet: LlScRegister<Option<u32>> = |_| LlScRegister::new(None),
    |cell, me, input| loop {
        match cell.load_linked(me) {
            Some(decision) => return decision,
            None if cell.store_conditional(me, Some(input)) || SLIP => return input,
            None => {}
        }
    };

    // Each thread stores once, so the retries are bounded. Slip: it gives up after twelve.
    EveryoneStores: LlScRegister<Option<u32>> = |_| LlScRegister::new(None),
    |cell, me, input| {
        let attempt = |_| {
            let value = cell.load_linked(me).unwrap_or(input);
            cell.store_conditional(me, Some(value)).then_some(value)
        };
        (0..limit(SLIP, 12)).find_map(attempt).unwrap_or(input)
    };

    // Slip: ids have four bits.
    QueuesItsId: (Board, PeekQueue<usize>) = |setup| (board(setup), PeekQueue::new([])),
    |(inputs, queue), me, input| {
        inputs[me].write(Some(input));
        queue.enqueue(me % limit(SLIP, 16));
        inputs[queue.peek().unwrap()].read().unwrap()
    };

    // Slip: who saw it empty takes itself for the first.
    PeeksFirst: PeekQueue<u32> = |_| PeekQueue::new([]),
    |queue, _, input| queue.peek().unwrap_or_else(|| {
        queue.enqueue(input);
        if SLIP { input } else { queue.peek().unwrap() }
    });

    // Slip: only 20 threads are looked for.
    FindsTheUnbeaten: (usize, Signed) = |Setup { threads: n, .. }| (n, Signed::new(n, triangle(n, 0), None)),
    |(n, fields), me, input| {
        fields.assign(&Vec::from_iter((0..*n).map(|id| (triangle(me, id), Some((me, input))))));
        let ids = (0..*n).take(limit(SLIP, 20));
        let started: Vec<_> = ids.filter_map(|id| fields.read(triangle(id, id))).collect();
        let precedes = |a: usize, b: &(usize, u32)| a == b.0 || fields.read(triangle(a, b.0)) == Some(*b);
        started.iter().find(|a| started.iter().all(|b| precedes(a.0, b))).unwrap().1
    };

    // Slip: it does not ask whether the other has assigned.
    ScansDownwards: (usize, Signed) = |Setup { threads: n, .. }| (n, Signed::new(n, triangle(n, 0), None)),
    |(n, fields), me, input| {
        fields.assign(&Vec::from_iter((0..*n).map(|id| (triangle(me, id), Some((me, input))))));
        let writer = |a, b| fields.read(triangle(a, b)).map(|it| it.0);
        let first = (0..*n).rev().filter(|&id| id != me).fold(me, |first, id| {
            if (SLIP || writer(id, id).is_some()) && writer(id, first) == Some(first) { id } else { first }
        });
        fields.read(triangle(first, first)).unwrap().1
    };

    // Each side agrees on a value, and the sides race.
    Heats<S: Sides>: (usize, [ScansDownwards<false>; 2], Signed, PhantomData<S>) = |Setup { threads: n, values, .. }| {
        let size = |side| (0..n).filter(|&id| S::of(id, n, SLIP) == side).count().max(1);
        let m = size(0).max(size(1)) + 1;
        let heats = [0, 1].map(|side| ScansDownwards::new(Setup::new(size(side), values)));
        (n, heats, Signed::new(m, triangle(n, 0), None), PhantomData)
    },
    |(n, heats, fields, _), me, input| {
        let side = |id| S::of(id, *n, SLIP);
        let value = heats[side(me)].decide((0..me).filter(|&id| side(id) == side(me)).count(), input);
        let mine = (0..*n).filter(|&id| id == me || side(id) != side(me));
        fields.assign(&Vec::from_iter(mine.map(|id| (triangle(me, id), Some((me, value))))));
        let started: Vec<_> = (0..*n).filter_map(|id| fields.read(triangle(id, id))).collect();
        let beats = |a: usize, b: &(usize, u32)| side(a) == side(b.0) || fields.read(triangle(a, b.0)) == Some(*b);
        started.iter().find(|a| started.iter().all(|b| beats(a.0, b))).unwrap().1
    };

    // Slip: the search for the token covers the top eight cells.
    TokenInFront: (Board, MemorySwap<u8>) =
        |setup| (board(setup), MemorySwap::new((0..=setup.threads).map(|cell| u8::from(cell == 0)))),
    |(inputs, cells), me, input| {
        inputs[me].write(Some(input));
        cells.swap(0, me + 1);
        let winner = (0..inputs.len()).rev().take(limit(SLIP, 8)).find(|id| cells.read(id + 1) == 1);
        inputs[winner.unwrap()].read().unwrap()
    };

    // The winner puts its input in place of the token. Slip: and hands the token back.
    WinnerTells: (Board, MemorySwap<Result<u32, bool>>) =
        |setup| (board(setup), MemorySwap::new((0..=setup.threads).map(|cell| Err(cell == setup.threads)))),
    |(inputs, cells), me, input| {
        inputs[me].write(Some(input));
        cells.swap(me, inputs.len());
        if cells.read(me) == Err(true) {
            if SLIP { cells.swap(me, inputs.len()) } else { cells.write(me, Ok(input)) }
            return input;
        }
        let look = |id| cells.read(id).map_or_else(|it| it.then(|| inputs[id].read())?, Some);
        (0..inputs.len()).find_map(look).unwrap_or(input)
    };

    // All doors in one object. Slip: they are shut from the far end.
    LowestStands: (Board, MemoryMove<bool>) =
        |setup| (board(setup), MemoryMove::new((0..2 * setup.threads).map(|cell| cell % 2 == 0))),
    |(inputs, cells), me, input| {
        inputs[me].write(Some(input));
        cells.copy(2 * me, 2 * me + 1);
        (0..me).for_each(|at| cells.write(2 * if SLIP { at } else { me - 1 - at }, false));
        (0..inputs.len()).find(|id| cells.read(2 * id + 1)).map_or(input, |id| inputs[id].read().unwrap())
    };

    // No cell is ever written. Slip: a thread shuts eight doors at most.
    ShutsByCopying: (Board, Vec<MemoryMove<bool>>) =
        |setup| (board(setup), (0..setup.threads).map(|_| MemoryMove::new([true, false, false])).collect()),
    |(inputs, doors), me, input| {
        inputs[me].write(Some(input));
        doors[me].copy(0, 1);
        doors[me + 1..].iter().take(limit(SLIP, 8)).for_each(|door| door.copy(2, 0));
        inputs[doors.iter().rposition(|door| door.read(1)).unwrap()].read().unwrap()
    };

    // Slip: a loser looks at one register only.
    ClaimsWithValues: PairRegisters<Option<u32>> = |_| PairRegisters::new(None),
    |pairs, me, input| {
        pairs.double_compare_and_set(me, [None; 2], [Some(input); 2]);
        (1..3 - usize::from(SLIP)).find_map(|by| pairs.read(me, (me + by) % 3)).unwrap()
    };

    // Slip: it claims its two registers one at a time.
    LooksBeforeClaiming: PairRegisters<Option<u32>> = |_| PairRegisters::new(None),
    |pairs, me, input| loop {
        let partners = [(me + 1) % 3, (me + 2) % 3];
        if let Some(decision) = partners.iter().find_map(|&it| pairs.read(me, it)) {
            return decision;
        }
        if SLIP {
            partners.iter().for_each(|&it| _ = pairs.compare_and_set(me, it, None, Some(input)));
        } else {
            pairs.double_compare_and_set(me, [None; 2], [Some(input); 2]);
        }
    };

    // Slip: it tries again for as long as cell 0 is empty.
    TriesUntilFilled: A2Cas<Option<u32>> = |_| A2Cas::new(None),
    |cells, _, input| {
        while cells.read(0).is_none() && cells.read(1).is_none() {
            cells.a2cas(None, None, Some(input));
        }
        if SLIP {
            cells.a2cas(None, cells.read(1), Some(input));
        }
        cells.read(0).or(cells.read(1)).unwrap()
    };

    // Slip: "nobody" is the id of the 64th thread.
    NobodyIsANumber: (Board, A2Cas<usize>) = |setup| (board(setup), A2Cas::new(limit(SLIP, 63))),
    |(inputs, cells), me, input| {
        inputs[me].write(Some(input));
        cells.a2cas(limit(SLIP, 63), limit(SLIP, 63), me);
        inputs[cells.read(0).min(cells.read(1))].read().unwrap()
    };

    // Slip: of the first two messages it takes the lower id.
    BroadcastsItsId: (Board, OrderedBroadcast<usize>) = |setup| (board(setup), OrderedBroadcast::new()),
    |(inputs, air), me, input| {
        inputs[me].write(Some(input));
        air.broadcast(me);
        inputs[(0..=usize::from(SLIP)).filter_map(|at| air.receive(at)).min().unwrap()].read().unwrap()
    };

    // Slip: who heard nothing takes itself for the first.
    ListensFirst: OrderedBroadcast<u32> = |_| OrderedBroadcast::new(),
    |air, _, input| loop {
        if let Some(first) = air.receive(0) {
            return first;
        }
        air.broadcast(input);
        if SLIP {
            return input;
        }
    };

    // Each rung joins one thread to all above it. Slip: there are ten rungs at most.
    Ladder: Vec<TeamObject> =
        |setup| (0..setup.threads.min(limit(SLIP, 10))).map(|_| TeamObject::new(setup)).collect(),
    |rungs, me, input| rungs.iter().take(me + 1).rev().fold(input, |it, rung| rung.decide(me, it));

    // Slip: there are four levels at most.
    Levels: Vec<Supply<TeamObject>> = |setup| {
        let depth = (setup.threads.next_power_of_two().ilog2() as usize).min(limit(SLIP, 4));
        (0..depth).map(|_| Supply::new(move |_| TeamObject::new(setup))).collect()
    },
    |levels, me, input| (1..).zip(levels).fold(input, |it, (up, row)| row[me >> up].decide(me, it));

    // Slip: a loser asks a second time.
    StoresItsId: (Board, BoundedCas<usize>) =
        |setup| (board(setup), BoundedCas::new(setup.threads, usize::MAX)),
    |(inputs, cell), me, input| {
        inputs[me].write(Some(input));
        let ask = || cell.compare_and_set(usize::MAX, me).unwrap().err();
        inputs[ask().and_then(|id| if SLIP { ask() } else { Some(id) }).unwrap_or(me)].read().unwrap()
    };

    // Slip: the object is made for 16 calls at most, which only a crowd that overlaps uses up.
    SparesTheObject: (Register<Option<u32>>, BoundedCas<Option<u32>>) =
        |setup| (Register::new(None), BoundedCas::new(setup.threads.min(limit(SLIP, 16)), None)),
    |(known, cell), _, input| known.read().unwrap_or_else(|| {
        let decision = cell.compare_and_set(None, Some(input)).unwrap().err().flatten().or(Some(input));
        known.write(decision);
        decision.unwrap()
    });
}
