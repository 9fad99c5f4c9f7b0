//! A small language of concurrent programs, with two interpreters: [`live`] runs a program on the
//! library's primitives, and [`naive`] on plain vectors.

pub mod live;
pub mod naive;
pub mod random;

use std::fmt;

/// Programs compute modulo `WORDS`.
pub type Word = u8;
pub const WORDS: Word = 5;
/// Stands for "nothing". It is never an input.
pub const BLANK: Word = WORDS - 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Var {
    /// Starts as the call's argument, and is returned if the code runs to its end.
    Input,
    A,
    B,
    Scratch,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expr {
    Const(Word),
    Get(Var),
    Successor(Var),
    Me,
    /// The next thread's id, cyclically.
    Neighbour,
}

/// All that a call knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Frame {
    me: Word,
    neighbour: Word,
    vars: [Word; 4],
}

impl Frame {
    fn new(program: &Program, me: usize, input: Word) -> Self {
        let neighbour = ((me + 1) % program.threads()) as Word;
        Self { me: me as Word, neighbour, vars: [input, 0, 0, 0] }
    }

    fn eval(&self, expr: Expr) -> Word {
        match expr {
            Expr::Const(word) => word,
            Expr::Get(var) => self.vars[var as usize],
            Expr::Successor(var) => (self.vars[var as usize] + 1) % WORDS,
            Expr::Me => self.me,
            Expr::Neighbour => self.neighbour,
        }
    }

    fn set(&mut self, var: Var, word: Word) {
        self.vars[var as usize] = word;
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BankKind {
    Registers,
    Cas,
    Swaps,
    Counters,
    StickyBits,
    Assignment,
    /// Compare-and-set registers that a `Supply` makes on demand.
    Supply,
    Queue,
    /// A multiset that hands out any of its items.
    Bag,
    /// The atomics of `bivalent::sync`, with `SeqCst` throughout.
    Atomics,
    Mutex,
    /// A mutex around data, which the explorer can only follow in whole runs.
    DataMutex,
}

/// An array of objects with their first values, or one container with its first items.
#[derive(Clone, Debug)]
pub struct Bank {
    pub kind: BankKind,
    pub words: Vec<Word>,
}

/// A bank, and an index that is taken modulo its length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct At(pub usize, pub Expr);

/// One atomic step. Those with nothing to say respond with 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Read(At),
    Write(At, Expr),
    /// Responds with 1 if it replaced the first value by the second.
    CompareAndSet(At, Expr, Expr),
    Swap(At, Expr),
    FetchAdd(At, Expr),
    /// Writes a value to a field, and a second value to a second field.
    Assign(At, Expr, Expr, Expr),
    Put(usize, Expr),
    Take(usize),
    Flip,
    Choose(Word),
    Fence,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stmt {
    Step(Var, Action),
    Set(Var, Expr),
    IfEqual(Expr, Expr, Vec<Stmt>, Vec<Stmt>),
    Return(Expr),
    Panic,
    /// Every way round it takes a step.
    Loop(Vec<Stmt>),
    /// Leaves the innermost loop.
    Leave,
    /// Holds a bank's mutex around a block, which must run to its end.
    Locked(usize, Vec<Stmt>),
}

#[derive(Clone, Debug)]
pub struct Program {
    pub banks: Vec<Bank>,
    /// What a call does, for each thread.
    pub code: Vec<Vec<Stmt>>,
}

impl Program {
    pub fn threads(&self) -> usize {
        self.code.len()
    }
}

fn write_block(f: &mut fmt::Formatter<'_>, block: &[Stmt], depth: usize) -> fmt::Result {
    let indent = "    ".repeat(depth);
    block.iter().try_for_each(|stmt| match stmt {
        Stmt::Step(var, action) => writeln!(f, "{indent}{var:?} = {action:?}"),
        Stmt::IfEqual(left, right, then, otherwise) => {
            writeln!(f, "{indent}if {left:?} == {right:?}")?;
            write_block(f, then, depth + 1)?;
            if !otherwise.is_empty() {
                writeln!(f, "{indent}else")?;
            }
            write_block(f, otherwise, depth + 1)
        }
        Stmt::Loop(body) => {
            writeln!(f, "{indent}loop")?;
            write_block(f, body, depth + 1)
        }
        Stmt::Locked(bank, body) => {
            writeln!(f, "{indent}holding {bank}")?;
            write_block(f, body, depth + 1)
        }
        simple => writeln!(f, "{indent}{simple:?}"),
    })
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, Bank { kind, words }) in self.banks.iter().enumerate() {
            writeln!(f, "bank {index}: {kind:?} {words:?}")?;
        }
        for (thread, code) in self.code.iter().enumerate() {
            if thread > 0 && *code == self.code[0] {
                writeln!(f, "thread {thread}: as thread 0")?;
            } else {
                writeln!(f, "thread {thread}:")?;
                write_block(f, code, 1)?;
            }
        }
        Ok(())
    }
}
