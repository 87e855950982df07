//! Gaps that chance leaves inside a small group of points.

use std::collections::BTreeSet;

use nalgebra::DMatrix;

use super::judge::chance_score;
use super::split::Split;
use crate::graph::Graph;

/// What a split may owe to chance, where it divides one of several groups that no neighbour joins.
///
/// The spectrum cannot tell: a few points on a line leave gaps that score as well as those between
/// true clusters. So a division is doubted unless the points on its two sides lie far apart.
pub(super) fn owed_to_chance(
    graph: &Graph,
    squared_distances: &DMatrix<f64>,
    split: &Split,
) -> f64 {
    let (clusters, components) = (&split.clusters, graph.components());
    let cut = graph.edges().filter(|&(i, j, _)| clusters[i] != clusters[j]).map(|(i, j, _)| {
        (components[i], [clusters[i].min(clusters[j]), clusters[i].max(clusters[j])])
    });
    let members = |cluster| (0..clusters.len()).filter(|&at| clusters[at] == cluster).collect();
    let doubted = cut.collect::<BTreeSet<_>>().into_iter();
    let doubted = doubted.filter(|(_, pair)| !lie_apart(squared_distances, pair.map(members)));
    let size = |component| components.iter().filter(|&&other| other == component).count();
    doubted.map(|(component, _)| chance_score(size(component))).fold(0.0, f64::max)
}

/// Whether two centres are more standard deviations apart, along their line, than chance allows.
fn lie_apart(squared_distances: &DMatrix<f64>, parts: [Vec<usize>; 2]) -> bool {
    /// The halves of a uniform group are 3.5 apart, and those of a normal one 2.7.
    const LEAST: f64 = 4.0;
    /// This over the number of points is added. Then about one draw in 100 of 15 points passes.
    const FOR_FEW: f64 = 20.0;
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let to_part = |point: usize, part: &[usize]| {
        part.iter().map(|&other| squared_distances[(other, point)]).sum::<f64>() / part.len() as f64
    };
    // This difference is linear in the point's place along the line between the centres.
    let place = |&point: &usize| to_part(point, &parts[0]) - to_part(point, &parts[1]);
    let places = parts.each_ref().map(|part| part.iter().map(place).collect::<Vec<_>>());
    let centres = places.each_ref().map(|places| mean(places));
    let squares = (0..2).flat_map(|at| places[at].iter().map(move |x| (x - centres[at]).powi(2)));
    let count = (parts[0].len() + parts[1].len()) as f64;
    let deviation = (squares.sum::<f64>() / (count - 2.0).max(1.0)).sqrt();
    (centres[0] - centres[1]).abs() > (LEAST + FOR_FEW / count) * deviation
}
