//! Runs SPIN on `consensus.pml`.

use std::{fs, path::Path, process::Command, time::Duration};

use crate::rivals::Protocol;

const MEMORY_LIMIT_MB: usize = 4_000;

pub enum Outcome {
    NotInstalled,
    OutOfMemory,
    /// The time of the search alone, as SPIN reports it, in hundredths of a second.
    Proved(Duration),
}

fn output(folder: &Path, program: &str, arguments: &[&str]) -> Option<String> {
    let output = Command::new(program).args(arguments).current_dir(folder).output().ok()?;
    let text = String::from_utf8_lossy(&output.stdout).into_owned();
    assert!(
        output.status.success(),
        "{program} failed: {text}{}",
        String::from_utf8_lossy(&output.stderr)
    );
    Some(text)
}

pub fn search(protocol: Protocol, threads: usize) -> Outcome {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let folder = folder.path();
    fs::write(folder.join("model.pml"), include_str!("consensus.pml")).expect("a writable folder");
    let selector = format!("-D{}", protocol.id().to_uppercase().replace('-', "_"));
    let report = output(folder, "spin", &[&selector, &format!("-DN={threads}"), "-a", "model.pml"])
        .and_then(|_| {
            output(
                folder,
                "cc",
                &[
                    "-O2",
                    "-w",
                    "-DSAFETY",
                    &format!("-DMEMLIM={MEMORY_LIMIT_MB}"),
                    "-o",
                    "pan",
                    "pan.c",
                ],
            )
        })
        .and_then(|_| output(folder, &folder.join("pan").to_string_lossy(), &["-n"]));
    let Some(report) = report else { return Outcome::NotInstalled };
    if report.contains("Search not completed") {
        return Outcome::OutOfMemory;
    }
    assert!(report.contains("errors: 0"), "SPIN refutes a correct protocol:\n{report}");
    let seconds =
        report.split("elapsed time ").nth(1).and_then(|rest| rest.split(' ').next()?.parse().ok());
    Outcome::Proved(Duration::from_secs_f64(seconds.expect("SPIN reports its time")))
}
