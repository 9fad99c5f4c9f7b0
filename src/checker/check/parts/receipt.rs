//! The file that one part leaves: a line for each field, in a fixed order.

use std::{
    fmt, fs, io,
    path::{Path, PathBuf},
};

use crate::spec::{Features, Property, Stop};

const HEADER: &str = "bivalent part v1";
const EXTENSION: &str = "part";
/// A longer file is no receipt.
const MOST_BYTES: u64 = 16 << 20;

pub(super) struct Receipt {
    pub(super) index: usize,
    pub(super) count: usize,
    pub(super) threads: usize,
    /// Hashes of the program's file, of the check's options, and of each cut.
    pub(super) build: u64,
    pub(super) check: u64,
    pub(super) shapes: Vec<u64>,
    /// In its own branches.
    pub(super) explored: usize,
    pub(super) max_steps: usize,
    pub(super) features: Features,
    pub(super) flips_coins: bool,
    pub(super) has_failed: bool,
    pub(super) stop: Option<Stop>,
    /// What its branches cannot violate.
    pub(super) holds: Vec<Property>,
}

impl fmt::Display for Receipt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { index, count, threads, build, check, explored, max_steps, .. } = self;
        let Self { features: Features(features), flips_coins, has_failed, .. } = self;
        let shapes: Vec<String> = self.shapes.iter().map(u64::to_string).collect();
        let holds: Vec<&str> = self.holds.iter().map(|it| it.name()).collect();
        let (shapes, holds) = (shapes.join(" "), holds.join(" "));
        let stop = self.stop.map_or("", |stop| stop.name());
        write!(
            f,
            "{HEADER}\nindex {index}\ncount {count}\nthreads {threads}\nbuild {build}\n\
             check {check}\nshapes {shapes}\nexplored {explored}\nmax-steps {max_steps}\n\
             features {features}\nflips-coins {flips_coins}\nfailed {has_failed}\nstop {stop}\n\
             holds {holds}\nend\n"
        )
    }
}

impl Receipt {
    fn parse(text: &str) -> Option<Self> {
        let mut lines = text.trim_start_matches('\u{feff}').lines();
        let mut field = |name: &str| Some(lines.next()?.strip_prefix(name)?.trim());
        field(HEADER).filter(|rest| rest.is_empty())?;
        let receipt = Self {
            index: field("index")?.parse().ok()?,
            count: field("count")?.parse().ok()?,
            threads: field("threads")?.parse().ok()?,
            build: field("build")?.parse().ok()?,
            check: field("check")?.parse().ok()?,
            shapes: field("shapes")?
                .split_whitespace()
                .map(|it| it.parse().ok())
                .collect::<Option<_>>()?,
            explored: field("explored")?.parse().ok()?,
            max_steps: field("max-steps")?.parse().ok()?,
            features: Features(field("features")?.parse().ok()?),
            flips_coins: field("flips-coins")?.parse().ok()?,
            has_failed: field("failed")?.parse().ok()?,
            stop: match field("stop")? {
                "" => None,
                name => Some(Stop::from_name(name)?),
            },
            holds: field("holds")?
                .split_whitespace()
                .map(Property::from_name)
                .collect::<Option<_>>()?,
        };
        field("end").map(|_| receipt)
    }

    /// The file is whole or absent.
    pub(super) fn save(&self, folder: &Path) -> Result<(), String> {
        let Self { index, count, threads, check, .. } = self;
        let path = folder.join(format!("{check:016x}-{threads}-{index}-of-{count}.{EXTENSION}"));
        let draft = path.with_extension("draft");
        fs::create_dir_all(folder)
            .and_then(|()| fs::write(&draft, self.to_string()))
            .and_then(|()| fs::rename(&draft, &path))
            .map_err(|error| {
                format!("{} cannot be written: {error}; choose another folder", path.display())
            })
    }

    /// The receipts of all parts, if `self` is that of the run which joins them.
    pub(super) fn all_parts(&self, folder: &Path) -> Result<Vec<Self>, String> {
        let (mut paths, place, count) = (Vec::new(), folder.display(), self.count);
        list(folder, &mut paths).map_err(|error| {
            format!("the parts in {place} cannot be listed: {error}; run each `.part(..)` first")
        })?;
        paths.sort_unstable();
        let all = paths.iter().map(|path| Self::load(path)).collect::<Result<Vec<_>, _>>()?;
        let (mut parts, others): (Vec<_>, Vec<_>) = all
            .into_iter()
            .partition(|it| (it.build, it.check, it.count) == (self.build, self.check, count));
        parts.retain(|it| it.index < count);
        for index in 0..count {
            let mut copies = parts.iter().filter(|it| it.index == index);
            let is_stale = |it: &Self| it.index == index && it.build != self.build;
            let fault = match (copies.next(), copies.next()) {
                (None, _) if others.iter().any(is_stale) => {
                    "is stale: another build made it. Run all parts and the join from one test program"
                }
                (None, _) => {
                    "is missing. Run it with the same options and count, and copy its file there"
                }
                (_, Some(_)) => "is there twice. Remove the copy",
                (Some(part), _) if part.has_failed => "has failed. Its own report has the trace",
                (Some(part), _)
                    if part.stop.is_none()
                        && !self.shapes.iter().all(|it| part.shapes.contains(it)) =>
                {
                    "cut the search in another way. The code must not depend on the machine that it runs on"
                }
                _ => continue,
            };
            return Err(format!("part {index} of {count} in {place} {fault}"));
        }
        Ok(parts)
    }

    fn load(path: &Path) -> Result<Self, String> {
        let is_short = fs::metadata(path).is_ok_and(|it| it.is_file() && it.len() <= MOST_BYTES);
        let text = is_short.then(|| fs::read_to_string(path).ok()).flatten();
        text.as_deref().and_then(Self::parse).ok_or_else(|| {
            let fix = "remove it, and run that part again";
            format!("{} is not a whole `{HEADER}` file; {fix}", path.display())
        })
    }
}

/// Links to folders are not followed.
fn list(folder: &Path, paths: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let (entry, has_extension) =
            (entry?, |it: &Path| it.extension() == Some(EXTENSION.as_ref()));
        match entry.path() {
            path if entry.file_type()?.is_dir() => list(&path, paths)?,
            path if has_extension(&path) => paths.push(path),
            _ => {}
        }
    }
    Ok(())
}
