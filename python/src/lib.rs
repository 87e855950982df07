//! The compiled part of the Python package. `nearflow/_core.pyi` describes it.

#![forbid(unsafe_code)]

mod function;
mod graph;
mod job;
mod matrices;
mod options;
mod report;
mod solve;

use std::fmt::Display;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

fn bad_input(cause: impl Display) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

#[pymodule]
mod _core {
    #[pymodule_export]
    use crate::function::{check, solve};
    #[pymodule_export]
    use crate::graph::Graph;
    #[pymodule_export]
    use crate::matrices::{Matrix, nearest};
    #[pymodule_export]
    use crate::report::Report;
    #[pymodule_export]
    use crate::solve::{cluster, distance, labels, least_gaps, select};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
