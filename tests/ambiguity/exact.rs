use approx::assert_relative_eq;
use nearflow::{Graph, Norm, Solver, Status};

use crate::oracle;
use crate::support::*;

#[test]
fn the_first_distance_agrees_with_brute_force() {
    let random = (0..24).map(|seed| random_graph(4 + seed as usize % 6, 0.5, seed));
    for graph in random.chain((3..10).map(cycle)) {
        for &variant in &VARIANTS[..2] {
            let found = solve(&Solver::default(), &graph, 1, variant);
            assert_eq!(found.status, Status::Exact);
            assert_relative_eq!(
                found.distance.unwrap(),
                oracle::nearest_cut(&graph, variant.1),
                max_relative = 1e-8
            );
        }
    }
}

#[test]
fn a_long_cycle_is_cut_twice() {
    let found = solve(&Solver::default(), &cycle(40), 1, VARIANTS[1]);
    assert_eq!(found.status, Status::Exact);
    assert_relative_eq!(found.distance.unwrap(), 2.0, max_relative = 1e-12);
}

#[test]
fn the_minimum_cut_finds_a_planted_one() {
    for seed in 0..6 {
        let (left, right) = (random_graph(15, 0.8, seed), random_graph(15, 0.8, seed + 100));
        let shifted = right.edges().map(|(i, j, weight)| (i + 15, j + 15, weight));
        let graph =
            Graph::from_edges(30, left.edges().chain(shifted).chain([(0, 20, 0.3), (7, 16, 0.4)]))
                .unwrap();
        let found = solve(&Solver::default(), &graph, 1, VARIANTS[1]);
        assert_relative_eq!(found.distance.unwrap(), 0.5 * 2f64.sqrt(), max_relative = 1e-12);
    }
}

#[test]
fn a_fixed_edge_cannot_be_cut() {
    let path = Graph::from_edges(4, [(0, 1, 1.0), (1, 2, 2.0), (2, 3, 3.0)]).unwrap();
    let found = Solver::default()
        .solve(&problem(&path, 1, VARIANTS[1]).free_edges([(1, 2), (2, 3)]).unwrap())
        .unwrap();
    assert_eq!((found.status, found.witness), (Status::Exact, Some(vec![1.0, 0.0, 3.0])));
}

#[test]
fn a_triangle_is_ambiguous_at_equal_weights() {
    // λ₂ = λ₃ only where the three weights are equal, and their mean is the nearest in both norms.
    let graph = Graph::from_edges(3, [(0, 1, 1.0), (0, 2, 2.0), (1, 2, 6.0)]).unwrap();
    for &variant in &VARIANTS[..2] {
        let expected = if variant.1 == Norm::Weights { 28f64 } else { 42f64 }.sqrt();
        assert_relative_eq!(
            solve(&Solver::default(), &graph, 2, variant).distance.unwrap(),
            expected,
            max_relative = 1e-6
        );
    }
}

#[test]
fn no_witness_is_nearer_than_the_lower_bound() {
    let mut sharpest: f64 = 0.0;
    for seed in 0..30 {
        let graph = random_graph(3 + seed as usize % 10, 0.45, seed);
        let graph = if seed % 3 == 1 {
            graph.with_weights(&vec![1.0; graph.edge_count()]).unwrap()
        } else {
            graph
        };
        for (k, variant) in
            (1..graph.vertex_count().min(4)).flat_map(|k| VARIANTS.map(|variant| (k, variant)))
        {
            let found = Solver::default().starts(8).solve(&problem(&graph, k, variant)).unwrap();
            if let Some(distance) = found.distance.filter(|&distance| distance > 0.0) {
                confirm(&graph, k, variant, &found);
                // `bounds.rs` asks the problem itself, since a disproved bound is an error here.
                sharpest = sharpest.max(if k > 1 { found.lower_bound / distance } else { 0.0 });
            }
        }
    }
    assert!(sharpest > 0.9, "the bounds are too slack to have been tested");
}
