//! Applies a rule for weights to points of any form.

use std::fmt;

use nalgebra::DMatrix;

use super::space::Space;
use super::tree::Neighbour;
use super::{PointGraph, shared, weights};
use crate::graph::weighted::{bad_parameter, within_limit};
use crate::graph::{Graph, GraphError};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Weights {
    Neighbours(usize),
    SelfTuning(usize),
    Shared(usize),
    Gaussian { alpha: f64, cutoff: f64 },
}

/// A graph from points, and what building it has shown.
pub(crate) struct Built {
    pub graph: Graph,
    pub standardized: bool,
    /// The points whose neighbours are all copies of them.
    pub among_copies: usize,
    /// Where Gaussian weights leave the points unconnected, an alpha that suits their spacing.
    pub better_alpha: Option<f64>,
    /// Between all points, in any unit, where shared weights leave few points in separate groups.
    pub squared_distances: Option<DMatrix<f64>>,
}

impl Weights {
    pub fn join(self, points: &impl Space) -> Result<Built, GraphError> {
        let from_lists = |count, weigh: fn(&[Vec<Neighbour>]) -> Graph| {
            let lists = nearest(points, count)?;
            let is_copy = |neighbour: &&Neighbour| neighbour.squared_distance == 0.0;
            let among_copies = lists.iter().filter_map(|list| list.last()).filter(is_copy).count();
            Ok(Built {
                graph: weigh(&lists),
                standardized: false,
                among_copies,
                better_alpha: None,
                squared_distances: None,
            })
        };
        match self {
            Self::Neighbours(count) => {
                from_lists(count, |lists| weights::summed(lists, |_, _| 0.5))
            }
            Self::SelfTuning(count) => from_lists(count, weights::self_tuning),
            Self::Shared(count) => {
                let built = from_lists(count, shared::graph)?;
                Ok(Built { squared_distances: among_few(points, &built.graph), ..built })
            }
            Self::Gaussian { alpha, cutoff } => {
                let graph = gaussian(points, alpha, cutoff)?;
                let better_alpha = better_alpha(points, &graph).filter(|&better| better < alpha);
                Ok(Built {
                    graph,
                    standardized: false,
                    among_copies: 0,
                    better_alpha,
                    squared_distances: None,
                })
            }
        }
    }
}

fn nearest(points: &impl Space, count: usize) -> Result<Vec<Vec<Neighbour>>, GraphError> {
    if count == 0 {
        return Err(bad_parameter("the number of neighbours", "must be at least 1"));
    }
    let count = count.min(points.count() - 1);
    let pairs = count.saturating_mul(points.count());
    within_limit("pairs of neighbours", pairs, PointGraph::MAX_PAIRS)?;
    Ok(if count == 0 { vec![Vec::new()] } else { points.nearest(count) })
}

fn among_few(points: &impl Space, graph: &Graph) -> Option<DMatrix<f64>> {
    /// More points have more neighbours, which bridge the gaps that chance leaves.
    const FEW: usize = 500;
    let n = points.count();
    (n <= FEW && graph.component_count() > 1).then(|| {
        let mut squares = DMatrix::zeros(n, n);
        for (point, list) in points.nearest(n - 1).into_iter().enumerate() {
            list.iter().for_each(|x| squares[(x.index as usize, point)] = x.squared_distance);
        }
        squares
    })
}

fn gaussian(points: &impl Space, alpha: f64, cutoff: f64) -> Result<Graph, GraphError> {
    // The search reaches a little farther, so that the weight alone decides at the edge.
    const SLACK: f64 = 1e-9;
    if !(alpha.is_finite() && alpha > 0.0) {
        return Err(bad_parameter("alpha", "must be positive and finite"));
    }
    if !(0.0..=1.0).contains(&cutoff) {
        return Err(bad_parameter("the cut-off", "must lie between 0 and 1"));
    }
    let unit = points.unit();
    let squared_radius = (SLACK - cutoff.ln()) / alpha / unit / unit;
    let lists = points.within(squared_radius, PointGraph::MAX_PAIRS).ok_or_else(|| {
        let limit = PointGraph::MAX_PAIRS;
        let advice = "raise it or the cut-off, or use nearest neighbours";
        bad_parameter("alpha", format!("joins more than the limit of {limit} pairs: {advice}"))
    })?;
    Ok(weights::summed(&lists, |_, neighbour| {
        let weight = (-alpha * (neighbour.squared_distance * unit * unit)).exp();
        if weight >= cutoff { weight } else { 0.0 }
    }))
}

/// If some point is alone, or the pieces are tiny, the alpha at which the loneliest point has the
/// weight e⁻⁴ to its second neighbour.
fn better_alpha(points: &impl Space, graph: &Graph) -> Option<f64> {
    const LEAST_MEAN_PIECE: usize = 5;
    let pieces = graph.component_count();
    let is_shattered = pieces * LEAST_MEAN_PIECE > points.count() || graph.degrees().contains(&0.0);
    if pieces == 1 || !is_shattered {
        return None;
    }
    let lists = nearest(points, 2).ok()?;
    let farthest = lists.iter().flatten().map(|other| other.squared_distance).fold(0.0, f64::max);
    Some(4.0 / farthest / points.unit() / points.unit())
}

impl fmt::Display for Weights {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Neighbours(count) => write!(f, "{count} nearest neighbours"),
            Self::SelfTuning(count) => {
                write!(f, "{count} nearest neighbours with self-tuning weights")
            }
            Self::Shared(count) => {
                write!(f, "{count} nearest neighbours with shared-neighbour weights")
            }
            Self::Gaussian { alpha, cutoff } => {
                write!(f, "Gaussian weights exp(-{alpha:?} d^2) cut off below {cutoff:?}")
            }
        }
    }
}
