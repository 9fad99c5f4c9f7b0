//! The meaning of a program, one step at a time, on plain vectors. It uses nothing of the library.

use super::{Action, At, BLANK, BankKind, Expr, Frame, Program, Stmt, Var, WORDS, Word};

/// The words of each bank.
pub type Memory = Vec<Vec<Word>>;

#[derive(Clone, Copy)]
enum Instruction {
    Step(Var, Action),
    Lock(usize),
    Unlock(usize),
    Set(Var, Expr),
    JumpUnlessEqual(Expr, Expr, usize),
    Jump(usize),
    Return(Expr),
    Panic,
}

/// A call that is about to take a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cursor {
    next: usize,
    frame: Frame,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Status {
    Poised(Cursor),
    Returned(Word),
    Panicked,
}

pub struct Machine<'a> {
    pub program: &'a Program,
    code: Vec<Vec<Instruction>>,
}

/// `exits` gets the places of the jumps that leave the innermost loop.
fn compile(block: &[Stmt], code: &mut Vec<Instruction>, exits: &mut Vec<usize>) {
    for stmt in block {
        match stmt {
            Stmt::Step(var, action) => code.push(Instruction::Step(*var, *action)),
            Stmt::Set(var, expr) => code.push(Instruction::Set(*var, *expr)),
            Stmt::IfEqual(left, right, then, otherwise) => {
                let test = reserve(code);
                compile(then, code, exits);
                let skip = reserve(code);
                code[test] = Instruction::JumpUnlessEqual(*left, *right, code.len());
                compile(otherwise, code, exits);
                code[skip] = Instruction::Jump(code.len());
            }
            Stmt::Return(expr) => code.push(Instruction::Return(*expr)),
            Stmt::Panic => code.push(Instruction::Panic),
            Stmt::Loop(body) => {
                let (head, mut exits) = (code.len(), Vec::new());
                compile(body, code, &mut exits);
                code.push(Instruction::Jump(head));
                for exit in exits {
                    code[exit] = Instruction::Jump(code.len());
                }
            }
            Stmt::Leave => exits.push(reserve(code)),
            Stmt::Locked(bank, body) => {
                code.push(Instruction::Lock(*bank));
                compile(body, code, exits);
                code.push(Instruction::Unlock(*bank));
            }
        }
    }
}

