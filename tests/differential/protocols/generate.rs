//! Random loop-free protocols: correct ones with noise and slips, arbitrary ones, and ones made to
//! tempt a reduction.

use fastrand::Rng;

use crate::language::{
    Action::{self, *},
    At, BLANK, Bank, BankKind,
    Expr::{self, *},
    Program,
    Stmt::{self, *},
    Var::*,
    Word,
    random::{self, ALL_KINDS, one_in, pick},
};

const FIRST: Expr = Const(0);

pub fn protocol(rng: &mut Rng, threads: usize, most_steps: usize) -> Program {
    match rng.usize(..10) {
        0..6 => {
            let mut program = textbook(rng, threads);
            if rng.bool() {
                add_noise(rng, &mut program);
            }
            for _ in 0..pick(rng, &[0, 0, 1, 1, 1, 2]) {
                random::edit(rng, &mut program, random::mutate);
            }
            program
        }
        6..8 => arbitrary(rng, threads, most_steps),
        _ => redundant(rng, threads, most_steps),
    }
}

/// A consensus protocol that is correct up to its object's consensus number.
fn textbook(rng: &mut Rng, threads: usize) -> Program {
    let bank = |kind, words: &[Word]| Bank { kind, words: words.to_vec() };
    let (here, mine) = (At(0, FIRST), Get(Input));
    let announce = Step(Scratch, Write(At(1, Me), mine));
    let adopt = |winner| Step(Input, Read(At(1, winner)));
    // Right for any two threads, so that only three together can show the fault.
    let adopt_if_announced = |rival| {
        let take = IfEqual(Get(B), Const(BLANK), vec![], vec![Return(Get(B))]);
        IfEqual(Me, Const(rival), vec![], vec![Step(B, Read(At(1, Const(rival)))), take])
    };
    let lose = match threads {
        ..=2 => vec![adopt(Neighbour)],
        _ => (0..threads as Word).map(adopt_if_announced).collect(),
    };
    let race = |action: Action, winning: Word| {
        let decide = IfEqual(Get(A), Const(winning), vec![], lose.clone());
        vec![announce.clone(), Step(A, action), decide]
    };
    let cas = bank(pick(rng, &[BankKind::Cas, BankKind::Supply]), &[BLANK]);
    // The first four protocols are for any number of threads.
    let protocols = if threads > 2 && rng.bool() { 4 } else { 9 };
    let (arbiter, code) = match rng.usize(..protocols) {
        0 => (cas, vec![Step(A, CompareAndSet(here, Const(BLANK), mine)), Step(Input, Read(here))]),
        1 => {
            let lose = IfEqual(Get(A), Const(0), vec![Step(Input, Read(here))], vec![]);
            (cas, vec![Step(A, CompareAndSet(here, Const(BLANK), mine)), lose])
        }
        2 => {
            let elect = Step(A, CompareAndSet(here, Const(BLANK), Me));
            (cas, vec![announce.clone(), elect, Step(B, Read(here)), adopt(Get(B))])
        }
        3 => {
            let code = vec![Step(Scratch, Write(here, mine)), Step(Input, Read(here))];
            (bank(BankKind::StickyBits, &[BLANK]), code)
        }
        4 => (bank(BankKind::Queue, &[1, 0]), race(Take(0), 1)),
        5 => (bank(BankKind::Swaps, &[0]), race(Swap(here, Const(1)), 0)),
        6 => (bank(BankKind::Counters, &[0]), race(FetchAdd(here, Const(1)), 0)),
        7 => (bank(BankKind::Bag, pick(rng, &[&[1][..], &[0, 1]])), race(Take(0), 1)),
        _ => {
            let overwritten = IfEqual(Get(B), Me, vec![adopt(Neighbour)], vec![]);
            let contested = vec![Step(B, Read(At(0, Const(2)))), overwritten];
            let code = vec![
                announce.clone(),
                Step(Scratch, Assign(At(0, Me), Me, Const(2), Me)),
                Step(A, Read(At(0, Neighbour))),
                IfEqual(Get(A), Const(BLANK), vec![], contested),
            ];
            (bank(BankKind::Assignment, &[BLANK; 3]), code)
        }
    };
    let proposals = bank(BankKind::Registers, &vec![pick(rng, &[BLANK, BLANK, 0]); threads]);
    Program { banks: vec![arbiter, proposals], code: vec![code; threads] }
}

