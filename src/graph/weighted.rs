use std::borrow::Cow;
use std::collections::HashSet;
use std::sync::Arc;

use nalgebra::DMatrix;
use nalgebra_sparse::{CooMatrix, CsrMatrix};

/// Two weights of one pair count as the same within this relative difference.
pub(crate) const SAME_WEIGHT: f64 = 1e-10;

/// Why a graph could not be built. Vertices count from 0.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum GraphError {
    /// More vertices or edges than [`Graph::MAX_VERTICES`] or [`Graph::MAX_EDGES`].
    #[error("{count} {what} are more than the limit of {limit}")]
    #[non_exhaustive]
    TooLarge { what: &'static str, count: usize, limit: usize },
    /// An edge ends at a vertex that does not exist.
    #[error("vertex {vertex} does not exist: the graph has {vertices} vertices, counted from 0")]
    #[non_exhaustive]
    NoSuchVertex { vertex: usize, vertices: usize },
    /// A weight is negative, infinite or NaN.
    #[error("the weight of ({from}, {to}) is {weight}: weights must be finite and not negative")]
    #[non_exhaustive]
    BadWeight { from: usize, to: usize, weight: f64 },
    /// One pair was given two different weights.
    #[error(
        "the pair ({from}, {to}) has two weights, {first} and {second}: the weights must be symmetric"
    )]
    #[non_exhaustive]
    TwoWeights { from: usize, to: usize, first: f64, second: f64 },
    /// A weight matrix is not square.
    #[error("a weight matrix must be square, but this one is {rows} by {columns}")]
    #[non_exhaustive]
    NotSquare { rows: usize, columns: usize },
    /// A list has the wrong length.
    #[error("expected {expected} {what}, but got {found}")]
    #[non_exhaustive]
    WrongCount { what: &'static str, expected: usize, found: usize },
    /// Two vertices share a name.
    #[error("two vertices are named {name:?}")]
    #[non_exhaustive]
    RepeatedName { name: String },
    /// A parameter of a generator or of a graph from points is out of range.
    #[error("{name} {requirement}")]
    #[non_exhaustive]
    BadParameter { name: &'static str, requirement: String },
    /// A point has a coordinate that is infinite or NaN. Rows and columns count from 0.
    #[error("the coordinate at ({row}, {column}) is {value}: coordinates must be finite")]
    #[non_exhaustive]
    BadCoordinate { row: usize, column: usize, value: f64 },
    /// Under cosine distance, a point lies at the origin. Rows count from 0.
    #[error("point {row}, counted from 0, lies at the origin, so it has no cosine distance")]
    #[non_exhaustive]
    NoDirection { row: usize },
}

/// An undirected graph with positive, finite weights and no self-loops.
///
/// Vertices count from 0. Edges are kept as pairs `(i, j)` with `i < j`, in ascending order, and
/// every list of weights in this crate follows that order. Cloning is cheap.
///
/// ```
/// let path = nearflow::Graph::from_edges(3, [(1, 2, 0.5), (1, 0, 2.0)])?;
/// assert_eq!(path.weights(), [2.0, 0.5]);
/// # Ok::<(), nearflow::graph::GraphError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Graph {
    vertices: usize,
    ends: Arc<Vec<[u32; 2]>>,
    weights: Arc<Vec<f64>>,
    names: Option<Arc<Vec<String>>>,
}

impl Graph {
    /// The most vertices that a graph may have.
    pub const MAX_VERTICES: usize = 100_000_000;
    /// The most edges that a graph may have.
    pub const MAX_EDGES: usize = 1_000_000_000;

    /// Builds a graph from `(from, to, weight)` triples.
    ///
    /// Self-loops and zero weights are dropped. A pair may be listed again, in either direction,
    /// with the same weight.
    pub fn from_edges(
        vertices: usize,
        edges: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self, GraphError> {
        within_limit("vertices", vertices, Self::MAX_VERTICES)?;
        let mut listed = Vec::new();
        for (from, to, weight) in edges {
            let (low, high) = (from.min(to), from.max(to));
            if high >= vertices {
                return Err(GraphError::NoSuchVertex { vertex: high, vertices });
            }
            if from == to || weight == 0.0 {
                continue;
            }
            if !(weight.is_finite() && weight > 0.0) {
                return Err(GraphError::BadWeight { from, to, weight });
            }
            listed.push(([low as u32, high as u32], weight));
        }
        listed.sort_by_key(|edge| edge.0);
        let (mut ends, mut weights) = (Vec::new(), Vec::new());
        for repeats in listed.chunk_by(|a, b| a.0 == b.0) {
            let (pair, first) = repeats[0];
            let differs = |weight: f64| (weight - first).abs() > SAME_WEIGHT * weight.max(first);
            if let Some(&(_, second)) = repeats.iter().find(|edge| differs(edge.1)) {
                let [from, to] = pair.map(|vertex| vertex as usize);
                return Err(GraphError::TwoWeights { from, to, first, second });
            }
            ends.push(pair);
            weights.push(first);
        }
        within_limit("edges", ends.len(), Self::MAX_EDGES)?;
        Ok(Self::from_sorted(vertices, ends, weights))
    }

    /// Builds a graph from a square weight matrix, by the rules of [`Graph::from_edges`].
    pub fn from_dense(matrix: &DMatrix<f64>) -> Result<Self, GraphError> {
        let n = side(matrix.nrows(), matrix.ncols())?;
        Self::from_edges(n, (0..n).flat_map(|j| (0..n).map(move |i| (i, j, matrix[(i, j)]))))
    }

    /// Builds a graph from a sparse weight matrix, by the rules of [`Graph::from_edges`].
    pub fn from_sparse(matrix: &CsrMatrix<f64>) -> Result<Self, GraphError> {
        let n = side(matrix.nrows(), matrix.ncols())?;
        Self::from_edges(n, matrix.triplet_iter().map(|(i, j, &weight)| (i, j, weight)))
    }

    /// The caller vouches for the order of the pairs, the weights and the limits.
    pub(crate) fn from_sorted(vertices: usize, ends: Vec<[u32; 2]>, weights: Vec<f64>) -> Self {
        debug_assert!(ends.is_sorted() && ends.len() == weights.len());
        Self { vertices, ends: Arc::new(ends), weights: Arc::new(weights), names: None }
    }

    /// Gives each vertex a name of its own.
    pub fn with_names(mut self, names: Vec<String>) -> Result<Self, GraphError> {
        same_count("names", self.vertices, names.len())?;
        let mut seen = HashSet::with_capacity(names.len());
        if let Some(name) = names.iter().find(|name| !seen.insert(name.as_str())) {
            return Err(GraphError::RepeatedName { name: name.clone() });
        }
        self.names = Some(Arc::new(names));
        Ok(self)
    }

    /// The same vertices with other weights, such as a witness's. Edges of weight 0 are dropped.
    pub fn with_weights(&self, weights: &[f64]) -> Result<Self, GraphError> {
        same_count("weights", self.edge_count(), weights.len())?;
        let edges = self.edges().zip(weights).map(|((i, j, _), &weight)| (i, j, weight));
        Ok(Self { names: self.names.clone(), ..Self::from_edges(self.vertices, edges)? })
    }

    /// The number of vertices, n.
    pub fn vertex_count(&self) -> usize {
        self.vertices
    }

    /// The number of edges, each counted once.
    pub fn edge_count(&self) -> usize {
        self.ends.len()
    }

    /// Each edge once, as `(i, j, weight)` with `i < j`, in ascending order.
    pub fn edges(&self) -> impl ExactSizeIterator<Item = (usize, usize, f64)> + Clone + '_ {
        let weighted = self.ends.iter().zip(self.weights.iter());
        weighted.map(|(&[i, j], &weight)| (i as usize, j as usize, weight))
    }

