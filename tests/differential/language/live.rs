//! Runs a program on the library's primitives, as a user's protocol would.

use std::sync::Arc;

use bivalent::{
    prelude::*,
    sync::{
        Mutex,
        atomic::{AtomicU8, Ordering::SeqCst, fence},
    },
};

use super::{Action, At, BLANK, Bank, BankKind, Expr, Frame, Program, Stmt, Var, WORDS, Word};

/// Sets a supply's elements far apart.
const SUPPLY_STRIDE: usize = 37;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Bag(Vec<Word>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum BagOp {
    Put(Word),
    Take,
}

impl Sequential for Bag {
    type Op = BagOp;
    type Ret = Word;

    fn apply(&mut self, op: BagOp) -> Word {
        match op {
            BagOp::Put(word) => {
                self.0.push(word);
                self.0.sort_unstable();
                0
            }
            BagOp::Take if self.0.is_empty() => BLANK,
            BagOp::Take => self.0.remove(choose(self.0.len())),
        }
    }
}

enum Objects {
    Registers(Vec<Register<Word>>),
    Cas(Vec<CasRegister<Word>>),
    Swaps(Vec<SwapRegister<Word>>),
    Counters(Vec<FetchAdd>),
    StickyBits(Vec<StickyBit>),
    Assignment(Assignment<Word>),
    Supply(Supply<CasRegister<Word>>),
    Queue(Queue<Word>),
    Bag(Shared<Bag>),
    Atomics(Vec<AtomicU8>),
    Mutex(Mutex<()>),
    DataMutex(Mutex<Word>),
}

impl Objects {
    fn new(Bank { kind, words }: &Bank) -> Self {
        let each = words.iter().copied();
        match kind {
            BankKind::Registers => Self::Registers(each.map(Register::new).collect()),
            BankKind::Cas => Self::Cas(each.map(CasRegister::new).collect()),
            BankKind::Swaps => Self::Swaps(each.map(SwapRegister::new).collect()),
            BankKind::Counters => Self::Counters(each.map(i64::from).map(FetchAdd::new).collect()),
            BankKind::StickyBits => Self::StickyBits(each.map(|_| StickyBit::new()).collect()),
            BankKind::Assignment => Self::Assignment(Assignment::new(2, words.len(), words[0])),
            BankKind::Supply => {
                let words = words.clone();
                Self::Supply(Supply::new(move |i| CasRegister::new(words[i / SUPPLY_STRIDE])))
            }
            BankKind::Queue => Self::Queue(Queue::new(each)),
            BankKind::Bag => Self::Bag(Shared::new(Bag(words.clone()))),
            BankKind::Atomics => Self::Atomics(each.map(AtomicU8::new).collect()),
            BankKind::Mutex => Self::Mutex(Mutex::new(())),
            BankKind::DataMutex => Self::DataMutex(Mutex::new(0)),
        }
    }
}

/// Why a block did not run to its end.
enum Exit {
    Return(Word),
    Leave,
}

/// How a program's loops are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Loops {
    Repeat,
    Plain,
}

pub struct Instance {
    program: Arc<Program>,
    banks: Vec<Objects>,
    loops: Loops,
}

impl Instance {
    pub fn new(program: &Arc<Program>, loops: Loops) -> Self {
        let banks = program.banks.iter().map(Objects::new).collect();
        Self { program: Arc::clone(program), banks, loops }
    }

    pub fn call(&self, me: usize, input: Word) -> Word {
        let mut frame = Frame::new(&self.program, me, input);
        match self.run(&self.program.code[me], &mut frame) {
            Break(Exit::Return(word)) => word,
            Break(Exit::Leave) | Continue(()) => frame.eval(Expr::Get(Var::Input)),
        }
    }

    fn run(&self, block: &[Stmt], frame: &mut Frame) -> ControlFlow<Exit> {
        for stmt in block {
            match stmt {
                Stmt::Step(var, action) => frame.set(*var, self.perform(*action, frame)),
                Stmt::Set(var, expr) => frame.set(*var, frame.eval(*expr)),
                Stmt::IfEqual(left, right, then, otherwise) => {
                    let is_equal = frame.eval(*left) == frame.eval(*right);
                    self.run(if is_equal { then } else { otherwise }, frame)?;
                }
                Stmt::Return(expr) => return Break(Exit::Return(frame.eval(*expr))),
                Stmt::Panic => panic!("the program says so"),
                Stmt::Loop(body) => match self.run_loop(body, *frame) {
                    (Exit::Leave, after) => *frame = after,
                    (exit, _) => return Break(exit),
                },
                Stmt::Leave => return Break(Exit::Leave),
                Stmt::Locked(bank, body) => match &self.banks[*bank] {
                    Objects::Mutex(mutex) => self.run_holding(mutex, body, frame)?,
                    Objects::DataMutex(mutex) => self.run_holding(mutex, body, frame)?,
                    _ => panic!("bank {bank} is no mutex"),
                },
            }
        }
        Continue(())
    }

