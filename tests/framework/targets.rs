//! The built-in targets against closed forms, published values, brute force and each other.

use approx::assert_relative_eq;
use nearflow::nalgebra::{Complex, DMatrix, DVector, dmatrix};
use nearflow::nalgebra_sparse::{CooMatrix, CsrMatrix};
use nearflow::spectral::Matrix;
use nearflow::structures::Structure;
use nearflow::targets::{Eigenvalues, Singular, Stable, Target, Time, Uncontrollable, Unstable};
use nearflow::{Nearness, Problem, Solution, Solver, Status};

use crate::defective::{Defective, grcar, kahan};
use crate::networks::{connectivity, growing_network, spectral_radius};
use crate::support::*;

fn found(
    matrix: impl Into<Matrix>,
    structure: Structure,
    target: impl Target + 'static,
) -> (Nearness, Solution) {
    let problem = Nearness::new(matrix, structure, target).unwrap();
    let found = Solver::default().effort(0.2).solve(&problem).unwrap();
    (problem, found)
}

#[track_caller]
fn assert_distance(found: &Solution, expected: f64, status: Status) {
    assert_relative_eq!(found.distance.unwrap(), expected, max_relative = 1e-6);
    assert_eq!(found.status, status);
    assert!(found.lower_bound <= expected * (1.0 + 1e-6));
}

fn real(matrix: Option<Matrix>) -> DMatrix<f64> {
    matrix.unwrap().to_dense().unwrap().map(|entry| entry.re)
}

#[test]
fn the_examples_meet_their_known_values() {
    let moler = dmatrix![-64.0, 82.0, 21.0; 144.0, -178.0, -46.0; -771.0, 962.0, 248.0];
    for (matrix, expected) in
        [(grcar(6), 0.2151857666), (kahan(6), 4.704926759e-4), (moler, 3.751729917e-4)]
    {
        assert_distance(
            &found(&matrix, Structure::all().complex(), Defective).1,
            expected,
            Status::Converged,
        );
    }
    assert_distance(
        &found(&grcar(6), Structure::all(), Defective).1,
        0.3007170724,
        Status::Converged,
    );
    let [karate, lesmis] =
        ["data/karate.mtx", "data/lesmis.mtx"].map(|path| nearflow::io::read_graph(path).unwrap());
    for (problem, expected) in [
        (spectral_radius(&karate, 6.0), 1.161515175),
        (spectral_radius(&karate, 3.0), 6.239814007),
        (spectral_radius(&lesmis, 20.0), 66.21400042),
        (connectivity(&karate, 0.6), 1.94952589),
        (connectivity(&karate, 1.5), 17.48853717),
    ] {
        assert_distance(&solve(&problem.unwrap()), expected, Status::Exact);
    }
}

#[test]
fn a_laplacian_can_be_measured_whole() {
    // A triangle with weights w has λ₂ = 3w, and its Laplacian the norm √18 w.
    let triangle = nearflow::Graph::from_edges(3, [(0, 1, 1.0), (1, 2, 1.0), (0, 2, 1.0)]).unwrap();
    let target = Eigenvalues::at_least(6.0).orthogonal_to(&DVector::repeat(3, 1.0));
    let (_, solution) = found(Matrix::laplacian(&triangle), Structure::graph_laplacian(), target);
    assert_distance(&solution, 18f64.sqrt(), Status::Exact);
}

#[test]
fn a_sparse_network_keeps_its_pattern_and_its_signs() {
    let graph = growing_network(450).unwrap();
    let problem = spectral_radius(&graph, 6.5).unwrap();
    let solution = solve(&problem);
    assert_eq!(solution.status, Status::Exact);
    let changed = problem.changed(&solution).unwrap();
    assert!(
        changed.is_sparse()
            && changed
                .to_sparse()
                .triplet_iter()
                .all(|(i, j, w)| w.re > 0.0 && graph.edge_index(i, j).is_some())
    );
    assert_relative_eq!(
        *changed.hermitian_eigen().unwrap().values().last().unwrap(),
        6.5,
        epsilon = 1e-10
    );
}

#[test]
fn badly_scaled_matrices_keep_their_small_answers() {
    // From 60-digit arithmetic.
    for (stiffness, damping, expected) in [(1e14, 2e5, 0.01999899997), (1e16, 1e7, 0.09987492178)] {
        let matrix = dmatrix![0.0, 1.0; -stiffness, -damping];
        assert_distance(
            &found(&matrix, Structure::all().complex(), Unstable::default()).1,
            expected,
            Status::Exact,
        );
        assert_distance(&found(&matrix, Structure::all(), Singular::new()).1, 1.0, Status::Exact);
    }
}

