//! What the matrix problems promise of any input.

use approx::assert_relative_eq;
use nearflow::nalgebra::{Complex, DMatrix, dmatrix};
use nearflow::problems::{Changes, Instability, MatrixError, Singularity};
use nearflow::{Problem, Solution, Solver, Status};

use crate::support::*;

type Matrix = DMatrix<Complex<f64>>;

fn assert_admissible(
    input: &Matrix,
    witness: &Matrix,
    mask: &DMatrix<bool>,
    changes: Changes,
    found: &Solution,
) {
    for ((before, after), &free) in input.iter().zip(witness).zip(mask) {
        assert!(free || before.re.to_bits() == after.re.to_bits());
        assert!((free && changes == Changes::Complex) || before.im.to_bits() == after.im.to_bits());
    }
    assert_relative_eq!((witness - input).norm(), found.distance.unwrap(), max_relative = 1e-9);
    assert!(found.lower_bound <= found.distance.unwrap() * (1.0 + 1e-9));
}

#[test]
fn witnesses_keep_the_mask_and_have_the_property() {
    let solver = Solver::default().starts(6);
    for seed in 0..8 {
        let mask = random_mask(5, seed);
        let real = random_stable_matrix(5, seed).map(Complex::from);
        let complex = random_complex_matrix(5, seed) - Matrix::identity(5, 5).scale(3.0);
        for (input, changes) in [&real, &complex]
            .into_iter()
            .flat_map(|input| [(input, Changes::Real), (input, Changes::Complex)])
        {
            let problem = Singularity::new(input).unwrap().changes(changes).mask(&mask).unwrap();
            let found = solver.solve(&problem).unwrap();
            let witness = problem.witness_matrix(&found).unwrap();
            assert_admissible(input, &witness, &mask, changes, &found);
            assert!(witness.singular_values().min() <= 1e-9 * input.norm());
            let stays_real = input == &real && changes == Changes::Real;
            assert_eq!(problem.real_witness_matrix(&found).is_some(), stays_real);

            let problem = Instability::new(input).unwrap().changes(changes).mask(&mask).unwrap();
            let found = solver.solve(&problem).unwrap();
            let witness = problem.witness_matrix(&found).unwrap();
            assert_admissible(input, &witness, &mask, changes, &found);
            let eigenvalues = witness.eigenvalues().unwrap();
            assert!(eigenvalues.iter().any(|z| z.re.abs() < 1e-7), "{eigenvalues}");
        }
    }
}

#[test]
fn the_pattern_keeps_zeros() {
    let input = dmatrix![-2.0, 1.0, 0.0; 0.0, -3.0, 1.0; 0.5, 0.0, -1.0];
    let problem = Instability::new(&input).unwrap().changes(Changes::Real).pattern();
    let witness = problem.real_witness_matrix(&solve(&problem)).unwrap();
    assert_eq!(witness.map(|entry| entry == 0.0), input.map(|entry| entry == 0.0));
    assert!(abscissa(&witness).abs() < 1e-8);
}

#[test]
fn distances_scale_with_the_matrix() {
    let (matrix, mask) = (random_stable_matrix(4, 3), random_mask(4, 3));
    let distances = |factor: f64| {
        let scaled = &matrix * factor;
        let unstable = distance(&Instability::new(&scaled).unwrap().mask(&mask).unwrap());
        let singular = distance(&Singularity::new(&scaled).unwrap().mask(&mask).unwrap());
        dmatrix![unstable / factor, singular / factor]
    };
    for factor in [1e-300, 1e-170, 1e170, 1e300] {
        assert_relative_eq!(distances(factor), distances(1.0), max_relative = 1e-6);
    }
}

#[test]
fn an_input_with_the_property_has_distance_zero() {
    let rank_two = dmatrix![1.0, 2.0, 3.0; 4.0, 5.0, 6.0; 7.0, 8.0, 9.0] / 10.0;
    let problems: [&dyn Problem; 7] = [
        &Singularity::new(&rank_two).unwrap(),
        &Singularity::new(&rank_two).unwrap().mask(&DMatrix::repeat(3, 3, false)).unwrap(),
        &Singularity::new(&DMatrix::<f64>::zeros(2, 2)).unwrap().pattern(),
        &Instability::new(&dmatrix![1.0, 0.0; 0.0, -1.0]).unwrap(),
        &Instability::new(&dmatrix![1.0, 3.0; -2.0, -1.0]).unwrap().changes(Changes::Real),
        &Instability::new(&dmatrix![-0.3, 0.3; 0.7, -0.7]).unwrap(),
        &Instability::new(&dmatrix![0.0]).unwrap(),
    ];
    for found in problems.map(solve) {
        assert_eq!((found.distance, found.status), (Some(0.0), Status::AlreadyAmbiguous));
    }
}

