//! The file of saved counterexamples. docs/regressions.md describes the format.

use std::{
    fs::{self, File},
    io::{self, Read, Write},
    path::Path,
};

use crate::checker::{counterexample::Saved, report::Report};

const HEADER: &str = "# Counterexamples saved by bivalent, and tried first on each run. Keep this file in version control.\n";

/// The lines of `text` that are not comments, with their numbers.
fn entries(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = text.trim_start_matches('\u{feff}').lines().map(str::trim).zip(1..);
    lines
        .filter(|(line, _)| !line.is_empty() && !line.starts_with('#'))
        .map(|(line, number)| (number, line))
}

fn read(file: &mut File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes)?;
    // Entries are ASCII, so another encoding can only garble comments.
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// Each saved line, as written and as read. A file that does not exist has none.
pub(super) fn load(path: &Path) -> Result<Vec<(String, Saved)>, String> {
    let text = match File::open(path)
        .and_then(|mut file| file.lock_shared().and_then(|()| read(&mut file)))
    {
        Ok(text) => text,
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        Err(error) => {
            return Err(format!(
                "{} cannot be read: {error}; give `.regressions(..)` the path of a file",
                path.display()
            ));
        }
    };
    let parse = |(number, line): (usize, &str)| match line.parse() {
        Ok(saved) => Ok((line.to_owned(), saved)),
        Err(cause) => {
            Err(format!("{}:{number} cannot be read: {cause}, or delete it", path.display()))
        }
    };
    entries(&text).map(parse).collect()
}

/// Appends the report's new counterexamples, each under its trace as a comment.
pub(super) fn save(path: &Path, report: &Report) -> Result<(), String> {
    let failures: Vec<_> =
        report.failures().filter_map(|finding| Some((finding, finding.replay.as_ref()?))).collect();
    if failures.is_empty() {
        return Ok(());
    }
    let append = || -> io::Result<()> {
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let mut file = File::options().read(true).append(true).create(true).open(path)?;
        // The tests of the four engines may share the file, from several processes.
        file.lock()?;
        let old = read(&mut file)?;
        let mut new = if old.is_empty() { HEADER.to_owned() } else { String::new() };
        for (finding, line) in
            failures.iter().filter(|(_, line)| entries(&old).all(|(_, known)| known != *line))
        {
            let trace = finding.trace.as_ref().map(ToString::to_string).unwrap_or_default();
            let comment = format!("{} violated: {}\n{trace}", finding.property, finding.headline);
            new.extend(comment.lines().map(|line| format!("\n# {line}")));
            new += &format!("\n{line}\n");
        }
        file.write_all(new.as_bytes())
    };
    append().map_err(|error| {
        format!(
            "the counterexample could not be saved to {}: {error}; keep its replay line",
            path.display()
        )
    })
}