/// Adds steps on a bank of their own, whose responses are ignored.
fn add_noise(rng: &mut Rng, program: &mut Program) {
    program.banks.push(random::bank(rng, ALL_KINDS));
    for _ in 0..rng.usize(1..=2) {
        random::edit(rng, program, |rng, banks, code| {
            let noise = Step(Scratch, random::action_on(rng, banks, banks.len() - 1));
            random::insert(rng, code, noise);
        });
    }
}

fn each_thread(
    rng: &mut Rng,
    threads: usize,
    mut code: impl FnMut(&mut Rng) -> Vec<Stmt>,
) -> Vec<Vec<Stmt>> {
    let common = code(rng);
    let is_symmetric = one_in(rng, 3);
    (0..threads)
        .map(|_| if is_symmetric || one_in(rng, 4) { common.clone() } else { code(rng) })
        .collect()
}

fn arbitrary(rng: &mut Rng, threads: usize, most_steps: usize) -> Program {
    let banks: Vec<Bank> = (0..rng.usize(1..=3)).map(|_| random::bank(rng, ALL_KINDS)).collect();
    let code = each_thread(rng, threads, |rng| {
        let steps = rng.usize(..=most_steps);
        let mut code = random::block(rng, &banks, steps);
        if one_in(rng, 12) {
            code.insert(0, IfEqual(Get(Input), Const(1), vec![Panic], vec![]));
        }
        code.push(Return(Get(random::var(rng))));
        code
    });
    Program { banks, code }
}

/// Threads that make the same writes, undo them, write what nobody reads, and read late or only
/// on a rare branch: the cases in which states look alike but are not.
fn redundant(rng: &mut Rng, threads: usize, most_steps: usize) -> Program {
    let banks = vec![Bank { kind: BankKind::Registers, words: vec![0; rng.usize(2..=3)] }];
    let place = |rng: &mut Rng| At(0, pick(rng, &[FIRST, FIRST, Const(1), Const(2), Me, Get(A)]));
    let write = |rng: &mut Rng| {
        let value = pick(rng, &[Const(1), Const(1), Const(0), Const(2), Get(Input), Get(A)]);
        Step(Scratch, Write(place(rng), value))
    };
    let code = each_thread(rng, threads, |rng| {
        let mut code: Vec<Stmt> = (1..rng.usize(2..=most_steps.max(2)))
            .map(|_| match rng.usize(..8) {
                0..4 => write(rng),
                4 => IfEqual(Get(pick(rng, &[A, Input])), Const(1), vec![write(rng)], vec![]),
                _ => Step(pick(rng, &[A, A, B]), Read(place(rng))),
            })
            .collect();
        let late = vec![Step(B, Read(place(rng))), Return(Successor(B))];
        code.push(IfEqual(Get(A), Const(rng.u8(..2)), late, vec![]));
        code.push(Return(pick(rng, &[Get(A), Get(B), Get(Input), Const(0)])));
        code
    });
    Program { banks, code }
}

