//! One way to split a graph, and the figures that describe it.

use super::embedding::Labels;
use crate::graph::Graph;

pub(super) struct Split {
    pub k: usize,
    pub clusters: Vec<usize>,
    /// Vertices of small components, which have no edge to the rest of their cluster.
    pub strays: usize,
    /// The share of the weight that lies between clusters.
    pub cut: f64,
    /// Newman and Girvan's modularity.
    pub modularity: f64,
    sizes: Vec<usize>,
    /// Each cluster's share of the degrees.
    volumes: Vec<f64>,
}

impl Split {
    pub fn new(graph: &Graph, k: usize, Labels { clusters, strays }: Labels) -> Self {
        let total = graph.weights().iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let mut volumes = vec![0.0; k];
        let mut cut = 0.0;
        for (i, j, weight) in graph.edges() {
            let share = weight / total;
            volumes[clusters[i]] += 0.5 * share;
            volumes[clusters[j]] += 0.5 * share;
            cut += if clusters[i] == clusters[j] { 0.0 } else { share };
        }
        let modularity = volumes.iter().map(|volume| volume * (1.0 - volume)).sum::<f64>() - cut;
        let mut sizes = vec![0; k];
        clusters.iter().for_each(|&cluster| sizes[cluster] += 1);
        Self { k, clusters, strays, cut, modularity, sizes, volumes }
    }

    /// Whether one cluster holds over four fifths of the vertices.
    pub fn is_lopsided(&self) -> bool {
        self.k > 1 && self.sizes.iter().any(|&size| 5 * size > 4 * self.clusters.len())
    }

    /// The clusters that are a few vertices, with their sizes: ten or a thousandth of all, and
    /// under a tenth of an even share of the vertices or of the degrees.
    pub fn dangling(&self) -> Vec<(usize, usize)> {
        let n = self.clusters.len();
        let is_few = |&(cluster, size): &(usize, usize)| {
            let share = self.volumes[cluster].min(size as f64 / n as f64);
            size <= (n / 1000).max(10) && share * (self.k as f64) < 0.1 && self.k > 1
        };
        self.sizes.iter().copied().enumerate().filter(is_few).collect()
    }
}