#[test]
fn notes_say_where_rounding_hides_the_answer_and_what_is_unstable() {
    let note =
        |(problem, found): (Nearness, Solution)| (found.status, problem.notes(&found).join("\n"));
    let nearly = |gap: f64| {
        note(found(&dmatrix![1.0, 1.0; 1.0, 1.0 + gap], Structure::all(), Singular::new()))
    };
    assert!(
        matches!(nearly(f64::EPSILON), (Status::AlreadyAmbiguous, text) if text.contains("hides"))
    );
    assert!(nearly(1e-12).1.contains("by a relative"));
    assert_eq!(nearly(1e-3), (Status::Exact, String::new()));
    let (status, text) =
        note(found(&dmatrix![0.5, 1.0; 0.0, -3.0], Structure::all(), Unstable::default()));
    assert!(
        status == Status::AlreadyAmbiguous
            && text.contains("eigenvalue 0.5")
            && text.contains("set the time to discrete")
    );
}

#[test]
fn the_discrete_radius_matches_a_scan_of_the_circle() {
    for seed in 0..6 {
        let matrix = if seed % 2 == 0 {
            random_complex_matrix(5, seed)
        } else {
            random_matrix(5, seed).map(Complex::from)
        };
        let radius = matrix.eigenvalues().unwrap().camax();
        let matrix = matrix.unscale(1.6 * radius);
        let at = |step: i32| {
            (&matrix - DMatrix::identity(5, 5) * Complex::cis(f64::from(step) * 2e-3))
                .singular_values()
                .min()
        };
        let scanned = (0..3142).map(at).fold(f64::INFINITY, f64::min);
        let (_, found) = found(&matrix, Structure::all().complex(), Unstable::new(Time::Discrete));
        assert!(
            found.status == Status::Exact
                && (scanned * (1.0 - 1e-4)..=scanned * (1.0 + 1e-9))
                    .contains(&found.distance.unwrap())
        );
    }
}

#[test]
fn a_change_through_two_vectors_is_the_inverse_of_the_peak_gain() {
    // 1/(s² + 2ζs + 1) peaks at 1/(2ζ√(1 − ζ²)). A real feedback must cancel the stiffness.
    let (matrix, zeta) = (dmatrix![0.0, 1.0; -1.0, -0.2], 0.1f64);
    let through = Structure::all().through(&dmatrix![0.0; 1.0], &dmatrix![1.0, 0.0]);
    let peak = 2.0 * zeta * (1.0 - zeta * zeta).sqrt();
    assert_distance(
        &found(&matrix, through.clone().complex(), Unstable::default()).1,
        peak,
        Status::Exact,
    );
    assert_distance(&found(&matrix, through, Unstable::default()).1, 1.0, Status::Converged);
}

#[test]
fn a_symmetric_change_moves_the_nearest_eigenvalue() {
    let matrix = random_matrix(5, 3) + random_matrix(5, 3).transpose();
    let (problem, solution) = found(&matrix, Structure::symmetric(), Singular::new());
    assert_distance(&solution, matrix.symmetric_eigenvalues().amin(), Status::Exact);
    assert_eq!(real(problem.changed(&solution)), real(problem.changed(&solution)).transpose());
}

/// Blocks with the eigenvalues −d ± iω, the least damped of them far up the axis.
fn oscillators(count: usize) -> CsrMatrix<f64> {
    let mut matrix = CooMatrix::new(2 * count, 2 * count);
    for block in 0..count {
        let (at, frequency) = (2 * block, 1.0 + block as f64);
        let damping = if block == 37 { 0.25 } else { 1.0 + 0.5 * frequency };
        for (i, j, entry) in
            [(0, 0, -damping), (0, 1, frequency), (1, 0, -frequency), (1, 1, -damping)]
        {
            matrix.push(at + i, at + j, entry);
        }
    }
    CsrMatrix::from(&matrix)
}