/// Threads that work on objects of their own, at which others look late, seldom or in a ring.
pub fn reclusive(rng: &mut Rng, threads: usize, most_steps: usize) -> Program {
    let own_kinds = [BankKind::Registers, BankKind::Swaps, BankKind::Counters, BankKind::Cas];
    let own = |rng: &mut Rng| Bank {
        kind: pick(rng, &own_kinds),
        words: vec![pick(rng, &[0, 0, BLANK]); threads],
    };
    let mut program = textbook(rng, threads);
    let first = program.banks.len();
    program.banks.extend([own(rng), own(rng)]);
    let banks = program.banks.clone();
    let change = |rng: &mut Rng, whose: Expr| {
        let bank = first + rng.usize(..2);
        let (at, initial) = (At(bank, whose), Const(banks[bank].words[0]));
        let value = pick(rng, &[Get(Input), Get(Input), Successor(Scratch), Const(1), initial]);
        Step(
            Scratch,
            match banks[bank].kind {
                BankKind::Swaps => Swap(at, value),
                BankKind::Counters => FetchAdd(at, value),
                BankKind::Cas => CompareAndSet(at, pick(rng, &[initial, Const(1)]), value),
                _ => Write(at, value),
            },
        )
    };
    let look = |rng: &mut Rng| {
        let whose = pick(rng, &[Neighbour, Neighbour, Me, FIRST, Get(B)]);
        Step(
            pick(rng, &[Scratch, Scratch, Scratch, Input]),
            Read(At(first + rng.usize(..2), whose)),
        )
    };
    let steps = |rng: &mut Rng, changes_in_ten: usize| -> Vec<Stmt> {
        let step = |rng: &mut Rng| match rng.usize(..10) {
            0 => Step(Scratch, pick(rng, &[Flip, Choose(2)])),
            1 => {
                let rare = if rng.bool() { look(rng) } else { change(rng, Neighbour) };
                IfEqual(Get(pick(rng, &[Input, Scratch])), Const(1), vec![rare], vec![])
            }
            draw if draw < changes_in_ten => change(rng, Me),
            _ => look(rng),
        };
        (0..rng.usize(..most_steps)).map(|_| step(rng)).collect()
    };
    let textbook = program.code[0].clone();
    program.code = each_thread(rng, threads, |rng| {
        // More changes than the search makes silently.
        let burst = if one_in(rng, 8) { rng.usize(4..12) } else { 1 };
        let burst: Vec<Stmt> = (0..burst).map(|_| change(rng, Me)).collect();
        [burst, steps(rng, 9), textbook.clone(), steps(rng, 4)].concat()
    });
    if one_in(rng, 3) {
        random::edit(rng, &mut program, random::mutate);
    }
    program
}

/// Threads that race to set objects once, and then scan them. Now and then one changes an object
/// again, on a branch that few runs take.
pub fn settling(rng: &mut Rng, threads: usize, most_steps: usize) -> Program {
    let mut program = textbook(rng, threads);
    let bank = program.banks.len();
    program.banks.push(Bank { kind: BankKind::Cas, words: vec![BLANK; rng.usize(2..=3)] });
    let place = |rng: &mut Rng| At(bank, pick(rng, &[FIRST, Const(1), Me, Neighbour, Get(B)]));
    let value = |rng: &mut Rng| pick(rng, &[Get(Input), Get(Input), Me, Const(1), Get(B)]);
    let rewrites = one_in(rng, 3);
    let steps = |rng: &mut Rng| -> Vec<Stmt> {
        let step = |rng: &mut Rng| match rng.usize(..10) {
            0..4 => Step(Scratch, CompareAndSet(place(rng), Const(BLANK), value(rng))),
            4 => Step(Input, Read(place(rng))),
            5 | 6 if rewrites => {
                let new = pick(rng, &[Const(BLANK), Const(0), Successor(B)]);
                let again = Step(Scratch, CompareAndSet(place(rng), Const(1), new));
                IfEqual(Get(B), Const(1), vec![again], vec![])
            }
            _ => Step(B, Read(place(rng))),
        };
        (0..rng.usize(1..=most_steps)).map(|_| step(rng)).collect()
    };
    let textbook = program.code[0].clone();
    program.code =
        each_thread(rng, threads, |rng| [steps(rng), textbook.clone(), steps(rng)].concat());
    if one_in(rng, 3) {
        random::edit(rng, &mut program, random::mutate);
    }
    program
}

/// Threads whose steps nearly all change shared objects, so that the reductions leave many states.
pub fn busy(rng: &mut Rng, threads: usize, most_steps: usize) -> Program {
    let mut program = textbook(rng, threads);
    let bank = program.banks.len();
    program.banks.push(Bank { kind: BankKind::Swaps, words: vec![0; 2] });
    let step = |rng: &mut Rng| {
        let place = At(bank, Const(rng.u8(..2)));
        match rng.usize(..8) {
            0 => Step(B, Read(place)),
            _ => Step(B, Swap(place, pick(rng, &[Me, Successor(B), Successor(B), Get(Input)]))),
        }
    };
    for code in &mut program.code {
        code.splice(..0, (0..most_steps).map(|_| step(rng)));
        if one_in(rng, 4) {
            code.push(IfEqual(Get(B), Const(3), vec![Return(Successor(Input))], vec![]));
        }
    }
    program
}
