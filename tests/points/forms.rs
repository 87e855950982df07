//! Shared-neighbour weights, and points that are sparse or known only by their distances.

use std::collections::HashSet;

use approx::assert_relative_eq;
use nalgebra::{DMatrix, dmatrix};
use nalgebra_sparse::{CooMatrix, CsrMatrix};
use nearflow::Graph;
use nearflow::graph::{PointDistance, PointGraph, PointSet};
use nearflow::options::PointOptions;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn rules() -> [PointGraph; 4] {
    [
        PointGraph::nearest_neighbours(5),
        PointGraph::self_tuning(9),
        PointGraph::shared_neighbours(9),
        PointGraph::gaussian(1.5, 0.01),
    ]
}

/// The first column is full, and a tenth of the other cells are not 0.
fn table(rows: usize, columns: usize) -> DMatrix<f64> {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    let cell =
        |_, j| if j == 0 || random.random_bool(0.1) { random.random_range(-1.0..1.0) } else { 0.0 };
    DMatrix::from_fn(rows, columns, cell)
}

fn distances(points: &DMatrix<f64>) -> DMatrix<f64> {
    DMatrix::from_fn(points.nrows(), points.nrows(), |i, j| (points.row(i) - points.row(j)).norm())
}

fn assert_same(found: &Graph, expected: &Graph) {
    let [found, expected] = [found, expected].map(|graph| DMatrix::from(&graph.to_sparse()));
    assert!(expected.sum() > 0.0);
    assert_relative_eq!(found, expected, epsilon = 0.0, max_relative = 1e-7);
}

#[test]
fn shared_weights_follow_their_definition() {
    let points = table(60, 20);
    let apart = distances(&points);
    let nearest = |i: usize| {
        let mut order: Vec<_> = (0..60).collect();
        order.sort_by(|&a, &b| apart[(i, a)].total_cmp(&apart[(i, b)]));
        order
    };
    let sets: Vec<HashSet<_>> =
        (0..60).map(|i| nearest(i).into_iter().take(11).collect()).collect();
    let scales: Vec<_> = (0..60).map(|i| apart[(i, nearest(i)[7])]).collect();
    let mut sorted = scales.clone();
    sorted.sort_by(f64::total_cmp);
    let expected = DMatrix::from_fn(60, 60, |i, j| {
        let jaccard = (&sets[i] & &sets[j]).len() as f64 / (&sets[i] | &sets[j]).len() as f64;
        let closeness = (-2.5 * apart[(i, j)].powi(2) / (scales[i] * scales[j])).exp().max(1e-5);
        let density = (sorted[30] / scales[i].max(scales[j])).min(1.0);
        0.5 * (f64::from(sets[i].contains(&j)) + f64::from(sets[j].contains(&i)))
            * (jaccard * density).powi(2)
            * closeness
    });
    let found = PointGraph::shared_neighbours(10).build(&points).unwrap();
    assert_same(&found, &Graph::from_dense(&expected).unwrap());
}

#[test]
fn sparse_points_give_the_graph_of_dense_ones() {
    let plain = table(70, 30);
    let far = plain.map_with_location(|_, j, cell| if j == 0 { 1e7 + 900.0 * cell } else { cell });
    for rule in rules() {
        let cosine = rule.clone().distance(PointDistance::Cosine);
        let cases = [
            (&plain, rule.clone()),
            (&far, rule.clone()),
            (&plain, cosine.clone()),
            (&plain, cosine.standardize(true)),
        ];
        for (points, rule) in
            cases.into_iter().filter(|case| case.1.build(case.0).unwrap().edge_count() > 0)
        {
            let found = rule.build_from(PointSet::Sparse(&CsrMatrix::from(points))).unwrap();
            assert_same(&found, &rule.build(points).unwrap());
        }
    }
}

#[test]
fn sparse_points_of_any_width_stay_sparse() {
    let mut cells = CooMatrix::new(40, 1 << 40);
    (0..40).for_each(|row| cells.push(row, (row % 2) << 39, 100.0 + row as f64));
    let points = CsrMatrix::from(&cells);
    let graph = PointGraph::shared_neighbours(5).build_from(PointSet::Sparse(&points)).unwrap();
    assert_eq!(graph.components(), (0..40).map(|row| row % 2).collect::<Vec<_>>());
}

#[test]
fn distances_give_the_graph_of_their_points() {
    let points = table(50, 12);
    let whole = distances(&points);
    for rule in rules() {
        for matrix in [whole.clone(), whole.lower_triangle(), whole.upper_triangle()] {
            let found = rule.build_from(PointSet::Distances(&matrix)).unwrap();
            assert_same(&found, &rule.build(&points).unwrap());
        }
    }
}

#[test]
fn what_is_no_matrix_of_distances_is_refused() {
    let path = DMatrix::from_fn(9, 9, |i, j| f64::from(i.abs_diff(j) == 1));
    for (matrix, cause) in [
        (dmatrix![0.0, 1.0], "square"),
        (dmatrix![0.0, -1.0; -1.0, 0.0], "not negative"),
        (dmatrix![0.0, f64::NAN; 1.0, 0.0], "finite"),
        (dmatrix![1.0, 0.5; 0.5, 1.0], "diagonal"),
        (dmatrix![0.0, 1.0; 2.0, 0.0], "symmetric"),
        (path, "every pair"),
    ] {
        let error = PointGraph::default().build_from(PointSet::Distances(&matrix)).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
    let copies = distances(&DMatrix::from_fn(9, 1, |i, _| f64::from(i == 0)));
    assert!(PointGraph::default().build_from(PointSet::Distances(&copies)).is_ok());
}

#[test]
fn a_narrow_gaussian_is_named_with_an_alpha_that_joins_the_points() {
    let points = 50.0 * table(40, 3);
    let build = |alpha| {
        let mut options = PointOptions::default();
        options.alpha = Some(alpha);
        options.build(PointSet::Dense(&points), None).unwrap()
    };
    let advice = |notes: &[String]| notes.iter().find(|note| note.contains("too narrow")).cloned();
    let note = advice(&build(0.5).notes).unwrap();
    let better = note.split("try --alpha ").nth(1).unwrap().split(',').next().unwrap();
    let joined = build(better.parse().unwrap());
    assert_eq!((advice(&joined.notes), joined.graph.component_count()), (None, 1));
}

#[test]
fn copies_keep_finite_weights_and_get_a_note() {
    let points = DMatrix::from_fn(60, 1, |i, _| if i < 30 { 0.0 } else { i as f64 });
    let cloud =
        PointOptions::default().for_clusters().build(PointSet::Dense(&points), None).unwrap();
    assert!(cloud.graph.weights().iter().all(|weight| (5e-13..=1.0).contains(weight)));
    assert!(cloud.notes.iter().any(|note| note.starts_with("30 points have only copies")));
}