#[test]
fn a_large_unstructured_change_stays_in_thin_factors() {
    let matrix = oscillators(520);
    for (structure, expected, rank) in
        [(Structure::all().complex(), 0.25, 1), (Structure::all(), 0.25 * 2f64.sqrt(), 2)]
    {
        let problem = Nearness::new(&matrix, structure, Unstable::default()).unwrap();
        assert!(problem.dimension() < 30_000);
        let solution = Solver::default().starts(1).solve(&problem).unwrap();
        assert_distance(&solution, expected, Status::Converged);
        assert_relative_eq!(problem.eigenvalue(&solution).unwrap().im.abs(), 38.0, epsilon = 1e-4);
        let [left, right] = problem.changed(&solution).unwrap().factors().unwrap();
        let sizes = Matrix::from(&left).svd().unwrap();
        assert_eq!(sizes.values().iter().filter(|&&size| size > 1e-3).count(), rank);
        assert_relative_eq!(
            (left.ad_mul(&left) * right.ad_mul(&right)).trace().re.sqrt(),
            expected,
            max_relative = 1e-6
        );
    }
    let (_, solution) = found(&oscillators(720), Structure::all(), Singular::new());
    assert_distance(&solution, 1.5f64.hypot(1.0), Status::Converged);
    assert!(solution.lower_bound > 0.8 * solution.distance.unwrap());
    let mut unstable = matrix;
    unstable.values_mut()[2000..2004].copy_from_slice(&[900.0, 0.0, 0.0, -1.0]);
    let (problem, solution) = found(&unstable, Structure::all(), Unstable::default());
    assert_relative_eq!(problem.eigenvalue(&solution).unwrap().re, 900.0, epsilon = 1e-6);
}

#[test]
fn the_nearest_stable_matrix_has_a_certificate() {
    // The best values known, from Noferini and Poloni's method with many starts.
    let nonnegative = dmatrix![
        0.7, 0.2, 0.1, 0.5, 1.0; 0.3, 0.6, 0.2, 0.8, 0.3; 0.5, 0.7, 0.9, 1.0, 0.5; 0.1, 0.1, 0.3, 0.8, 0.3; 0.8, 0.2, 0.9, 0.3, 0.2
    ];
    for (matrix, structure, time, expected) in [
        (grcar(5), Structure::all(), Time::Continuous, 2.309627544),
        (DMatrix::repeat(3, 3, 2.0), Structure::all(), Time::Discrete, 3.872983346),
        (nonnegative, Structure::all().at_least(0.0), Time::Discrete, 1.017477281),
    ] {
        let (problem, solution) = found(&matrix, structure, Stable::new(time));
        assert!(
            solution.status == Status::Converged && solution.distance.unwrap() < expected * 1.0001,
            "{solution:?}"
        );
        let (basis, order) = (problem.basis(&solution).unwrap().map(|z| z.re), matrix.nrows());
        assert_relative_eq!(
            basis.transpose() * &basis,
            DMatrix::identity(order, order),
            epsilon = 1e-12
        );
        let form = basis.transpose() * real(problem.changed(&solution)) * basis;
        let mut at = 0;
        while at < order {
            let width = if at + 1 < order && form[(at + 1, at)].abs() > 1e-8 { 2 } else { 1 };
            assert!(form.view((at + width, at), (order - at - width, width)).norm() < 1e-8);
            let values = form.view((at, at), (width, width)).complex_eigenvalues();
            assert!(values.iter().all(|z| if time == Time::Continuous {
                z.re < 1e-4
            } else {
                z.norm() < 1.0001
            }));
            at += width;
        }
    }
}

#[test]
fn a_margin_moves_the_boundary_and_a_stable_input_needs_no_change() {
    let matrix = dmatrix![0.9, 0.0; 0.0, -0.3];
    for (target, expected) in [
        (Stable::new(Time::Continuous).margin(0.2), 1.1),
        (Stable::new(Time::Discrete).margin(0.4), 0.3),
    ] {
        let (problem, solution) = found(&matrix, Structure::symmetric(), target);
        assert_relative_eq!(solution.distance.unwrap(), expected, max_relative = 1e-6);
        assert_relative_eq!(real(problem.changed(&solution))[0], 0.9 - expected, epsilon = 1e-6);
    }
    for seed in 0..20 {
        let matrix = random_stable_matrix(3 + seed as usize % 7, seed);
        let (problem, solution) = found(&matrix, Structure::all(), Stable::default());
        assert!(
            solution.status == Status::AlreadyAmbiguous && problem.basis(&solution).is_some(),
            "{seed}"
        );
    }
    let complex = dmatrix![Complex::new(2.0, 5.0)];
    assert_distance(&found(&complex, Structure::all(), Stable::default()).1, 2.0, Status::Exact);
}

