//! The options that turn points or their distances into a graph.

use std::path::Path;

use clap::ValueEnum;
use nearflow::graph::{PointDistance, PointSet};
use nearflow::io::{AnyPoints, Missing, Reader};
use nearflow::options::{self, PointWeights};

use crate::exit::{Failure, Result};
use crate::input::{Loaded, named};

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
enum Weights {
    /// 1 where each point is a neighbour of the other, 1/2 where only one is
    #[value(alias = "neighbors")]
    Neighbours,
    /// exp(-d^2 / (s_i s_j)) between neighbours, with s the distance to the seventh
    SelfTuning,
    /// By the neighbours that two points share, their closeness and their density
    Shared,
    /// exp(-alpha d^2) between all pairs, down to a cut-off, as in the paper
    Gaussian,
}

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
enum Distance {
    Euclidean,
    Cosine,
}

#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("cloud").args(["points", "distances"]).conflicts_with_all(["format", "merge", "negative"]))]
pub struct PointOptions {
    /// Read a table with a row for each point, and build a graph from it
    #[arg(long, help_heading = "Points")]
    points: bool,
    /// Read a square matrix of distances, and build a graph from it as from points
    #[arg(long, help_heading = "Points", conflicts_with_all = ["drop", "missing", "distance", "standardize", "no_standardize"])]
    distances: bool,
    /// Leave out these columns, by header or by number from 1
    #[arg(long, help_heading = "Points", requires = "points", value_name = "COLUMNS")]
    #[arg(value_delimiter = ',')]
    drop: Vec<String>,
    /// What happens to a point with a missing cell [default: error]
    #[arg(long, help_heading = "Points", requires = "points", value_name = "WHAT")]
    #[arg(value_parser = named::<Missing>(["error", "drop"]))]
    missing: Option<Missing>,
    /// How points are joined [default: neighbours, shared in `cluster`, gaussian with --alpha or --cutoff]
    #[arg(long, help_heading = "Points", requires = "cloud", value_name = "RULE")]
    weights: Option<Weights>,
    /// How many nearest neighbours each point is joined to [default: 10; for shared weights, sqrt(n) up to 20]
    #[arg(long, help_heading = "Points", requires = "cloud", value_name = "N")]
    #[arg(alias = "neighbors", conflicts_with_all = ["alpha", "cutoff"])]
    neighbours: Option<usize>,
    /// The factor in Gaussian weights [default: 0.5]
    #[arg(long, help_heading = "Points", requires = "cloud")]
    alpha: Option<f64>,
    /// The least Gaussian weight that makes an edge [default: 0.0001]
    #[arg(long, help_heading = "Points", requires = "cloud", value_name = "WEIGHT")]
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
    /// Whether the defaults are those that suit clustering.
    #[arg(skip)]
    pub for_clusters: bool,
}

impl PointOptions {
    pub fn are_given(&self) -> bool {
        self.points || self.distances
    }

    pub fn read(&self, file: &Path, reader: Reader, largest_component: bool) -> Result<Loaded> {
        let mut options = self.options();
        options.largest_component = largest_component;
        // Options that contradict each other are refused before a long reading.
        options.validate()?;
        if self.distances {
            let reading = reader.read_square(file)?;
            let matrix = reading.value();
            let cloud = options.build(PointSet::Distances(matrix.coordinates()), matrix.names())?;
            return Ok(Loaded::of_points("distances", reading.notes(), cloud));
        }
        let reader = reader.leave_out(&self.drop).missing(self.missing.unwrap_or_default());
        let reading = reader.read_any_points(file)?;
        let cloud = match reading.value() {
            AnyPoints::Dense(table) => {
                options.build(PointSet::Dense(table.coordinates()), table.names())
            }
            AnyPoints::Sparse(table) => {
                options.build(PointSet::Sparse(table.coordinates()), table.names())
            }
            _ => {
                return Err(Failure::bad_input("these points are in a form that cannot be joined"));
            }
        }?;
        Ok(Loaded::of_points("points", reading.notes(), cloud))
    }

    fn options(&self) -> options::PointOptions {
        let mut options = options::PointOptions::default();
        options.weights = self.weights.map(|weights| match weights {
            Weights::Neighbours => PointWeights::Neighbours,
            Weights::SelfTuning => PointWeights::SelfTuning,
            Weights::Shared => PointWeights::Shared,
            Weights::Gaussian => PointWeights::Gaussian,
        });
        options.neighbours = self.neighbours;
        options.alpha = self.alpha;
        options.cutoff = self.cutoff;
        options.distance = self.distance.map(|distance| match distance {
            Distance::Euclidean => PointDistance::Euclidean,
            Distance::Cosine => PointDistance::Cosine,
        });
        options.standardize = (self.standardize || self.no_standardize).then_some(self.standardize);
        if self.for_clusters { options.for_clusters() } else { options }
    }
}