    /// The weights, in the order of [`Graph::edges`].
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    pub(crate) fn ends(&self) -> &[[u32; 2]] {
        &self.ends
    }

    /// The place of the edge between two vertices in [`Graph::edges`], if there is one.
    pub fn edge_index(&self, from: usize, to: usize) -> Option<usize> {
        let pair = [u32::try_from(from.min(to)).ok()?, u32::try_from(from.max(to)).ok()?];
        self.ends.binary_search(&pair).ok()
    }

    /// A vertex's name. Without given names, it is the vertex's number counted from 1.
    pub fn name(&self, vertex: usize) -> Cow<'_, str> {
        match self.names.as_ref().and_then(|names| names.get(vertex)) {
            Some(name) => Cow::Borrowed(name),
            None => Cow::Owned(vertex.saturating_add(1).to_string()),
        }
    }

    /// The weighted degree of each vertex.
    pub fn degrees(&self) -> Vec<f64> {
        let mut degrees = vec![0.0; self.vertices];
        for (i, j, weight) in self.edges() {
            degrees[i] += weight;
            degrees[j] += weight;
        }
        degrees
    }

    /// The symmetric weight matrix, W.
    pub fn to_sparse(&self) -> CsrMatrix<f64> {
        let mut entries = CooMatrix::new(self.vertices, self.vertices);
        for (i, j, weight) in self.edges() {
            entries.push(i, j, weight);
            entries.push(j, i, weight);
        }
        CsrMatrix::from(&entries)
    }

    /// The component of each vertex, numbered from 0 in order of first appearance.
    pub fn components(&self) -> Vec<usize> {
        super::components::label(self.vertices, self.ends.iter().copied())
    }

    /// The number of connected components.
    pub fn component_count(&self) -> usize {
        super::components::count(&self.components())
    }

    /// The component with the most vertices, the first of equals. Its vertices keep their names.
    pub fn largest_component(&self) -> Self {
        let labels = self.components();
        let mut sizes = vec![0usize; super::components::count(&labels)];
        labels.iter().for_each(|&label| sizes[label] += 1);
        let largest = (0..sizes.len()).rev().max_by_key(|&label| sizes[label]).unwrap_or(0);
        let (mut place, mut names) = (vec![0u32; self.vertices], Vec::new());
        for vertex in (0..self.vertices).filter(|&vertex| labels[vertex] == largest) {
            place[vertex] = names.len() as u32;
            names.push(self.name(vertex).into_owned());
        }
        let kept = self.edges().filter(|&(i, _, _)| labels[i] == largest);
        let (ends, weights) = kept.map(|(i, j, weight)| ([place[i], place[j]], weight)).unzip();
        let graph = Self::from_sorted(names.len(), ends, weights);
        Self { names: Some(Arc::new(names)), ..graph }
    }
}

pub(super) fn bad_parameter(name: &'static str, requirement: impl Into<String>) -> GraphError {
    GraphError::BadParameter { name, requirement: requirement.into() }
}

pub(super) fn within_limit(
    what: &'static str,
    count: usize,
    limit: usize,
) -> Result<(), GraphError> {
    if count > limit { Err(GraphError::TooLarge { what, count, limit }) } else { Ok(()) }
}

pub(super) fn same_count(
    what: &'static str,
    expected: usize,
    found: usize,
) -> Result<(), GraphError> {
    if expected == found { Ok(()) } else { Err(GraphError::WrongCount { what, expected, found }) }
}

fn side(rows: usize, columns: usize) -> Result<usize, GraphError> {
    if rows == columns { Ok(rows) } else { Err(GraphError::NotSquare { rows, columns }) }
}
