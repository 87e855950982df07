use approx::assert_relative_eq;
use nearflow::constraints::ActiveSet;
use nearflow::flows::Flow;
use nearflow::integrators::{Implicit, Integrator, StepState};
use nearflow::nalgebra::{DMatrix, DVector};
use nearflow::nearness::{check_problem, check_problem_at};
use nearflow::{FlowMetric, Graph, Laplacian, Problem, Solver};

use crate::oracle;
use crate::support::*;

/// A graph and its witness for k = 3 with some weights at 0, but with no new component.
fn where_the_bound_binds() -> (Graph, Vec<f64>) {
    let binding = (0..100).map(|seed| random_graph(10, 0.4, seed)).find_map(|graph| {
        let witness =
            solve(&Solver::default().starts(1).inner_tolerance(1e-6), &graph, 3, PLAIN).witness?;
        (witness.contains(&0.0) && graph.with_weights(&witness).ok()?.component_count() == 1)
            .then_some((graph, witness))
    });
    binding.unwrap()
}

#[test]
fn derivatives_match_finite_differences_in_all_eight_variants() {
    let graph = random_graph(9, 0.5, 3);
    for variant in VARIANTS {
        let all = problem(&graph, 2, variant);
        let some = all.clone().free_edges(graph.edges().skip(4).map(|(i, j, _)| (i, j))).unwrap();
        for problem in [all, some] {
            let check = check_problem(&problem).unwrap();
            assert!(check.passed(), "{variant:?}: {check}");
        }
    }
}

#[test]
fn derivatives_hold_where_a_weight_is_zero() {
    let graph = random_graph(9, 0.5, 3);
    for &variant in &VARIANTS[..2] {
        let problem = problem(&graph, 2, variant);
        let mut x = vec![0.0; problem.dimension()];
        x[2] = problem.bounds().lower()[2];
        let check = check_problem_at(&problem, &x).unwrap();
        assert!(check.passed(), "{variant:?}: {check}");
    }
}

/// f(ε), the multiplier's value for f′(ε), and whether a bound is active.
fn minimum(problem: &dyn Problem, radius: f64) -> (f64, f64, bool) {
    let (constraint, mut state) = (ActiveSet::default(), StepState::new());
    let mut flow = Flow::new(problem, &constraint, FlowMetric::Problem, radius);
    let mut point = flow.evaluate(vec![0.0; problem.dimension()]).unwrap();
    for _ in 0..80 {
        let step = Implicit::default().step(&mut flow, &point, &mut state).unwrap();
        point = step.into_point().unwrap_or(point);
    }
    let active =
        point.perturbation().iter().zip(problem.bounds().lower()).any(|(x, lower)| x == lower);
    (point.value(), -flow.velocity(&point).multiplier() * radius, active)
}

#[test]
fn the_slope_of_the_minimum_matches_finite_differences_slack_and_active() {
    let (graph, _) = where_the_bound_binds();
    let problem = problem(&graph, 3, PLAIN);
    let radii = (0..40).map(|power| 1e-3 * 1.25f64.powi(power));
    let open: Vec<f64> =
        radii.take_while(|&radius| minimum(&problem, 1.01 * radius).0 > 1e-6).collect();
    for (radius, binds) in [(open[0], false), (open[open.len() - 1], true)] {
        let ((_, slope, active), nudge) = (minimum(&problem, radius), 1e-3 * radius);
        let measured = (minimum(&problem, radius + nudge).0 - minimum(&problem, radius - nudge).0)
            / (2.0 * nudge);
        assert_eq!(active, binds);
        assert_relative_eq!(slope, measured, max_relative = 1e-4);
    }
}

#[test]
fn the_kkt_conditions_hold_where_the_bound_binds() {
    let (graph, witness) = where_the_bound_binds();
    let new = oracle::laplacian(&graph, &witness, Laplacian::Unnormalized);
    let change = &new - oracle::laplacian(&graph, graph.weights(), Laplacian::Unnormalized);
    let vectors = oracle::eigen(new).1;
    let edges: Vec<_> = graph.edges().collect();
    let normal = DVector::from_iterator(
        edges.len(),
        edges.iter().map(|&(i, j, _)| change[(i, i)] + change[(j, j)] - 2.0 * change[(i, j)]),
    );
    let equations = DMatrix::from_fn(edges.len(), 2, |edge, which| {
        let (i, j, _) = edges[edge];
        let (x, y) = (vectors[(i, 2)] - vectors[(j, 2)], vectors[(i, 3)] - vectors[(j, 3)]);
        [y * y - x * x, 2.0 * x * y][which]
    });
    let free: Vec<usize> = (0..edges.len()).filter(|&edge| witness[edge] > 0.0).collect();
    let rows = equations.select_rows(&free);
    let multipliers =
        rows.tr_mul(&rows).try_inverse().unwrap() * rows.tr_mul(&normal.select_rows(&free));
    let slopes = (&normal - equations * multipliers) / normal.norm();
    for (slope, weight) in slopes.iter().zip(witness) {
        assert!(
            if weight > 0.0 { slope.abs() < 1e-4 } else { *slope > 1e-4 },
            "slope {slope} at weight {weight}"
        );
    }
}

#[test]
fn the_change_is_orthogonal_to_the_witness() {
    for (name, k) in [("six", 3), ("six", 4), ("karate", 2), ("karate-weighted", 3)] {
        let graph = sample(name);
        let witness = solve(&Solver::default().starts(8), &graph, k, PLAIN).witness.unwrap();
        let new = oracle::laplacian(&graph, &witness, Laplacian::Unnormalized);
        let change = &new - oracle::laplacian(&graph, graph.weights(), Laplacian::Unnormalized);
        assert!(change.dot(&new).abs() < 1e-4 * change.norm() * new.norm(), "{name}");
    }
}
