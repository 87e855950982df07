//! Graphs past the dense limit.

use std::f64::consts::PI;

use approx::assert_relative_eq;
use nearflow::{Graph, Laplacian, Solver, Status};

use crate::support::*;

fn grid(width: usize, height: usize) -> Graph {
    let across = (0..width * height).filter(|i| (i + 1) % width != 0).map(|i| (i, i + 1));
    unweighted(width * height, across.chain((width..width * height).map(|i| (i - width, i))))
}

#[test]
fn a_grid_has_its_closed_form_eigenvalues() {
    let wave = |index: usize, length: usize| 2.0 - 2.0 * (PI * index as f64 / length as f64).cos();
    let mut expected: Vec<f64> =
        (0..400).map(|index| wave(index % 20, 120) + wave(index / 20, 80)).collect();
    expected.sort_by(f64::total_cmp);
    for (found, expected) in
        Laplacian::Unnormalized.eigenvalues(&grid(120, 80), 12).unwrap().into_iter().zip(expected)
    {
        assert_relative_eq!(found, expected, epsilon = 1e-10);
    }
}

#[test]
fn witnesses_from_the_block_solver_hold_in_every_variant() {
    let graph = random_graph(200, 0.015, 2);
    for variant in VARIANTS {
        assert_eq!(
            solve(&Solver::default().starts(4), &graph, 3, variant).status,
            Status::Converged
        );
    }
}

#[test]
fn a_graph_may_fall_apart_along_the_flow() {
    let graph = grid(40, 5);
    let witness = solve(&Solver::default().starts(1), &graph, 1, PLAIN).witness.unwrap();
    assert!(witness.iter().filter(|&&weight| weight < 1e-5).count() >= 2);
}

#[test]
fn many_components_cost_no_eigenvectors() {
    let graph = unweighted(3000, (1..300).map(|i| (i - 1, i)).chain([(0, 150)]));
    let (k, solver) = (graph.component_count(), Solver::default().starts(3));
    assert_eq!(
        solver.solve(&problem(&graph, k - 1, PLAIN)).unwrap().status,
        Status::AlreadyAmbiguous
    );
    let problem = problem(&graph, k + 1, PLAIN);
    assert_eq!(
        problem.check(&solver.solve(&problem).unwrap().witness.unwrap()).unwrap().fault,
        None
    );
}

#[test]
fn threads_inside_the_kernels_change_no_bit() {
    let problem = problem(&grid(130, 70), 3, PLAIN);
    let solve = |threads| {
        Solver::default()
            .starts(1)
            .max_steps(10)
            .threads(threads)
            .solve(&problem.clone().norm(PLAIN.1))
            .unwrap()
    };
    assert_eq!(solve(1), solve(3));
}

#[test]
fn the_lower_bound_on_a_mesh_does_not_vanish_with_the_gap() {
    let found = Solver::default().starts(1).solve(&problem(&grid(50, 21), 2, PLAIN)).unwrap();
    assert!(
        found.lower_bound > 50.0 * found.gap.unwrap() && Some(found.lower_bound) < found.distance
    );
}

#[test]
fn one_trajectory_does_not_tear_a_mesh_apart() {
    let graph = grid(50, 21);
    for pace in [0.7, 1.1, 1.3] {
        let weight = |edge| 1.0 + 0.3 * (pace * edge as f64).sin();
        let weights: Vec<f64> = (0..graph.edge_count()).map(weight).collect();
        let problem = problem(&graph.with_weights(&weights).unwrap(), 2, PLAIN);
        let found = Solver::default().starts(1).solve(&problem).unwrap();
        assert!(found.status == Status::Converged && found.distance < Some(12.0), "{pace}");
    }
}

#[test]
fn every_variant_converges_on_a_mesh_in_few_eigensolves() {
    let graph = grid(50, 21);
    let uneven: Vec<f64> =
        (0..graph.edge_count()).map(|edge| 1.0 + 0.3 * (edge as f64).sin()).collect();
    for variant in VARIANTS {
        let problem = problem(&graph.with_weights(&uneven).unwrap(), 2, variant);
        let found = Solver::default().starts(1).solve(&problem).unwrap();
        assert!(
            found.status == Status::Converged && found.work.eigensolves < 100,
            "{variant:?}: {:?}",
            found.work
        );
        assert_eq!(problem.check(&found.witness.unwrap()).unwrap().fault, None);
    }
}

#[test]
fn a_k_that_needs_too_many_vectors_is_refused() {
    let error = Solver::default().solve(&problem(&cycle(5000), 2000, PLAIN)).unwrap_err();
    assert!(error.to_string().contains("limit"), "{error}");
}
