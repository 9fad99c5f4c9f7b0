//! Progress of a long search, on standard error if that is a terminal.

use std::time::Duration;

use bivalent::Tick;
use indicatif::{HumanCount, ProgressBar, ProgressStyle};

/// A quick check shows nothing.
const QUIET_FOR: Duration = Duration::from_millis(500);

/// Clears its line when dropped.
pub(super) struct Spinner(ProgressBar);

impl Spinner {
    pub(super) fn start() -> Self {
        let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}");
        Self(ProgressBar::new_spinner().with_style(style.expect("the template is well formed")))
    }

    pub(super) fn listener(&self) -> impl Fn(&Tick) + Send + Sync + 'static {
        let bar = self.0.clone();
        move |&Tick { engine, threads, explored, share_done, .. }| {
            if bar.elapsed() >= QUIET_FOR {
                let share = share_done.map(|share| format!(", about {:.0}%", 100.0 * share));
                bar.set_message(format!(
                    "{engine}, {threads} threads: {} explored{}",
                    HumanCount(explored),
                    share.unwrap_or_default()
                ));
                bar.tick();
            }
        }
    }
}

impl Drop for Spinner {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
