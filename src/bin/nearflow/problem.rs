//! The options that say which distance to ambiguity is meant.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use nearflow::clustering::{Recommender, Selector, SpectralClustering};
use nearflow::io::read_edges;
use nearflow::{Ambiguity, Graph, Laplacian, Norm};

use crate::choice::one_of;
use crate::exit::{Failure, Result};
use crate::input::Loaded;
use crate::output::Output;

pub const LAPLACIANS: &[(&str, &str)] = &[
    ("unnormalized", "D - W"),
    ("normalized", "I - D^(-1/2) W D^(-1/2)"),
    ("regularized", "The normalized one, with a share of the mean degree added to every degree"),
];
const NORMS: &[(&str, &str)] = &[
    ("laplacian", "Frobenius norm of the change in the Laplacian"),
    ("weights", "Frobenius norm of the change in the weight matrix"),
];

#[derive(Debug, clap::Args)]
pub struct ProblemOptions {
    /// Whose eigenvalues must meet [default: unnormalized, but `cluster` chooses]
    #[arg(long, help_heading = "Problem", value_name = "KIND")]
    #[arg(value_parser = one_of::<Laplacian>(LAPLACIANS))]
    laplacian: Option<Laplacian>,
    /// The share of the mean degree that the regularized Laplacian adds [default: 0.1]
    #[arg(long, help_heading = "Problem", value_name = "SHARE")]
    regularization: Option<f64>,
    /// How a change is measured [default: laplacian, but weights in `cluster`]
    #[arg(long, help_heading = "Problem")]
    #[arg(value_parser = one_of::<Norm>(NORMS))]
    norm: Option<Norm>,
    /// Let only these edges change: pairs, named as in the input
    #[arg(long, help_heading = "Problem", value_name = "FILE")]
    pub edges: Option<PathBuf>,
}

impl ProblemOptions {
    /// The Laplacian that was asked for, if any.
    fn laplacian(&self) -> Result<Option<Laplacian>> {
        match (self.laplacian, self.regularization) {
            (laplacian, None) => Ok(laplacian),
            (None | Some(Laplacian::Regularized), Some(_)) => Ok(Some(Laplacian::Regularized)),
            _ => Err(Failure::bad_input("--regularization needs --laplacian regularized")),
        }
    }

    pub fn ambiguity(&self, graph: &Graph, k: usize, output: Output) -> Result<Ambiguity> {
        let laplacian = self.laplacian()?.unwrap_or_default();
        let mut problem =
            Ambiguity::new(graph, k)?.laplacian(laplacian).norm(self.norm.unwrap_or_default());
        if let Some(share) = self.regularization {
            problem = problem.regularization(share);
        }
        Ok(match self.free_edges(graph, output)? {
            Some(pairs) => problem.free_edges(pairs)?,
            None => problem,
        })
    }

    /// Without a range, the library's default holds.
    pub fn selector(
        &self,
        graph: &Graph,
        range: Option<RangeInclusive<usize>>,
        output: Output,
    ) -> Result<Selector> {
        let laplacian = self.laplacian()?.unwrap_or_default();
        let mut selector =
            Selector::new(graph)?.laplacian(laplacian).norm(self.norm.unwrap_or_default());
        if let Some(share) = self.regularization {
            selector = selector.regularization(share);
        }
        if let Some(range) = range {
            selector = selector.range(range);
        }
        Ok(match self.free_edges(graph, output)? {
            Some(pairs) => selector.free_edges(pairs)?,
            None => selector,
        })
    }

    /// Leaves to the library whatever was not given.
    pub fn recommender(
        &self,
        loaded: &Loaded,
        range: Option<RangeInclusive<usize>>,
        output: Output,
    ) -> Result<Recommender> {
        let mut recommender = match &loaded.cloud {
            Some(cloud) => Recommender::for_points(cloud)?,
            None => Recommender::new(&loaded.graph)?,
        };
        recommender = range.into_iter().fold(recommender, Recommender::range);
        recommender = self.laplacian()?.into_iter().fold(recommender, Recommender::laplacian);
        recommender =
            self.regularization.into_iter().fold(recommender, Recommender::regularization);
        recommender = self.norm.into_iter().fold(recommender, Recommender::norm);
        Ok(match self.free_edges(&loaded.graph, output)? {
            Some(pairs) => recommender.free_edges(pairs)?,
            None => recommender,
        })
    }

    pub fn clustering(&self, k: usize) -> Result<SpectralClustering> {
        let clustering =
            SpectralClustering::new(k).laplacian(self.laplacian()?.unwrap_or_default());
        Ok(self.regularization.into_iter().fold(clustering, SpectralClustering::regularization))
    }

    fn free_edges(&self, graph: &Graph, output: Output) -> Result<Option<Vec<(usize, usize)>>> {
        let Some(path) = &self.edges else { return Ok(None) };
        let reading = read_edges(path, graph)?;
        output.notes(reading.notes());
        Ok(Some(reading.into_value()))
    }
}

/// Parses a number of clusters. The library knows its upper limit.
pub fn parse_k(text: &str) -> std::result::Result<usize, String> {
    text.trim().parse().map_err(|_| "k is a whole number from 1 to n - 1, for n vertices".into())
}

/// Parses `K`, `A..B` or `A..=B`. Both ends are included.
pub fn parse_range(text: &str) -> std::result::Result<RangeInclusive<usize>, String> {
    let (first, last) = text.split_once("..=").or(text.split_once("..")).unwrap_or((text, text));
    let range = parse_k(first).and_then(|first| Ok(first..=parse_k(last)?));
    range.map_err(|cause| format!("{cause}, and a range is written as 2..10"))
}
