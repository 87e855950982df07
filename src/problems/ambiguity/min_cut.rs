//! The least cut that splits a component, by the contractions of Nagamochi and Ibaraki (1992).

use std::collections::BinaryHeap;

use crate::graph::components::{DisjointSets, count};
use crate::linalg::adjacency::Adjacency;
use crate::nearness::Stop;

/// Edges that all rounds together may visit, beyond a few passes over the graph.
const MAX_VISITS: usize = 20_000_000;

pub(super) struct Cut {
    pub capacity: f64,
    /// For each vertex, whether it is on the side that is cut off.
    pub inside: Vec<bool>,
    /// False where the work limit or a stop came first.
    pub least: bool,
}

/// `groups` labels vertices that must stay together. Returns `None` where no edge joins two groups.
pub(super) fn least_cut(
    mut groups: Vec<usize>,
    mut edges: Vec<([u32; 2], f64)>,
    stop: &Stop,
) -> Option<Cut> {
    let (mut best, mut merged) = (None::<Cut>, groups.clone());
    let mut visits_left = MAX_VISITS + 4 * edges.len();
    loop {
        let (pattern, capacities) = contract(&mut edges, &merged);
        let degrees = pattern.row_sums(|edge| capacities[edge]);
        let joined = (0..pattern.order()).filter(|&group| !pattern.slots(group).is_empty());
        let Some(lightest) = joined.min_by(|&a, &b| degrees[a].total_cmp(&degrees[b])) else {
            return best.map(|cut| Cut { least: true, ..cut });
        };
        if best.as_ref().is_none_or(|cut| degrees[lightest] < cut.capacity) {
            let inside = groups.iter().map(|&group| group == lightest).collect();
            best = Some(Cut { capacity: degrees[lightest], inside, least: false });
        }
        let visits = edges.len() + groups.len() / 8;
        if visits > visits_left || stop.is_due() {
            return best;
        }
        visits_left -= visits;
        merged = inseparable(&pattern, &capacities, best.as_ref().map_or(0.0, |cut| cut.capacity));
        groups.iter_mut().for_each(|group| *group = merged[*group]);
    }
}

/// Renames the edges' ends by `merged`, drops loops and adds up parallel edges.
fn contract(edges: &mut Vec<([u32; 2], f64)>, merged: &[usize]) -> (Adjacency, Vec<f64>) {
    edges.retain_mut(|(ends, _)| {
        *ends = ends.map(|end| merged[end as usize] as u32);
        ends.sort_unstable();
        ends[0] != ends[1]
    });
    edges.sort_by_key(|edge| edge.0);
    edges.dedup_by(|later, kept| {
        let parallel = later.0 == kept.0;
        kept.1 += if parallel { later.1 } else { 0.0 };
        parallel
    });
    let (ends, capacities) = edges.iter().copied().unzip();
    (Adjacency::new(count(merged), ends), capacities)
}

/// Labels vertices that no cut below `capacity` separates. In a maximum adjacency order, an edge's
/// ends are at least as well connected as the later one is to the vertices so far.
fn inseparable(pattern: &Adjacency, capacities: &[f64], capacity: f64) -> Vec<usize> {
    let n = pattern.order();
    let (mut sets, mut waiting) = (DisjointSets::new(n), BinaryHeap::new());
    let (mut attachment, mut placed) = (vec![0.0f64; n], vec![false; n]);
    for root in 0..n {
        let mut last_edge = None;
        waiting.push((0, root));
        while let Some((_, vertex)) = waiting.pop() {
            if std::mem::replace(&mut placed[vertex], true) {
                continue;
            }
            for (other, edge) in pattern.row(vertex).filter(|&(other, _)| !placed[other]) {
                attachment[other] += capacities[edge];
                if attachment[other] >= capacity {
                    sets.join(vertex as u32, other as u32);
                }
                last_edge = Some((vertex as u32, other as u32));
                // The bits of numbers that are not negative sort as the numbers do.
                waiting.push((attachment[other].to_bits(), other));
            }
        }
        // The last edge completes its end's degree, so it qualifies whatever rounding says.
        last_edge.into_iter().for_each(|(a, b)| sets.join(a, b));
    }
    sets.labels()
}
