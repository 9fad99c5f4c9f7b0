//! Keeps results that are being rewritten from passing for finished.
//!
//! Students' records change one by one. Meanwhile the files about the class would contradict them,
//! so those are set aside, and a notice stands in their place.

use std::{
    fs::{self, File},
    path::Path,
};

use super::CLASS_FILES;
use crate::grader::{
    Failure,
    files::{self, cannot},
};

const NOTICE: &str = "UNFINISHED.txt";
const ASIDE: &str = ".previous";

/// Other runs are kept out for as long as this lives.
pub(crate) struct Rewrite<'a> {
    out: &'a Path,
    _claim: File,
}

impl<'a> Rewrite<'a> {
    /// `claim` is that of `out`.
    pub(crate) fn begin(out: &'a Path, claim: File) -> Result<Self, Failure> {
        let notice = format!(
            "A run has begun to write these results, and has not finished. If it was stopped, run \
             it again.\nAny earlier sheets are in {ASIDE}.\n"
        );
        files::write(&out.join(NOTICE), notice)?;
        let aside = out.join(ASIDE);
        // A link is the instructor's, and is written through.
        let is_own = |name: &&str| out.join(name).symlink_metadata().is_ok_and(|it| it.is_file());
        for name in CLASS_FILES.into_iter().filter(is_own) {
            fs::create_dir_all(&aside)
                .and_then(|()| fs::rename(out.join(name), aside.join(name)))
                .map_err(cannot("replace", &out.join(name)))?;
        }
        Ok(Self { out, _claim: claim })
    }

    pub(super) fn finish(self) -> Result<(), Failure> {
        let aside = self.out.join(ASIDE);
        CLASS_FILES.iter().for_each(|name| drop(fs::remove_file(aside.join(name))));
        let _ = fs::remove_dir(aside);
        let notice = self.out.join(NOTICE);
        fs::remove_file(&notice).map_err(cannot("remove", &notice))
    }

    pub(crate) fn is_under_way(out: &Path) -> bool {
        out.join(NOTICE).exists()
    }
}
