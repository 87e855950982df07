//! The solver's entry points. Results cross as the command line's JSON, with witnesses beside it.

use nearflow::clustering::{Candidate, Selector, SpectralClustering};
use nearflow::{Ambiguity, Error, Solver};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::graph::{Graph, packed};
use crate::options::Options;
use crate::{bad_input, job};

type Pairs = Vec<(usize, usize)>;
type Witness = Option<Vec<u8>>;

#[pyfunction]
pub fn distance(
    py: Python<'_>,
    graph: &Graph,
    k: usize,
    free: Option<Pairs>,
    options: Options<'_>,
) -> PyResult<(String, Witness)> {
    let mut problem = Ambiguity::new(&graph.0, k)
        .map_err(bad_input)?
        .laplacian(options.choice("laplacian")?.unwrap_or_default())
        .norm(options.choice("norm")?.unwrap_or_default());
    if let Some(pairs) = free {
        problem = problem.free_edges(pairs).map_err(bad_input)?;
    }
    let solver = Solver::from(options.settings()?);
    job::run(py, options.threads()?, move |cancel| {
        let solution = solver.cancel_with(cancel).solve(&problem).map_err(failure)?;
        let mut result = Candidate::new(k, solution);
        let witness = take_witness(&mut result);
        Ok((json(&result)?, witness))
    })
}

#[pyfunction]
pub fn select(
    py: Python<'_>,
    graph: &Graph,
    range: Option<(usize, usize)>,
    free: Option<Pairs>,
    options: Options<'_>,
) -> PyResult<(String, Vec<Witness>)> {
    let mut selector = Selector::new(&graph.0)
        .map_err(bad_input)?
        .laplacian(options.choice("laplacian")?.unwrap_or_default())
        .norm(options.choice("norm")?.unwrap_or_default())
        .winner_only(options.flag("winner_only")?);
    if let Some((first, last)) = range {
        selector = selector.range(first..=last);
    }
    if let Some(pairs) = free {
        selector = selector.free_edges(pairs).map_err(bad_input)?;
    }
    let solver = Solver::from(options.settings()?);
    job::run(py, options.threads()?, move |cancel| {
        let mut selection = selector.solve(&solver.cancel_with(cancel)).map_err(failure)?;
        let witnesses = selection.results.iter_mut().map(take_witness).collect();
        Ok((json(&selection)?, witnesses))
    })
}

#[pyfunction]
pub fn labels(
    py: Python<'_>,
    graph: &Graph,
    k: usize,
    options: Options<'_>,
) -> PyResult<Vec<usize>> {
    let clustering = SpectralClustering::new(k)
        .laplacian(options.choice("laplacian")?.unwrap_or_default())
        .seed(options.settings()?.seed);
    let graph = graph.0.clone();
    job::run(py, options.threads()?, move |_| clustering.labels(&graph).map_err(failure))
}

fn take_witness(result: &mut Candidate) -> Witness {
    result.solution.witness.take().map(|weights| packed(&weights))
}

fn json(result: &impl serde::Serialize) -> PyResult<String> {
    serde_json::to_string(result).map_err(|cause| PyRuntimeError::new_err(cause.to_string()))
}

fn failure(error: Error) -> PyErr {
    match error {
        Error::InvalidSetting { .. } | Error::Problem(_) => bad_input(error),
        _ => PyRuntimeError::new_err(error.to_string()),
    }
}
