//! The options that turn a table of points into a graph.

use std::collections::HashSet;
use std::path::Path;

use clap::ValueEnum;
use nalgebra::DMatrix;
use nearflow::Graph;
use nearflow::graph::{GraphError, PointDistance, PointGraph};
use nearflow::io::read_points;

use crate::exit::{Failure, Result};
use crate::input::Loaded;

const NEIGHBOURS: usize = 10;
const ALPHA: f64 = 0.5;
const CUTOFF: f64 = 1e-4;

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
enum Weights {
    /// 1 where each point is a neighbour of the other, 1/2 where only one is
    #[value(alias = "neighbors")]
    Neighbours,
    /// exp(-d^2 / (s_i s_j)) between neighbours, with s the distance to the seventh
    SelfTuning,
    /// exp(-alpha d^2) between all pairs, down to a cut-off, as in the paper
    Gaussian,
}

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
enum Distance {
    Euclidean,
    Cosine,
}

#[derive(Debug, clap::Args)]
pub struct PointOptions {
    /// Read a table with a row for each point, and build a graph from it
    #[arg(long, help_heading = "Points", conflicts_with_all = ["format", "merge"])]
    pub points: bool,
    /// Leave out these columns, by header or by number from 1
    #[arg(long, help_heading = "Points", requires = "points", value_name = "COLUMNS")]
    #[arg(value_delimiter = ',')]
    drop: Vec<String>,
    /// How points are joined [default: neighbours, or gaussian with --alpha or --cutoff]
    #[arg(long, help_heading = "Points", requires = "points", value_name = "RULE")]
    weights: Option<Weights>,
    /// How many nearest neighbours each point is joined to [default: 10]
    #[arg(long, help_heading = "Points", requires = "points", value_name = "N")]
    #[arg(alias = "neighbors", conflicts_with_all = ["alpha", "cutoff"])]
    neighbours: Option<usize>,
    /// The factor in Gaussian weights [default: 0.5]
    #[arg(long, help_heading = "Points", requires = "points")]
    alpha: Option<f64>,
    /// The least Gaussian weight that makes an edge [default: 0.0001]
    #[arg(long, help_heading = "Points", requires = "points", value_name = "WEIGHT")]
    cutoff: Option<f64>,
    /// How far apart two points are [default: euclidean]
    #[arg(long, help_heading = "Points", requires = "points", value_name = "KIND")]
    distance: Option<Distance>,
    /// Bring each column to mean 0 and variance 1 [default: if their spreads differ widely]
    #[arg(long, help_heading = "Points", requires = "points")]
    standardize: bool,
    /// Use the columns as they are
    #[arg(long, help_heading = "Points", requires = "points", conflicts_with = "standardize")]
    no_standardize: bool,
}

/// The points behind a graph.
pub struct Cloud {
    /// A row for each vertex, as read.
    pub coordinates: DMatrix<f64>,
    pub standardized: bool,
    /// How the graph was built, in words.
    pub rule: String,
}

impl PointOptions {
    pub fn read(&self, file: &Path, largest_component: bool) -> Result<Loaded> {
        let rule = self.rule()?;
        let reading = read_points(file, &self.drop.iter().map(String::as_str).collect::<Vec<_>>())?;
        let (table, mut notes) = (reading.value(), reading.notes().to_vec());
        let mut coordinates = table.coordinates().clone();

        let standardized = rule.standardizes(&coordinates);
        if standardized && !self.standardize {
            let cause = "the columns differ widely in spread, so they are standardized";
            notes.push(format!("{cause}; --no-standardize uses them as they are"));
        }
        let rule = rule.standardize(standardized);
        let mut graph = rule.build(&coordinates).map_err(in_rows_from_one)?;
        if let Some(names) = table.names() {
            graph = graph.with_names(names.to_vec())?;
        }
        let (points, dimension) = coordinates.shape();
        notes.push(format!("the graph of the {points} by {dimension} table: {rule}"));

        let components = graph.component_count();
        if components > 1 && largest_component {
            let part = graph.largest_component();
            coordinates = coordinates.select_rows(&places_in(&graph, &part));
            graph = part;
            let kept = graph.vertex_count();
            notes.push(format!(
                "kept the largest of {components} components: {kept} of {points} points"
            ));
        } else if components > 1 {
            notes.push(format!(
                "the graph has {components} components, so the distance is 0 for every k below \
                 {components}; --largest-component keeps only the largest"
            ));
        }
        let cloud = Some(Cloud { coordinates, standardized, rule: rule.to_string() });
        Ok(Loaded { graph, format: "points", notes, cloud })
    }

    fn rule(&self) -> Result<PointGraph> {
        let tunes_gaussian = self.alpha.or(self.cutoff).is_some();
        let weights = self.weights.unwrap_or(if tunes_gaussian {
            Weights::Gaussian
        } else {
            Weights::Neighbours
        });
        let count = self.neighbours.unwrap_or(NEIGHBOURS);
        let rule = match weights {
            Weights::Gaussian if self.neighbours.is_some() => {
                return Err(Failure::bad_input(
                    "--neighbours does not apply to --weights gaussian",
                ));
            }
            Weights::Gaussian => {
                PointGraph::gaussian(self.alpha.unwrap_or(ALPHA), self.cutoff.unwrap_or(CUTOFF))
            }
            _ if tunes_gaussian => {
                return Err(Failure::bad_input("--alpha and --cutoff need --weights gaussian"));
            }
            Weights::Neighbours => PointGraph::nearest_neighbours(count),
            Weights::SelfTuning => PointGraph::self_tuning(count),
        };
        let distance = match self.distance {
            Some(Distance::Cosine) => PointDistance::Cosine,
            Some(Distance::Euclidean) | None => PointDistance::Euclidean,
        };
        let standardize = (self.standardize || self.no_standardize).then_some(self.standardize);
        Ok(rule.distance(distance).standardize(standardize))
    }
}

fn in_rows_from_one(error: GraphError) -> Failure {
    match error {
        GraphError::NoDirection { row, .. } => Failure::bad_input(format!(
            "the point in row {} lies at the origin, so it has no cosine distance",
            row + 1
        )),
        other => other.into(),
    }
}

/// The vertices of `whole` that `part` has kept.
fn places_in(whole: &Graph, part: &Graph) -> Vec<usize> {
    let kept: HashSet<_> = (0..part.vertex_count()).map(|vertex| part.name(vertex)).collect();
    (0..whole.vertex_count()).filter(|&vertex| kept.contains(&whole.name(vertex))).collect()
}
