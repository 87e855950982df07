//! Graphs from tables of points.

mod cloud;
mod coordinates;
mod distances;
mod joining;
mod neighbours;
mod shared;
mod space;
mod sparse;
mod tree;
mod weights;

use std::fmt;

use nalgebra::DMatrix;
use nalgebra_sparse::CsrMatrix;

pub use self::cloud::Cloud;
use self::coordinates::{Coordinates, has_mixed_units};
pub(crate) use self::joining::Built;
use self::joining::Weights;
use self::sparse::SparseCoordinates;
use super::weighted::within_limit;
use super::{Graph, GraphError};

/// How far apart two points are.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PointDistance {
    /// The length of the straight line between them.
    #[default]
    Euclidean,
    /// The same after scaling both to length 1, which is √(2 − 2 cos θ): only direction counts.
    Cosine,
}

/// A rule that turns points into a graph. `Display` says which, in words.
///
/// The search for neighbours is exact. A point is not its own neighbour, ties go to the earlier
/// row, and a table with too few rows uses all that it has. The graph is the same on any number of
/// threads.
///
/// ```
/// use nalgebra::dmatrix;
/// use nearflow::graph::PointGraph;
///
/// let points = dmatrix![0.0, 0.0; 0.0, 1.0; 5.0, 5.0; 5.0, 6.0];
/// let graph = PointGraph::nearest_neighbours(1).build(&points)?;
/// assert_eq!(graph.components(), [0, 0, 1, 1]);
/// # Ok::<(), nearflow::graph::GraphError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct PointGraph {
    weights: Weights,
    distance: PointDistance,
    standardize: Option<bool>,
}

impl Default for PointGraph {
    /// Ten nearest neighbours by Euclidean distance.
    fn default() -> Self {
        Self::nearest_neighbours(10)
    }
}

impl PointGraph {
    /// The most pairs of neighbours that a rule may list.
    pub const MAX_PAIRS: usize = 100_000_000;

    fn new(weights: Weights) -> Self {
        Self { weights, distance: PointDistance::default(), standardize: None }
    }

    /// Joins each point to its `count` nearest, with weights (A + Aᵀ)/2: 1 where each point lists
    /// the other, and ½ where only one does.
    pub fn nearest_neighbours(count: usize) -> Self {
        Self::new(Weights::Neighbours(count))
    }

    /// Joins each point to its `count` nearest, with weights exp(−d²/σᵢσⱼ) of at least 10⁻¹².
    ///
    /// σᵢ is the distance from point i to its seventh neighbour, or its last if `count` is less.
    pub fn self_tuning(count: usize) -> Self {
        Self::new(Weights::SelfTuning(count))
    }

    /// Joins each point to its `count` nearest, with weights that suit clustering.
    ///
    /// A weight is the product of three factors, each at most 1, or 10⁻¹² if that is more. It
    /// is halved where only one point lists the other. The factors are:
    ///
    /// - the squared Jaccard index of the two neighbourhoods, each with its own point;
    /// - exp(−2.5 d²/σᵢσⱼ), or 10⁻⁵ if that is more, with σ as in [`PointGraph::self_tuning`];
    /// - the square of the median σ over the larger of σᵢ and σⱼ, which dims sparse regions.
    pub fn shared_neighbours(count: usize) -> Self {
        Self::new(Weights::Shared(count))
    }

    /// Joins every pair whose weight exp(−αd²) is at least `cutoff`.
    ///
    /// `alpha` is positive, and `cutoff` lies between 0 and 1. The paper takes ½ or ¼, and 10⁻⁴.
    pub fn gaussian(alpha: f64, cutoff: f64) -> Self {
        Self::new(Weights::Gaussian { alpha, cutoff })
    }

    /// Sets how distance is measured. The default is Euclidean.
    #[must_use]
    pub fn distance(self, distance: PointDistance) -> Self {
        Self { distance, ..self }
    }

    /// Whether each column is first brought to mean 0 and variance 1. Constant columns are ignored.
    ///
    /// The default, `None`, standardizes where the columns seem to have different units: where the
    /// largest standard deviation is over 30 times the median one. It never does so for Gaussian
    /// weights or cosine distance, which take their meaning from the table's own units and origin.
    #[must_use]
    pub fn standardize(self, standardize: impl Into<Option<bool>>) -> Self {
        Self { standardize: standardize.into(), ..self }
    }

