use approx::assert_relative_eq;
use nearflow::{Graph, Laplacian, Norm, Solver};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use crate::support::*;

#[test]
fn relabelling_keeps_the_distance() {
    let graph = sample("karate-weighted");
    let mut labels: Vec<usize> = (0..graph.vertex_count()).collect();
    labels.shuffle(&mut ChaCha8Rng::seed_from_u64(1));
    let shuffled = Graph::from_edges(
        labels.len(),
        graph.edges().map(|(i, j, weight)| (labels[i], labels[j], weight)),
    )
    .unwrap();
    for variant in VARIANTS {
        let distance =
            |graph| solve(&Solver::default().starts(1), graph, 3, variant).distance.unwrap();
        assert_relative_eq!(distance(&graph), distance(&shuffled), max_relative = 1e-5);
    }
}

#[test]
fn scaling_the_weights_scales_the_distance() {
    let (graph, solver) = (sample("karate-weighted"), Solver::default().starts(1));
    for variant in VARIANTS {
        let plain = solve(&solver, &graph, 3, variant);
        for factor in [1e-170, 1e-30, 7.0, 1e30, 1e170] {
            let scaled = graph
                .with_weights(
                    &graph.weights().iter().map(|weight| weight * factor).collect::<Vec<_>>(),
                )
                .unwrap();
            let problem = problem(&scaled, 3, variant);
            let found = solver.solve(&problem).unwrap();
            let unit =
                if variant == (Laplacian::Normalized, Norm::Laplacian) { 1.0 } else { factor };
            assert_relative_eq!(
                found.distance.unwrap() / unit,
                plain.distance.unwrap(),
                max_relative = 1e-5
            );
            assert_relative_eq!(found.lower_bound / unit, plain.lower_bound, max_relative = 1e-5);
            assert_eq!(problem.check(&found.witness.unwrap()).unwrap().fault, None);
        }
    }
}