#[test]
fn repeated_and_single_eigenvalues_are_exact() {
    for order in [1, 2, 5] {
        let matrix = DMatrix::identity(order, order) * -3.0;
        let problems: [&dyn Problem; 4] = [
            &Singularity::new(&matrix).unwrap(),
            &Singularity::new(&matrix).unwrap().pattern(),
            &Instability::new(&matrix).unwrap(),
            &Instability::new(&matrix).unwrap().changes(Changes::Real).pattern(),
        ];
        for found in problems.map(solve) {
            assert_relative_eq!(found.distance.unwrap(), 3.0, max_relative = 1e-9);
            assert_eq!(found.status, Status::Exact);
        }
    }
}

#[test]
fn restrictions_without_a_witness_say_so() {
    let triangular = dmatrix![-1.0, 2.0, 1.0; 0.0, -1.0, 4.0; 0.0, 0.0, -2.0];
    for mask in [DMatrix::from_fn(3, 3, |i, j| i < j), DMatrix::repeat(3, 3, false)] {
        let unstable = solve(&Instability::new(&triangular).unwrap().mask(&mask).unwrap());
        let singular = solve(&Singularity::new(&triangular).unwrap().mask(&mask).unwrap());
        assert_eq!([unstable.status, singular.status], [Status::Infeasible; 2]);
    }
    // No free entry moves the determinant, although σ_min tends to 0 as they grow.
    let reversed = dmatrix![1.0, 2.0, 1.0; 3.0, 1.0, 0.0; 1.0, 0.0, 0.0];
    let problems: [&dyn Problem; 4] = [
        &Singularity::new(&reversed)
            .unwrap()
            .mask(&DMatrix::from_fn(3, 3, |i, j| i + j < 2))
            .unwrap(),
        &Singularity::new(&reversed)
            .unwrap()
            .mask(&DMatrix::from_fn(3, 3, |i, j| i + j == 0))
            .unwrap(),
        &Singularity::new(&dmatrix![Complex::new(1.0, 1.0)]).unwrap().changes(Changes::Real),
        &Singularity::new(&dmatrix![Complex::new(0.0, 1.0)]).unwrap().changes(Changes::Real),
    ];
    for found in problems.map(solve) {
        assert_eq!((found.distance, found.status), (None, Status::NoWitnessFound), "{found:?}");
        assert!(found.work.eigensolves < 10_000);
    }
}

#[test]
fn bad_input_names_its_cause() {
    let message = |error: MatrixError| error.to_string();
    let wide = DMatrix::<f64>::zeros(2, 3);
    assert!(message(Instability::new(&wide).unwrap_err()).contains("square, but it is 2 by 3"));
    assert!(matches!(Singularity::new(&wide), Err(MatrixError::NotSquare { .. })));
    assert!(matches!(Singularity::new(&DMatrix::<f64>::zeros(0, 0)), Err(MatrixError::Empty)));
    let large = DMatrix::<f64>::zeros(1001, 1001);
    assert!(matches!(Singularity::new(&large), Err(MatrixError::TooLarge { .. })));
    for bad in [f64::NAN, f64::INFINITY] {
        let error = Singularity::new(&dmatrix![1.0, bad; 0.0, 1.0]).unwrap_err();
        assert!(message(error).contains("row 1, column 2"));
    }
    let error = Instability::new(&dmatrix![-1.0]).unwrap().mask(&dmatrix![true, true]).unwrap_err();
    assert!(message(error).contains("mask is 1 by 2"));
}

#[test]
fn a_solution_of_another_problem_gives_no_matrix() {
    let found = solve(&Singularity::new(&random_matrix(3, 0)).unwrap());
    assert!(Singularity::new(&random_matrix(2, 0)).unwrap().witness_matrix(&found).is_none());
}

#[test]
fn threads_and_earlier_runs_change_nothing() {
    let problem = Instability::new(&random_stable_matrix(5, 1)).unwrap().changes(Changes::Real);
    let problem = problem.mask(&random_mask(5, 1)).unwrap();
    let on = |threads| Solver::default().starts(12).threads(threads).solve(&problem).unwrap();
    assert_eq!(on(1), on(4));
}
