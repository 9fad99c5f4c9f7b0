//! Random objects, and random histories that are linearizable or nearly so.

use fastrand::Rng;

use super::oracle::{Event, Op, atomically};
use crate::language::{
    Action, At, Bank, BankKind, Expr, Program, Stmt, Var, Word,
    naive::Machine,
    random::{self, ALL_KINDS, one_in, pick},
};

const OPERATIONS: Word = 3;

pub fn op(rng: &mut Rng, thread: usize) -> Op {
    Op { thread, input: rng.u8(..OPERATIONS) }
}

/// Code that runs one of `operations`, by its input, and returns `A`.
fn dispatch(operations: Vec<Vec<Stmt>>) -> Vec<Stmt> {
    let case =
        |(input, body)| Stmt::IfEqual(Expr::Get(Var::Input), Expr::Const(input), body, Vec::new());
    (0..).zip(operations).map(case).chain([Stmt::Return(Expr::Get(Var::A))]).collect()
}

/// Steps whose effects and responses depend on one another, so that their order shows.
fn operation(rng: &mut Rng, banks: &[Bank], steps: usize) -> Vec<Stmt> {
    let step = |_| {
        let bank = rng.usize(..banks.len());
        let value = pick(rng, &[Expr::Successor(Var::A), Expr::Get(Var::Input), Expr::Neighbour]);
        match random::action_on(rng, banks, bank) {
            _ if one_in(rng, 12) => Stmt::Step(Var::A, Action::Choose(2)),
            Action::Write(at, _) => Stmt::Step(Var::Scratch, Action::Write(at, value)),
            Action::Put(bank, _) => Stmt::Step(Var::Scratch, Action::Put(bank, value)),
            action => Stmt::Step(Var::A, action),
        }
    };
    (0..steps).map(step).collect()
}

/// An object to check, and the program that specifies it.
pub fn object_and_model(rng: &mut Rng, threads: usize) -> (Program, Program) {
    let mut banks: Vec<Bank> =
        (0..pick(rng, &[1, 1, 2])).map(|_| random::bank(rng, ALL_KINDS)).collect();
    let mut operations: Vec<Vec<Stmt>> = (0..OPERATIONS)
        .map(|_| {
            let steps = pick(rng, &[0, 1, 1, 1, 2, 2, 2, 3]);
            operation(rng, &banks, steps)
        })
        .collect();
    if one_in(rng, 4) {
        // The lost update.
        let counter = At(banks.len(), Expr::Const(0));
        banks.push(Bank { kind: BankKind::Registers, words: vec![0] });
        operations[0] = vec![
            Stmt::Step(Var::A, Action::Read(counter)),
            Stmt::Step(Var::Scratch, Action::Write(counter, Expr::Successor(Var::A))),
        ];
        operations[1] = operations[0].clone();
    }
    let model = Program { banks: banks.clone(), code: vec![dispatch(operations.clone()); threads] };
    if one_in(rng, 3) {
        let (slipped, stray) = (rng.usize(..operations.len()), operation(rng, &banks, 1));
        let place = rng.usize(..=operations[slipped].len());
        operations[slipped].splice(place..place, stray);
    }
    for bank in &mut banks {
        // A queue is a bag that makes no use of its freedom, but not the other way round.
        bank.kind = match bank.kind {
            BankKind::Queue | BankKind::Bag => pick(rng, &[BankKind::Queue, BankKind::Bag]),
            kind => kind,
        };
    }
    if one_in(rng, 4) {
        for operation in operations.iter_mut().filter(|_| !one_in(rng, 4)) {
            *operation = vec![Stmt::Locked(banks.len(), operation.clone())];
        }
        banks.push(Bank { kind: BankKind::Mutex, words: vec![0] });
    }
    (Program { banks, code: vec![dispatch(operations); threads] }, model)
}

#[derive(Clone, Copy)]
enum Phase {
    Idle,
    Called(Op),
    Applied(Word),
}

/// Simulates an atomic object, stops at a random moment, and then may falsify the record.
pub fn history(rng: &mut Rng, model: &Program, most_calls: usize) -> Vec<Event> {
    let machine = Machine::new(model);
    let (mut memory, mut phases) = (machine.memory(), vec![Phase::Idle; model.threads()]);
    let (mut history, mut calls) = (Vec::new(), 0);
    for _ in 0..rng.usize(2 * most_calls..=4 * most_calls) {
        let thread = rng.usize(..phases.len());
        phases[thread] = match phases[thread] {
            Phase::Idle if calls == most_calls => Phase::Idle,
            Phase::Idle => {
                let op = op(rng, thread);
                history.push(Event::Call(op));
                calls += 1;
                Phase::Called(op)
            }
            Phase::Called(op) => {
                let mut results = atomically(&machine, &memory, op);
                let output;
                (memory, output) = results.swap_remove(rng.usize(..results.len()));
                Phase::Applied(output)
            }
            Phase::Applied(output) => {
                history.push(Event::Return { thread, output });
                Phase::Idle
            }
        };
    }
    for _ in 0..rng.usize(..5) {
        let (first, second) = (rng.usize(..history.len()), rng.usize(..history.len()));
        let borrowed = match history[second] {
            Event::Return { output, .. } => output,
            Event::Call(op) => op.input,
        };
        if let Event::Return { output, .. } = &mut history[first] {
            *output = borrowed;
        }
    }
    history
}
