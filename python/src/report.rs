//! A result's report, whose page is drawn only when it is asked for.

use std::path::PathBuf;
use std::sync::Arc;

use nearflow::io::{check_output, write_atomically};
use nearflow::report::MatrixReport;
use pyo3::prelude::*;

use crate::solve::failure;
use crate::{bad_input, job};

#[pyclass(frozen, module = "nearflow._core")]
pub struct Report(Arc<Page>);

/// Draws the page under a title.
type Page = dyn Fn(String) -> Result<String, nearflow::Error> + Send + Sync;

impl From<nearflow::report::Report> for Report {
    fn from(report: nearflow::report::Report) -> Self {
        Self(Arc::new(move |title| report.clone().title(title).to_html()))
    }
}

impl From<MatrixReport> for Report {
    fn from(report: MatrixReport) -> Self {
        Self(Arc::new(move |title| report.clone().title(title).to_html()))
    }
}

#[pymethods]
impl Report {
    fn html(&self, py: Python<'_>, title: String) -> PyResult<String> {
        let page = Arc::clone(&self.0);
        job::run(py, None, move |_| page(title).map_err(failure))
    }

    fn write(&self, py: Python<'_>, path: PathBuf, title: String) -> PyResult<()> {
        let html = self.html(py, title)?;
        write_atomically(&path, |out| out.write_all(html.as_bytes())).map_err(bad_input)
    }

    /// Refuses a path that cannot be written, or that would replace one of the inputs.
    #[staticmethod]
    fn check_path(path: PathBuf, inputs: Vec<PathBuf>) -> PyResult<()> {
        check_output(&path, inputs.iter().map(PathBuf::as_path)).map_err(bad_input)
    }
}
