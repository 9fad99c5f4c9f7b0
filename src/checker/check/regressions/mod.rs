//! The file of saved counterexamples. docs/regressions.md describes the format.

mod encoding;

use std::{
    fs::{self, File},
    io::{self, Read, Write},
    path::Path,
};

use crate::checker::{counterexample::Saved, report::Report};
use encoding::Encoding;

const HEADER: &str = "# Counterexamples saved by bivalent, and tried first on each run. Keep this file in version control.\n";
const MAX_MIB: u64 = 64;
/// Beside `\n`.
const LINE_ENDS: [char; 6] = ['\r', '\u{b}', '\u{c}', '\u{85}', '\u{2028}', '\u{2029}'];

/// The lines of `text` that are not comments, with their numbers.
fn entries(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let is_unseen = |it: char| it.is_whitespace() || "\u{feff}\u{200b}\u{1a}\0".contains(it);
    let lines = text.split_inclusive('\n').flat_map(move |line| {
        // A comment may quote a panic's message, with any of the other line ends in it.
        let is_comment = line.ends_with('\n') && line.trim_matches(is_unseen).starts_with('#');
        let parts = line.trim_end_matches(['\r', '\n']).split(LINE_ENDS);
        parts.map(move |part| if is_comment && !part.contains("turns=") { "" } else { part })
    });
    let lines = (1..).zip(lines.map(move |line| line.trim_matches(is_unseen)));
    lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#'))
}

fn too_long() -> io::Error {
    io::Error::other(format!("a regression file may have at most {MAX_MIB} MiB"))
}

fn read(file: &mut File) -> io::Result<(String, Encoding)> {
    let mut bytes = Vec::new();
    if file.metadata()?.len() > MAX_MIB << 20
        || file.take((MAX_MIB << 20) + 1).read_to_end(&mut bytes)? as u64 > MAX_MIB << 20
    {
        return Err(too_long());
    }
    let encoding = Encoding::of(&bytes);
    Ok((encoding.decode(&bytes), encoding))
}

/// Each of `lines` as written and as read, or the number of the first that is not, and why.
fn parse<'a>(
    lines: impl Iterator<Item = (usize, &'a str)>,
) -> Result<Vec<(String, Saved)>, (usize, String)> {
    let (mut all, mut size) = (Vec::new(), 0);
    for (number, line) in lines {
        let saved: Saved = line.parse().map_err(|cause| (number, cause))?;
        size += saved.size();
        if size > Saved::MAX_SIZE {
            let most = Saved::MAX_SIZE;
            let cause =
                format!("a file may have {most} turns and calls in all; move it to another");
            return Err((number, cause));
        }
        all.push((line.to_owned(), saved));
    }
    Ok(all)
}

/// Each saved line, as written and as read. A file that does not exist has none.
pub(super) fn load(path: &Path) -> Result<Vec<(String, Saved)>, String> {
    let text = match File::open(path)
        .and_then(|mut file| file.lock_shared().and_then(|()| read(&mut file)))
    {
        Ok((text, _)) => text,
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        Err(error) => {
            return Err(format!(
                "{} cannot be read: {error}; give `.regressions(..)` the path of a file of replay lines",
                path.display()
            ));
        }
    };
    parse(entries(&text)).map_err(|(number, cause)| {
        format!("{}:{number} cannot be read: {cause}, or delete it", path.display())
    })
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
        let (old, encoding) = read(&mut file)?;
        let mut new = if old.is_empty() { HEADER.to_owned() } else { String::new() };
        for (finding, line) in
            failures.iter().filter(|(_, line)| entries(&old).all(|(_, known)| known != *line))
        {
            let trace = finding.trace.as_ref().map(ToString::to_string).unwrap_or_default();
            let comment = format!("{} violated: {}\n{trace}", finding.property, finding.headline);
            new.extend(comment.replace(LINE_ENDS, " ").lines().map(|line| format!("\n# {line}")));
            new += &format!("\n{line}\n");
        }
        // The next run must be able to read it.
        parse(entries(&old).chain(entries(&new))).map_err(|(_, cause)| io::Error::other(cause))?;
        let (length, new) = (file.metadata()?.len(), encoding.encode(&new));
        if length + new.len() as u64 > MAX_MIB << 20 {
            return Err(too_long());
        }
        // A full disk must not leave half a line.
        file.write_all(&new).inspect_err(|_| drop(file.set_len(length)))
    };
    append().map_err(|error| {
        format!(
            "the counterexample could not be saved to {}: {error}; keep its replay line",
            path.display()
        )
    })
}
