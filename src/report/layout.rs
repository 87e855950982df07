//! Places a graph's vertices in the plane, in time proportional to its size.
//!
//! Distances to a few pivots give the overall shape (Harel and Koren); springs then gather clusters.

use std::collections::VecDeque;

use crate::Graph;
use nalgebra::{DMatrix, Vector2};
use nalgebra_sparse::CsrMatrix;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::projection::principal_plane;

const PIVOTS: usize = 16;
/// About how many pairs of vertices the springs may visit in all.
const WORK: usize = 200_000_000;
const MOST_ROUNDS: usize = 300;
/// The pull to the centre, which keeps separate components in view.
const GRAVITY: f64 = 0.03;

type Place = Vector2<f64>;

/// A place for each vertex. It does not depend on any clustering.
pub fn layout(graph: &Graph) -> Vec<[f64; 2]> {
    let (count, weights) = (graph.vertex_count(), graph.to_sparse());
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let outline = principal_plane(pivot_distances(&weights));
    let extent = outline.iter().flatten().fold(1.0, |most: f64, value| most.max(value.abs()));
    let mut jitter = || Place::from_fn(|_, _| random.random_range(-0.02..0.02));
    let mut places: Vec<Place> = outline
        .into_iter()
        .map(|at| Place::from(at) / (extent * GRAVITY.sqrt()) + jitter())
        .collect();

    let repellers = (WORK / MOST_ROUNDS / count.max(1)).max(16).min(count);
    let rounds = (WORK / (weights.nnz() + repellers * count).max(1)).clamp(10, MOST_ROUNDS);
    for round in 0..rounds {
        let sample = rand::seq::index::sample(&mut random, count, repellers);
        let others: Vec<Place> = sample.iter().map(|vertex| places[vertex]).collect();
        let step = 0.8 * (2.0 - 2.0 * round as f64 / rounds as f64).min(1.0);
        let moved = |vertex| places[vertex] + step * force(&weights, &places, &others, vertex);
        places = (0..count).into_par_iter().map(moved).collect();
    }
    principal_plane(DMatrix::from_fn(count, 2, |vertex, axis| places[vertex][axis]))
}

/// Towards the neighbours' weighted mean and the centre, and away from `others`.
fn force(weights: &CsrMatrix<f64>, places: &[Place], others: &[Place], vertex: usize) -> Place {
    const SOFTENING: f64 = 1e-2;
    let (here, row) = (places[vertex], weights.row(vertex));
    let heaviest = row.values().iter().copied().fold(0.0, f64::max);
    let (mut pull, mut degree) = (Place::zeros(), 0.0);
    for (&neighbour, &weight) in row.col_indices().iter().zip(row.values()) {
        // The root keeps light edges from stretching across the picture.
        let strength = (weight / heaviest).sqrt();
        pull += strength * (places[neighbour] - here);
        degree += strength;
    }
    let away = |other: &Place| (here - other) / ((here - other).norm_squared() + SOFTENING);
    let push = others.iter().map(away).sum::<Place>() / others.len() as f64;
    pull / degree.max(1.0) + push - GRAVITY * here
}

/// A column of hop counts for each pivot; each pivot is the vertex farthest from the earlier ones.
fn pivot_distances(weights: &CsrMatrix<f64>) -> DMatrix<f64> {
    let count = weights.nrows();
    let mut table = DMatrix::zeros(count, PIVOTS.min(count));
    let mut to_pivots = vec![usize::MAX; count];
    for mut column in table.column_iter_mut() {
        let pivot = (0..count).max_by_key(|&vertex| to_pivots[vertex]).unwrap_or(0);
        let hops = hops_from(weights, pivot);
        let beyond = hops.iter().flatten().max().map_or(1, |most| most + 1);
        for (vertex, hops) in hops.into_iter().enumerate() {
            column[vertex] = hops.unwrap_or(beyond) as f64;
            to_pivots[vertex] = to_pivots[vertex].min(hops.unwrap_or(usize::MAX));
        }
    }
    table
}

fn hops_from(weights: &CsrMatrix<f64>, source: usize) -> Vec<Option<usize>> {
    let mut hops = vec![None; weights.nrows()];
    hops[source] = Some(0);
    let mut queue = VecDeque::from([(source, 0)]);
    while let Some((vertex, depth)) = queue.pop_front() {
        for &neighbour in weights.row(vertex).col_indices() {
            if hops[neighbour].is_none() {
                hops[neighbour] = Some(depth + 1);
                queue.push_back((neighbour, depth + 1));
            }
        }
    }
    hops
}
