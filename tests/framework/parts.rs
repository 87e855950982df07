//! Every target under every structure, integrator and constraint.

use approx::assert_relative_eq;
use nearflow::nalgebra::{Complex, DMatrix, dmatrix};
use nearflow::nearness::check_problem;
use nearflow::problems::MatrixError;
use nearflow::spectral::Matrix;
use nearflow::structures::Structure;
use nearflow::targets::{Eigenvalues, Singular, Stable, Target, Time, Uncontrollable, Unstable};
use nearflow::{Nearness, Solution, Solver, Status};

use crate::support::*;

type Dense = DMatrix<Complex<f64>>;
/// Whether a change Δ of this input has the structure.
type Rule = Box<dyn Fn(&Dense, &Dense) -> bool>;

/// Entries with the same key are equal, and those without one are 0.
fn tied(key: impl Fn(usize, usize) -> Option<usize> + 'static) -> Rule {
    Box::new(move |_, change| {
        let cells = || (0..change.nrows()).flat_map(|i| (0..change.ncols()).map(move |j| (i, j)));
        cells().all(|a| match key(a.0, a.1) {
            None => change[a] == Complex::ZERO,
            own => cells().all(|b| key(b.0, b.1) != own || (change[a] - change[b]).norm() < 1e-12),
        })
    })
}

/// Each structure for a matrix of this shape, with its weights and its rule. All suit a symmetric change.
fn structures(
    (rows, columns): (usize, usize),
) -> Vec<(&'static str, Structure, DMatrix<f64>, Rule)> {
    let table = |entry: &dyn Fn(usize, usize) -> f64| DMatrix::from_fn(rows, columns, entry);
    let (ones, weights) = (table(&|_, _| 1.0), table(&|i, j| 1.0 + ((i * j) % 3) as f64));
    let own = move |i: usize, j: usize| Some(i * columns + j);
    let free = |i: usize, j: usize| i + j != 2 || i == j;
    let group = |i: usize, j: usize| i.min(j) + 2 * i.abs_diff(j).min(2);
    let basis: Vec<_> = (0..5)
        .map(|k| {
            table(&|i, j| {
                f64::from(i == j && i == k) + ((k + 1) as f64 * (i * j + i + j) as f64).sin()
            })
        })
        .collect();
    let span =
        DMatrix::from_fn(rows * columns, basis.len(), |cell, k| Complex::from(basis[k][cell]));
    let in_span = move |_: &Dense, change: &Dense| {
        let (basis, change) =
            (span.clone().qr().q(), Dense::from_column_slice(rows * columns, 1, change.as_slice()));
        (&basis * basis.ad_mul(&change) - change).norm() < 1e-12
    };
    let side = |order: usize| DMatrix::identity(order, order) + random_matrix(order, 7) * 0.3;
    let mut all: Vec<(_, _, _, Rule)> = vec![
        ("all", Structure::all(), ones.clone(), tied(own)),
        ("complex", Structure::all().complex(), ones.clone(), tied(own)),
        (
            "mask",
            Structure::all().mask(&table(&|i, j| f64::from(free(i, j)))),
            ones.clone(),
            tied(move |i, j| own(i, j).filter(|_| free(i, j))),
        ),
        ("toeplitz", Structure::toeplitz(), ones.clone(), tied(move |i, j| Some(j + rows - i))),
        ("hankel", Structure::hankel(), ones.clone(), tied(|i, j| Some(i + j))),
        (
            "groups",
            Structure::groups(&table(&|i, j| group(i, j) as f64 + 1.0)),
            ones.clone(),
            tied(move |i, j| Some(group(i, j))),
        ),
        ("weights", Structure::all().entry_weights(&weights), weights, tied(own)),
        ("basis", Structure::basis(&basis), ones.clone(), Box::new(in_span)),
        (
            "through",
            Structure::all().through(&side(rows), &side(columns).transpose()),
            ones.clone(),
            tied(own),
        ),
        (
            "bounds",
            Structure::all().change_between(
                &table(&|i, j| if i == j { -9.0 } else { -0.02 }),
                &table(&|i, j| if i == j { 9.0 } else { 0.03 }),
            ),
            ones.clone(),
            Box::new(|_, change| {
                change
                    .map_with_location(|i, j, z| i == j || (-0.02..=0.03).contains(&z.re))
                    .iter()
                    .all(|&holds| holds)
            }),
        ),
    ];
    if rows == columns {
        all.push((
            "symmetric",
            Structure::symmetric(),
            ones,
            tied(move |i, j| own(i.min(j), i.max(j))),
        ));
    }
    all
}

