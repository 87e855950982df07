//! Clusters from the lowest k eigenvectors, one component at a time.

use std::cmp::Reverse;

use super::kmeans::{by_first_appearance, kmeans_from_pivots};
use super::spectral::largest_components;
use crate::graph::Graph;
use crate::problems::LowSpectrum;

/// Without null vectors, a component needs a cluster if the largest is at most this many times its size.
const MAJOR_RATIO: usize = 20;
/// An eigenvector with less of its square on a component says nothing about it.
const TRACE: f64 = 1e-3;

pub(super) struct Embedding<'a> {
    pub graph: &'a Graph,
    pub spectrum: LowSpectrum,
    /// The vertices of each component, the largest first.
    components: Vec<Vec<usize>>,
    /// How many components, from the first, need a cluster of their own.
    pub major: usize,
}

/// The cluster of each vertex, and how many vertices lie in components that got none.
pub(super) struct Labels {
    pub clusters: Vec<usize>,
    pub strays: usize,
}

impl<'a> Embedding<'a> {
    pub fn new(graph: &'a Graph, spectrum: LowSpectrum) -> Self {
        let mut components = vec![Vec::new(); graph.component_count()];
        for (vertex, component) in graph.components().into_iter().enumerate() {
            components[component].push(vertex);
        }
        components.sort_by_key(|members| Reverse(members.len()));
        let is_major = |members: &&Vec<usize>| {
            members.len() > 1 && MAJOR_RATIO * members.len() >= components[0].len()
        };
        let major = components.iter().take_while(is_major).count().max(spectrum.nullity());
        Self { graph, spectrum, components, major }
    }

    /// Exactly k clusters. Components that get none join the largest cluster.
    pub fn labels(&self, k: usize) -> Labels {
        if k < self.major || k == self.spectrum.nullity() {
            return Labels { clusters: largest_components(self.graph, k), strays: 0 };
        }
        let squares: Vec<Vec<f64>> = (self.components.iter())
            .map(|members| {
                let square =
                    |index| members.iter().map(|&v| self.spectrum.entry(index, v).powi(2)).sum();
                (self.spectrum.nullity()..k).map(square).collect()
            })
            .collect();
        let mut clusters = vec![None; self.graph.vertex_count()];
        let mut sizes = Vec::with_capacity(k);
        for ((members, squares), parts) in
            self.components.iter().zip(&squares).zip(self.apportion(&squares, k))
        {
            let first = sizes.len();
            sizes.resize(first + parts, 0usize);
            for (&vertex, part) in members.iter().zip(self.divide(members, squares, parts)) {
                clusters[vertex] = Some(first + part);
                sizes[first + part] += 1;
            }
        }
        let largest = (0..k).max_by_key(|&cluster| sizes[cluster]).unwrap_or(0);
        let strays = clusters.iter().filter(|cluster| cluster.is_none()).count();
        let clusters: Vec<_> = clusters.iter().map(|cluster| cluster.unwrap_or(largest)).collect();
        Labels { clusters: by_first_appearance(&clusters, k), strays }
    }

    /// The number of clusters in each component: as many as it has of the k eigenvectors.
    fn apportion(&self, squares: &[Vec<f64>], k: usize) -> Vec<usize> {
        let null_vector = f64::from(self.spectrum.nullity() > 0);
        let due: Vec<f64> =
            squares.iter().map(|each| null_vector + each.iter().sum::<f64>()).collect();
        let mut parts: Vec<usize> =
            (0..due.len()).map(|place| usize::from(place < self.major)).collect();
        for _ in self.major..k {
            let owed = |place: usize| due[place] - parts[place] as f64;
            let open =
                (0..due.len()).rev().filter(|&place| parts[place] < self.components[place].len());
            if let Some(place) = open.max_by(|&a, &b| owed(a).total_cmp(&owed(b))) {
                parts[place] += 1;
            }
        }
        parts
    }

    /// k-means on the directions of one component's rows. It is empty for no parts.
    fn divide(&self, members: &[usize], squares: &[f64], parts: usize) -> Vec<usize> {
        if parts <= 1 {
            return vec![0; parts * members.len()];
        }
        let nullity = self.spectrum.nullity();
        let indices: Vec<usize> = (nullity..)
            .zip(squares)
            .filter(|(_, square)| **square > TRACE)
            .map(|(index, _)| index)
            .collect();
        let has_null_vector = nullity > 0 || indices.is_empty();
        let mass: f64 = members.iter().map(|&vertex| self.spectrum.root_mass(vertex).powi(2)).sum();
        let width = indices.len() + usize::from(has_null_vector);
        let mut rows = Vec::with_capacity(members.len() * width);
        for &vertex in members {
            rows.extend(has_null_vector.then(|| self.spectrum.root_mass(vertex) / mass.sqrt()));
            rows.extend(indices.iter().map(|&index| self.spectrum.entry(index, vertex)));
        }
        let mut directions = rows.clone();
        for row in directions.chunks_exact_mut(width) {
            let length = row.iter().map(|entry| entry * entry).sum::<f64>().sqrt();
            row.iter_mut().for_each(|entry| *entry /= length.max(f64::MIN_POSITIVE));
        }
        kmeans_from_pivots(&directions, rows, width, parts)
    }
}
