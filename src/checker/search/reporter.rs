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
    started: Instant,
    last_line: Instant,
}

impl Reporter {
    pub(crate) fn new() -> Self {
        Self { started: Instant::now(), last_line: Instant::now() }
    }

    /// Tells the job's listener or, if it has none, now and then standard error.
    pub(crate) fn beat(&mut self, job: &Job, explored: usize, unit: &str, share_done: Option<f64>) {
        job.tick(Engine::Explorer, explored, share_done);
        if job.options.listener.is_none() && self.last_line.elapsed() >= PROGRESS_LINE {
            self.last_line = Instant::now();
            let threads = count(job.threads(), "thread");
            let outlook = share_done.map_or(String::new(), |share| {
                let left = self.started.elapsed().as_secs_f64() * (1.0 - share) / share;
                format!(": about {:.0}% done, {} left", 100.0 * share, rough_time(left))
            });
            // Straight to the stream, since the test harness hides what a running test prints.
            drop(writeln!(
                io::stderr(),
                "bivalent: {explored} {unit} so far, at {threads}{outlook}"
            ));
        }
    }
}

fn rough_time(seconds: f64) -> String {
    let units = [("year", 31_557_600.0), ("day", 86_400.0), ("hour", 3_600.0), ("minute", 60.0)];
    let (unit, length) =
        units.into_iter().find(|it| seconds >= 2.0 * it.1).unwrap_or(("second", 1.0));
    count((seconds / length).round() as usize, unit)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_time_left_has_a_fitting_unit() {
        let texts = [1.2, 100.0, 600.0, 1e5, 1e9].map(super::rough_time);
        assert_eq!(texts, ["1 second", "100 seconds", "10 minutes", "28 hours", "32 years"]);
    }
}
