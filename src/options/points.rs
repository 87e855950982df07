use std::collections::HashSet;

use nalgebra::DMatrix;

use crate::Graph;
use crate::graph::{GraphError, PointDistance, PointGraph};
use crate::io::{Error, ErrorKind, Points, Reading, keep_components};

const NEIGHBOURS: usize = 10;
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
}

/// How a table of points becomes a graph.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct PointOptions {
    /// By default neighbours, or Gaussian weights if `alpha` or `cutoff` is given.
    pub weights: Option<PointWeights>,
    /// How many nearest neighbours each point is joined to. The default is 10.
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

/// A graph, and the points behind it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Cloud {
    /// A vertex for each point that was kept.
    pub graph: Graph,
    /// A row for each vertex, as read.
    pub coordinates: DMatrix<f64>,
    /// Whether the columns were standardized for the graph.
    pub standardized: bool,
    /// How the graph was built, in words.
    pub rule: String,
    /// The choices made in reading the points and in building the graph.
    pub notes: Vec<String>,
}

impl PointOptions {
    /// The rule that these options name. It is an error if they contradict each other.
    pub fn rule(&self) -> Result<PointGraph, Error> {
        let tunes_gaussian = self.alpha.or(self.cutoff).is_some();
        let implied =
            if tunes_gaussian { PointWeights::Gaussian } else { PointWeights::Neighbours };
        let count = self.neighbours.unwrap_or(NEIGHBOURS);
        let rule = match self.weights.unwrap_or(implied) {
            PointWeights::Gaussian if self.neighbours.is_some() => {
                return Err(usage("--neighbours does not apply to Gaussian weights"));
            }
            PointWeights::Gaussian => {
                PointGraph::gaussian(self.alpha.unwrap_or(ALPHA), self.cutoff.unwrap_or(CUTOFF))
            }
            _ if tunes_gaussian => {
                let error = usage("--alpha and --cutoff apply only to Gaussian weights");
                return Err(error.advise("choose --weights gaussian"));
            }
            PointWeights::Neighbours => PointGraph::nearest_neighbours(count),
            PointWeights::SelfTuning => PointGraph::self_tuning(count),
        };
        Ok(rule.distance(self.distance.unwrap_or_default()).standardize(self.standardize))
    }

    /// Builds the graph of the points that were read.
    pub fn build(&self, reading: &Reading<Points>) -> Result<Cloud, Error> {
        let (points, mut notes) = (reading.value(), reading.notes().to_vec());
        let rule = self.rule()?;
        let standardized = rule.standardizes(points.coordinates());
        if standardized && self.standardize.is_none() {
            let cause = "the columns differ widely in spread, so they are standardized";
            notes.push(format!("{cause}; --no-standardize uses them as they are"));
        }
        let rule = rule.standardize(standardized);
        let explain = |error| explain(error, points.names());
        let mut whole = rule.build(points.coordinates()).map_err(explain)?;
        if let Some(names) = points.names() {
            whole = whole.with_names(names.to_vec()).map_err(explain)?;
        }
        let (rows, columns) = points.coordinates().shape();
        notes.push(format!("the graph of the {rows} by {columns} table: {rule}"));

        let graph = keep_components(whole.clone(), self.largest_component, "points", &mut notes);
        let coordinates = match graph.vertex_count() < rows {
            true => points.coordinates().select_rows(&places_in(&whole, &graph)),
            false => points.coordinates().clone(),
        };
        Ok(Cloud { graph, coordinates, standardized, rule: rule.to_string(), notes })
    }
}

fn usage(cause: impl AsRef<str>) -> Error {
    Error::new(ErrorKind::Usage, cause)
}

/// Gives a point by its name, or by its row from 1.
fn explain(error: GraphError, names: Option<&[String]>) -> Error {
    let GraphError::NoDirection { row, .. } = error else { return usage(error.to_string()) };
    let point = match names {
        Some(names) => format!("\"{}\"", names[row]),
        None => format!("in row {}", row + 1),
    };
    usage(format!("the point {point} lies at the origin, so it has no cosine distance"))
}

/// The vertices of `whole` that `part` has kept.
fn places_in(whole: &Graph, part: &Graph) -> Vec<usize> {
    let kept: HashSet<_> = (0..part.vertex_count()).map(|vertex| part.name(vertex)).collect();
    (0..whole.vertex_count()).filter(|&vertex| kept.contains(&whole.name(vertex))).collect()
}