/// Leaves room for a jump whose target is not known yet.
fn reserve(code: &mut Vec<Instruction>) -> usize {
    code.push(Instruction::Panic);
    code.len() - 1
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program) -> Self {
        let compiled = |block: &Vec<Stmt>| {
            let mut code = Vec::new();
            compile(block, &mut code, &mut Vec::new());
            code.push(Instruction::Return(Expr::Get(Var::Input)));
            code
        };
        Self { program, code: program.code.iter().map(compiled).collect() }
    }

    pub fn memory(&self) -> Memory {
        self.program.banks.iter().map(|bank| bank.words.clone()).collect()
    }

    /// Runs a new call up to its first step.
    pub fn begin(&self, thread: usize, input: Word) -> Status {
        self.settle(Cursor { next: 0, frame: Frame::new(self.program, thread, input) })
    }

    /// Every way in which the next step can go. Waiting for a mutex is a step that changes nothing.
    pub fn step(&self, memory: &Memory, cursor: Cursor) -> Vec<(Memory, Status)> {
        let onward = |frame| self.settle(Cursor { next: cursor.next + 1, frame });
        let set_mutex = |bank: usize, is_held: bool| {
            let mut memory = memory.clone();
            memory[bank][0] = is_held.into();
            vec![(memory, onward(cursor.frame))]
        };
        match self.instruction(cursor) {
            Instruction::Lock(bank) if memory[bank][0] == 1 => {
                vec![(memory.clone(), Status::Poised(cursor))]
            }
            Instruction::Lock(bank) => set_mutex(bank, true),
            Instruction::Unlock(bank) => set_mutex(bank, false),
            Instruction::Step(var, action) => {
                let resume = |(memory, response)| {
                    let mut frame = cursor.frame;
                    frame.set(var, response);
                    (memory, onward(frame))
                };
                self.perform(memory.clone(), action, &cursor.frame)
                    .into_iter()
                    .map(resume)
                    .collect()
            }
            _ => unreachable!("a cursor rests on a step"),
        }
    }

    /// Every way in which a call can make its next move: a step, or the whole of a call with none.
    pub fn advance(&self, memory: &Memory, status: Status) -> Vec<(Memory, Status)> {
        match status {
            Status::Poised(cursor) => self.step(memory, cursor),
            ended => vec![(memory.clone(), ended)],
        }
    }

    pub fn is_about_to_flip(&self, status: Status) -> bool {
        matches!(status, Status::Poised(cursor) if matches!(self.instruction(cursor), Instruction::Step(_, Action::Flip)))
    }

    fn instruction(&self, cursor: Cursor) -> Instruction {
        self.code[usize::from(cursor.frame.me)][cursor.next]
    }

    fn settle(&self, mut cursor: Cursor) -> Status {
        loop {
            let frame = cursor.frame;
            cursor.next = match self.instruction(cursor) {
                Instruction::Step(..) | Instruction::Lock(_) | Instruction::Unlock(_) => {
                    return Status::Poised(cursor);
                }
                Instruction::Return(expr) => return Status::Returned(frame.eval(expr)),
                Instruction::Panic => return Status::Panicked,
                Instruction::Set(var, expr) => {
                    cursor.frame.set(var, frame.eval(expr));
                    cursor.next + 1
                }
                Instruction::JumpUnlessEqual(left, right, _)
                    if frame.eval(left) == frame.eval(right) =>
                {
                    cursor.next + 1
                }
                Instruction::JumpUnlessEqual(.., target) | Instruction::Jump(target) => target,
            };
        }
    }

    fn perform(&self, mut memory: Memory, action: Action, frame: &Frame) -> Vec<(Memory, Word)> {
        fn cell<'m>(memory: &'m mut Memory, At(bank, index): At, frame: &Frame) -> &'m mut Word {
            let index = usize::from(frame.eval(index)) % memory[bank].len();
            &mut memory[bank][index]
        }
        let eval = |expr| frame.eval(expr);
        let kind = |bank: usize| self.program.banks[bank].kind;
        let any_below = |memory: Memory, end| (0..end).map(|word| (memory.clone(), word)).collect();
        let response = match action {
            Action::Read(at) => *cell(&mut memory, at, frame),
            Action::Write(at, value) => {
                let cell = cell(&mut memory, at, frame);
                match kind(at.0) {
                    BankKind::StickyBits if *cell == BLANK => *cell = eval(value) % 2,
                    BankKind::StickyBits => {}
                    _ => *cell = eval(value),
                }
                0
            }
            Action::CompareAndSet(at, old, new) => {
                let cell = cell(&mut memory, at, frame);
                let is_expected = *cell == eval(old);
                if is_expected {
                    *cell = eval(new);
                }
                is_expected.into()
            }
            Action::Swap(at, value) => std::mem::replace(cell(&mut memory, at, frame), eval(value)),
            Action::FetchAdd(at, amount) => {
                let cell = cell(&mut memory, at, frame);
                std::mem::replace(cell, (*cell + eval(amount)) % WORDS)
            }
            Action::Assign(at, value, second, second_value) => {
                *cell(&mut memory, at, frame) = eval(value);
                *cell(&mut memory, At(at.0, second), frame) = eval(second_value);
                0
            }
            Action::Put(bank, value) => {
                memory[bank].push(eval(value));
                0
            }
            Action::Take(bank) if memory[bank].is_empty() => BLANK,
            Action::Take(bank) if kind(bank) == BankKind::Queue => memory[bank].remove(0),
            Action::Take(bank) => {
                let without = |item| {
                    let mut memory = memory.clone();
                    let word = memory[bank].remove(item);
                    (memory, word)
                };
                return (0..memory[bank].len()).map(without).collect();
            }
            Action::Fence => 0,
            Action::Flip => return any_below(memory, 2),
            Action::Choose(options) => return any_below(memory, options),
        };
        vec![(memory, response)]
    }
}
