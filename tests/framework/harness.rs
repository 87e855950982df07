//! Every problem under every integrator, constraint and metric.

use nearflow::graph::generators::reduced_chain;
use nearflow::nearness::check_problem;
use nearflow::problems::{Changes, Instability, Singularity};
use nearflow::{Ambiguity, FlowMetric, Laplacian, Norm, Problem, Solver, Status};

use crate::epidemic::{Epidemic, distance_by_projections};
use crate::support::*;

/// The derivatives must be right, and every strategy must come to rest near `expected`.
pub fn run_every_strategy(problem: &dyn Problem, expected: f64) {
    let check = check_problem(problem).unwrap();
    assert!(check.passed(), "{check}");
    let mut misses = Vec::new();
    for settings in strategies() {
        for metric in [FlowMetric::Problem, FlowMetric::Euclidean] {
            let solver = Solver::from(settings.clone()).metric(metric).starts(1);
            let found = solver.solve(problem).unwrap();
            let near =
                found.distance.is_some_and(|distance| (distance / expected - 1.0).abs() < 5e-3);
            let rested = matches!(found.status, Status::Converged | Status::Exact);
            // The closing step must not do the integrator's work.
            let flowed =
                found.work.steps > 0 && found.closing_move.is_some_and(|share| share < 0.05);
            if !(near && rested && flowed) {
                let (distance, status, closing) =
                    (found.distance, found.status, found.closing_move);
                misses.push(format!("{solver:?} {metric:?}: {distance:?} {status} {closing:?}"));
            }
        }
    }
    assert!(misses.is_empty(), "expected {expected}:\n{}", misses.join("\n"));
}

/// For problems without an independent answer, the default strategy's own stands in.
fn strategies_agree(problem: &dyn Problem) {
    let found = Solver::default().starts(1).solve(problem).unwrap();
    run_every_strategy(problem, found.distance.unwrap());
}

#[test]
fn a_plane() {
    run_every_strategy(&Plane { offset: 10.0, pull: vec![3.0, -4.0] }, 2.0);
}

#[test]
fn the_epidemic_threshold_with_an_active_bound() {
    let problem = Epidemic { contacts: &contacts(), threshold: 3.5 };
    assert_eq!(solve(&problem).witness.unwrap()[0], 0.0);
    run_every_strategy(&problem, distance_by_projections(&problem));
}

#[test]
fn singularity() {
    let (real, complex) = (random_matrix(4, 1), random_complex_matrix(4, 1));
    run_every_strategy(&Singularity::new(&real).unwrap(), real.singular_values().min());
    run_every_strategy(&Singularity::new(&complex).unwrap(), complex.singular_values().min());
    let mask = random_mask(4, 1);
    strategies_agree(&Singularity::new(&real).unwrap().mask(&mask).unwrap());
    strategies_agree(&Singularity::new(&complex).unwrap().mask(&mask).unwrap());
    strategies_agree(&Singularity::new(&complex).unwrap().changes(Changes::Real));
}

#[test]
fn instability() {
    for (seed, changes) in [(2, Changes::Real), (2, Changes::Complex), (5, Changes::Real)] {
        let problem = Instability::new(&random_stable_matrix(4, seed)).unwrap().changes(changes);
        strategies_agree(&problem);
        strategies_agree(&problem.mask(&random_mask(4, seed)).unwrap());
    }
}

/// A chain of three pairs at k = 3, with all edges free and with two of them fixed.
fn ambiguity(laplacian: Laplacian, norm: Norm) {
    let graph = reduced_chain(3, 20.0).unwrap();
    let problem = Ambiguity::new(&graph, 3).unwrap().laplacian(laplacian).norm(norm);
    strategies_agree(&problem);
    let free =
        graph.edges().map(|(i, j, _)| (i, j)).filter(|pair| ![(2, 4), (3, 5)].contains(pair));
    strategies_agree(&problem.free_edges(free).unwrap());
}

#[test]
fn ambiguity_by_default() {
    ambiguity(Laplacian::Unnormalized, Norm::Laplacian);
}

#[test]
fn ambiguity_under_the_weight_norm() {
    ambiguity(Laplacian::Unnormalized, Norm::Weights);
}

#[test]
fn normalized_ambiguity() {
    ambiguity(Laplacian::Normalized, Norm::Laplacian);
}

#[test]
fn normalized_ambiguity_under_the_weight_norm() {
    ambiguity(Laplacian::Normalized, Norm::Weights);
}
