//! Weights by shared neighbours, which leave thin links between dense regions faint.

use rayon::prelude::*;

use super::tree::Neighbour;
use super::weights::{LEAST_WEIGHT, SCALE_NEIGHBOUR, exponent, summed};
use crate::graph::Graph;

/// Below this, closeness would cut a few outliers off as clusters of their own.
const LEAST_CLOSENESS: f64 = 1e-5;
/// Thin clusters that lie side by side need this much, and more breaks up topics of text.
const SHARPNESS: f64 = 2.5;

/// See [`PointGraph::shared_neighbours`](super::PointGraph::shared_neighbours).
pub(super) fn graph(lists: &[Vec<Neighbour>]) -> Graph {
    let scales: Vec<f64> = lists.iter().map(|list| scale(list)).collect();
    let typical = median(scales.iter().copied().filter(|&scale| scale > 0.0).collect());
    let neighbourhoods: Vec<Vec<u32>> = (lists.par_iter().enumerate())
        .map(|(point, list)| {
            let mut members: Vec<u32> = list.iter().map(|neighbour| neighbour.index).collect();
            members.push(point as u32);
            members.sort_unstable();
            members
        })
        .collect();
    summed(lists, |point, neighbour| {
        let other = neighbour.index as usize;
        let overlap = jaccard(&neighbourhoods[point], &neighbourhoods[other]);
        let closeness = (-SHARPNESS * exponent(neighbour, [scales[point], scales[other]])).exp();
        let sparser = scales[point].max(scales[other]);
        let density = if sparser > typical { typical / sparser } else { 1.0 };
        0.5 * ((overlap * density).powi(2) * closeness.max(LEAST_CLOSENESS)).max(LEAST_WEIGHT)
    })
}

/// The distance to the seventh neighbour, or to the first after it that is no copy of the point.
fn scale(list: &[Neighbour]) -> f64 {
    let from_seventh = list.iter().skip(SCALE_NEIGHBOUR.min(list.len()).saturating_sub(1));
    from_seventh
        .map(|other| other.squared_distance)
        .find(|&square| square > 0.0)
        .map_or(0.0, f64::sqrt)
}

fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}

/// The size of the intersection over that of the union, for two ascending lists.
fn jaccard(a: &[u32], b: &[u32]) -> f64 {
    let (mut i, mut j, mut common) = (0, 0, 0);
    while i < a.len() && j < b.len() {
        let (left, right) = (a[i], b[j]);
        common += usize::from(left == right);
        i += usize::from(left <= right);
        j += usize::from(right <= left);
    }
    common as f64 / (a.len() + b.len() - common) as f64
}
