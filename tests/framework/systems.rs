//! Fitted models that are just unstable, and systems with inputs and outputs.

use approx::assert_relative_eq;
use nearflow::nalgebra::{DMatrix, DVector, dmatrix};
use nearflow::spectral::Matrix;
use nearflow::structures::Structure;
use nearflow::targets::{Stable, Time, Uncontrollable, Unstable};
use nearflow::{Nearness, Solver, Status};

use crate::support::*;

fn radius(matrix: &DMatrix<f64>) -> f64 {
    matrix.complex_eigenvalues().iter().map(|z| z.norm()).fold(0.0, f64::max)
}

fn just_unstable(order: usize, seed: u64) -> DMatrix<f64> {
    let matrix = random_matrix(order, seed);
    &matrix * (1.02 / radius(&matrix))
}

fn stabilized(matrix: impl Into<Matrix>, structure: Structure) -> Nearness {
    Nearness::new(matrix, structure, Stable::new(Time::Discrete)).unwrap()
}

fn changed(problem: &Nearness) -> (f64, DMatrix<f64>) {
    let found = solve(problem);
    let matrix = problem.changed(&found).unwrap().to_dense().unwrap();
    (found.distance.unwrap(), matrix.map(|entry| entry.re))
}

#[test]
fn a_fitted_model_takes_few_eigensolves() {
    for seed in 0..3 {
        let matrix = just_unstable(40, seed);
        let problem = stabilized(&matrix, Structure::all());
        let found = solve(&problem);
        assert!(found.status == Status::Converged && found.work.eigensolves < 60, "{found:?}");
        let (size, stable) = changed(&problem);
        assert_relative_eq!(size, (&stable - &matrix).norm(), max_relative = 1e-9);
        assert!((radius(&stable) - 1.0).abs() < 1e-8 && size < 0.01 * matrix.norm());
    }
}

#[test]
fn every_strategy_stabilizes_a_fitted_model() {
    let problem = stabilized(&just_unstable(8, 1), Structure::all());
    let expected = distance(&problem);
    for settings in strategies() {
        let found = Solver::from(settings).starts(1).solve(&problem).unwrap();
        assert_relative_eq!(found.distance.unwrap(), expected, max_relative = 5e-3);
        assert!(found.work.steps > 0 && found.method.as_deref() == Some("flow"), "{found:?}");
    }
}

#[test]
fn data_weigh_the_change_by_its_effect_on_the_fit() {
    let matrix = just_unstable(6, 3);
    let snapshots = DMatrix::from_diagonal(&DVector::from_fn(6, |i, _| 2f64.powi(i as i32)))
        * random_matrix(20, 4).rows(0, 6);
    let (size, best) = changed(&stabilized(&matrix, Structure::all().data(&snapshots)));
    let (_, plain) = changed(&stabilized(&matrix, Structure::all()));
    let loss = |stable: &DMatrix<f64>| ((stable - &matrix) * &snapshots).norm();
    assert_relative_eq!(size, loss(&best), max_relative = 1e-8);
    assert!(radius(&best) < 1.0 + 1e-8 && size < 0.9 * loss(&plain));
}

#[test]
fn a_large_sparse_matrix_stays_sparse() {
    let order = 600;
    let mut entries = nearflow::nalgebra_sparse::CooMatrix::new(order, order);
    for i in 0..order {
        entries.push(i, i, if i == 7 { 1.03 } else { 0.8 * (i as f64).sin() });
        if i % 2 == 0 {
            entries.push(i, i + 1, 0.1);
        }
    }
    let matrix = nearflow::nalgebra_sparse::CsrMatrix::from(&entries);
    let problem = stabilized(&matrix, Structure::all().pattern());
    let found = solve(&problem);
    // The matrix is triangular, so only the one entry moves its eigenvalue.
    assert_relative_eq!(found.distance.unwrap(), 0.03, max_relative = 1e-6);
    assert!(problem.changed(&found).unwrap().is_sparse());
}

#[test]
fn growth_tells_a_jordan_block_from_a_rotation() {
    let growth = |matrix: DMatrix<f64>| Stable::new(Time::Discrete).growth(&(&matrix).into());
    assert_relative_eq!(
        growth(dmatrix![0.6, 0.8; -0.8, 0.6]).unwrap().unwrap(),
        1.0,
        epsilon = 1e-6
    );
    assert_eq!(growth(dmatrix![1.0, 1.0; 0.0, 1.0]).unwrap(), Some(f64::INFINITY));
}

#[test]
fn feedthrough_closes_the_loop() {
    // The pole is a + δ/(1 − dδ), and the loop is ill-posed at δ = 1/d.
    let one = dmatrix![1.0];
    for (time, a, d, expected) in [
        (Time::Continuous, -1.0, 0.5, 2.0 / 3.0),
        (Time::Continuous, -1.0, -0.25, 4.0 / 3.0),
        (Time::Continuous, -1.0, -4.0, 0.25),
        (Time::Discrete, 0.5, 0.5, 0.4),
    ] {
        let structure = Structure::all().real().through(&one, &one).feedthrough(&dmatrix![d]);
        let problem = Nearness::new(&dmatrix![a], structure, Unstable::new(time)).unwrap();
        assert_relative_eq!(distance(&problem), expected, max_relative = 1e-6);
    }
}

#[test]
fn unobservability_is_uncontrollability_transposed() {
    let pair = random_matrix(5, 6).rows(0, 4).into_owned();
    let controlled = Nearness::new(&pair, Structure::all(), Uncontrollable::new()).unwrap();
    let observed =
        Nearness::new(&pair.transpose(), Structure::all(), Uncontrollable::unobservable()).unwrap();
    assert_relative_eq!(distance(&observed), distance(&controlled), max_relative = 1e-6);
}

#[test]
fn a_stable_mode_that_is_hard_to_reach_does_not_count_among_the_unstable() {
    let pair = dmatrix![-3.0, 0.0, 0.01; 0.0, 2.0, 0.5];
    let only_b = Structure::all().mask(&dmatrix![0.0, 0.0, 1.0; 0.0, 0.0, 1.0]);
    let size = |target| distance(&Nearness::new(&pair, only_b.clone(), target).unwrap());
    assert_relative_eq!(size(Uncontrollable::new()), 0.01, max_relative = 1e-6);
    let unstable = Uncontrollable::new().unstable_modes(Time::Continuous);
    assert_relative_eq!(size(unstable), 0.5, max_relative = 1e-6);
}

#[test]
fn the_units_of_the_states_do_not_matter_under_relative_weights() {
    let matrix = random_stable_matrix(4, 5);
    let size = |units: [f64; 4]| {
        let scaled = DMatrix::from_fn(4, 4, |i, j| matrix[(i, j)] * units[i] / units[j]);
        let structure = Structure::all().real().entry_weights(&scaled.map(|a| 1.0 / a.abs()));
        distance(&Nearness::new(&scaled, structure, Unstable::new(Time::Continuous)).unwrap())
    };
    assert_relative_eq!(size([1e-6, 1.0, 1e3, 1e6]), size([1.0; 4]), max_relative = 1e-5);
}