/// `defect` says, without the library, how far a solution's matrix is from the property.
fn run_every_pairing(
    input: DMatrix<f64>,
    target: impl Target + Clone + 'static,
    defect: impl Fn(&Dense, &Nearness, &Solution) -> f64,
) {
    let mut misses = Vec::new();
    for (name, structure, weights, rule) in structures(input.shape()) {
        let problem = Nearness::new(&input, structure, target.clone()).unwrap();
        let check = check_problem(&problem).unwrap();
        if !check.findings()[..2].iter().all(|finding| finding.passed()) {
            misses.push(format!("{name}: {check}"));
        }
        let mut expected = None;
        for settings in strategies() {
            let label = format!("{name}, {:?}, {:?}", settings.integrator, settings.constraint);
            let found = Solver::from(settings).starts(1).solve(&problem).unwrap();
            let Some(distance) = found.distance else {
                misses.push(format!("{label}: {}", found.status));
                continue;
            };
            let change = problem.change(&found).unwrap().to_dense().unwrap();
            assert!(rule(&input.map(Complex::from), &change), "{label}: {change}");
            assert_relative_eq!(
                change.zip_map(&weights, |z, w| z * w).norm(),
                distance,
                max_relative = 1e-9
            );
            let defect =
                defect(&problem.changed(&found).unwrap().to_dense().unwrap(), &problem, &found);
            let agrees = (distance / *expected.get_or_insert(distance) - 1.0).abs() < 5e-3;
            let rested =
                matches!(found.status, Status::Converged | Status::Exact) && found.work.steps > 0;
            if !(defect < 1e-7 && agrees && rested) {
                misses.push(format!(
                    "{label}: {distance} for {expected:?}, {}, defect {defect:e}",
                    found.status
                ));
            }
        }
    }
    assert!(misses.is_empty(), "{}", misses.join("\n"));
}

fn rank_defect(matrix: &Dense, z: Complex<f64>) -> f64 {
    (matrix - Dense::identity(matrix.nrows(), matrix.ncols()) * z).singular_values().min()
}

fn damped() -> DMatrix<f64> {
    dmatrix![-0.4, 1.1, 0.2, 0.0; -0.9, -0.5, 0.1, 0.3; 0.0, 0.2, -1.6, 0.4; 0.1, 0.0, -0.3, -2.0]
}

#[test]
fn singular() {
    let input =
        dmatrix![0.5, 0.3, 0.1, 0.0; -0.2, 2.0, 0.4, 0.1; 0.1, 0.3, -2.5, 0.2; 0.0, -0.4, 0.3, 3.0];
    run_every_pairing(input, Singular::new(), |matrix, _, _| rank_defect(matrix, Complex::ZERO));
}

#[test]
fn rank_deficient() {
    let input = dmatrix![0.5, 0.3, 0.1; -0.02, 2.0, 0.4; 0.01, 0.3, -2.5; 0.02, -0.4, 0.3];
    run_every_pairing(input, Singular::new(), |matrix, _, _| rank_defect(matrix, Complex::ZERO));
}

#[test]
fn unstable() {
    for (time, input) in [(Time::Continuous, damped()), (Time::Discrete, (damped() * 0.6).exp())] {
        run_every_pairing(input, Unstable::new(time), |matrix, problem, found| {
            let z = problem.eigenvalue(found).unwrap();
            rank_defect(matrix, z)
                + if time == Time::Continuous { z.re.abs() } else { (z.norm() - 1.0).abs() }
        });
    }
}

