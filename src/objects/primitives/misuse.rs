//! One-line guards, so that misuse of a protocol is a clear panic and not a wrong value.

use crate::spec::Setup;

impl Setup {
    /// # Panics
    /// If `me` is not in `0..threads`.
    #[inline]
    #[track_caller]
    pub fn assert_thread(self, me: usize) {
        assert_thread(me, self.threads);
    }

    /// # Panics
    /// If `input` is not in `0..values`.
    #[inline]
    #[track_caller]
    pub fn assert_input(self, input: u32) {
        let values = self.values;
        assert!(input < values, "input {input} is out of range: inputs lie in 0..{values}");
    }

    /// # Panics
    /// If this setup has more than `most` threads.
    #[inline]
    #[track_caller]
    pub fn assert_threads_at_most(self, most: usize) {
        let threads = self.threads;
        assert!(threads <= most, "too many threads: this works for at most {most}, not {threads}");
    }
}

#[inline]
#[track_caller]
pub(super) fn assert_thread(me: usize, threads: usize) {
    if me >= threads {
        no_such_thread(me, threads);
    }
}

#[cold]
#[track_caller]
fn no_such_thread(me: usize, threads: usize) -> ! {
    panic!("thread id {me} is out of range: ids lie in 0..{threads}")
}

/// Returns `cell`, if an object of `cells` cells has it.
pub(super) fn checked_cell(cell: usize, cells: usize) -> usize {
    assert!(cell < cells, "there is no cell {cell}: this object has cells 0..{cells}");
    cell
}
