//! Random pieces of programs, and random damage to whole ones.

use fastrand::Rng;

use super::{Action, At, BLANK, Bank, BankKind, Expr, Program, Stmt, Var, WORDS};

pub const ALL_KINDS: &[BankKind] = &[
    BankKind::Registers,
    BankKind::Registers,
    BankKind::Registers,
    BankKind::Cas,
    BankKind::Swaps,
    BankKind::Counters,
    BankKind::StickyBits,
    BankKind::Assignment,
    BankKind::Supply,
    BankKind::Queue,
    BankKind::Bag,
    BankKind::Atomics,
];

pub fn pick<T: Copy>(rng: &mut Rng, options: &[T]) -> T {
    options[rng.usize(..options.len())]
}

pub fn one_in(rng: &mut Rng, odds: usize) -> bool {
    rng.usize(..odds) == 0
}

pub fn bank(rng: &mut Rng, kinds: &[BankKind]) -> Bank {
    let (kind, first) = (pick(rng, kinds), pick(rng, &[0, 0, 1, BLANK]));
    let words = match kind {
        BankKind::StickyBits => vec![BLANK; rng.usize(1..=2)],
        BankKind::Assignment => vec![first; 3],
        BankKind::Queue | BankKind::Bag => (0..rng.u8(..=2)).collect(),
        BankKind::Supply => (0..rng.usize(1..=3)).map(|_| pick(rng, &[0, 1, BLANK])).collect(),
        _ => vec![first; pick(rng, &[1, 1, 2, 3])],
    };
    Bank { kind, words }
}

pub fn var(rng: &mut Rng) -> Var {
    pick(rng, &[Var::A, Var::A, Var::A, Var::B, Var::B, Var::Input])
}

pub fn expr(rng: &mut Rng) -> Expr {
    match rng.usize(..12) {
        0..3 => Expr::Const(rng.u8(..2)),
        3 => Expr::Const(rng.u8(..WORDS)),
        4..6 => Expr::Get(Var::Input),
        6..9 => Expr::Get(var(rng)),
        9 => Expr::Successor(var(rng)),
        10 => Expr::Me,
        _ => Expr::Neighbour,
    }
}

/// A step that `banks[bank]` offers.
pub fn action_on(rng: &mut Rng, banks: &[Bank], bank: usize) -> Action {
    let at = At(bank, if banks[bank].words.len() > 1 { expr(rng) } else { Expr::Const(0) });
    let value = expr(rng);
    match banks[bank].kind {
        BankKind::Queue | BankKind::Bag if rng.bool() => Action::Take(bank),
        BankKind::Queue | BankKind::Bag => Action::Put(bank, value),
        _ if rng.usize(..5) < 2 => Action::Read(at),
        BankKind::Registers | BankKind::StickyBits => Action::Write(at, value),
        BankKind::Cas | BankKind::Supply => {
            let old = if rng.bool() { Expr::Const(banks[bank].words[0]) } else { expr(rng) };
            Action::CompareAndSet(at, old, value)
        }
        BankKind::Swaps => Action::Swap(at, value),
        BankKind::Counters => Action::FetchAdd(at, value),
        BankKind::Assignment => Action::Assign(at, value, expr(rng), expr(rng)),
        BankKind::Atomics => match rng.usize(..8) {
            0 => Action::Fence,
            1 => Action::Swap(at, value),
            2 => Action::CompareAndSet(at, expr(rng), value),
            _ => Action::Write(at, value),
        },
        BankKind::Mutex | BankKind::DataMutex => unreachable!("a mutex is used by `Stmt::Locked`"),
    }
}

pub fn step(rng: &mut Rng, banks: &[Bank]) -> Stmt {
    let bank = rng.usize(..banks.len());
    let action = match rng.usize(..20) {
        0 => Action::Flip,
        1 => Action::Choose(rng.u8(1..=3)),
        _ => action_on(rng, banks, bank),
    };
    let is_mute = matches!(action, Action::Write(..) | Action::Assign(..) | Action::Put(..));
    Stmt::Step(if is_mute { Var::Scratch } else { var(rng) }, action)
}

