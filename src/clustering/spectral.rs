//! Spectral clustering: k-means on the rows of the lowest k eigenvectors.

use std::cmp::Reverse;

use nalgebra::DMatrix;

use super::kmeans::{by_first_appearance, kmeans};
use crate::graph::Graph;
use crate::nearness::Error;
use crate::problems::{Ambiguity, Laplacian, Operator};

/// Splits a graph into k clusters by the eigenvectors of its k smallest eigenvalues, 0 included.
///
/// The rows of those eigenvectors go to k-means, with ten k-means++ starts. For the normalized
/// Laplacian they solve (D − W) v = λ D v, after Shi and Malik. For the regularized one each row is
/// scaled to length 1, after Qin and Rohe. The labels depend on the seed, but
/// not on the number of threads.
///
/// ```
/// use nearflow::clustering::SpectralClustering;
///
/// let graph = nearflow::Graph::from_edges(4, [(0, 2, 9.0), (2, 1, 1.0), (1, 3, 9.0)])?;
/// assert_eq!(SpectralClustering::new(2).labels(&graph)?, [0, 1, 0, 1]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct SpectralClustering {
    k: usize,
    pub(crate) laplacian: Operator,
    seed: u64,
}

impl SpectralClustering {
    /// For `k` clusters, from 1 to n − 1, with the unnormalized Laplacian and seed 0.
    pub fn new(k: usize) -> Self {
        Self { k, laplacian: Operator::default(), seed: 0 }
    }

    /// Chooses the Laplacian.
    #[must_use]
    pub fn laplacian(self, laplacian: Laplacian) -> Self {
        Self { laplacian: Operator { kind: laplacian, ..self.laplacian }, ..self }
    }

    /// As [`Ambiguity::regularization`].
    #[must_use]
    pub fn regularization(self, share: f64) -> Self {
        Self { laplacian: Operator { share, ..self.laplacian }, ..self }
    }

    /// Seeds the starts of k-means.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The cluster of each vertex, numbered from 0 in order of first appearance. None is empty.
    ///
    /// With more than k components every grouping of them is as good as another. Then the k − 1
    /// largest get a cluster each, and the rest share one.
    ///
    /// # Errors
    ///
    /// k is out of range, the Laplacian is normalized and a vertex isolated, or the eigensolve fails.
    pub fn labels(&self, graph: &Graph) -> Result<Vec<usize>, Error> {
        // The same k and weights are admitted here as by the distance.
        Ambiguity::new(graph, self.k)?;
        self.laplacian.admit(graph)?;
        if self.k <= self.laplacian.nullity(graph) {
            return Ok(largest_components(graph, self.k));
        }
        let (_, vectors) = self.laplacian.eigenpairs(graph, self.k)?;
        let mut rows =
            DMatrix::from_iterator(graph.vertex_count(), self.k, vectors.into_iter().flatten());
        if self.laplacian.kind == Laplacian::Regularized {
            for mut row in rows.row_iter_mut() {
                row /= row.norm().max(f64::MIN_POSITIVE);
            }
        }
        Ok(kmeans(&rows, self.k, self.seed))
    }
}

pub(super) fn largest_components(graph: &Graph, k: usize) -> Vec<usize> {
    let components = graph.components();
    let mut sizes = vec![0usize; graph.component_count()];
    components.iter().for_each(|&component| sizes[component] += 1);
    let mut by_size: Vec<_> = (0..sizes.len()).collect();
    by_size.sort_by_key(|&component| Reverse(sizes[component]));
    let mut clusters = vec![k - 1; sizes.len()];
    (0..k).for_each(|rank| clusters[by_size[rank]] = rank);
    let labels: Vec<_> = components.iter().map(|&component| clusters[component]).collect();
    by_first_appearance(&labels, k)
}
