//! The distance to ambiguity of spectral clustering.

mod cuts;
mod error;
mod laplacian;
mod lower_bound;
mod min_cut;
mod model;
mod problem;
mod sets;
mod size;
mod starts;
mod verdict;

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

pub use error::AmbiguityError;
pub use laplacian::Laplacian;
pub(crate) use laplacian::Operator;
use model::Model;
use serde::{Deserialize, Serialize};
pub use verdict::{Fault, Verdict};

use crate::graph::Graph;

/// How the size of a change is measured.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Norm {
    /// The Frobenius norm of the change in the chosen Laplacian.
    #[default]
    Laplacian,
    /// The Frobenius norm of the change in the weight matrix, where each edge counts twice.
    Weights,
}

/// The distance to ambiguity, δₖ: the least change to a graph's weights that makes Laplacian
/// eigenvalues k and k + 1 meet. Eigenvalues count from 1.
///
/// A witness has no negative weight and no new edge. [`Solution::witness`](crate::Solution::witness)
/// holds its weights in the order of [`Graph::edges`].
///
/// ```
/// use nearflow::{Ambiguity, Graph, Norm, Solver, Status};
///
/// // Two triangles, joined by one weak edge.
/// let edges = [(0, 1, 1.0), (1, 2, 1.0), (0, 2, 1.0), (2, 3, 0.1), (3, 4, 1.0), (4, 5, 1.0), (3, 5, 1.0)];
/// let graph = Graph::from_edges(6, edges)?;
/// let found = Solver::default().solve(&Ambiguity::new(&graph, 1)?.norm(Norm::Weights))?;
/// assert_eq!(found.status, Status::Exact);
/// assert_eq!(found.witness.unwrap(), [1.0, 1.0, 1.0, 0.0, 1.0, 1.0, 1.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Ambiguity {
    graph: Graph,
    k: usize,
    laplacian: Operator,
    norm: Norm,
    free: Option<Arc<[bool]>>,
    /// The k that share the model and the input's eigensolve.
    family: RangeInclusive<usize>,
    model: Arc<OnceLock<Model>>,
    cut: OnceLock<cuts::LeastCut>,
    catalogue: OnceLock<Arc<starts::Catalogue>>,
}

impl fmt::Debug for Ambiguity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Ambiguity");
        fields
            .field("k", &self.k)
            .field("laplacian", &self.laplacian.kind)
            .field("norm", &self.norm);
        fields.finish_non_exhaustive()
    }
}

impl Ambiguity {
    /// For the unnormalized Laplacian and its norm, with every edge free. `k` is from 1 to n − 1.
    pub fn new(graph: &Graph, k: usize) -> Result<Self, AmbiguityError> {
        let vertices = graph.vertex_count();
        if k == 0 || k >= vertices {
            return Err(AmbiguityError::KOutOfRange { k, vertices });
        }
        let heaviest = graph.weights().iter().copied().fold(0.0, f64::max);
        if heaviest > 1e290 || (heaviest > 0.0 && heaviest < 1e-290) {
            return Err(AmbiguityError::ExtremeWeights { heaviest });
        }
        let (laplacian, norm, free, model, cut, catalogue) = Default::default();
        Ok(Self {
            graph: graph.clone(),
            k,
            laplacian,
            norm,
            free,
            family: k..=k,
            model,
            cut,
            catalogue,
        })
    }

    /// Chooses the Laplacian. Solving for the normalized one fails on an isolated vertex.
    pub fn laplacian(self, laplacian: Laplacian) -> Self {
        Self { laplacian: Operator { kind: laplacian, ..self.laplacian }, ..self.afresh() }
    }

    /// The share of the input's mean degree that [`Laplacian::Regularized`] adds to every degree.
    /// The default is 0.1, and solving fails outside 1e-6 to 1e6. The other Laplacians ignore it.
    pub fn regularization(self, share: f64) -> Self {
        Self { laplacian: Operator { share, ..self.laplacian }, ..self.afresh() }
    }

    /// Chooses how size is measured.
    pub fn norm(self, norm: Norm) -> Self {
        Self { norm, ..self.afresh() }
    }

    /// Lets only these edges change. The others come back bit for bit.
    pub fn free_edges(
        self,
        pairs: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self, AmbiguityError> {
        let (graph, mut free) = (&self.graph, vec![false; self.graph.edge_count()]);
        for (from, to) in pairs {
            let missing = || AmbiguityError::NoSuchEdge {
                from: graph.name(from).into(),
                to: graph.name(to).into(),
            };
            free[graph.edge_index(from, to).ok_or_else(missing)?] = true;
        }
        Ok(Self { free: Some(free.into()), ..self.afresh() })
    }

    /// The same variant for each k in `range`, sharing one model and one eigensolve of the input.
    pub(crate) fn family(&self, range: RangeInclusive<usize>) -> Vec<Self> {
        let shared = Self { family: range.clone(), ..self.clone().afresh() };
        range.map(|k| Self { k, ..shared.clone() }).collect()
    }

    fn afresh(self) -> Self {
        let (model, cut, catalogue) = Default::default();
        Self { model, cut, catalogue, ..self }
    }

    fn model(&self) -> &Model {
        self.model.get_or_init(|| {
            Model::new(&self.graph, self.laplacian, self.norm, self.free.as_deref())
        })
    }
}
