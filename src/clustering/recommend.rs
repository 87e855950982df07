//! The practical job: choosing what was left open, and saying whether to trust the clusters.

use std::ops::RangeInclusive;

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::cautions::cautions;
use super::judge::{Judge, brief, named};
use super::recommendation::{Clarity, Recommendation};
use super::select::check_range;
use super::survey::Survey;
use super::words;
use crate::graph::{Cloud, Graph};
use crate::nearness::{Error, FormatVersion, Stop};
use crate::outer::{Settings, Solver};
use crate::problems::{Ambiguity, AmbiguityError, Laplacian, Norm, Operator};

/// A graph in which more of the vertices have at most one neighbour is regularized at once.
const LEAF_SHARE: f64 = 0.01;
/// Another is regularized unless its normalized Laplacian shows a split with this λₖ₊₁/λₖ and
/// this modularity.
const PLAIN_RATIO: f64 = 2.0;
const PLAIN_MODULARITY: f64 = 0.3;
/// Past this many vertices plus edges, a search costs more than the clusters, and the runners-up
/// get none.
const SMALL_GRAPH: usize = 20_000;

/// Finds clusters, choosing their number and the Laplacian unless they are given.
///
/// The spectrum nominates a few k, and the distance to ambiguity of each gives its verdict.
/// `docs/choosing-k.md` has the rule. The clusters depend on no seed and no number of threads.
///
/// ```
/// use nearflow::clustering::{Clarity, Recommender};
///
/// // Three tight pairs in a row.
/// let edges = [(0, 1, 9.0), (1, 2, 1.0), (2, 3, 9.0), (3, 4, 1.0), (4, 5, 9.0)];
/// let graph = nearflow::Graph::from_edges(6, edges)?;
/// let found = Recommender::new(&graph)?.solve(&nearflow::Solver::default())?;
/// assert_eq!(found.best.clusters, [0, 0, 1, 1, 2, 2]);
/// assert_eq!(found.best.verdict, Clarity::Clear);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Recommender {
    pub(crate) variant: Ambiguity,
    laplacian: Option<Laplacian>,
    range: Option<RangeInclusive<usize>>,
    /// For a graph from points, the options that built it and the doubts about it.
    graph_options: Vec<String>,
    graph_cautions: Vec<String>,
    squared_distances: Option<DMatrix<f64>>,
}

impl Recommender {
    /// For a network or a matrix of similarities, with at least two vertices.
    pub fn new(graph: &Graph) -> Result<Self, AmbiguityError> {
        Ok(Self {
            variant: Ambiguity::new(graph, 1)?.norm(Norm::Weights),
            laplacian: None,
            range: None,
            graph_options: Vec::new(),
            graph_cautions: Vec::new(),
            squared_distances: None,
        })
    }

    /// For a graph from points, best built with
    /// [`PointOptions::for_clusters`](crate::options::PointOptions::for_clusters).
    pub fn for_points(cloud: &Cloud) -> Result<Self, AmbiguityError> {
        Ok(Self {
            laplacian: cloud.has_shared_weights.then_some(Laplacian::Normalized),
            graph_options: cloud.options.clone(),
            graph_cautions: cloud.cautions.clone(),
            squared_distances: cloud.squared_distances.clone(),
            ..Self::new(&cloud.graph)?
        })
    }

    /// The k to choose from, each from 1 to n − 1. A range of one k fixes it.
    #[must_use]
    pub fn range(self, range: RangeInclusive<usize>) -> Self {
        Self { range: Some(range), ..self }
    }

    /// Fixes the Laplacian.
    #[must_use]
    pub fn laplacian(self, laplacian: Laplacian) -> Self {
        Self { laplacian: Some(laplacian), ..self }
    }

    /// As [`Ambiguity::regularization`].
    #[must_use]
    pub fn regularization(self, share: f64) -> Self {
        Self { variant: self.variant.regularization(share), ..self }
    }

    /// How the verdict measures a change. The default is [`Norm::Weights`], for which its
    /// thresholds were set.
    #[must_use]
    pub fn norm(self, norm: Norm) -> Self {
        Self { variant: self.variant.norm(norm), ..self }
    }