    fn run_loop(&self, body: &[Stmt], mut frame: Frame) -> (Exit, Frame) {
        let round = |mut frame| match self.run(body, &mut frame) {
            Continue(()) => Continue(frame),
            Break(exit) => Break((exit, frame)),
        };
        match self.loops {
            Loops::Repeat => repeat(frame, round),
            Loops::Plain => loop {
                match round(frame) {
                    Continue(next) => frame = next,
                    Break(result) => break result,
                }
            },
        }
    }

    fn run_holding<T>(
        &self,
        mutex: &Mutex<T>,
        body: &[Stmt],
        frame: &mut Frame,
    ) -> ControlFlow<Exit> {
        let _guard = mutex.lock().unwrap();
        self.run(body, frame)
    }

    fn perform(&self, action: Action, frame: &Frame) -> Word {
        let eval = |expr| frame.eval(expr);
        let locate = |At(bank, index)| {
            (&self.banks[bank], usize::from(eval(index)) % self.program.banks[bank].words.len())
        };
        let wrap = |count: i64| (count % i64::from(WORDS)) as Word;
        let performed = match action {
            Action::Read(at) => match locate(at) {
                (Objects::Registers(all), i) => Some(all[i].read()),
                (Objects::Cas(all), i) => Some(all[i].read()),
                (Objects::Swaps(all), i) => Some(all[i].read()),
                (Objects::Counters(all), i) => Some(wrap(all[i].read())),
                (Objects::StickyBits(all), i) => Some(all[i].read().map_or(BLANK, Word::from)),
                (Objects::Assignment(fields), i) => Some(fields.read(i)),
                (Objects::Atomics(all), i) => Some(all[i].load(SeqCst)),
                (Objects::Supply(all), i) => Some(all[i * SUPPLY_STRIDE].read()),
                _ => None,
            },
            Action::Write(at, value) => match locate(at) {
                (Objects::Registers(all), i) => {
                    all[i].write(eval(value));
                    Some(0)
                }
                (Objects::Atomics(all), i) => {
                    all[i].store(eval(value), SeqCst);
                    Some(0)
                }
                (Objects::StickyBits(all), i) => {
                    all[i].write(eval(value) % 2 == 1);
                    Some(0)
                }
                _ => None,
            },
            Action::CompareAndSet(at, old, new) => {
                let (old, new) = (eval(old), eval(new));
                match locate(at) {
                    (Objects::Cas(all), i) => Some(all[i].compare_and_set(old, new).into()),
                    (Objects::Supply(all), i) => {
                        Some(all[i * SUPPLY_STRIDE].compare_and_set(old, new).into())
                    }
                    (Objects::Atomics(all), i) => {
                        Some(all[i].compare_exchange(old, new, SeqCst, SeqCst).is_ok().into())
                    }
                    _ => None,
                }
            }
            Action::Swap(at, value) => match locate(at) {
                (Objects::Swaps(all), i) => Some(all[i].swap(eval(value))),
                (Objects::Atomics(all), i) => Some(all[i].swap(eval(value), SeqCst)),
                _ => None,
            },
            Action::FetchAdd(at, amount) => match locate(at) {
                (Objects::Counters(all), i) => Some(wrap(all[i].fetch_add(eval(amount).into()))),
                _ => None,
            },
            Action::Assign(at, value, second, second_value) => match locate(at) {
                (Objects::Assignment(fields), i) => {
                    let (_, j) = locate(At(at.0, second));
                    fields.assign(&[(i, eval(value)), (j, eval(second_value))]);
                    Some(0)
                }
                _ => None,
            },
            Action::Put(bank, value) => match &self.banks[bank] {
                Objects::Queue(queue) => {
                    queue.enqueue(eval(value));
                    Some(0)
                }
                Objects::Bag(bag) => Some(bag.apply(BagOp::Put(eval(value)))),
                _ => None,
            },
            Action::Take(bank) => match &self.banks[bank] {
                Objects::Queue(queue) => Some(queue.dequeue().unwrap_or(BLANK)),
                Objects::Bag(bag) => Some(bag.apply(BagOp::Take)),
                _ => None,
            },
            Action::Fence => {
                fence(SeqCst);
                Some(0)
            }
            Action::Flip => Some(flip().into()),
            Action::Choose(options) => Some(choose(options.into()) as Word),
        };
        performed.unwrap_or_else(|| panic!("{action:?} does not fit its bank"))
    }
}
