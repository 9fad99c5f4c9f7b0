//! Measuring, and writing tables.

use std::{
    fs,
    time::{Duration, Instant},
};

/// Short work is repeated for about this long, and its median is taken.
const SAMPLING: Duration = Duration::from_secs(1);

pub fn once<R>(work: impl FnOnce() -> R) -> (Duration, R) {
    let start = Instant::now();
    let result = work();
    (start.elapsed(), result)
}

pub fn median<R>(mut work: impl FnMut() -> R) -> (Duration, R) {
    let (start, mut times) = (Instant::now(), Vec::new());
    loop {
        let (time, result) = once(&mut work);
        times.push(time);
        if start.elapsed() >= SAMPLING {
            times.sort();
            return (times[times.len() / 2], result);
        }
    }
}

pub fn text(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds if seconds >= 1.0 => format!("{seconds:.1} s"),
        seconds if seconds >= 0.01 => format!("{:.0} ms", seconds * 1e3),
        seconds => format!("{:.2} ms", seconds * 1e3),
    }
}

/// Runs `work`, and returns the process's peak memory during it in MB, where Linux tells.
pub fn peak_megabytes<R>(work: impl FnOnce() -> R) -> (Option<u64>, R) {
    let was_reset = fs::write("/proc/self/clear_refs", "5").is_ok();
    let result = work();
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kilobytes = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB")?.parse::<u64>().ok()
    });
    (kilobytes.filter(|_| was_reset).map(|kilobytes| kilobytes * 1_024 / 1_000_000), result)
}

pub fn header(titles: &[&str]) {
    println!("| {} |\n|{}", titles.join(" | "), " --- |".repeat(titles.len()));
}

pub fn row(cells: &[String]) {
    println!("| {} |", cells.join(" | "));
}