#[test]
fn uncontrollability_is_the_least_over_the_whole_plane() {
    for seed in 0..4 {
        let pair = if seed % 2 == 0 {
            random_complex_matrix(4, seed)
        } else {
            random_matrix(4, seed).map(Complex::from)
        }
        .remove_row(3);
        let at =
            |step: i32| Complex::new(f64::from(step % 61 - 30), f64::from(step / 61 - 30)) * 0.07;
        let grid = (0..61 * 61)
            .map(|step| (&pair - DMatrix::identity(3, 4) * at(step)).singular_values().min());
        let scanned = grid.fold(f64::INFINITY, f64::min);
        let (problem, solution) = found(&pair, Structure::all().complex(), Uncontrollable::new());
        assert!(
            solution.status == Status::Exact
                && (scanned - 0.05..=scanned).contains(&solution.distance.unwrap()),
            "{solution:?}"
        );
        let changed = problem.changed(&solution).unwrap().to_dense().unwrap();
        assert!(
            (changed - DMatrix::identity(3, 4) * problem.eigenvalue(&solution).unwrap())
                .singular_values()
                .min()
                < 1e-9
        );
    }
}

#[test]
fn a_hermitian_matrix_loses_its_negative_eigenvalues() {
    let matrix = random_complex_matrix(6, 1) + random_complex_matrix(6, 1).adjoint();
    let expected = matrix.symmetric_eigenvalues().map(|value| value.min(0.0)).norm();
    assert_distance(
        &found(&matrix, Structure::all(), Eigenvalues::at_least(0.0)).1,
        expected,
        Status::Exact,
    );
}

#[test]
fn a_correlation_witness_is_usable_as_it_stands() {
    for seed in 0..24 {
        let order = 4 + seed as usize % 9;
        // Neither symmetric nor with a unit diagonal, apart from a block that is fixed.
        let mut matrix = random_matrix(order, seed) * 0.2
            + (random_matrix(order, !seed) + random_matrix(order, !seed).transpose()) * 0.6;
        matrix.view_mut((0, 0), (2, 2)).copy_from(&dmatrix![1.0, 0.7; 0.7, 1.0]);
        let fixed =
            DMatrix::from_fn(order, order, |i, j| f64::from(seed % 2 == 0 && i < 2 && j < 2));
        let weights = random_matrix(order, seed + 50)
            .map(|entry| if seed % 3 == 0 { 2.0 + entry } else { 1.0 });
        let structure = Structure::all().fixed(&fixed);
        let structure = if seed % 3 == 0 { structure.entry_weights(&weights) } else { structure };
        let floor = 0.05 * (seed % 4) as f64;
        let problem = Nearness::correlation(&matrix, structure, floor).unwrap();
        let solution = solve(&problem);
        let witness = real(problem.changed(&solution));
        assert_eq!((solution.status, &witness), (Status::Exact, &witness.transpose()), "{seed}");
        assert!(
            witness.diagonal().iter().all(|&entry| entry == 1.0)
                && (&witness - &matrix).dot(&fixed) == 0.0
        );
        assert!(witness.symmetric_eigenvalues().min() > floor - 1e-14, "{seed}");
        assert_relative_eq!(
            (witness - &matrix).component_mul(&weights).norm(),
            solution.distance.unwrap(),
            max_relative = 1e-12
        );
        // The flow shares nothing with the dual method.
        let flowed = Solver::default().starts(1).solve(&problem).unwrap();
        assert_relative_eq!(
            flowed.distance.unwrap(),
            solution.distance.unwrap(),
            max_relative = 1e-8
        );
    }
}

#[test]
fn fixed_correlations_that_contradict_each_other_are_infeasible() {
    let matrix =
        dmatrix![1.0, 0.9, 0.9, 0.1; 0.9, 1.0, -0.9, 0.1; 0.9, -0.9, 1.0, 0.1; 0.1, 0.1, 0.1, 1.0];
    let fixed = DMatrix::from_fn(4, 4, |i, j| f64::from(i < 3 && j < 3));
    let solution =
        solve(&Nearness::correlation(&matrix, Structure::all().fixed(&fixed), 0.0).unwrap());
    assert_eq!((solution.status, solution.distance), (Status::Infeasible, None));
    let error =
        Nearness::correlation(&(&matrix * 2.0), Structure::all().fixed(&fixed), 0.0).unwrap_err();
    assert!(error.to_string().contains("fixed at 2"));
}

#[test]
fn a_companion_matrix_is_stabilized_at_a_corner() {
    // No coefficient of a stable polynomial is negative, so the nearest to s³ − 3s² − 2s − 1 is s³.
    let matrix = dmatrix![0.0, 1.0, 0.0; 0.0, 0.0, 1.0; 1.0, 2.0, 3.0];
    let last_row = DMatrix::from_fn(3, 3, |row, _| f64::from(row == 2));
    let (_, solution) = found(&matrix, Structure::all().mask(&last_row), Stable::default());
    assert_distance(&solution, 14f64.sqrt(), Status::Converged);
}
