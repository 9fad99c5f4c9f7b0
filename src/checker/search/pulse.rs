//! The signs of life of a long search.

use std::{
    io::{self, Write},
    time::Instant,
};

use crate::{
    checker::{execution::Job, report::count},
    spec::{Engine, effort},
};

pub(crate) struct Pulse {
    last_line: Instant,
}

impl Pulse {
    pub(crate) fn new() -> Self {
        Self { last_line: Instant::now() }
    }

    /// Tells the job's listener or, if it has none, now and then standard error.
    pub(crate) fn beat(&mut self, job: &Job, explored: usize, unit: &str) {
        job.tick(Engine::Explorer, explored);
        if job.options.listener.is_none() && self.last_line.elapsed() >= effort::PROGRESS_LINE {
            self.last_line = Instant::now();
            let threads = count(job.threads(), "thread");
            // Straight to the stream, since the test harness hides what a running test prints.
            drop(writeln!(io::stderr(), "bivalent: {explored} {unit} so far, at {threads}"));
        }
    }
}
