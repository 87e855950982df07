//! Choosing the number of clusters by the largest distance to ambiguity.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::race::Race;
use crate::graph::Graph;
use crate::nearness::{Error, FormatVersion, Solution, Status};
use crate::outer::Solver;
use crate::problems::{Ambiguity, AmbiguityError, Laplacian, Norm};

/// Finds the most stable number of clusters: the k with the largest distance to ambiguity.
///
/// More search can only lower a distance, so only the leader can lose its place. The leader
/// therefore always gets a full search, and the others give up sooner.
///
/// ```
/// use nearflow::clustering::Selector;
///
/// // Three tight pairs in a row.
/// let edges = [(0, 1, 9.0), (1, 2, 1.0), (2, 3, 9.0), (3, 4, 1.0), (4, 5, 9.0)];
/// let graph = nearflow::Graph::from_edges(6, edges)?;
/// let selection = Selector::new(&graph)?.range(2..=5).solve(&nearflow::Solver::default())?;
/// assert_eq!(selection.best_k, Some(3));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Selector {
    pub(crate) variant: Ambiguity,
    range: RangeInclusive<usize>,
    winner_only: bool,
}

/// The result for one k.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Candidate {
    /// The number of clusters.
    pub k: usize,
    /// Its distance to ambiguity.
    #[serde(flatten)]
    pub solution: Solution,
}

impl Candidate {
    /// Labels a solution with its k, which gives the JSON of `nearflow distance`.
    pub fn new(k: usize, solution: Solution) -> Self {
        Self { k, solution }
    }

    /// The distance, taken as ∞ where it is proved that no witness exists.
    fn stability(&self) -> Option<f64> {
        if self.solution.status == Status::Infeasible {
            Some(f64::INFINITY)
        } else {
            self.solution.distance
        }
    }
}

/// What [`Selector::solve`] found. It serializes with a `format_version`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Selection {
    format_version: FormatVersion,
    /// The k with the largest distance, the least of equals. An infeasible k beats any distance.
    /// It is `None` where no k has a positive distance.
    pub best_k: Option<usize>,
    /// The k with the largest gap λₖ₊₁ − λₖ, or `None` where every gap is 0.
    pub best_k_by_gap: Option<usize>,
    /// Whether the lower bound of `best_k` exceeds the distance of every other k.
    pub proven: bool,
    /// One for each k, in ascending order.
    pub results: Vec<Candidate>,
    /// Reasons to doubt `best_k`, each with what to do.
    #[serde(default)]
    pub cautions: Vec<String>,
}

impl Selector {
    /// For k from 2 to 10, cut to what the graph's size allows, and the defaults of [`Ambiguity`].
    pub fn new(graph: &Graph) -> Result<Self, AmbiguityError> {
        let (variant, last) = (Ambiguity::new(graph, 1)?, 10.min(graph.vertex_count() - 1));
        Ok(Self { variant, range: 2.min(last)..=last, winner_only: false })
    }

    /// The k to compare, each from 1 to n − 1.
    pub fn range(self, range: RangeInclusive<usize>) -> Self {
        Self { range, ..self }
    }

    /// As [`Ambiguity::laplacian`].
    pub fn laplacian(self, laplacian: Laplacian) -> Self {
        Self { variant: self.variant.laplacian(laplacian), ..self }
    }

    /// As [`Ambiguity::regularization`].
    pub fn regularization(self, share: f64) -> Self {
        Self { variant: self.variant.regularization(share), ..self }
    }

    /// As [`Ambiguity::norm`].
    pub fn norm(self, norm: Norm) -> Self {
        Self { variant: self.variant.norm(norm), ..self }
    }

    /// As [`Ambiguity::free_edges`].
    pub fn free_edges(
        self,
        pairs: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self, AmbiguityError> {
        Ok(Self { variant: self.variant.free_edges(pairs)?, ..self })
    }

    /// Searches only while a k leads. The winner is as sure, and comes sooner, but the other
    /// distances may be well above their least.
    pub fn winner_only(self, winner_only: bool) -> Self {
        Self { winner_only, ..self }
    }

    /// Solves every k in the range. The solver's time limit holds for all of them together.
    pub fn solve(&self, solver: &Solver) -> Result<Selection, Error> {
        let graph = self.variant.graph();
        check_range(graph, &self.range)?;
        let (first, last) = (*self.range.start(), *self.range.end());
        let problems = self.variant.family(first..=last);
        solver.run(|stop| {
            let solutions = Race::begin(&problems, first, solver, stop)?.run(self.winner_only)?;
            let results = (first..).zip(solutions).map(|(k, solution)| Candidate::new(k, solution));
            let mut selection = Selection::from_results(results.collect());
            selection.cautions = selection.doubts(graph);
            Ok(selection)
        })
    }
}

pub(super) fn check_range(
    graph: &Graph,
    range: &RangeInclusive<usize>,
) -> Result<(), AmbiguityError> {
    let (first, last) = (*range.start(), *range.end());
    if first > last {
        return Err(AmbiguityError::EmptyRange { first, last });
    }
    Ambiguity::new(graph, first).and(Ambiguity::new(graph, last)).map(drop)
}

impl Selection {
    fn from_results(results: Vec<Candidate>) -> Self {
        let largest = |measure: &dyn Fn(&Candidate) -> Option<f64>| {
            let most = results.iter().filter_map(measure).fold(0.0, f64::max);
            results.iter().find(|result| {
                most > 0.0 && measure(result).is_some_and(|value| value >= most * (1.0 - 1e-9))
            })
        };
        let resolved_gap = |result: &Candidate| {
            result.solution.gap.filter(|_| result.solution.status != Status::AlreadyAmbiguous)
        };
        let (best, by_gap) = (largest(&Candidate::stability), largest(&resolved_gap));
        let proven = best.is_some_and(|best| {
            let bound = if best.solution.status == Status::Infeasible {
                f64::INFINITY
            } else {
                best.solution.lower_bound
            };
            results.iter().all(|other| {
                other.k == best.k || other.stability().is_some_and(|distance| distance < bound)
            })
        });
        let (best_k, best_k_by_gap) = (best.map(|best| best.k), by_gap.map(|best| best.k));
        Self {
            format_version: FormatVersion,
            best_k,
            best_k_by_gap,
            proven,
            results,
            cautions: Vec::new(),
        }
    }

    /// The solution for one k.
    pub fn solution(&self, k: usize) -> Option<&Solution> {
        self.results.iter().find(|result| result.k == k).map(|result| &result.solution)
    }
}
