//! A rank of at most r, against closed forms, brute force and the flow.

use approx::assert_relative_eq;
use nearflow::nalgebra::{DMatrix, DVector};
use nearflow::nearness::check_problem;
use nearflow::problems::Covariance;
use nearflow::structures::Structure;
use nearflow::targets::Rank;
use nearflow::{Method, Nearness, Solver, Status};

use crate::support::*;

fn dense(problem: &Nearness, found: &nearflow::Solution) -> DMatrix<f64> {
    problem.changed(found).unwrap().to_dense().unwrap().map(|z| z.re)
}

#[test]
fn with_every_entry_free_the_trailing_singular_values_go() {
    let matrix = random_complex_matrix(6, 1).remove_column(0);
    let expected = matrix.singular_values().rows(2, 3).norm();
    let problem = Nearness::new(&matrix, Structure::all(), Rank::at_most(2)).unwrap();
    assert!(check_problem(&problem).unwrap().passed());
    for method in [Method::Auto, Method::Flow] {
        let found = Solver::default().method(method).solve(&problem).unwrap();
        assert_eq!(found.status, Status::Exact);
        assert_relative_eq!(found.distance.unwrap(), expected, max_relative = 1e-8);
    }
}

#[test]
fn a_hankel_matrix_of_rank_one_is_the_best_geometric_sequence() {
    let noise = random_matrix(11, 2);
    let matrix = DMatrix::from_fn(6, 6, |i, j| 0.8f64.powi((i + j) as i32) + 0.05 * noise[i + j]);
    let misfit = |step: i32| {
        let model = DMatrix::from_fn(6, 6, |i, j| (f64::from(step) * 1e-4).powi((i + j) as i32));
        (&model * (model.dot(&matrix) / model.norm_squared()) - &matrix).norm()
    };
    let expected = (5000..10_000).map(misfit).fold(f64::INFINITY, f64::min);
    let problem = Nearness::new(&matrix, Structure::hankel(), Rank::at_most(1)).unwrap();
    for method in [Method::Auto, Method::Flow] {
        let found = Solver::default().method(method).effort(0.02).solve(&problem).unwrap();
        assert_eq!(found.status, Status::Converged, "{method:?}");
        assert_relative_eq!(found.distance.unwrap(), expected, max_relative = 1e-5);
    }
}

#[test]
fn a_gap_in_a_signal_is_filled_from_its_waves() {
    let wave = |t: usize| 0.95f64.powi(t as i32) * (0.7 * t as f64).cos();
    let matrix = DMatrix::from_fn(12, 12, |i, j| if i + j == 9 { f64::NAN } else { wave(i + j) });
    let problem =
        Nearness::new(&matrix, Structure::hankel().missing_free(), Rank::at_most(2)).unwrap();
    let found = Solver::default().effort(0.05).solve(&problem).unwrap();
    assert!(found.distance.unwrap() < 1e-8, "{found:?}");
    assert_relative_eq!(dense(&problem, &found)[(4, 5)], wave(9), epsilon = 1e-8);
}

#[test]
fn polynomials_get_two_common_roots() {
    // Near (x − 1)(x − 2)(x + 3) and (x − 1)(x − 2)(x − 5), whose Sylvester matrix has rank 4.
    let coefficients = [[1.0, 0.01, -7.0, 6.02], [1.0, -8.01, 17.0, -9.98]];
    let place = |i: usize, j: usize| j.checked_sub(i % 3).filter(|&k| k < 4);
    let matrix = DMatrix::from_fn(6, 6, |i, j| place(i, j).map_or(0.0, |k| coefficients[i / 3][k]));
    let groups =
        DMatrix::from_fn(6, 6, |i, j| place(i, j).map_or(0.0, |k| (1 + k + 4 * (i / 3)) as f64));
    let problem = Nearness::new(&matrix, Structure::groups(&groups), Rank::at_most(4)).unwrap();
    let found = Solver::default().effort(0.02).solve(&problem).unwrap();
    assert!(
        found.status == Status::Converged && found.distance.unwrap() < (3.0f64 * 1e-3).sqrt(),
        "{found:?}"
    );
    let changed = dense(&problem, &found);
    let roots = |row: usize| {
        DMatrix::from_fn(3, 3, |i, j| {
            if i == 0 { -changed[(row, j + 1)] / changed[(row, 0)] } else { f64::from(i == j + 1) }
        })
        .complex_eigenvalues()
    };
    assert_eq!(
        roots(0).iter().filter(|a| roots(3).iter().any(|b| (*a - b).norm() < 1e-7)).count(),
        2
    );
}

#[test]
fn a_factor_splitting_and_the_flow_find_one_factor_model() {
    let loadings = random_matrix(10, 3).columns(0, 2).into_owned();
    let mut input = &loadings * loadings.transpose() + random_symmetric(10, 4) * 0.1;
    input.fill_diagonal(1.0);
    let (input, weights) = ((&input + input.transpose()) / 2.0, random_weights(10, 5));
    let mut distances = Vec::new();
    // A limit that never binds rules the factor out.
    for (least, method, expected) in [
        (None, Method::Auto, "factor"),
        (Some(-2.0), Method::Auto, "splitting"),
        (None, Method::Flow, "flow"),
    ] {
        let structure =
            least.into_iter().fold(Structure::all().entry_weights(&weights), Structure::at_least);
        let problem =
            Nearness::covariance(&input, structure, Covariance::correlation().rank(2)).unwrap();
        let found = Solver::default().method(method).effort(0.02).solve(&problem).unwrap();
        assert_eq!((found.status, found.method.as_deref()), (Status::Converged, Some(expected)));
        let x = dense(&problem, &found);
        assert!(x == x.transpose() && x.diagonal() == DVector::repeat(10, 1.0) && x.amax() <= 1.0);
        assert_eq!(x.symmetric_eigenvalues().iter().filter(|value| value.abs() > 1e-13).count(), 2);
        distances.push(found.distance.unwrap());
    }
    assert!(
        distances.iter().all(|distance| (distance / distances[0] - 1.0).abs() < 1e-5),
        "{distances:?}"
    );
}
