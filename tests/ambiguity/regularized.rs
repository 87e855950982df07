//! The regularized Laplacian, whose τ comes from the input and stays.

use approx::assert_relative_eq;
use nearflow::nalgebra::DMatrix;
use nearflow::nearness::check_problem;
use nearflow::{Ambiguity, Graph, Laplacian, Norm, Solution, Solver, Status};

use crate::oracle;
use crate::support::{cycle, random_graph, sample, unweighted};

const NORMS: [Norm; 2] = [Norm::Laplacian, Norm::Weights];

fn problem(graph: &Graph, k: usize, share: f64, norm: Norm) -> Ambiguity {
    let problem = Ambiguity::new(graph, k).unwrap().laplacian(Laplacian::Regularized);
    problem.regularization(share).norm(norm)
}

fn laplacian(graph: &Graph, weights: &[f64], share: f64) -> DMatrix<f64> {
    let added = share * graph.degrees().iter().sum::<f64>() / graph.vertex_count() as f64;
    let matrix = oracle::weight_matrix(graph, weights);
    let degrees = matrix.column_sum().add_scalar(added);
    matrix.map_with_location(|i, j, w| f64::from(i == j) - w / (degrees[i] * degrees[j]).sqrt())
}

/// Solves, and confirms the witness and every reported number from the definitions.
fn solve(solver: &Solver, graph: &Graph, k: usize, share: f64, norm: Norm) -> Solution {
    let problem = problem(graph, k, share, norm);
    let found = solver.solve(&problem).unwrap();
    let (witness, distance) = (found.witness.as_ref().unwrap(), found.distance.unwrap());
    let [before, after] = [graph.weights(), witness].map(|w| laplacian(graph, w, share));
    let size = match norm {
        Norm::Weights => oracle::size(graph, witness, Laplacian::Unnormalized, norm),
        _ => (&before - &after).norm(),
    };
    let gap = |matrix| oracle::eigen(matrix).0[k - 1..=k].iter().fold(0.0, |low, high| high - low);
    assert_relative_eq!(found.gap.unwrap(), gap(before), epsilon = 1e-10);
    assert!(gap(after) <= 1e-9 && witness.iter().all(|&weight| weight >= 0.0));
    assert_relative_eq!(distance, size, max_relative = 1e-7);
    assert!(found.lower_bound <= distance);
    assert_eq!(problem.check(witness).unwrap().fault, None);
    found
}

#[test]
fn a_long_cycle_has_its_closed_form_eigenvalues() {
    let values = Laplacian::Regularized.eigenvalues(&cycle(3000), 7).unwrap();
    for (index, value) in values.into_iter().enumerate() {
        let wave = (std::f64::consts::TAU * index.div_ceil(2) as f64 / 3000.0).cos();
        assert_relative_eq!(value, 1.0 - wave / 1.1, epsilon = 1e-11);
    }
}

#[test]
fn the_derivatives_match_finite_differences() {
    for norm in NORMS {
        let check = check_problem(&problem(&random_graph(9, 0.4, 5), 3, 0.3, norm)).unwrap();
        assert!(check.passed(), "{check}");
    }
}

#[test]
fn the_karate_club_reaches_its_known_distances() {
    let graph = sample("karate");
    for (norm, known) in NORMS.into_iter().zip([0.163729779, 1.54842904]) {
        let found = solve(&Solver::default().starts(4), &graph, 3, 0.1, norm);
        assert_relative_eq!(found.distance.unwrap(), known, max_relative = 1e-4);
    }
}

#[test]
fn witnesses_hold_for_any_share_and_from_the_block_solver() {
    for (vertices, chance, share) in [(10, 0.3, 1e-4), (12, 0.3, 5.0), (200, 0.015, 0.1)] {
        for norm in NORMS {
            solve(&Solver::default().starts(3), &random_graph(vertices, chance, 2), 3, share, norm);
        }
    }
}

#[test]
fn components_and_isolated_vertices_have_eigenvalues_of_their_own() {
    let graph = unweighted(8, [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (5, 6)]);
    for (k, norm) in (1..8).flat_map(|k| NORMS.map(|norm| (k, norm))) {
        let found = solve(&Solver::default().starts(6), &graph, k, 0.1, norm);
        assert!(k > 2 || found.distance.unwrap() > 0.0);
    }
    let empty = Solver::default().solve(&problem(&unweighted(3, []), 1, 0.1, Norm::Laplacian));
    assert_eq!(empty.unwrap().status, Status::AlreadyAmbiguous);
}

#[test]
fn a_share_out_of_range_is_named() {
    for share in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let error = Solver::default().solve(&problem(&cycle(5), 1, share, Norm::Weights));
        assert!(error.unwrap_err().to_string().contains("regularization"));
    }
}
