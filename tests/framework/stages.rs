//! Presolve and search: who answers, what a stop leaves, and when a search ends.

use std::ops::ControlFlow;

use approx::assert_relative_eq;
use nearflow::nalgebra::{DMatrix, dmatrix};
use nearflow::nearness::{BoundKind, Candidate, Pass, Presolved};
use nearflow::outer::{Progress, Stage};
use nearflow::spectral::{Derivative, Matrix};
use nearflow::structures::Structure;
use nearflow::targets::{
    Residuals, Shortcut, Singular, Site, Stable, Survey, Target, Traits, Unstable,
};
use nearflow::{
    Ambiguity, Cancel, Error, Method, Metric, Nearness, Problem, Solution, Solver, Status,
    Workspace,
};

use crate::support::*;

fn stopped_at(stage: Stage, count: usize, problem: &dyn Problem, solver: Solver) -> Solution {
    let seen = std::sync::atomic::AtomicUsize::new(0);
    let observer = move |progress: &Progress| {
        let is_due = progress.stage == stage
            && seen.fetch_add(1, std::sync::atomic::Ordering::Relaxed) + 1 >= count;
        if is_due { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    solver.observer(observer).solve(problem).unwrap()
}

#[test]
fn a_result_names_its_method_and_flow_leaves_the_direct_ones_out() {
    let problem = Nearness::new(&random_matrix(5, 1), Structure::all(), Singular::new()).unwrap();
    let (direct, flowed) =
        (solve(&problem), Solver::default().method(Method::Flow).solve(&problem).unwrap());
    assert_eq!((direct.method.as_deref(), direct.work.steps), (Some("singular_vectors"), 0));
    assert!(flowed.method.as_deref() == Some("flow") && flowed.work.steps > 0);
    assert_relative_eq!(direct.distance.unwrap(), flowed.distance.unwrap(), max_relative = 1e-8);
}

#[test]
fn a_bound_says_what_it_rests_on() {
    let karate = nearflow::io::read_graph("data/karate.mtx").unwrap();
    let path = nearflow::Graph::from_edges(400, (1..400).map(|i| (i - 1, i, 1.0 + (i % 7) as f64)))
        .unwrap();
    let kind = |graph, solver: Solver| {
        solver.solve(&Ambiguity::new(graph, 3).unwrap()).unwrap().lower_bound_kind
    };
    assert_eq!(kind(&karate, Solver::default().starts(1)), Some(BoundKind::Proved));
    assert_eq!(kind(&karate, Solver::default().starts(3)), Some(BoundKind::Probabilistic));
    assert_eq!(kind(&path, Solver::default().starts(1)), Some(BoundKind::Conditional));
}

#[test]
fn a_run_that_is_stopped_at_once_has_the_projection() {
    let (cancel, matrix) = (Cancel::new(), random_matrix(12, 3));
    cancel.cancel();
    let problem = Nearness::new(&matrix, Structure::all(), Stable::default().margin(0.1)).unwrap();
    let hasty = Solver::default().cancel_with(&cancel).solve(&problem).unwrap();
    assert_eq!((hasty.status, hasty.method.as_deref()), (Status::Stopped, Some("projection")));
    assert!(abscissa(&problem.changed(&hasty).unwrap().to_dense().unwrap().map(|z| z.re)) < -0.09);
    // The survey that the stop cut short must not serve the next run.
    let fresh = Nearness::new(&matrix, Structure::all(), Stable::default().margin(0.1)).unwrap();
    let [again, first] =
        [&problem, &fresh].map(|problem| Solver::default().starts(1).solve(problem).unwrap());
    assert!(again == first && again.distance < hasty.distance);
}

#[test]
fn weights_leave_the_first_witness_as_near_as_clipping_and_scaling() {
    let (mut matrix, weights, cancel) =
        (random_symmetric(30, 1), random_weights(30, 2), Cancel::new());
    matrix.fill_diagonal(1.0);
    cancel.cancel();
    let problem =
        Nearness::correlation(&matrix, Structure::all().entry_weights(&weights), 0.0).unwrap();
    let found = Solver::default().cancel_with(&cancel).solve(&problem).unwrap();
    let mut pairs = matrix.clone().symmetric_eigen();
    pairs.eigenvalues.apply(|value| *value = value.max(0.0));
    let clipped = pairs.recompose();
    let scaled =
        clipped.map_with_location(|i, j, entry| entry / (clipped[(i, i)] * clipped[(j, j)]).sqrt());
    let expected = (scaled - matrix).component_mul(&weights).norm();
    assert_relative_eq!(found.distance.unwrap(), expected, max_relative = 1e-9);
}

#[test]
fn a_stopped_splitting_or_flow_keeps_its_progress() {
    let problem = Nearness::correlation(
        &random_symmetric(30, 1),
        Structure::all().entry_weights(&random_weights(30, 2)),
        0.0,
    )
    .unwrap();
    let best = distance(&problem);
    for (stage, solver) in
        [(Stage::Presolve, Solver::default()), (Stage::Step, Solver::default().starts(1))]
    {
        let [early, late] = [1, 6].map(|count| stopped_at(stage, count, &problem, solver.clone()));
        for found in [&early, &late] {
            let witness = problem.changed(found).unwrap().to_dense().unwrap().map(|z| z.re);
            assert!(
                found.status == Status::Stopped && witness.symmetric_eigenvalues().min() > -1e-13
            );
        }
        let [early, late] = [early, late].map(|found| found.distance.unwrap() / best - 1.0);
        assert!(0.0 < late && late < 0.5 * early, "{stage:?}: {early} and then {late}");
    }
}

#[test]
fn agreement_ends_a_matrix_search_and_effort_prolongs_it() {
    let springs = nearflow::options::read_matrix("data/springs.mtx").unwrap().into_value();
    let stabilize =
        Nearness::new(&springs, Structure::all(), Stable::default().margin(0.5)).unwrap();
    let destabilize = Nearness::new(&springs, Structure::all(), Unstable::default()).unwrap();
    for (problem, expected) in [(&stabilize, 0.701457), (&destabilize, 0.177643)] {
        let (found, thorough) =
            (solve(problem), Solver::default().effort(8.0).solve(problem).unwrap());
        assert_relative_eq!(found.distance.unwrap(), expected, max_relative = 1e-5);
        assert!(found.work.eigensolves < 600 && thorough.starts > 2 * found.starts, "{found:?}");
    }
}

/// The Frobenius norm is at most 1, with every hook that a target has.
struct Ball {
    shortcut: bool,
}

impl Target for Ball {
    fn residuals(&self, matrix: &Matrix, _: &mut Site) -> Result<Residuals, Error> {
        let dense = matrix.to_dense()?;
        Ok(Residuals::new()
            .inequality(dense.norm() - 1.0, Derivative::dense(&dense.unscale(dense.norm()))))
    }

    fn survey(&self, _: &Matrix, _: &mut Site) -> Result<Survey, Error> {
        Ok(Survey::default().tolerance(1e-12).rotation(2))
    }

    fn project(&self, matrix: &Matrix, _: &mut Site) -> Result<Option<Matrix>, Error> {
        let dense = matrix.to_dense()?;
        Ok(Some((&dense.unscale(dense.norm().max(1.0))).into()))
    }

    fn shortcut(&self, input: &Matrix, site: &mut Site) -> Result<Shortcut, Error> {
        let (input, is_free) = (input.to_dense()?, self.shortcut && site.reach().is_unstructured());
        Ok(if is_free {
            Shortcut::matrix("scaling", &input.unscale(input.norm()))
                .lower_bound(input.norm() - 1.0)
        } else {
            Shortcut::none()
        })
    }

    fn traits(&self) -> Traits {
        let mut traits = Traits::default();
        traits.convex = true;
        traits
    }
}

#[test]
fn a_users_target_gets_its_shortcut_and_else_splitting() {
    let matrix = dmatrix![3.0, 0.0; 0.0, 4.0];
    let found = solve(&Nearness::new(&matrix, Structure::all(), Ball { shortcut: true }).unwrap());
    assert_eq!((found.status, found.method.as_deref()), (Status::Exact, Some("scaling")));
    assert_relative_eq!(found.distance.unwrap(), 4.0, max_relative = 1e-12);

    let structure = Structure::toeplitz().entry_weights(&random_weights(4, 1)).at_least(0.05);
    let problem = Nearness::new(
        &DMatrix::from_fn(4, 4, |i, j| (i as f64 - j as f64).cos()),
        structure,
        Ball { shortcut: false },
    )
    .unwrap();
    let (split, flowed) =
        (solve(&problem), Solver::default().method(Method::Flow).solve(&problem).unwrap());
    assert_eq!(
        (split.method.as_deref(), split.status, split.work.steps),
        (Some("splitting"), Status::Exact, 0)
    );
    assert_relative_eq!(split.distance.unwrap(), flowed.distance.unwrap(), max_relative = 1e-7);
}

/// F = 1 − x − 2y², whose direct method finds the saddle at (1, 0) and proves nothing.
struct Saddle;

impl Problem for Saddle {
    fn dimension(&self) -> usize {
        2
    }

    fn functional(&self, x: &[f64], gradient: &mut [f64], _: &mut Workspace) -> Result<f64, Error> {
        gradient.copy_from_slice(&[-1.0, -4.0 * x[1]]);
        Ok(1.0 - x[0] - 2.0 * x[1] * x[1])
    }

    fn presolve(&self, pass: Pass, _: &mut Workspace) -> Result<Presolved, Error> {
        let candidate = Candidate::new("axis", vec![1.0, 0.0]).stationarity(Some(0.0));
        Ok(Presolved::new().candidate(matches!(pass, Pass::Direct { .. }).then_some(candidate)))
    }
}

#[test]
fn a_search_goes_on_from_a_direct_answer_that_is_not_proved() {
    let lazy = Solver::default().effort(0.01).solve(&Saddle).unwrap();
    assert_eq!((lazy.method.as_deref(), lazy.distance), (Some("axis"), Some(1.0)));
    assert_relative_eq!(distance(&Saddle), 7f64.sqrt() / 4.0, max_relative = 1e-6);
}

/// F = 1 − Σx, in a metric that conjugate gradients cannot solve with.
struct IllConditioned(Vec<f64>);

impl Problem for IllConditioned {
    fn dimension(&self) -> usize {
        self.0.len()
    }

    fn functional(&self, x: &[f64], gradient: &mut [f64], _: &mut Workspace) -> Result<f64, Error> {
        gradient.fill(-1.0);
        Ok(1.0 - x.iter().sum::<f64>())
    }

    fn metric(&self, _: &[f64]) -> Metric {
        let weights = self.0.clone();
        Metric::operator(vec![1.0; weights.len()], move |v, out| {
            out.iter_mut().zip(v).zip(&weights).for_each(|((out, v), w)| *out = w * v)
        })
    }

    fn is_convex(&self) -> bool {
        true
    }
}

#[test]
fn a_solve_that_did_not_converge_proves_nothing() {
    let weights: Vec<f64> = (0..1500).map(|i| 10f64.powf(-f64::from(i) / 100.0)).collect();
    let truth = weights.iter().map(|weight| weight.recip()).sum::<f64>().powf(-0.5);
    let found = Solver::default().max_steps(8).solve(&IllConditioned(weights)).unwrap();
    assert!(found.lower_bound <= truth * (1.0 + 1e-9), "{} above {truth}", found.lower_bound);
    assert!(
        found.distance.unwrap() < 1.001 * truth
            || !matches!(found.status, Status::Exact | Status::Converged)
    );
}
