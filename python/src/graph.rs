//! Graphs from arrays, points and files.

use std::path::PathBuf;

use nearflow::graph::{Cloud, PointSet};
use nearflow::io::{self, AnyPoints, Column, Points, Reader, Reading};
use nearflow::nalgebra::DMatrix;
use nearflow::nalgebra_sparse::CsrMatrix;
use nearflow::options::PointOptions;
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::options::Options;
use crate::{bad_input, job};

type Notes = Vec<String>;
type NamedPoints<'a> = (PointSet<'a>, Option<&'a [String]>);
/// The two ends, and the numeric attributes.
type Edge = ([usize; 2], Vec<(String, f64)>);

#[derive(FromPyObject)]
enum Cells {
    Numbers(PyBuffer<f64>),
    Text(Vec<String>),
}

#[pyclass(frozen, module = "nearflow._core")]
pub struct Graph {
    pub graph: nearflow::Graph,
    pub cloud: Option<Cloud>,
}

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
        cloud(py, &options, move |reader, rule| {
            let reading = reader.leave_out(drop).convert_table(columns).map_err(bad_input)?;
            build(rule, dense(reading.value()), reading.notes())
        })
    }

    #[staticmethod]
    fn read_points(
        py: Python<'_>,
        path: PathBuf,
        drop: Vec<String>,
        options: Options<'_>,
    ) -> PyResult<(Self, Notes)> {
        cloud(py, &options, move |reader, rule| {
            let reading = reader.leave_out(drop).read_any_points(path).map_err(bad_input)?;
            let points = match reading.value() {
                AnyPoints::Dense(points) => dense(points),
                AnyPoints::Sparse(points) => {
                    (PointSet::Sparse(points.coordinates()), points.names())
                }
                _ => return Err(bad_input("these points are in a form that cannot be joined")),
            };
            build(rule, points, reading.notes())
        })
    }

    #[staticmethod]
    fn from_sparse_points(
        py: Python<'_>,
        shape: (usize, usize),
        offsets: PyBuffer<usize>,
        columns: PyBuffer<usize>,
        values: PyBuffer<f64>,
        options: Options<'_>,
    ) -> PyResult<(Self, Notes)> {
        let points = CsrMatrix::try_from_csr_data(
            shape.0,
            shape.1,
            offsets.to_vec(py)?,
            columns.to_vec(py)?,
            values.to_vec(py)?,
        );
        let points = points.map_err(bad_input)?;
        cloud(py, &options, move |_, rule| build(rule, (PointSet::Sparse(&points), None), &[]))
    }

    #[staticmethod]
    fn from_distances(
        py: Python<'_>,
        matrix: PyBuffer<f64>,
        options: Options<'_>,
    ) -> PyResult<(Self, Notes)> {
        let &[rows, columns] = matrix.shape() else {
            return Err(bad_input("the distances must be a square matrix"));
        };
        let matrix = DMatrix::from_vec(rows, columns, matrix.to_fortran_vec(py)?);
        cloud(py, &options, move |_, rule| build(rule, (PointSet::Distances(&matrix), None), &[]))
    }

    #[staticmethod]
    fn read_distances(
        py: Python<'_>,
        path: PathBuf,
        options: Options<'_>,
    ) -> PyResult<(Self, Notes)> {
        cloud(py, &options, move |reader, rule| {
            let reading = reader.read_square(path).map_err(bad_input)?;
            let matrix = reading.value();
            build(
                rule,
                (PointSet::Distances(matrix.coordinates()), matrix.names()),
                reading.notes(),
            )
        })
    }

    fn read_edges(&self, py: Python<'_>, path: PathBuf) -> PyResult<(Vec<(usize, usize)>, Notes)> {
        let graph = self.graph.clone();
        job::run(py, Some(1), move |_| {
            let reading = io::read_edges(path, &graph).map_err(bad_input)?;
            let notes = reading.notes().to_vec();
            Ok((reading.into_value(), notes))
        })
    }

    fn with_names(&self, names: Vec<String>) -> PyResult<Self> {
        let graph = self.graph.clone().with_names(names).map_err(bad_input)?;
        let mut cloud = self.cloud.clone();
        cloud.iter_mut().for_each(|cloud| cloud.graph = graph.clone());
        Ok(Self { graph, cloud })
    }

    fn names(&self) -> Vec<String> {
        (0..self.graph.vertex_count()).map(|vertex| self.graph.name(vertex).into_owned()).collect()
    }

    fn component_count(&self, py: Python<'_>) -> usize {
        py.detach(|| self.graph.component_count())
    }

    fn ends<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        let ends = self.graph.edges().flat_map(|(i, j, _)| [i as u32, j as u32]);
        PyBytes::new(py, &ends.flat_map(u32::to_le_bytes).collect::<Vec<_>>())
    }

    fn weights(&self) -> Vec<u8> {
        packed(self.graph.weights())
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
        Ok((Graph { graph: reading.value().clone(), cloud: None }, reading.notes().to_vec()))
    })
}

fn cloud(
    py: Python<'_>,
    options: &Options<'_>,
    work: impl FnOnce(Reader, &PointOptions) -> PyResult<(Graph, Notes)> + Send + 'static,
) -> PyResult<(Graph, Notes)> {
    let (reader, rule) = (options.reader()?, options.points()?);
    job::run(py, options.threads()?, move |_| work(reader, &rule))
}

fn dense(points: &Points) -> NamedPoints<'_> {
    (PointSet::Dense(points.coordinates()), points.names())
}

fn build(
    rule: &PointOptions,
    (points, names): NamedPoints<'_>,
    notes: &[String],
) -> PyResult<(Graph, Notes)> {
    let cloud = rule.build(points, names).map_err(bad_input)?;
    let notes = [notes, &cloud.notes].concat();
    Ok((Graph { graph: cloud.graph.clone(), cloud: Some(cloud) }, notes))
}

/// Little-endian bytes, which NumPy reads without a Python object for each number.
pub fn packed(weights: &[f64]) -> Vec<u8> {
    weights.iter().flat_map(|weight| weight.to_le_bytes()).collect()
}
