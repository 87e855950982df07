use std::collections::HashSet;

use crate::Graph;
use crate::clustering::words::digits;
use crate::graph::{Built, Cloud, GraphError, PointDistance, PointGraph, PointSet};
use crate::io::{Error, ErrorKind, keep_components};

const NEIGHBOURS: usize = 10;
const SHARED_NEIGHBOURS: usize = 20;
const ALPHA: f64 = 0.5;
const CUTOFF: f64 = 1e-4;

/// How points are joined.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PointWeights {
    /// [`PointGraph::nearest_neighbours`]
    Neighbours,
    /// [`PointGraph::self_tuning`]
    SelfTuning,
    /// [`PointGraph::gaussian`]
    Gaussian,
    /// [`PointGraph::shared_neighbours`]
    Shared,
}

/// How points become a graph.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct PointOptions {
    /// By default neighbours, or Gaussian weights if `alpha` or `cutoff` is given.
    pub weights: Option<PointWeights>,
    /// How many nearest neighbours each point is joined to. The default is 10, or for shared
    /// weights the root of the number of points, up to 20.
    pub neighbours: Option<usize>,
    /// The factor in Gaussian weights. The default is 0.5.
    pub alpha: Option<f64>,
    /// The least Gaussian weight that makes an edge. The default is 10⁻⁴.
    pub cutoff: Option<f64>,
    /// The default is Euclidean.
    pub distance: Option<PointDistance>,
    /// See [`PointGraph::standardize`].
    pub standardize: Option<bool>,
    /// Keeps only the component with the most points.
    pub largest_component: bool,
}

impl PointOptions {
    /// These options with the default that suits clustering: shared-neighbour weights.
    #[must_use]
    pub fn for_clusters(self) -> Self {
        let is_open = self.weights.is_none() && self.alpha.or(self.cutoff).is_none();
        if is_open { Self { weights: Some(PointWeights::Shared), ..self } } else { self }
    }

    /// It is an error if the options contradict each other.
    pub fn validate(&self) -> Result<(), Error> {
        match self.kind() {
            PointWeights::Gaussian if self.neighbours.is_some() => {
                Err(usage("`neighbours` does not apply to Gaussian weights"))
            }
            kind if kind != PointWeights::Gaussian && self.alpha.or(self.cutoff).is_some() => {
                let error = usage("`alpha` and `cutoff` apply only to Gaussian weights");
                Err(error.advise("choose --weights gaussian"))
            }
            _ => Ok(()),
        }
    }

    /// Builds the graph. Without `names`, the points are numbered from 1.
    pub fn build(&self, points: PointSet<'_>, names: Option<&[String]>) -> Result<Cloud, Error> {
        self.validate()?;
        let (rows, columns) = points.shape();
        let is_distances = matches!(points, PointSet::Distances(_));
        if is_distances && (self.distance.is_some() || self.standardize.is_some()) {
            return Err(usage(
                "`distance` and `standardize` do not apply to a matrix of distances",
            ));
        }
        let (rule, mut options) = self.rule(rows);
        let explain = |error| explain(error, names);
        let built = rule.apply(points).map_err(explain)?;
        let mut whole = built.graph.clone();
        if let Some(names) = names {
            whole = whole.with_names(names.to_vec()).map_err(explain)?;
        }

        let mut notes = Vec::new();
        if built.standardized && self.standardize.is_none() {
            let cause = "the columns differ widely in spread, so they are standardized";
            notes.push(format!("{cause}; --no-standardize uses them as they are"));
        }
        let (form, flag, rule) = match is_distances {
            true => ("distances", "--distances", rule.describe_weights()),
            false => ("table", "--points", rule.standardize(built.standardized).to_string()),
        };
        options.insert(0, flag.into());
        notes.push(format!("the graph of the {rows} by {columns} {form}: {rule}"));
        let cautions = self.cautions(&built);
        notes.extend(cautions.iter().cloned());

        let has_shared_weights = self.kind() == PointWeights::Shared;
        // These weights are meant to fall apart between clusters, which needs no note.
        let graph = match has_shared_weights && !self.largest_component {
            true => whole.clone(),
            false => keep_components(whole.clone(), self.largest_component, "points", &mut notes),
        };
        let coordinates = match points {
            PointSet::Dense(all) if graph.vertex_count() == rows => Some(all.clone()),
            PointSet::Dense(all) => Some(all.select_rows(&places_in(&whole, &graph))),
            _ => None,
        };
        let standardized = built.standardized;
        let squared_distances = built.squared_distances.filter(|_| graph.vertex_count() == rows);
        Ok(Cloud {
            graph,
            notes,
            cautions,
            coordinates,
            squared_distances,
            standardized,
            has_shared_weights,
            rule,
            options,
        })
    }

