//! From lists of neighbours to weighted edges.

use rayon::prelude::*;

use super::tree::Neighbour;
use crate::graph::Graph;

/// The neighbour whose distance is a point's own scale, after Zelnik-Manor and Perona.
pub(super) const SCALE_NEIGHBOUR: usize = 7;
/// Keeps a far outlier attached, where its self-tuning weights would round to 0.
pub(super) const LEAST_WEIGHT: f64 = 1e-12;

/// The graph in which each listed neighbour adds `share(point, neighbour)` to its pair's weight.
pub(super) fn summed(
    lists: &[Vec<Neighbour>],
    share: impl Fn(usize, &Neighbour) -> f64 + Sync,
) -> Graph {
    let share = &share;
    let mut shares: Vec<([u32; 2], f64)> = (lists.par_iter().enumerate())
        .flat_map_iter(|(point, list)| {
            list.iter().map(move |neighbour| {
                let (i, j) = (point as u32, neighbour.index);
                ([i.min(j), i.max(j)], share(point, neighbour))
            })
        })
        .filter(|&(_, weight)| weight > 0.0)
        .collect();
    // A pair has at most two shares, so their order cannot change the sum.
    shares.par_sort_unstable_by_key(|&([i, j], _)| u64::from(i) << 32 | u64::from(j));
    let pairs = shares.chunk_by(|a, b| a.0 == b.0);
    let (ends, weights) =
        pairs.map(|pair| (pair[0].0, pair.iter().map(|s| s.1).sum::<f64>())).unzip();
    Graph::from_sorted(lists.len(), ends, weights)
}

/// Weights exp(−d²/σᵢσⱼ) on the pairs in which either point lists the other.
pub(super) fn self_tuning(lists: &[Vec<Neighbour>]) -> Graph {
    let scale = |list: &Vec<Neighbour>| {
        list.iter().take(SCALE_NEIGHBOUR).next_back().map_or(0.0, |n| n.squared_distance.sqrt())
    };
    let scales: Vec<f64> = lists.iter().map(scale).collect();
    on_either(lists, |point, neighbour| {
        let exponent = exponent(neighbour, [scales[point], scales[neighbour.index as usize]]);
        (-exponent).exp().max(LEAST_WEIGHT)
    })
}

/// d²/σᵢσⱼ.
pub(super) fn exponent(neighbour: &Neighbour, scales: [f64; 2]) -> f64 {
    let distance = neighbour.squared_distance.sqrt();
    // A point among many copies of itself has no scale, so the pair's distance stands in.
    let [a, b] = scales.map(|scale| if scale > 0.0 { distance / scale } else { 1.0 });
    if distance > 0.0 { a * b } else { 0.0 }
}

/// The graph with a symmetric `weight` on each pair in which either point lists the other.
fn on_either(lists: &[Vec<Neighbour>], weight: impl Fn(usize, &Neighbour) -> f64 + Sync) -> Graph {
    summed(lists, |point, neighbour| {
        let other = neighbour.index as usize;
        let seen_back = Neighbour { index: point as u32, ..*neighbour };
        let is_repeat = other < point && lists[other].last().is_some_and(|last| seen_back <= *last);
        if is_repeat { 0.0 } else { weight(point, neighbour) }
    })
}
