//! The `--report` option.

use std::path::{Path, PathBuf};

use nearflow::graph::Cloud;
use nearflow::io::{check_output, is_same_output, write_atomically};
use nearflow::report::Report;

use crate::exit::{Failure, Result};

#[derive(Debug, clap::Args)]
pub struct ReportOption {
    /// Write a page that shows the answer in pictures
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
}

impl ReportOption {
    pub fn is_wanted(&self) -> bool {
        self.report.is_some()
    }

    /// Refuses, before the solve, a report that cannot be written or would replace an input.
    pub fn check(&self, inputs: &[Option<&Path>]) -> Result<()> {
        match self.report.as_deref() {
            Some(path) if path == "-" || path == "/dev/stdout" => {
                Err(Failure::bad_input("the result goes to standard output; give --report a file"))
            }
            Some(path) => Ok(check_output(path, inputs.iter().copied().flatten())?),
            None => Ok(()),
        }
    }

    /// Likewise one that has the path of another output.
    pub fn check_beside(&self, others: [Option<&Path>; 2]) -> Result<()> {
        let is_taken =
            |path: &PathBuf| others.into_iter().flatten().any(|other| is_same_output(path, other));
        match self.report.as_ref().is_some_and(is_taken) {
            true => Err(Failure::bad_input("--report needs a file of its own")),
            false => Ok(()),
        }
    }

    /// Writes the report of what was read from `file`, if one is wanted.
    pub fn write(
        &self,
        file: &Path,
        cloud: Option<Cloud>,
        report: impl FnOnce() -> Report,
    ) -> Result<()> {
        self.write_page(file, |title| report().title(title).points(cloud).to_html())
    }

    /// The same for any page, which is given its title.
    pub fn write_page(
        &self,
        file: &Path,
        page: impl FnOnce(String) -> std::result::Result<String, nearflow::Error>,
    ) -> Result<()> {
        let Some(path) = &self.report else { return Ok(()) };
        let name = file.file_name().filter(|&name| name != "-");
        let title = name.map_or("standard input".into(), |name| name.to_string_lossy());
        let html = page(title.into_owned())?;
        Ok(write_atomically(path, |out| out.write_all(html.as_bytes()))?)
    }
}