    fn kind(&self) -> PointWeights {
        let tunes_gaussian = self.alpha.or(self.cutoff).is_some();
        let implied =
            if tunes_gaussian { PointWeights::Gaussian } else { PointWeights::Neighbours };
        self.weights.unwrap_or(implied)
    }

    /// The rule for so many points, and the command's options that name it.
    fn rule(&self, points: usize) -> (PointGraph, Vec<String>) {
        let usual = match self.kind() {
            // Fewer points make smaller clusters, which their neighbourhoods must not outgrow.
            PointWeights::Shared => {
                ((points as f64).sqrt().round() as usize).clamp(1, SHARED_NEIGHBOURS)
            }
            _ => NEIGHBOURS,
        };
        let count = self.neighbours.unwrap_or(usual);
        let by_count = |name| format!("--weights {name} --neighbours {count}");
        let (alpha, cutoff) = (self.alpha.unwrap_or(ALPHA), self.cutoff.unwrap_or(CUTOFF));
        let (rule, weights) = match self.kind() {
            PointWeights::Neighbours => {
                (PointGraph::nearest_neighbours(count), by_count("neighbours"))
            }
            PointWeights::SelfTuning => (PointGraph::self_tuning(count), by_count("self-tuning")),
            PointWeights::Shared => (PointGraph::shared_neighbours(count), by_count("shared")),
            PointWeights::Gaussian => (
                PointGraph::gaussian(alpha, cutoff),
                format!("--weights gaussian --alpha {alpha:?} --cutoff {cutoff:?}"),
            ),
        };
        let others = [
            (self.distance == Some(PointDistance::Cosine), "--distance cosine"),
            (self.standardize == Some(true), "--standardize"),
            (self.standardize == Some(false), "--no-standardize"),
            (self.largest_component, "--largest-component"),
        ];
        let given = others.into_iter().filter(|other| other.0).map(|other| other.1);
        let options = [&*weights].into_iter().chain(given).flat_map(|text| text.split(' '));
        let rule = rule.distance(self.distance.unwrap_or_default()).standardize(self.standardize);
        (rule, options.map(String::from).collect())
    }

    fn cautions(&self, built: &Built) -> Vec<String> {
        let points = built.graph.vertex_count();
        let too_narrow = built.better_alpha.map(|better| {
            format!(
                "the Gaussian width is too narrow: --alpha {:?} leaves the {points} points in {} \
                 unconnected pieces; try --alpha {}, or leave --alpha out to use nearest neighbours",
                self.alpha.unwrap_or(ALPHA),
                built.graph.component_count(),
                digits(better, 1),
            )
        });
        let copies = (built.among_copies > 0).then(|| {
            format!(
                "{} points have only copies of themselves as neighbours, which can make clusters of \
                 them; remove the copies, or raise --neighbours",
                built.among_copies
            )
        });
        too_narrow.into_iter().chain(copies).collect()
    }
}

fn usage(cause: impl AsRef<str>) -> Error {
    Error::new(ErrorKind::Usage, cause)
}

/// Gives a point by its name, or by its row from 1.
fn explain(error: GraphError, names: Option<&[String]>) -> Error {
    let GraphError::NoDirection { row, .. } = error else { return usage(error.to_string()) };
    let point = match names.and_then(|names| names.get(row)) {
        Some(name) => format!("\"{name}\""),
        None => format!("in row {}", row + 1),
    };
    usage(format!("the point {point} lies at the origin, so it has no cosine distance"))
}

/// The vertices of `whole` that `part` has kept.
fn places_in(whole: &Graph, part: &Graph) -> Vec<usize> {
    let kept: HashSet<_> = (0..part.vertex_count()).map(|vertex| part.name(vertex)).collect();
    (0..whole.vertex_count()).filter(|&vertex| kept.contains(&whole.name(vertex))).collect()
}