#[test]
fn stable() {
    let input = damped() + DMatrix::identity(4, 4) * 0.6;
    for (time, input) in [(Time::Continuous, input.clone()), (Time::Discrete, (input * 0.6).exp())]
    {
        run_every_pairing(input, Stable::new(time), |matrix, _, _| {
            let values = matrix.eigenvalues().unwrap();
            values.map(|z| if time == Time::Continuous { z.re } else { z.norm() - 1.0 }).max()
        });
    }
}

#[test]
fn uncontrollable() {
    let input = dmatrix![-1.0, 0.02, 0.01, 0.03; 0.4, 2.0, 1.0, 1.5; 0.2, -1.0, 4.0, 2.0];
    run_every_pairing(input, Uncontrollable::new(), |matrix, problem, found| {
        rank_defect(matrix, problem.eigenvalue(found).unwrap())
    });
}

#[test]
fn eigenvalues_above_and_below_a_level() {
    let input = damped() + damped().transpose();
    let spectrum = |matrix: &Dense| {
        assert!((matrix.adjoint() - matrix).norm() < 1e-14);
        matrix.symmetric_eigenvalues()
    };
    run_every_pairing(input.clone(), Eigenvalues::at_least(-3.0), |matrix, _, _| {
        -3.0 - spectrum(matrix).min()
    });
    run_every_pairing(input, Eigenvalues::at_most(-1.2), |matrix, _, _| {
        spectrum(matrix).max() + 1.2
    });
}

#[test]
fn a_pairing_that_makes_no_sense_names_its_cause() {
    let (square, wide) = (damped(), DMatrix::repeat(2, 3, 1.0));
    let symmetric = &square + square.transpose();
    let cause = |outcome: Result<Nearness, MatrixError>| outcome.unwrap_err().to_string();
    let singular = |structure| Nearness::new(&square, structure, Singular::new());
    let semidefinite = |structure| Nearness::new(&symmetric, structure, Eigenvalues::at_least(0.0));
    for (message, expected) in [
        (cause(Nearness::new(&wide, Structure::all(), Unstable::default())), "must be square"),
        (cause(Nearness::new(&wide, Structure::symmetric(), Singular::new())), "must be square"),
        (
            cause(Nearness::new(&square, Structure::all(), Uncontrollable::new())),
            "more columns than rows",
        ),
        (
            cause(Nearness::new(&square, Structure::all(), Eigenvalues::at_most(1.0))),
            "must be symmetric",
        ),
        (
            cause(Nearness::new(
                &square,
                Structure::all(),
                Stable::new(Time::Discrete).margin(1.0),
            )),
            "margin",
        ),
        (
            cause(Nearness::new(&symmetric, Structure::all(), Eigenvalues::at_most(f64::NAN))),
            "level",
        ),
        (cause(semidefinite(Structure::basis([&square]))), "basis of symmetric"),
        (cause(semidefinite(Structure::all().through(&square, &square))), "transpose of B"),
        (
            cause(semidefinite(Structure::groups(&DMatrix::from_fn(4, 4, |i, _| i as f64)))),
            "mirror image",
        ),
        (cause(singular(Structure::basis([&square, &(&square * 2.0)]))), "not independent"),
        (cause(singular(Structure::basis([&square]).pattern())), "no masks"),
        (cause(singular(Structure::all().fixed(&square).at_least(0.0))), "row 1, column 1"),
        (cause(singular(Structure::all().at_least(f64::NAN))), "outside its bounds"),
        (cause(singular(Structure::all().entry_weights(&square))), "weight must be positive"),
        (cause(singular(Structure::all().fixed(&wide))), "is 2 by 3, but must be 4 by 4"),
        (cause(singular(Structure::all().through(&wide, &square))), "input matrix B"),
        (cause(singular(Structure::all().through(&square, &square).pattern())), "no pattern"),
        (cause(singular(Structure::all().mask(Matrix::from(&(&square * f64::NAN))))), "finite"),
    ] {
        assert!(message.contains(expected), "{message}");
    }
}
