//! What the page draws: a bounded sample of the vertices and edges, on a grid of whole numbers.

use std::collections::BTreeSet;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde::Serialize;

use super::page::{Candidate, Page};
use super::{layout, projection};

/// The random sample of vertices. Small clusters and fragile edges add their own to it.
const SAMPLED_VERTICES: usize = 5000;
const LEAST_PER_CLUSTER: usize = 3;
const DRAWN_EDGES: usize = 8000;
/// Coordinates run from 0 to this.
const GRID: f64 = 9999.0;
const NAME_LENGTH: usize = 80;

#[derive(Serialize)]
pub struct Scene {
    /// The drawn vertices, ascending. Everything else here counts within this list.
    #[serde(skip)]
    drawn: Vec<usize>,
    caption: String,
    names: Vec<String>,
    places: Vec<[u16; 2]>,
    edges: Vec<[usize; 2]>,
}

/// One k's clusters and fragile edges within the scene.
#[derive(Serialize)]
pub struct View {
    labels: Vec<usize>,
    /// Of the whole clusters, not of the sample.
    sizes: Vec<usize>,
    /// Both ends, and the weight before and after.
    fragile: Vec<(usize, usize, f64, f64)>,
}

impl Scene {
    pub fn new(page: &Page) -> Self {
        let (graph, drawn) = (page.graph, drawn_vertices(page));
        let (places, caption) = match page.points {
            Some(points) => {
                let (places, axes) = projection::flatten(&points.select_rows(&drawn));
                (places, format!("The points are drawn {axes}."))
            }
            None => {
                let all = layout::layout(graph);
                let places = drawn.iter().map(|&vertex| all[vertex]).collect();
                (places, "The layout comes from the edges alone, not from the clusters.".to_owned())
            }
        };
        let place = |vertex| drawn.binary_search(&vertex).ok();
        let inside = graph.edges().filter_map(|(i, j, _)| Some([place(i)?, place(j)?]));
        let inside: Vec<_> = inside.collect();
        let edges: Vec<_> = sample(inside.len(), DRAWN_EDGES).map(|edge| inside[edge]).collect();
        let caption = if drawn.len() < graph.vertex_count() || edges.len() < graph.edge_count() {
            format!(
                "{caption} It shows {} of the vertices and {} of the edges.",
                drawn.len(),
                edges.len()
            )
        } else {
            caption
        };
        let names = drawn.iter().map(|&vertex| shortened(&graph.name(vertex))).collect();
        Self { drawn, caption, names, places: on_grid(&places), edges }
    }

    pub fn view(&self, candidate: &Candidate) -> View {
        let mut sizes = vec![0; candidate.k];
        candidate.labels.iter().for_each(|&label| sizes[label] += 1);
        let place = |vertex| self.drawn.partition_point(|&drawn| drawn < vertex);
        let fragile = (candidate.fragile_edges.iter())
            .map(|edge| (place(edge.ends[0]), place(edge.ends[1]), edge.before, edge.after));
        View {
            labels: self.drawn.iter().map(|&vertex| candidate.labels[vertex]).collect(),
            sizes,
            fragile: fragile.collect(),
        }
    }
}

fn drawn_vertices(page: &Page) -> Vec<usize> {
    let mut drawn: BTreeSet<_> = sample(page.graph.vertex_count(), SAMPLED_VERTICES).collect();
    for candidate in &page.candidates {
        drawn.extend(candidate.fragile_edges.iter().flat_map(|edge| edge.ends));
        let mut shown = vec![0; candidate.k];
        drawn.iter().for_each(|&vertex| shown[candidate.labels[vertex]] += 1);
        for (vertex, &label) in candidate.labels.iter().enumerate() {
            if shown[label] < LEAST_PER_CLUSTER && drawn.insert(vertex) {
                shown[label] += 1;
            }
        }
    }
    drawn.into_iter().collect()
}

/// At most `most` distinct indices below `count`.
fn sample(count: usize, most: usize) -> impl Iterator<Item = usize> {
    rand::seq::index::sample(&mut ChaCha8Rng::seed_from_u64(0), count, most.min(count)).into_iter()
}

/// Both axes get the same scale, so shapes stay true.
fn on_grid(places: &[[f64; 2]]) -> Vec<[u16; 2]> {
    let least = [0, 1].map(|axis| places.iter().map(|at| at[axis]).fold(f64::INFINITY, f64::min));
    let shifted = places.iter().map(|at| [at[0] - least[0], at[1] - least[1]]);
    let extent = shifted.clone().flatten().fold(f64::MIN_POSITIVE, f64::max);
    shifted.map(|at| at.map(|value| (value / extent * GRID).round() as u16)).collect()
}

fn shortened(name: &str) -> String {
    match name.char_indices().nth(NAME_LENGTH) {
        Some((end, _)) => format!("{}…", &name[..end]),
        None => name.to_owned(),
    }
}
