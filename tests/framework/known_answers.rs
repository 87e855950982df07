//! The matrix problems against published values, closed forms and brute force.

use approx::assert_relative_eq;
use nearflow::Status;
use nearflow::nalgebra::{Complex, DMatrix, dmatrix};
use nearflow::problems::{Changes, Instability, Singularity};

use crate::support::*;

fn grcar(order: usize) -> DMatrix<f64> {
    DMatrix::from_fn(order, order, |i, j| match j as isize - i as isize {
        -1 => -1.0,
        0..=3 => 1.0,
        _ => 0.0,
    })
}

fn demmel(order: usize) -> DMatrix<f64> {
    DMatrix::from_fn(order, order, |i, j| j.checked_sub(i).map_or(0.0, |p| -10f64.powi(p as i32)))
}

#[test]
fn complex_instability_matches_slicot() {
    let van_loan = dmatrix![
        246.5, 242.5, 202.5, -197.5;
        -252.5, -248.5, -207.5, 202.5;
        -302.5, -297.5, -248.5, 242.5;
        -307.5, -302.5, -252.5, 246.5
    ];
    for (matrix, expected) in [
        (van_loan, 3.9196472317e-3),
        (-grcar(6), 2.7216265095e-1),
        (-grcar(10) - DMatrix::identity(10, 10), 8.3928261213e-1),
        (-grcar(20), 3.9833218640e-3),
        (demmel(5), 5.2892873920e-4),
    ] {
        let found = solve(&Instability::new(&matrix).unwrap());
        assert_relative_eq!(found.distance.unwrap(), expected, max_relative = 1e-6);
        assert_relative_eq!(found.lower_bound, expected, max_relative = 1e-6);
        assert_eq!(found.status, Status::Exact, "{expected}");
    }
}

#[test]
fn real_instability_of_order_two_has_a_closed_form() {
    let oscillators = [dmatrix![-0.1, 100.0; -0.01, -0.1], dmatrix![-1.0, 9.0; -2.0, -0.5]];
    for matrix in (0..40).map(|seed| random_stable_matrix(2, seed)).chain(oscillators) {
        let expected = matrix.singular_values().min().min(-matrix.trace() / 2f64.sqrt());
        let problem = Instability::new(&matrix).unwrap().changes(Changes::Real);
        assert_relative_eq!(distance(&problem), expected, max_relative = 1e-6);
    }
}

#[test]
fn a_triangular_pattern_can_only_move_its_diagonal() {
    let found = solve(&Instability::new(&demmel(5)).unwrap().pattern());
    assert_relative_eq!(found.distance.unwrap(), 1.0, max_relative = 1e-6);
}

#[test]
fn real_instability_in_one_entry_matches_a_scan() {
    for seed in 0..12 {
        let (matrix, cell) = (random_stable_matrix(4, seed), (seed as usize % 4, 1));
        let unstable = |change: f64| {
            let mut changed = matrix.clone();
            changed[cell] += change;
            abscissa(&changed) >= 0.0
        };
        let either = |size: f64| unstable(size) || unstable(-size);
        let mut high = (0..).map(|step| 0.01 * 1.02f64.powi(step)).find(|&s| either(s)).unwrap();
        let mut low = high / 1.02;
        for _ in 0..40 {
            let middle = 0.5 * (low + high);
            *(if either(middle) { &mut high } else { &mut low }) = middle;
        }
        let mask = DMatrix::from_fn(4, 4, |i, j| (i, j) == cell);
        let problem =
            Instability::new(&matrix).unwrap().changes(Changes::Real).mask(&mask).unwrap();
        assert_relative_eq!(distance(&problem), high, max_relative = 1e-6);
    }
}

#[test]
fn singularity_of_all_entries_a_row_or_one_entry_is_exact() {
    for seed in 0..12 {
        let real = random_matrix(5, seed).map(Complex::from);
        for matrix in [real, random_complex_matrix(5, seed)] {
            let inverse = matrix.clone().try_inverse().unwrap();
            let (row, column) = (seed as usize % 5, seed as usize / 5);
            for (mask, expected) in [
                (DMatrix::repeat(5, 5, true), matrix.singular_values().min()),
                (DMatrix::from_fn(5, 5, |i, _| i == row), 1.0 / inverse.column(row).norm()),
                (
                    DMatrix::from_fn(5, 5, |i, j| (i, j) == (row, column)),
                    1.0 / inverse[(column, row)].norm(),
                ),
            ] {
                let found = solve(&Singularity::new(&matrix).unwrap().mask(&mask).unwrap());
                assert_relative_eq!(found.distance.unwrap(), expected, max_relative = 1e-6);
                assert_eq!(found.status, Status::Exact);
            }
        }
    }
}

#[test]
fn singularity_in_two_entries_matches_a_scan() {
    for seed in 0..12 {
        let matrix = random_matrix(4, seed);
        let determinant = |a: f64, b: f64| {
            let mut changed = matrix.clone();
            changed[(0, 1)] += a;
            changed[(2, 3)] += b;
            changed.determinant()
        };
        // The determinant is linear in b, so each a has one b that makes it vanish.
        let size =
            |a: f64| a.hypot(determinant(a, 0.0) / (determinant(a, 0.0) - determinant(a, 1.0)));
        let reach = size(0.0);
        let scan = (-20_000..=20_000).map(|step| size(reach * f64::from(step) / 20_000.0));
        let expected = scan.fold(reach, f64::min);
        let mask = DMatrix::from_fn(4, 4, |i, j| [(0, 1), (2, 3)].contains(&(i, j)));
        let found = distance(&Singularity::new(&matrix).unwrap().mask(&mask).unwrap());
        assert!(found <= expected * (1.0 + 1e-6), "{found} against {expected}");
        assert_relative_eq!(found, expected, max_relative = 1e-4);
    }
}
