use approx::assert_relative_eq;
use nalgebra::{DMatrix, dmatrix};
use nearflow::Graph;
use nearflow::graph::{GraphError, PointDistance, PointGraph};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Whole coordinates below `levels`: few levels give many ties and duplicates.
fn table(rows: usize, columns: usize, levels: u32) -> DMatrix<f64> {
    let mut random = ChaCha8Rng::seed_from_u64(rows as u64);
    DMatrix::from_fn(rows, columns, |_, _| f64::from(random.random_range(0..levels)))
}

fn squared_distances(points: &DMatrix<f64>) -> DMatrix<f64> {
    let between = |i, j| (points.row(i) - points.row(j)).norm_squared();
    DMatrix::from_fn(points.nrows(), points.nrows(), between)
}

fn others_by_distance(squared: &DMatrix<f64>, i: usize) -> Vec<usize> {
    let mut others: Vec<_> = (0..squared.nrows()).filter(|&j| j != i).collect();
    others.sort_by(|&a, &b| squared[(i, a)].total_cmp(&squared[(i, b)]));
    others
}

fn neighbours_by_brute_force(squared: &DMatrix<f64>, count: usize) -> DMatrix<f64> {
    let mut listed = squared.scale(0.0);
    for i in 0..squared.nrows() {
        others_by_distance(squared, i).into_iter().take(count).for_each(|j| listed[(i, j)] = 0.5);
    }
    listed.transpose() + listed
}

fn assert_matches(graph: &Graph, expected: &DMatrix<f64>) {
    assert_relative_eq!(DMatrix::from(&graph.to_sparse()), expected, max_relative = 1e-12);
}

fn every_rule() -> [PointGraph; 4] {
    [
        PointGraph::default(),
        PointGraph::nearest_neighbours(10),
        PointGraph::self_tuning(10),
        PointGraph::gaussian(0.5, 1e-4),
    ]
}

#[test]
fn neighbours_match_brute_force_ties_included() {
    let shapes = [(1, 1, 9), (2, 3, 9), (33, 1, 5), (64, 2, 1), (300, 2, 4), (257, 40, 1000)];
    for (rows, columns, levels) in shapes.into_iter().chain([(400, 3, 1_000_000)]) {
        let points = table(rows, columns, levels);
        let squared = squared_distances(&points);
        for count in [1, 10, 70] {
            let graph = PointGraph::nearest_neighbours(count).build(&points).unwrap();
            assert_matches(&graph, &neighbours_by_brute_force(&squared, count));
        }
    }
}

#[test]
fn self_tuning_weights_match_their_formula() {
    let points = table(150, 3, 1000);
    let squared = squared_distances(&points);
    let scales: Vec<_> =
        (0..150).map(|i| squared[(i, others_by_distance(&squared, i)[6])].sqrt()).collect();
    let expected = neighbours_by_brute_force(&squared, 10).map_with_location(|i, j, listed| {
        listed.ceil() * (-squared[(i, j)] / (scales[i] * scales[j])).exp()
    });
    assert_matches(&PointGraph::self_tuning(10).build(&points).unwrap(), &expected);
}

#[test]
fn gaussian_weights_match_their_formula() {
    let points = table(200, 2, 30);
    for cutoff in [0.0, 1e-4, (-1.0f64).exp(), 1.0] {
        let weights = squared_distances(&points).map(|squared| (-0.25 * squared).exp());
        let mut expected = weights.map(|weight| if weight >= cutoff { weight } else { 0.0 });
        expected.fill_diagonal(0.0);
        assert_matches(&PointGraph::gaussian(0.25, cutoff).build(&points).unwrap(), &expected);
    }
}

#[test]
fn cosine_distance_ranks_by_angle() {
    let points = table(100, 4, 1_000_000).add_scalar(-5e5);
    let angles = DMatrix::from_fn(100, 100, |i, j| points.row(i).angle(&points.row(j)));
    let graph = PointGraph::nearest_neighbours(5).distance(PointDistance::Cosine).build(&points);
    assert_matches(&graph.unwrap(), &neighbours_by_brute_force(&angles, 5));
}

#[test]
fn standardizing_removes_units_and_constant_columns() {
    let points = table(100, 2, 1_000_000);
    let other_units = DMatrix::from_fn(100, 3, |row, column| match column {
        0 => points[(row, 0)] * 1e300,
        1 => points[(row, 1)] * 1e-3 + 7.0,
        _ => 0.1,
    });
    for rule in every_rule().map(|rule| rule.standardize(true)) {
        let expected = DMatrix::from(&rule.build(&points).unwrap().to_sparse());
        assert_matches(&rule.build(&other_units).unwrap(), &expected);
    }
}

#[test]
fn extreme_scales_keep_the_neighbours() {
    let (points, rule) = (table(100, 2, 1_000_000), PointGraph::nearest_neighbours(10));
    for scale in [1e-300, 1e300] {
        assert_eq!(rule.build(&points.scale(scale).insert_column(0, 1e308)), rule.build(&points));
    }
}

#[test]
fn copies_of_a_point_stay_together() {
    let points = DMatrix::from_fn(600, 2, |row, _| (row % 3) as f64 * 100.0);
    for rule in every_rule() {
        let graph = rule.build(&points).unwrap();
        assert!(graph.components().iter().enumerate().all(|(row, &label)| label == row % 3));
        assert!(graph.weights().iter().all(|weight| (1e-3..=1.0).contains(weight)), "{rule}");
    }
    let many = PointGraph::default().build(&DMatrix::zeros(100_000, 3)).unwrap();
    assert_eq!(many.component_count(), 1);
}

#[test]
fn threads_do_not_change_the_graph() {
    let points = table(2000, 3, 40);
    for rule in every_rule() {
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| rule.build(&points).unwrap())
        };
        assert_eq!(on(1), on(5));
    }
}

#[test]
fn bad_input_is_named() {
    let rule = PointGraph::default();
    assert!(matches!(
        rule.build(&dmatrix![0.0, 1.0; 2.0, 3.0; f64::NAN, 4.0]),
        Err(GraphError::BadCoordinate { row: 2, column: 0, .. })
    ));
    assert!(matches!(
        rule.clone().distance(PointDistance::Cosine).build(&dmatrix![1.0, 1.0; 0.0, 0.0]),
        Err(GraphError::NoDirection { row: 1, .. })
    ));
    assert!(rule.build(&DMatrix::zeros(0, 2)).is_err());
    let bad = [
        PointGraph::nearest_neighbours(0),
        PointGraph::self_tuning(usize::MAX),
        PointGraph::gaussian(0.0, 0.1),
        PointGraph::gaussian(1.0, f64::NAN),
    ];
    assert!(bad.iter().all(|rule| rule.build(&table(20_000, 1, 9)).is_err()));
}
