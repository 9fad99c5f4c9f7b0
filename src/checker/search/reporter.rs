//! The signs of life of a long search.

use std::{
    io::{self, Write},
    time::Instant,
};

use crate::{
    checker::{execution::Job, report::count},
    spec::Engine,
};

/// With no listener, a long search prints a line this often.
const PROGRESS_LINE: std::time::Duration = std::time::Duration::from_secs(10);

pub(crate) struct Reporter {
    last_line: Instant,
}

impl Reporter {
    pub(crate) fn new() -> Self {
        Self { last_line: Instant::now() }
    }

    /// Tells the job's listener or, if it has none, now and then standard error.
    pub(crate) fn beat(&mut self, job: &Job, explored: usize, unit: &str) {
        job.tick(Engine::Explorer, explored);
        if job.options.listener.is_none() && self.last_line.elapsed() >= PROGRESS_LINE {
            self.last_line = Instant::now();
            let threads = count(job.threads(), "thread");
            // Straight to the stream, since the test harness hides what a running test prints.
            drop(writeln!(io::stderr(), "bivalent: {explored} {unit} so far, at {threads}"));
        }
    }
}