/// Loop-free code that takes at most `steps` steps.
pub fn block(rng: &mut Rng, banks: &[Bank], mut steps: usize) -> Vec<Stmt> {
    let mut block = Vec::new();
    while steps > 0 {
        if one_in(rng, 5) {
            let inner = rng.usize(..=steps.min(2));
            let [then, otherwise] = [(); 2].map(|()| branch(rng, banks, inner));
            block.push(Stmt::IfEqual(Expr::Get(var(rng)), expr(rng), then, otherwise));
            steps -= inner;
        } else {
            block.push(step(rng, banks));
            steps -= 1;
        }
    }
    block
}

fn branch(rng: &mut Rng, banks: &[Bank], most_steps: usize) -> Vec<Stmt> {
    let steps = rng.usize(..=most_steps);
    let mut branch = block(rng, banks, steps);
    match rng.usize(..16) {
        0 => branch.push(Stmt::Panic),
        1..5 => branch.push(Stmt::Return(expr(rng))),
        5..8 => branch.push(Stmt::Set(var(rng), expr(rng))),
        _ => {}
    }
    branch
}

/// `block` itself, or a block nested in it.
pub fn some_block<'a>(rng: &mut Rng, block: &'a mut Vec<Stmt>) -> &'a mut Vec<Stmt> {
    let index = rng.usize(..=block.len());
    if !matches!(block.get(index), Some(Stmt::IfEqual(..))) {
        return block;
    }
    let Stmt::IfEqual(_, _, then, otherwise) = &mut block[index] else { unreachable!() };
    let inner = if rng.bool() { then } else { otherwise };
    some_block(rng, inner)
}

pub fn insert(rng: &mut Rng, code: &mut Vec<Stmt>, stmt: Stmt) {
    let block = some_block(rng, code);
    block.insert(rng.usize(..=block.len()), stmt);
}

/// Makes the same change to every thread's code, or changes one thread's alone.
pub fn edit(rng: &mut Rng, program: &mut Program, change: fn(&mut Rng, &[Bank], &mut Vec<Stmt>)) {
    let (only, seed) = (rng.bool().then(|| rng.usize(..program.threads())), rng.u64(..));
    for (thread, code) in program.code.iter_mut().enumerate() {
        if only.is_none_or(|only| only == thread) {
            change(&mut Rng::with_seed(seed), &program.banks, code);
        }
    }
}

/// One slip of the kind that a programmer makes.
pub fn mutate(rng: &mut Rng, banks: &[Bank], code: &mut Vec<Stmt>) {
    let block = some_block(rng, code);
    if block.is_empty() {
        return block.push(step(rng, banks));
    }
    let index = rng.usize(..block.len());
    match (rng.usize(..8), &mut block[index]) {
        (0, _) => drop(block.remove(index)),
        (1 | 2, _) => block.swap(index, index.saturating_sub(1)),
        (3, _) => block.insert(index, step(rng, banks)),
        (4, _) => {
            let assertion =
                Stmt::IfEqual(Expr::Get(var(rng)), expr(rng), vec![Stmt::Panic], Vec::new());
            block.insert(index, assertion);
        }
        (_, Stmt::IfEqual(_, operand, ..) | Stmt::Set(_, operand) | Stmt::Return(operand)) => {
            *operand = expr(rng);
        }
        (_, Stmt::Step(_, action)) => match action {
            Action::Read(At(_, operand))
            | Action::Write(_, operand)
            | Action::CompareAndSet(_, _, operand)
            | Action::Swap(_, operand)
            | Action::FetchAdd(_, operand)
            | Action::Assign(_, _, operand, _)
            | Action::Put(_, operand) => *operand = expr(rng),
            _ => *action = Action::Flip,
        },
        _ => {}
    }
}
