//! Graphs from tables of points.

mod coordinates;
mod neighbours;
mod tree;
mod weights;

use std::fmt;

use nalgebra::DMatrix;

use self::coordinates::{Coordinates, has_mixed_units};
use self::tree::Neighbour;
use super::weighted::{bad_parameter, within_limit};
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

#[derive(Debug, Clone, Copy, PartialEq)]
enum Weights {
    Neighbours(usize),
    SelfTuning(usize),
    Gaussian { alpha: f64, cutoff: f64 },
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
        within_limit("points", points.nrows(), Graph::MAX_VERTICES)?;
        let points = Coordinates::new(points, self.distance, self.standardizes(points))?;
        match self.weights {
            Weights::Neighbours(count) => {
                Ok(weights::summed(&nearest(&points, count)?, |_, _| 0.5))
            }
            Weights::SelfTuning(count) => Ok(weights::self_tuning(&nearest(&points, count)?)),
            Weights::Gaussian { alpha, cutoff } => gaussian(&points, alpha, cutoff),
        }
    }
}

fn nearest(points: &Coordinates, count: usize) -> Result<Vec<Vec<Neighbour>>, GraphError> {
    if count == 0 {
        return Err(bad_parameter("the number of neighbours", "must be at least 1"));
    }
    let count = count.min(points.count() - 1);
    within_limit(
        "pairs of neighbours",
        count.saturating_mul(points.count()),
        PointGraph::MAX_PAIRS,
    )?;
    Ok(if count == 0 { vec![Vec::new()] } else { neighbours::nearest(points, count) })
}

fn gaussian(points: &Coordinates, alpha: f64, cutoff: f64) -> Result<Graph, GraphError> {
    // The search reaches a little farther, so that the weight alone decides at the edge.
    const SLACK: f64 = 1e-9;
    if !(alpha.is_finite() && alpha > 0.0) {
        return Err(bad_parameter("alpha", "must be positive and finite"));
    }
    if !(0.0..=1.0).contains(&cutoff) {
        return Err(bad_parameter("the cut-off", "must lie between 0 and 1"));
    }
    let unit = points.unit;
    let squared_radius = (SLACK - cutoff.ln()) / alpha / unit / unit;
    let lists =
        neighbours::within(points, squared_radius, PointGraph::MAX_PAIRS).ok_or_else(|| {
            let limit = PointGraph::MAX_PAIRS;
            let advice = "raise it or the cut-off, or use nearest neighbours";
            bad_parameter("alpha", format!("joins more than the limit of {limit} pairs: {advice}"))
        })?;
    Ok(weights::summed(&lists, |_, neighbour| {
        let weight = (-alpha * (neighbour.squared_distance * unit * unit)).exp();
        if weight >= cutoff { weight } else { 0.0 }
    }))
}

impl fmt::Display for PointGraph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.weights {
            Weights::Neighbours(count) => write!(f, "{count} nearest neighbours")?,
            Weights::SelfTuning(count) => {
                write!(f, "{count} nearest neighbours with self-tuning weights")?;
            }
            Weights::Gaussian { alpha, cutoff } => {
                write!(f, "Gaussian weights exp(-{alpha:?} d^2) cut off below {cutoff:?}")?;
            }
        }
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
