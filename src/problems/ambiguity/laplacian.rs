//! The three Laplacians, and their lowest eigenpairs.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::model::Model;
use super::{AmbiguityError, Norm};
use crate::graph::Graph;
use crate::nearness::Error;

/// Which Laplacian's eigenvalues are meant.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Laplacian {
    /// D − W.
    #[default]
    Unnormalized,
    /// I − D^(−1/2) W D^(−1/2). Every degree must be positive, so a witness keeps at least 1e-12
    /// of each weight.
    Normalized,
    /// The normalized one with τ added to every degree, which keeps the lowest eigenvectors off
    /// dangling paths. τ is a [share](super::Ambiguity::regularization) of the input's mean degree,
    /// and stays fixed while the weights change. λ₁ is positive, and a degree may be 0.
    Regularized,
}

impl Laplacian {
    /// The lowest `count` eigenvalues of a graph's Laplacian, or all where it has fewer vertices.
    /// The regularized one has its default share.
    ///
    /// ```
    /// let edge = nearflow::Graph::from_edges(2, [(0, 1, 3.0)])?;
    /// let values = nearflow::Laplacian::Unnormalized.eigenvalues(&edge, 2)?;
    /// assert!(values[0] == 0.0 && (values[1] - 6.0).abs() < 1e-12);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn eigenvalues(self, graph: &Graph, count: usize) -> Result<Vec<f64>, Error> {
        Operator { kind: self, ..Operator::default() }.eigenvalues(graph, count)
    }
}

impl fmt::Display for Laplacian {
    /// The name that JSON and the command line use.
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Unnormalized => "unnormalized",
            Self::Normalized => "normalized",
            Self::Regularized => "regularized",
        })
    }
}

/// A Laplacian with its share of regularization, which the public enum cannot carry.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Operator {
    pub kind: Laplacian,
    pub share: f64,
}

impl Default for Operator {
    fn default() -> Self {
        Self { kind: Laplacian::default(), share: 0.1 }
    }
}

impl Operator {
    /// τ, for a graph of these degrees. It is 0 unless regularized.
    pub fn added_degree(self, degrees: &[f64]) -> f64 {
        let mean = degrees.iter().sum::<f64>() / degrees.len() as f64;
        match self.kind {
            Laplacian::Regularized if mean > 0.0 => self.share * mean,
            // Without edges the Laplacian is the identity, whatever is added.
            Laplacian::Regularized => 1.0,
            _ => 0.0,
        }
    }

    /// How many eigenvalues are 0.
    pub fn nullity(self, graph: &Graph) -> usize {
        if self.kind == Laplacian::Regularized { 0 } else { graph.component_count() }
    }

    pub fn eigenvalues(self, graph: &Graph, count: usize) -> Result<Vec<f64>, Error> {
        self.admit(graph)?;
        let count = count.min(graph.vertex_count());
        if count <= self.nullity(graph) {
            return Ok(vec![0.0; count]);
        }
        Ok(self.eigenpairs(graph, count)?.0)
    }

    /// The lowest `count` eigenvalues, from 1 to n of them, and for each the solution v of
    /// (D − W) v = λ v, or of (D + τI − W) v = λ (D + τI) v, in the graph's order of vertices.
    pub fn eigenpairs(
        self,
        graph: &Graph,
        count: usize,
    ) -> Result<(Vec<f64>, Vec<Vec<f64>>), Error> {
        self.admit(graph)?;
        Model::new(graph, self, Norm::Weights, None).lowest(count)
    }

    pub fn admit(self, graph: &Graph) -> Result<(), AmbiguityError> {
        match self.kind {
            Laplacian::Normalized => no_isolated_vertices(graph),
            Laplacian::Regularized if !(1e-6..=1e6).contains(&self.share) => {
                Err(AmbiguityError::BadRegularization { share: self.share })
            }
            _ => Ok(()),
        }
    }
}

fn no_isolated_vertices(graph: &Graph) -> Result<(), AmbiguityError> {
    let degrees = graph.degrees();
    let isolated = || (0..degrees.len()).filter(|&vertex| degrees[vertex] == 0.0);
    let names: Vec<String> = isolated().take(5).map(|vertex| graph.name(vertex).into()).collect();
    if names.is_empty() {
        Ok(())
    } else {
        Err(AmbiguityError::IsolatedVertices { count: isolated().count(), names })
    }
}
