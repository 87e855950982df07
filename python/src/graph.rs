//! Graphs from arrays, points and files.

use std::path::PathBuf;

use nearflow::graph::PointGraph;
use nearflow::io::{self, Reader};
use nearflow::nalgebra::DMatrix;
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::options::Options;
use crate::{bad_input, job};

type Notes = Vec<String>;

#[pyclass(frozen, module = "nearflow._core")]
pub struct Graph(pub nearflow::Graph);

#[pymethods]
impl Graph {
    #[staticmethod]
    fn from_edges(
        py: Python<'_>,
        vertices: usize,
        rows: PyBuffer<usize>,
        columns: PyBuffer<usize>,
        weights: PyBuffer<f64>,
    ) -> PyResult<Self> {
        let ends = rows.to_vec(py)?.into_iter().zip(columns.to_vec(py)?);
        let edges = ends.zip(weights.to_vec(py)?).map(|((i, j), weight)| (i, j, weight));
        job::run(py, Some(1), move |_| {
            nearflow::Graph::from_edges(vertices, edges).map(Self).map_err(bad_input)
        })
    }

    #[staticmethod]
    fn from_points(
        py: Python<'_>,
        points: PyBuffer<f64>,
        options: Options<'_>,
    ) -> PyResult<(Self, Notes)> {
        let &[rows, columns] = points.shape() else {
            return Err(bad_input("points must have two dimensions, with a row for each point"));
        };
        let points = DMatrix::from_vec(rows, columns, points.to_fortran_vec(py)?);
        let rule = options.point_graph()?;
        job::run(py, options.threads()?, move |_| {
            let (graph, note) = build(rule, &points)?;
            Ok((Self(graph), vec![note]))
        })
    }

    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf, options: Options<'_>) -> PyResult<(Self, Notes)> {
        let reader = Reader::new()
            .format(options.parsed("format")?)
            .merge(options.parsed("merge")?)
            .largest_component(options.flag("largest_component")?);
        job::run(py, options.threads()?, move |_| {
            let reading = reader.read(path).map_err(bad_input)?;
            Ok((Self(reading.value().clone()), reading.notes().to_vec()))
        })
    }

    #[staticmethod]
    fn read_points(
        py: Python<'_>,
        path: PathBuf,
        drop: Vec<String>,
        options: Options<'_>,
    ) -> PyResult<(Self, Notes)> {
        let rule = options.point_graph()?;
        job::run(py, options.threads()?, move |_| {
            let drop: Vec<_> = drop.iter().map(String::as_str).collect();
            let reading = io::read_points(path, &drop).map_err(bad_input)?;
            let (mut graph, note) = build(rule, reading.value().coordinates())?;
            if let Some(names) = reading.value().names() {
                graph = graph.with_names(names.to_vec()).map_err(bad_input)?;
            }
            Ok((Self(graph), [reading.notes(), &[note]].concat()))
        })
    }

    fn read_edges(&self, py: Python<'_>, path: PathBuf) -> PyResult<(Vec<(usize, usize)>, Notes)> {
        let graph = self.0.clone();
        job::run(py, Some(1), move |_| {
            let reading = io::read_edges(path, &graph).map_err(bad_input)?;
            let notes = reading.notes().to_vec();
            Ok((reading.into_value(), notes))
        })
    }

    fn with_names(&self, names: Vec<String>) -> PyResult<Self> {
        self.0.clone().with_names(names).map(Self).map_err(bad_input)
    }

    fn names(&self) -> Vec<String> {
        (0..self.0.vertex_count()).map(|vertex| self.0.name(vertex).into_owned()).collect()
    }

    fn component_count(&self, py: Python<'_>) -> usize {
        py.detach(|| self.0.component_count())
    }

    fn largest_component(&self, py: Python<'_>) -> Self {
        Self(py.detach(|| self.0.largest_component()))
    }

    fn ends<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        let ends = self.0.edges().flat_map(|(i, j, _)| [i as u32, j as u32]);
        PyBytes::new(py, &ends.flat_map(u32::to_le_bytes).collect::<Vec<_>>())
    }

    fn weights(&self) -> Vec<u8> {
        packed(self.0.weights())
    }
}

/// The graph, and a note that says how it was built.
fn build(rule: PointGraph, points: &DMatrix<f64>) -> PyResult<(nearflow::Graph, String)> {
    let (standardized, (rows, columns)) = (rule.standardizes(points), points.shape());
    let rule = rule.standardize(standardized);
    let note = format!("the graph of the {rows} by {columns} table: {rule}");
    Ok((rule.build(points).map_err(bad_input)?, note))
}

/// Little-endian bytes, which NumPy reads without a Python object for each number.
pub fn packed(weights: &[f64]) -> Vec<u8> {
    weights.iter().flat_map(|weight| weight.to_le_bytes()).collect()
}
