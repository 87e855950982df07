//! The solver's entry points. Results cross as the command line's JSON, with witnesses beside it.

use nearflow::clustering::{Candidate, Recommender, Selector, SpectralClustering};
use nearflow::{Ambiguity, Error, Minimum, Solver, report};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::graph::{Graph, packed};
use crate::options::Options;
use crate::report::Report;
use crate::{bad_input, job};

type Pairs = Vec<(usize, usize)>;
type Witness = Option<Vec<u8>>;

fn ambiguity(
    graph: &Graph,
    k: usize,
    free: Option<Pairs>,
    options: &Options<'_>,
) -> PyResult<Ambiguity> {
    let mut problem = Ambiguity::new(&graph.graph, k)
        .map_err(bad_input)?
        .laplacian(options.laplacian()?.unwrap_or_default())
        .norm(options.choice("norm")?.unwrap_or_default());
    problem =
        options.number("regularization")?.into_iter().fold(problem, Ambiguity::regularization);
    if let Some(pairs) = free {
        problem = problem.free_edges(pairs).map_err(bad_input)?;
    }
    Ok(problem)
}

#[pyfunction]
pub fn least_gaps(
    py: Python<'_>,
    graph: &Graph,
    k: usize,
    free: Option<Pairs>,
    options: Options<'_>,
) -> PyResult<(String, Vec<Witness>, Report)> {
    let (problem, budgets) =
        (ambiguity(graph, k, free, &options)?, options.budgets()?.unwrap_or_default());
    let solver = Solver::from(options.settings()?);
    job::run(py, options.threads()?, move |cancel| {
        let mut minima =
            solver.cancel_with(cancel).minimize(&problem, &budgets).map_err(failure)?;
        let report = report::MatrixReport::of_gaps(&problem, minima.clone());
        let witnesses = take_witnesses(&mut minima);
        Ok((json(&minima)?, witnesses, report.into()))
    })
}

pub fn take_witnesses(minima: &mut [Minimum]) -> Vec<Witness> {
    minima.iter_mut().map(|minimum| minimum.witness.take().map(|x| packed(&x))).collect()
}

#[pyfunction]
pub fn distance(
    py: Python<'_>,
    graph: &Graph,
    k: usize,
    free: Option<Pairs>,
    options: Options<'_>,
) -> PyResult<(String, Witness, Vec<String>)> {
    let problem = ambiguity(graph, k, free, &options)?;
    let (solver, chosen) = (Solver::from(options.settings()?), options.solver()?);
    job::run(py, options.threads()?, move |cancel| {
        let solver = solver.cancel_with(cancel);
        let solution = solver.solve(&problem).map_err(failure)?;
        let notes = chosen.unused_integrator(solver.settings(), &solution).into_iter().collect();
        let mut result = Candidate::new(k, solution);
        let witness = take_witness(&mut result);
        Ok((json(&result)?, witness, notes))
    })
}

#[pyfunction]
pub fn select(
    py: Python<'_>,
    graph: &Graph,
    range: Option<(usize, usize)>,
    free: Option<Pairs>,
    options: Options<'_>,
) -> PyResult<(String, Vec<Witness>, Report)> {
    let mut selector = Selector::new(&graph.graph)
        .map_err(bad_input)?
        .laplacian(options.laplacian()?.unwrap_or_default())
        .norm(options.choice("norm")?.unwrap_or_default())
        .winner_only(options.flag("winner_only")?);
    selector =
        options.number("regularization")?.into_iter().fold(selector, Selector::regularization);
    if let Some((first, last)) = range {
        selector = selector.range(first..=last);
    }
    if let Some(pairs) = free {
        selector = selector.free_edges(pairs).map_err(bad_input)?;
    }
    let settings = options.settings()?;
    let (seed, solver) = (settings.seed, Solver::from(settings));
    let cloud = graph.cloud.clone();
    job::run(py, options.threads()?, move |cancel| {
        let mut selection = selector.solve(&solver.cancel_with(cancel)).map_err(failure)?;
        let report = report::Report::of_selection(&selector, selection.clone(), seed).points(cloud);
        let witnesses = selection.results.iter_mut().map(take_witness).collect();
        Ok((json(&selection)?, witnesses, report.into()))
    })
}

/// The witnesses are those of the best nominee, and then of the runners-up.
#[pyfunction]
pub fn cluster(
    py: Python<'_>,
    graph: &Graph,
    range: Option<(usize, usize)>,
    free: Option<Pairs>,
    options: Options<'_>,
) -> PyResult<(String, Vec<Witness>, Report)> {
    let cloud = graph.cloud.clone();
    let plain = || Recommender::new(&graph.graph);
    let mut recommender =
        cloud.as_ref().map_or_else(plain, Recommender::for_points).map_err(bad_input)?;
    recommender =
        range.map(|(first, last)| first..=last).into_iter().fold(recommender, Recommender::range);
    recommender = options.laplacian()?.into_iter().fold(recommender, Recommender::laplacian);
    recommender = options
        .number("regularization")?
        .into_iter()
        .fold(recommender, Recommender::regularization);
    recommender = options.choice("norm")?.into_iter().fold(recommender, Recommender::norm);
    if let Some(pairs) = free {
        recommender = recommender.free_edges(pairs).map_err(bad_input)?;
    }
    let solver = Solver::from(options.settings()?);
    job::run(py, options.threads()?, move |cancel| {
        let mut found = recommender.solve(&solver.cancel_with(cancel)).map_err(failure)?;
        let report = report::Report::of_recommendation(&recommender, found.clone()).points(cloud);
        let witnesses = [&mut found.best]
            .into_iter()
            .chain(&mut found.runners_up)
            .map(|each| Some(packed(&each.solution.as_mut()?.witness.take()?)))
            .collect();
        Ok((json(&found)?, witnesses, report.into()))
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
        .laplacian(options.laplacian()?.unwrap_or_default())
        .seed(options.settings()?.seed);
    let clustering = options
        .number("regularization")?
        .into_iter()
        .fold(clustering, SpectralClustering::regularization);
    let graph = graph.graph.clone();
    job::run(py, options.threads()?, move |_| clustering.labels(&graph).map_err(failure))
}

fn take_witness(result: &mut Candidate) -> Witness {
    result.solution.witness.take().map(|weights| packed(&weights))
}

pub fn json(result: &impl serde::Serialize) -> PyResult<String> {
    serde_json::to_string(result).map_err(|cause| PyRuntimeError::new_err(cause.to_string()))
}

pub fn failure(error: Error) -> PyErr {
    match error {
        Error::InvalidSetting { .. } | Error::Problem(_) => bad_input(error),
        _ => PyRuntimeError::new_err(error.to_string()),
    }
}
