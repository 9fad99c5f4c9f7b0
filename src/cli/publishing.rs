//! The options that `grade` and `merge` share.

use std::path::{Path, PathBuf};

use super::{exit::Failure, output};
use crate::grader::gradebook::worksheet::Worksheet;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A grading worksheet downloaded from Moodle, to fill in as moodle.csv
    #[arg(long, value_name = "CSV")]
    moodle_worksheet: Option<PathBuf>,
    /// The header of the worksheet's grade column, if it is not recognised
    #[arg(long, value_name = "HEADER", requires = "moodle_worksheet")]
    grade_column: Option<String>,
}

impl Options {
    pub(super) fn worksheet(&self) -> Result<Option<Worksheet>, Failure> {
        let read =
            |path: &Path| Worksheet::read(path, self.grade_column.as_deref(), output::notify);
        self.moodle_worksheet.as_deref().map(read).transpose()
    }
}
