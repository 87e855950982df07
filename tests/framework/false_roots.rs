//! Small problems with known answers, where rounding invites a false one.

use approx::assert_relative_eq;
use nearflow::nalgebra::{DMatrix, dmatrix};
use nearflow::spectral::{Derivative, Matrix};
use nearflow::structures::Structure;
use nearflow::targets::{Residuals, Singular, Site, Stable, Target, Time, Unstable};
use nearflow::{Error, Nearness, Solver, Status};

use crate::support::*;

#[test]
fn a_large_coupling_hides_no_unstable_eigenvalue() {
    for (matrix, expected) in [
        (dmatrix![1.0, 1e7; 0.0, -1.0], 1.0),
        (dmatrix![-2.0, 0.0, 0.0; 1e9, 0.5, 0.0; 0.0, 1e9, -1.0], 0.5),
        (dmatrix![-1e10, 0.0; 0.0, 1e-7], 1e-7),
    ] {
        let problem =
            Nearness::new(&matrix, Structure::all().pattern(), Stable::default()).unwrap();
        let found = solve(&problem);
        assert_relative_eq!(found.distance.unwrap(), expected, max_relative = 1e-8);
        // The certificate must serve the whole matrix, and not only its diagonal blocks.
        let (basis, changed) = (problem.basis(&found).unwrap(), problem.changed(&found).unwrap());
        let form = basis.adjoint() * changed.to_dense().unwrap() * basis;
        assert_eq!(form.lower_triangle(), DMatrix::from_diagonal(&form.diagonal()));
        assert!(form.diagonal().iter().all(|z| z.re <= 1e-9 * expected));
    }
}

#[test]
fn a_fixed_positive_trace_cannot_be_stabilized() {
    let beside = DMatrix::from_fn(3, 3, |i, j| f64::from(i != j));
    let matrix = dmatrix![2.0, -1.0, 4.0; 3.0, 1.0, 5.0; -2.0, 1.0, 1.0];
    let problem = Nearness::new(&matrix, Structure::all().mask(&beside), Stable::default());
    assert_eq!(solve(&problem.unwrap()).status, Status::Infeasible);
}

#[test]
fn a_change_that_rounds_the_input_away_is_no_witness() {
    // Position feedback leaves the eigenvalues of s³ − k, whose largest size only grows with k.
    let chain =
        dmatrix![0.0, 1.0, 0.0; 0.0, 0.0, 1.0; 0.0, 0.0, 0.0] - DMatrix::identity(3, 3) * 0.2;
    let feedback = Structure::all().through(&dmatrix![0.0; 0.0; 1.0], &dmatrix![1.0, 0.0, 0.0]);
    let beyond = Stable::new(Time::Discrete).margin(0.9);
    assert_eq!(solve(&Nearness::new(&chain, feedback, beyond).unwrap()).distance, None);
    // In a hidden basis, the input reaches only a state that the output never sees.
    for (basis, inverse) in [
        (dmatrix![1.0, 3.0; 2.0, 7.0], dmatrix![7.0, -3.0; -2.0, 1.0]),
        (dmatrix![1.0, -5.0; 4.0, -19.0], dmatrix![-19.0, 5.0; -4.0, 1.0]),
    ] {
        let matrix = &basis * dmatrix![-3.0, 2.0; 0.0, -5.0] * &inverse;
        let through = Structure::all()
            .through(&basis.columns(0, 1).into_owned(), &inverse.rows(1, 1).into_owned());
        for problem in [
            Nearness::new(&matrix, through.clone(), Singular::new()),
            Nearness::new(&matrix, through, Unstable::default()),
        ] {
            let problem = problem.unwrap();
            let found = solve(&problem);
            assert_eq!((found.status, found.distance), (Status::NoWitnessFound, None));
            assert!(problem.notes(&found).join("").contains("no allowed change"));
        }
    }
}

/// The least singular value is 0, with nothing but its residual.
struct Deficient;

impl Target for Deficient {
    fn residuals(&self, matrix: &Matrix, _: &mut Site) -> Result<Residuals, Error> {
        let (svd, last) = (matrix.svd()?, matrix.shape().0 - 1);
        Ok(Residuals::new().real(svd.values()[last], svd.derivative(last)))
    }
}

#[test]
fn a_users_target_finds_no_root_where_the_determinant_is_constant() {
    let corner = dmatrix![0.0, 1.0; 0.0, 0.0];
    let turn = dmatrix![0.6, -0.8; 0.8, 0.6];
    let matrix = &turn * dmatrix![1.0, 1.0; 0.0, 2.0] * turn.transpose();
    let structure = Structure::basis([&(&turn * corner * turn.transpose())]);
    assert_eq!(solve(&Nearness::new(&matrix, structure, Deficient).unwrap()).distance, None);
}

#[test]
fn a_users_target_accepts_an_input_that_has_the_property_up_to_rounding() {
    let product = DMatrix::from_fn(4, 4, |i, j| (0.1 + i as f64).sin() * (0.3 + j as f64).exp());
    let found = solve(&Nearness::new(&product, Structure::all(), Deficient).unwrap());
    assert_eq!((found.status, found.method.as_deref()), (Status::AlreadyAmbiguous, Some("input")));
}

#[test]
fn a_tiny_functional_is_no_root_where_the_allowed_change_is_large() {
    /// The determinant vanishes, scaled as a singular value would be.
    struct Determinant;
    impl Target for Determinant {
        fn residuals(&self, matrix: &Matrix, _: &mut Site) -> Result<Residuals, Error> {
            let x = matrix.to_dense()?.unscale(1e9);
            let adjugate = dmatrix![x[(1, 1)], -x[(1, 0)]; -x[(0, 1)], x[(0, 0)]];
            Ok(Residuals::new().real(1e9 * x.determinant().re, Derivative::dense(&adjugate)))
        }
    }
    let diagonal = Structure::all().mask(&DMatrix::<f64>::identity(2, 2));
    let found =
        solve(&Nearness::new(&dmatrix![1.0, 1e9; 0.0, 3.0], diagonal, Determinant).unwrap());
    assert_relative_eq!(found.distance.unwrap(), 1.0, max_relative = 1e-5);
}

#[test]
fn a_long_jordan_block_is_singular() {
    for order in [200, 450] {
        let shift = DMatrix::from_fn(order, order, |i, j| f64::from(j == i + 1));
        let found = solve(&Nearness::new(&shift, Structure::all(), Singular::new()).unwrap());
        assert_eq!((found.status, found.distance), (Status::AlreadyAmbiguous, Some(0.0)));
    }
}

#[test]
fn an_answer_that_overflows_is_an_error() {
    let huge = dmatrix![1.7e308, 1.7e308; -1.7e308, 1.7e308];
    let problems = [
        Nearness::new(&huge, Structure::all(), Singular::new()),
        Nearness::correlation(&(DMatrix::identity(2, 2) * 1e200), Structure::all(), 0.0),
    ];
    for problem in problems {
        let error = Solver::default().solve(&problem.unwrap()).unwrap_err();
        assert!(error.to_string().contains("too large"), "{error}");
    }
}
