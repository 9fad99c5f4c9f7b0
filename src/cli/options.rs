//! Options that several commands share.

use std::path::{Path, PathBuf};

use super::{exit::Failure, output};
use crate::grader::{
    gradebook::worksheet::{Headers, Worksheet},
    judge::sandbox::Sandbox,
};

#[derive(clap::Args)]
pub(crate) struct Moodle {
    /// A grading worksheet downloaded from Moodle, to fill in as moodle.csv
    #[arg(long, value_name = "CSV")]
    moodle_worksheet: Option<PathBuf>,
    /// The header of the worksheet's grade column, if it is not recognised
    #[arg(long, value_name = "HEADER", requires = "moodle_worksheet")]
    grade_column: Option<String>,
    /// The header of the worksheet's group column, if it is not recognised
    #[arg(long, value_name = "HEADER", requires = "moodle_worksheet")]
    group_column: Option<String>,
}

impl Moodle {
    pub(super) fn worksheet(&self) -> Result<Option<Worksheet>, Failure> {
        let headers =
            Headers { grade: self.grade_column.as_deref(), group: self.group_column.as_deref() };
        let read = |path: &Path| Worksheet::read(path, headers, output::notify);
        self.moodle_worksheet.as_deref().map(read).transpose()
    }
}

#[derive(clap::Args)]
pub(crate) struct Confinement {
    /// Build and run answers without the sandbox; the other confinement stays
    #[arg(long)]
    no_sandbox: bool,
}

impl Confinement {
    pub(super) fn sandbox(&self) -> Sandbox {
        if self.no_sandbox { Sandbox::Off } else { Sandbox::WhereOffered }
    }
}
