use super::{Register, misuse::assert_thread};
use crate::spec::{Data, Setup};

/// One single-writer [`Register`] for each thread, in which it announces its input (Fig. 5.6).
///
/// Most protocols announce, find out which thread was first, and return that thread's proposal.
/// A check sees only the registers.
#[derive(Debug)]
pub struct Proposals<T>(Vec<Register<Option<T>>>);

impl<T: Data> Proposals<T> {
    /// An empty register for each thread.
    #[track_caller]
    pub fn new(setup: Setup) -> Self {
        let registers = Register::array(setup.threads, None).into_iter();
        Self(registers.enumerate().map(|(thread, register)| register.written_by(thread)).collect())
    }

    /// Announces the input of thread `me`.
    ///
    /// # Panics
    /// If there is no such thread.
    #[inline(always)]
    #[track_caller]
    pub fn propose(&self, me: usize, input: T) {
        assert_thread(me, self.0.len());
        self.0[me].write(Some(input));
    }

    /// What `thread` has announced, if anything.
    ///
    /// # Panics
    /// If there is no such thread.
    #[inline(always)]
    #[track_caller]
    pub fn get(&self, thread: usize) -> Option<T> {
        assert_thread(thread, self.0.len());
        self.0[thread].read()
    }

    /// What `thread` has announced.
    ///
    /// # Panics
    /// If it has announced nothing.
    #[inline(always)]
    #[track_caller]
    pub fn of(&self, thread: usize) -> T {
        let Some(input) = self.get(thread) else { nothing_proposed(thread) };
        input
    }
}

#[cold]
#[track_caller]
fn nothing_proposed(thread: usize) -> ! {
    panic!("thread {thread} has proposed nothing")
}
