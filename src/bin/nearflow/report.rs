//! The `--report` option.

use std::path::{Path, PathBuf};

use nearflow::graph::Cloud;
use nearflow::io::{check_output, write_atomically};
use nearflow::report::Report;

use crate::exit::{Failure, Result};

#[derive(Debug, clap::Args)]
pub struct ReportOption {
    /// Write a page that shows the clusters, the distances and the fragile edges
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
}

impl ReportOption {
    pub fn is_wanted(&self) -> bool {
        self.report.is_some()
    }

    /// Refuses, before the solve, a report that cannot be written or would replace an input.
    pub fn check(&self, inputs: [Option<&Path>; 3]) -> Result<()> {
        match self.report.as_deref() {
            Some(path) if path == "-" || path == "/dev/stdout" => {
                Err(Failure::bad_input("the result goes to standard output; give --report a file"))
            }
            Some(path) => Ok(check_output(path, inputs.into_iter().flatten())?),
            None => Ok(()),
        }
    }

    /// Writes the report of what was read from `file`, if one is wanted.
    pub fn write(
        &self,
        file: &Path,
        cloud: Option<Cloud>,
        report: impl FnOnce() -> Report,
    ) -> Result<()> {
        let Some(path) = &self.report else { return Ok(()) };
        let name = file.file_name().filter(|&name| name != "-");
        let title = name.map_or("standard input".into(), |name| name.to_string_lossy());
        let html = report().title(title).points(cloud).to_html()?;
        Ok(write_atomically(path, |out| out.write_all(html.as_bytes()))?)
    }
}
