//! Random programs with loops and locks, on finitely many states.

use fastrand::Rng;

use crate::language::{
    Action::*,
    At, Bank, BankKind,
    Expr::{self, *},
    Program,
    Stmt::{self, *},
    Var::*,
    random::{self, one_in, pick},
};

const REGISTER: At = At(0, Const(0));
const CAS: At = At(1, Const(0));
/// The banks before this hold data, and the two from it on are mutexes.
const FIRST_MUTEX: usize = 3;

pub fn program(rng: &mut Rng, threads: usize) -> Program {
    let bank = |kind| Bank { kind, words: vec![0] };
    let extra = random::bank(rng, &[BankKind::Swaps, BankKind::StickyBits, BankKind::Atomics]);
    let mutex = bank(if one_in(rng, 5) { BankKind::DataMutex } else { BankKind::Mutex });
    let banks = vec![bank(BankKind::Registers), bank(BankKind::Cas), extra, mutex.clone(), mutex];
    let code = |rng: &mut Rng| -> Vec<Stmt> {
        let pieces = pick(rng, &[1, 1, 2]);
        (0..pieces).flat_map(|_| piece(rng, &banks[..FIRST_MUTEX], 2)).collect()
    };
    let common = code(rng);
    let code = (0..threads).map(|_| if rng.bool() { common.clone() } else { code(rng) }).collect();
    Program { banks, code }
}

/// The same, with a loop on an object of each thread's own, which may go round all its values.
pub fn with_private_loops(rng: &mut Rng, threads: usize) -> Program {
    let mut program = program(rng, threads);
    let own = program.banks.len();
    program.banks.push(Bank { kind: BankKind::Swaps, words: vec![0; threads] });
    for code in &mut program.code {
        let next = pick(rng, &[Successor(A), Successor(A), Get(Input), Const(1)]);
        let round = vec![Step(A, Swap(At(own, Me), next)), leave_if(Get(A), Const(rng.u8(..4)))];
        let look = Step(B, Read(At(own, pick(rng, &[Me, Neighbour]))));
        code.insert(rng.usize(..=code.len()), look);
        code.insert(pick(rng, &[0, 0, code.len()]), Loop(round));
    }
    program
}

fn leave_if(left: Expr, right: Expr) -> Stmt {
    IfEqual(left, right, vec![Leave], vec![])
}

/// A block that runs to its end, if it ends at all.
fn piece(rng: &mut Rng, banks: &[Bank], depth: usize) -> Vec<Stmt> {
    let inner = |rng: &mut Rng| match depth > 0 && one_in(rng, 3) {
        true => piece(rng, banks, depth - 1),
        false => vec![random::step(rng, banks)],
    };
    let perhaps_inner = |rng: &mut Rng| if one_in(rng, 3) { inner(rng) } else { Vec::new() };
    let (a, b) = (Get(A), Get(B));
    match rng.usize(..18) {
        0 => inner(rng),
        // Retries until its compare-and-set succeeds.
        1..4 | 15.. => {
            let update = CompareAndSet(CAS, a, pick(rng, &[Successor(A), Successor(A), Me]));
            let attempt = [Step(A, Read(CAS)), Step(B, update), leave_if(b, Const(1))];
            vec![Loop([perhaps_inner(rng), attempt.to_vec()].concat())]
        }
        // Retries until it has run undisturbed.
        4 | 5 => {
            let claim = vec![Step(Scratch, Write(REGISTER, Me))];
            let verify = vec![Step(A, Read(REGISTER)), leave_if(a, Me)];
            vec![Loop([claim, perhaps_inner(rng), verify].concat())]
        }
        // Counts its rounds.
        6 => {
            let count = vec![Set(Input, Successor(Input)), leave_if(Get(Input), Const(2))];
            vec![Loop([vec![Step(A, Read(CAS))], perhaps_inner(rng), count].concat())]
        }
        7 => {
            let toss = vec![Step(A, Flip), leave_if(a, Const(1))];
            vec![Loop([toss, perhaps_inner(rng)].concat())]
        }
        8 | 9 => {
            let unlucky = if rng.bool() { piece(rng, banks, 0) } else { spin(rng, banks) };
            vec![Step(B, Flip), IfEqual(b, Const(0), unlucky, perhaps_inner(rng))]
        }
        10 | 11 => vec![Locked(FIRST_MUTEX + rng.usize(..2), inner(rng))],
        12 => {
            let first = rng.usize(..2);
            vec![Locked(FIRST_MUTEX + first, vec![Locked(FIRST_MUTEX + 1 - first, Vec::new())])]
        }
        _ => [perhaps_inner(rng), spin(rng, banks)].concat(),
    }
}

/// Any steps, until any condition holds.
fn spin(rng: &mut Rng, banks: &[Bank]) -> Vec<Stmt> {
    let mut body: Vec<Stmt> = (0..rng.usize(1..=2)).map(|_| random::step(rng, banks)).collect();
    let exit = leave_if(Get(random::var(rng)), random::expr(rng));
    body.insert(rng.usize(..=body.len()), exit);
    vec![Loop(body)]
}