    /// As [`Ambiguity::free_edges`], for the verdict.
    pub fn free_edges(
        self,
        pairs: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self, AmbiguityError> {
        Ok(Self { variant: self.variant.free_edges(pairs)?, ..self })
    }

    /// Clusters, and judges.
    ///
    /// Unless the solver has another effort than 1, its search is short: one start, at most 100
    /// steps and tolerances of 0.05, wherever it leaves those open. Its time limit ends the search,
    /// but not the eigensolve that the clusters need.
    ///
    /// # Errors
    ///
    /// k is out of range, a given Laplacian is not defined, or that eigensolve fails or is cancelled.
    pub fn solve(&self, solver: &Solver) -> Result<Recommendation, Error> {
        let graph = self.variant.graph();
        self.range.iter().try_for_each(|range| check_range(graph, range))?;
        solver.run(|stop| {
            let survey = self.survey(&Stop { deadline: None, ..stop.clone() })?;
            let variant = self.variant.clone().laplacian(survey.laplacian.kind);
            let is_small = graph.vertex_count() + graph.edge_count() <= SMALL_GRAPH;
            let solver = brief(solver, is_small);
            let judge = Judge { survey: &survey, variant: &variant, solver: &solver, stop };
            let judged = named(&survey).into_par_iter().enumerate();
            let judged = judged.map(|(place, each)| judge.judge(each, place == 0 || is_small));
            let mut runners_up = judged.collect::<Result<Vec<_>, _>>()?;
            let mut best = runners_up.remove(0);

            let mut doubts = self.graph_cautions.clone();
            doubts.extend(
                words::distances_as_weights(graph).filter(|_| self.graph_options.is_empty()),
            );
            if !doubts.is_empty() {
                let clear = runners_up
                    .iter_mut()
                    .chain([&mut best])
                    .filter(|each| each.verdict == Clarity::Clear);
                clear.for_each(|each| each.verdict = Clarity::Weak);
            }
            doubts.extend(cautions(&survey, &best, self.range.as_ref()));
            Ok(Recommendation {
                format_version: FormatVersion,
                options: self.options(&variant, best.k, &solver.settings),
                best,
                runners_up,
                laplacian: survey.laplacian.kind,
                cautions: doubts,
            })
        })
    }

    /// Under the given Laplacian, or else under the one that suits the graph.
    fn survey(&self, stop: &Stop) -> Result<Survey<'_>, Error> {
        let graph = self.variant.graph();
        let under = |kind| {
            Survey::new(
                graph,
                self.squared_distances.as_ref(),
                Operator { kind, ..self.variant.variant().0 },
                self.range.as_ref(),
                stop,
            )
        };
        if let Some(kind) = self.laplacian {
            return under(kind);
        }
        if !has_loose_ends(graph) {
            let survey = under(Laplacian::Normalized)?;
            let split = &survey.nominees[0].split;
            let is_plain =
                survey.ratio(split.k) >= PLAIN_RATIO && split.modularity > PLAIN_MODULARITY;
            if is_plain && split.dangling().is_empty() {
                return Ok(survey);
            }
        }
        under(Laplacian::Regularized)
    }

    fn options(&self, variant: &Ambiguity, k: usize, settings: &Settings) -> Vec<String> {
        let (laplacian, norm, _) = variant.variant();
        let is_regularized = laplacian.kind == Laplacian::Regularized;
        let norm = if norm == Norm::Weights { "weights" } else { "laplacian" };
        let named = [
            ("--laplacian", Some(laplacian.kind.to_string())),
            ("--regularization", is_regularized.then(|| format!("{:?}", laplacian.share))),
            ("--norm", Some(norm.into())),
            ("-k", Some(k.to_string())),
            ("--starts", settings.starts.map(|starts| starts.to_string())),
            ("--max-steps", settings.max_steps.map(|steps| steps.to_string())),
            ("--inner-tolerance", settings.inner_tolerance.map(|share| format!("{share:?}"))),
            ("--outer-tolerance", settings.outer_tolerance.map(|share| format!("{share:?}"))),
        ];
        let present = named.into_iter().filter_map(|(name, value)| Some([name.into(), value?]));
        self.graph_options.iter().cloned().chain(present.flatten()).collect()
    }
}

/// Whether some vertex is isolated, or many have one neighbour.
fn has_loose_ends(graph: &Graph) -> bool {
    let mut neighbours = vec![0usize; graph.vertex_count()];
    graph.ends().as_flattened().iter().for_each(|&end| neighbours[end as usize] += 1);
    let leaves = neighbours.iter().filter(|&&count| count == 1).count();
    neighbours.contains(&0) || leaves as f64 > LEAF_SHARE * neighbours.len() as f64
}
