//! Graphs from arrays, points and files.

use std::path::PathBuf;

use nearflow::io::{self, Column, Points, Reader, Reading};
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::options::Options;
use crate::{bad_input, job};

type Notes = Vec<String>;
/// The two ends, and the numeric attributes.
type Edge = ([usize; 2], Vec<(String, f64)>);

#[derive(FromPyObject)]
enum Cells {
    Numbers(PyBuffer<f64>),
    Text(Vec<String>),
}

#[pyclass(frozen, module = "nearflow._core")]
pub struct Graph(pub nearflow::Graph);

#[pymethods]
impl Graph {
    #[staticmethod]
    fn from_matrix(
        py: Python<'_>,
        size: usize,
        rows: PyBuffer<usize>,
        columns: PyBuffer<usize>,
        weights: PyBuffer<f64>,
        options: Options<'_>,
    ) -> PyResult<(Self, Notes)> {
        let ends = rows.to_vec(py)?.into_iter().zip(columns.to_vec(py)?);
        let entries = ends.zip(weights.to_vec(py)?).map(|((i, j), weight)| (i, j, weight));
        graph(py, &options, move |reader| reader.convert_matrix(size, entries))
    }

    #[staticmethod]
    fn from_network(
        py: Python<'_>,
        size: usize,
        directed: bool,
        edges: Vec<Edge>,
        options: Options<'_>,
    ) -> PyResult<(Self, Notes)> {
        graph(py, &options, move |reader| reader.convert_network(size, directed, edges))
    }

    #[staticmethod]
    fn from_text(py: Python<'_>, text: String, options: Options<'_>) -> PyResult<(Self, Notes)> {
        graph(py, &options, move |reader| reader.read_bytes(text.as_bytes()))
    }

    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf, options: Options<'_>) -> PyResult<(Self, Notes)> {
        graph(py, &options, move |reader| reader.read(path))
    }

    #[staticmethod]
    fn from_points(
        py: Python<'_>,
        table: Vec<(String, Cells)>,
        drop: Vec<String>,
        options: Options<'_>,
    ) -> PyResult<(Self, Notes)> {
        let column = |(name, cells): (String, Cells)| match cells {
            Cells::Numbers(values) => Ok(Column::numbers(name, values.to_vec(py)?)),
            Cells::Text(cells) => Ok(Column::text(name, cells)),
        };
        let columns = table.into_iter().map(column).collect::<PyResult<_>>()?;
        cloud(py, &options, move |reader| reader.leave_out(drop).convert_table(columns))
    }

    #[staticmethod]
    fn read_points(
        py: Python<'_>,
        path: PathBuf,
        drop: Vec<String>,
        options: Options<'_>,
    ) -> PyResult<(Self, Notes)> {
        cloud(py, &options, move |reader| reader.leave_out(drop).read_points(path))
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

    fn ends<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        let ends = self.0.edges().flat_map(|(i, j, _)| [i as u32, j as u32]);
        PyBytes::new(py, &ends.flat_map(u32::to_le_bytes).collect::<Vec<_>>())
    }

    fn weights(&self) -> Vec<u8> {
        packed(self.0.weights())
    }
}

fn graph(
    py: Python<'_>,
    options: &Options<'_>,
    read: impl FnOnce(Reader) -> Result<Reading<nearflow::Graph>, io::Error> + Send + 'static,
) -> PyResult<(Graph, Notes)> {
    let reader = options.reader()?;
    job::run(py, Some(1), move |_| {
        let reading = read(reader).map_err(bad_input)?;
        Ok((Graph(reading.value().clone()), reading.notes().to_vec()))
    })
}

fn cloud(
    py: Python<'_>,
    options: &Options<'_>,
    read: impl FnOnce(Reader) -> Result<Reading<Points>, io::Error> + Send + 'static,
) -> PyResult<(Graph, Notes)> {
    let (reader, rule) = (options.reader()?, options.points()?);
    job::run(py, options.threads()?, move |_| {
        let cloud = read(reader).and_then(|points| rule.build(&points)).map_err(bad_input)?;
        Ok((Graph(cloud.graph), cloud.notes))
    })
}

/// Little-endian bytes, which NumPy reads without a Python object for each number.
pub fn packed(weights: &[f64]) -> Vec<u8> {
    weights.iter().flat_map(|weight| weight.to_le_bytes()).collect()
}
