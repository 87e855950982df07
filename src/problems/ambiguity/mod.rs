//! The distance to ambiguity of spectral clustering.

mod bounds;
mod cuts;
mod error;
mod laplacian;
mod low_spectrum;

mod min_cut;
mod model;
mod problem;

mod size;
mod starts;
mod verdict;

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

pub use error::AmbiguityError;
pub use laplacian::Laplacian;
pub(crate) use laplacian::Operator;
pub(crate) use low_spectrum::LowSpectrum;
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
    near_linear_bound: OnceLock<f64>,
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
        let (laplacian, norm, free, model, cut, catalogue, near_linear_bound) = Default::default();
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
            near_linear_bound,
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

    /// The same variant for another k, from 1 to n − 1.
    pub(crate) fn with_k(&self, k: usize) -> Self {
        Self { k, family: k..=k, ..self.clone().afresh() }
    }

    pub(crate) fn k(&self) -> usize {
        self.k
    }

    pub(crate) fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The Laplacian, the norm, and whether some edges are fixed.
    pub(crate) fn variant(&self) -> (Operator, Norm, bool) {
        (self.laplacian, self.norm, self.free.is_some())
    }

    /// The lowest eigenvalues of a witness. Under the regularized Laplacian, τ stays the input's.
    pub(crate) fn eigenvalues_of(
        &self,
        weights: &[f64],
        count: usize,
    ) -> Result<Vec<f64>, crate::Error> {
        let changed = self.graph.with_weights(weights).map_err(crate::Error::problem)?;
        let [before, after] = [self.graph.weights(), weights].map(|all| all.iter().sum::<f64>());
        let share = self.laplacian.share * if after > 0.0 { before / after } else { 1.0 };
        Operator { share, ..self.laplacian }.eigenvalues(&changed, count)
    }

    /// The size of removing every edge between clusters, and about that of one typical weight.
    pub(crate) fn cut_size(&self, clusters: &[usize]) -> (f64, f64) {
        let model = self.model();
        let kept = |(i, j, weight): (usize, usize, f64)| {
            // A trace stays, as in a witness, so that every degree is positive.
            if clusters[i] == clusters[j] { weight } else { 1e-12 * weight }
        };
        let weights: Vec<f64> = self.graph.edges().map(kept).collect();
        let total: f64 = model.weights.iter().sum();
        let degree = if model.has_curved_size() { 2.0 * total / model.order() as f64 } else { 1.0 };
        let typical = total / weights.len() as f64 / degree;
        (
            model.distance_to(&model.import(&weights)) * model.size_unit(),
            typical * model.size_unit(),
        )
    }

    fn afresh(self) -> Self {
        let (model, cut, catalogue, near_linear_bound) = Default::default();
        Self { model, cut, catalogue, near_linear_bound, ..self }
    }

    fn model(&self) -> &Model {
        self.model.get_or_init(|| {
            Model::new(&self.graph, self.laplacian, self.norm, self.free.as_deref())
        })
    }
}