    /// Whether [`PointGraph::build`] standardizes these points.
    pub fn standardizes(&self, points: &DMatrix<f64>) -> bool {
        self.standardize.unwrap_or_else(|| self.may_standardize() && has_mixed_units(points))
    }

    fn may_standardize(&self) -> bool {
        self.distance == PointDistance::Euclidean
            && !matches!(self.weights, Weights::Gaussian { .. })
    }

    /// Builds the graph, with a vertex for each row of `points`.
    ///
    /// # Errors
    ///
    /// An empty table, a coordinate that is not finite, a point without direction under cosine
    /// distance, a parameter out of range, or more than [`PointGraph::MAX_PAIRS`] pairs.
    pub fn build(&self, points: &DMatrix<f64>) -> Result<Graph, GraphError> {
        Ok(self.apply(PointSet::Dense(points))?.graph)
    }

    /// As [`PointGraph::build`], for points in any form.
    ///
    /// # Errors
    ///
    /// Also points that break the rules of their [`PointSet`].
    pub fn build_from(&self, points: PointSet<'_>) -> Result<Graph, GraphError> {
        Ok(self.apply(points)?.graph)
    }

    pub(crate) fn apply(&self, points: PointSet<'_>) -> Result<Built, GraphError> {
        within_limit("points", points.shape().0, Graph::MAX_VERTICES)?;
        match points {
            PointSet::Dense(points) => {
                let standardized = self.standardizes(points);
                let space = Coordinates::new(points, self.distance, standardized)?;
                Ok(Built { standardized, ..self.weights.join(&space)? })
            }
            PointSet::Sparse(points) => self.apply_to_sparse(points),
            PointSet::Distances(matrix) => self.weights.join(&distances::space(matrix)?),
        }
    }

    fn apply_to_sparse(&self, points: &CsrMatrix<f64>) -> Result<Built, GraphError> {
        const MAX_DENSE_CELLS: usize = 1 << 27;
        let cells = points.nrows().saturating_mul(points.ncols());
        let centres = self.distance == PointDistance::Cosine && self.standardize == Some(true);
        if centres {
            within_limit("standardized cells", cells, MAX_DENSE_CELLS)?;
        }
        // From a quarter of the cells on, a dense copy is about as small, and has the tree.
        if centres || cells / 4 < points.nnz() {
            return self.apply(PointSet::Dense(&points.into()));
        }
        let points = SparseCoordinates::new(points)?;
        let standardized =
            self.standardize.unwrap_or_else(|| self.may_standardize() && points.has_mixed_units());
        let space = points.space(self.distance, standardized)?;
        Ok(Built { standardized, ..self.weights.join(&space)? })
    }

    /// The weights in words, without the distance.
    pub(crate) fn describe_weights(&self) -> String {
        self.weights.to_string()
    }
}

/// Points in any of their forms.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum PointSet<'a> {
    /// A row for each point.
    Dense(&'a DMatrix<f64>),
    /// A row for each point. The memory grows with the stored entries, and the time with the square
    /// of the rows. Cosine distance on standardized columns makes them dense, up to 2²⁷ cells.
    Sparse(&'a CsrMatrix<f64>),
    /// The distance between each two points: symmetric, not negative, and 0 on the diagonal. One
    /// triangle is enough, if the other is all 0. A rule's distance and standardizing play no part.
    Distances(&'a DMatrix<f64>),
}

impl PointSet<'_> {
    pub(crate) fn shape(self) -> (usize, usize) {
        match self {
            Self::Dense(matrix) | Self::Distances(matrix) => matrix.shape(),
            Self::Sparse(matrix) => (matrix.nrows(), matrix.ncols()),
        }
    }
}

impl fmt::Display for PointGraph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.weights.fmt(f)?;
        f.write_str(match self.distance {
            PointDistance::Euclidean => ", Euclidean distance",
            PointDistance::Cosine => ", cosine distance",
        })?;
        f.write_str(match self.standardize {
            Some(true) => ", standardized columns",
            None if self.may_standardize() => {
                ", columns standardized if their spreads differ widely"
            }
            _ => "",
        })
    }
}
