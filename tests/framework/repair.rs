//! Convex problems under weights, limits and gaps, by splitting and by the flow.

use approx::assert_relative_eq;
use nearflow::nalgebra::{DMatrix, dmatrix};
use nearflow::problems::Covariance;
use nearflow::spectral::Matrix;
use nearflow::structures::Structure;
use nearflow::targets::Eigenvalues;
use nearflow::{Method, Nearness, Solution, Solver, Status};

use crate::support::*;

fn witness(problem: &Nearness, found: &Solution) -> DMatrix<f64> {
    problem.changed(found).unwrap().to_dense().unwrap().map(|z| z.re)
}

#[track_caller]
fn assert_usable(matrix: &DMatrix<f64>, floor: f64) {
    assert_eq!(matrix, &matrix.transpose());
    let least = matrix.symmetric_eigenvalues().min();
    assert!(least >= floor - 20.0 * f64::EPSILON * matrix.norm(), "{least}");
}

#[track_caller]
fn solved(problem: &Nearness) -> (DMatrix<f64>, f64) {
    let found = solve(problem);
    assert!(matches!(found.status, Status::Exact | Status::Converged), "{found:?}");
    (witness(problem, &found), found.distance.unwrap())
}

/// A random structure for a symmetric matrix, and the change of one that it allows.
fn structure(kind: u64, order: usize, seed: u64) -> (Structure, DMatrix<f64>) {
    let table = |entry: &dyn Fn(usize, usize) -> f64| DMatrix::from_fn(order, order, entry);
    let (noise, number) =
        (random_symmetric(order, seed + 7), |key: usize| ((key as u64 * 31 + seed) as f64).sin());
    let mask = table(&|i, j| f64::from(i == j || !(i * j + seed as usize).is_multiple_of(3)));
    let group = |i: usize, j: usize| 1 + (i * j + i + j) % 4;
    match kind {
        0 => (Structure::all(), noise),
        1 => (Structure::all().mask(&mask), noise.component_mul(&mask)),
        2 => (Structure::toeplitz(), table(&|i, j| number(i.abs_diff(j)))),
        3 => (Structure::hankel(), table(&|i, j| number(i + j))),
        4 => (
            Structure::groups(&table(&|i, j| group(i, j) as f64)),
            table(&|i, j| number(group(i, j))),
        ),
        _ => (
            Structure::basis([&noise, &mask, &DMatrix::identity(order, order)]),
            noise + mask * 0.3,
        ),
    }
}

/// Each problem is built around a matrix that is known to be a witness, or with a known obstacle.
#[test]
fn splitting_and_the_flow_agree_on_random_convex_problems() {
    let mut misses = Vec::new();
    for seed in 0..144u64 {
        let (kind, order, is_feasible) =
            (seed % 6, 3 + (seed / 6 % 4) as usize, seed % 5 != 4 || seed % 6 == 5);
        let factor = random_matrix(order, seed);
        let valid = &factor * factor.transpose() + DMatrix::identity(order, order) * 0.05;
        let (mut structure, change) = structure(kind, order, seed);
        let (input, valid) = (
            (&valid + valid.transpose()) / 2.0 - &change * 2.0,
            (&valid + valid.transpose()) / 2.0,
        );
        let mut weights = if seed % 4 == 0 {
            DMatrix::repeat(order, order, 1.0)
        } else {
            random_weights(order, seed)
        };
        if seed % 7 == 0 {
            (weights[(0, 1)], weights[(1, 0)]) = (0.0, 0.0);
        }
        let (mut lower, mut upper) = (valid.add_scalar(-0.3), valid.add_scalar(0.2));
        if !is_feasible {
            // A window of changes that the structure allows, all of which leave a negative diagonal entry.
            let far = &valid - &change * (valid[(0, 0)] + 1.0) / change[(0, 0)];
            (lower, upper) = (far.add_scalar(-0.3), far.add_scalar(0.2));
        }
        let is_limited = kind != 5 && (seed / 24 % 2 == 0 || !is_feasible);
        if is_limited {
            structure =
                structure.lower_limit(Matrix::from(&lower)).upper_limit(Matrix::from(&upper));
        }
        let structure = if seed % 4 == 0 && seed % 7 != 0 {
            structure
        } else {
            structure.entry_weights(&weights)
        };
        let problem = Nearness::new(&input, structure, Eigenvalues::at_least(0.0)).unwrap();
        // Where there is no witness, the flow has nothing to converge to.
        let flow =
            if is_feasible { Solver::default() } else { Solver::default().starts(1).max_steps(4) };
        let (split, flowed) = (solve(&problem), flow.method(Method::Flow).solve(&problem).unwrap());
        let known = (&valid - &input).component_mul(&weights).norm();
        for found in [&split, &flowed].into_iter().filter(|found| found.distance.is_some()) {
            let x = witness(&problem, found);
            assert_usable(&x, 0.0);
            assert!(!is_limited || (x >= lower && x <= upper), "{seed}");
            assert_relative_eq!(
                (x - &input).component_mul(&weights).norm(),
                found.distance.unwrap(),
                max_relative = 1e-10,
                epsilon = 1e-14
            );
        }
        let is_solved = |found: &Solution| {
            matches!(found.status, Status::Exact | Status::Converged | Status::AlreadyAmbiguous)
        };
        let holds = match (split.distance, flowed.distance) {
            (Some(a), Some(b)) => {
                let is_bracketed = split.lower_bound.max(flowed.lower_bound)
                    <= a.min(b) * (1.0 + 1e-8)
                    && a <= known * (1.0 + 1e-5);
                is_feasible && is_solved(&split) && (a - b).abs() <= 1e-4 * known && is_bracketed
            }
            (None, None) => !is_feasible && split.status == Status::Infeasible,
            _ => false,
        };
        if !holds {
            misses.push(format!(
                "{seed}: {} {:?}, and by the flow {} {:?}",
                split.status, split.distance, flowed.status, flowed.distance
            ));
        }
    }
    assert!(misses.is_empty(), "{}", misses.join("\n"));
}

#[test]
fn splitting_takes_a_laplacian_and_a_change_through_two_sides() {
    let graph = nearflow::io::read_graph("data/karate.mtx").unwrap();
    let sides = DMatrix::identity(16, 16) + random_matrix(16, 2) * 0.2;
    for problem in [
        Nearness::new(
            Matrix::laplacian(&graph),
            Structure::graph_laplacian(),
            Eigenvalues::at_most(2.0),
        ),
        Nearness::new(
            &(random_symmetric(16, 1) - DMatrix::identity(16, 16)),
            Structure::all().through(&sides, &sides.transpose()).at_least(0.01),
            Eigenvalues::at_least(1.0),
        ),
    ] {
        let problem = problem.unwrap();
        let [split, flowed] = [Method::Auto, Method::Flow]
            .map(|method| Solver::default().method(method).solve(&problem).unwrap());
        assert_eq!(split.method.as_deref(), Some("splitting"));
        assert_relative_eq!(split.distance.unwrap(), flowed.distance.unwrap(), max_relative = 1e-5);
    }
}

#[test]
fn weights_cost_splitting_few_more_steps() {
    let problem = Nearness::correlation(
        &random_symmetric(60, 1),
        Structure::all().entry_weights(&random_weights(60, 2)),
        1e-3,
    )
    .unwrap();
    let found = solve(&problem);
    assert!(
        found.status == Status::Exact && found.work.eigensolves < 80 && found.work.steps == 0,
        "{} {:?}",
        found.status,
        found.work
    );
    assert_usable(&witness(&problem, &found), 1e-3);
}

#[test]
fn a_broken_limit_is_met_bit_for_bit() {
    // With r₁₂ = r₁₃ = 0.85, the least r₂₃ is 2·0.85² − 1, and nothing else is worth moving.
    let lower =
        dmatrix![f64::NAN, 0.85, 0.85; f64::NAN, f64::NAN, f64::NAN; f64::NAN, f64::NAN, f64::NAN];
    let input = dmatrix![1.0, 0.1, 0.3; 0.1, 1.0, 0.0; 0.3, 0.0, 1.0];
    let problem =
        Nearness::correlation(&input, Structure::all().lower_limit(Matrix::from(&lower)), 0.0)
            .unwrap();
    let (x, distance) = solved(&problem);
    assert_eq!([x[(0, 1)], x[(1, 0)], x[(0, 2)], x[(2, 0)]], [0.85; 4]);
    assert_relative_eq!(x[(1, 2)], 0.445, max_relative = 1e-7);
    assert_relative_eq!(
        distance,
        (2.0 * (0.75f64.powi(2) + 0.55f64.powi(2) + 0.445f64.powi(2))).sqrt(),
        max_relative = 1e-8
    );
    assert_relative_eq!(
        problem.change(&solve(&problem)).unwrap().to_dense().unwrap().map(|z| z.re),
        x - input,
        epsilon = 1e-15
    );
}

#[test]
fn limits_that_cannot_be_met_are_infeasible_or_named() {
    let input = dmatrix![1.0, 1.0, 0.0; 1.0, 1.0, 1.0; 0.0, 1.0, 1.0];
    let near =
        Structure::all().change_between(&DMatrix::repeat(3, 3, -0.1), &DMatrix::repeat(3, 3, 0.1));
    for structure in [near, Structure::all().at_most(-0.51), Structure::all().at_least(1.1)] {
        let found = solve(&Nearness::correlation(&input, structure, 0.0).unwrap());
        assert!(found.status == Status::Infeasible && found.work.eigensolves < 100, "{found:?}");
    }
    for (structure, cause) in [
        (Structure::all().at_least(0.5).at_most(0.4), "whatever its value"),
        (
            Structure::all()
                .fixed(&dmatrix![0.0, 1.0, 0.0; 1.0, 0.0, 0.0; 0.0, 0.0, 0.0])
                .at_most(0.5),
            "may not change",
        ),
    ] {
        let error = Nearness::correlation(&input, structure, 0.0).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn gaps_in_a_valid_matrix_are_filled_at_no_cost() {
    let factor = random_matrix(12, 4).columns(0, 3).into_owned();
    let full = &factor * factor.transpose() + DMatrix::identity(12, 12) * 0.02;
    let input = full.map_with_location(|i, j, _| {
        if i != j && (i * j) % 4 == 1 || (i, j) == (0, 5) {
            f64::NAN
        } else {
            full[(i.min(j), i.max(j))]
        }
    });
    let problem =
        Nearness::covariance(&input, Structure::all().missing_free(), Covariance::new()).unwrap();
    let (x, distance) = solved(&problem);
    assert_usable(&x, 0.0);
    assert!(
        distance == 0.0
            && x.zip_map(&input, |x, given| given.is_nan() || x == given).iter().all(|&kept| kept)
    );
    assert!(
        Nearness::covariance(&input, Structure::all(), Covariance::new())
            .unwrap_err()
            .to_string()
            .contains("not finite")
    );
}

#[test]
fn a_fixed_singular_block_forces_its_null_vectors() {
    // Two variables with a correlation of 1 are one variable, which counts twice.
    let mut input = random_symmetric(7, 5);
    (input[(0, 1)], input[(1, 0)]) = (1.0, 1.0);
    let fixed = DMatrix::from_fn(7, 7, |i, j| f64::from(i + j == 1));
    let problem = Nearness::correlation(&input, Structure::all().fixed(&fixed), 0.0).unwrap();
    let merging = DMatrix::from_fn(7, 6, |i, j| f64::from(i.max(1) - 1 == j));
    let counts = merging.tr_mul(&DMatrix::repeat(7, 7, 1.0)) * &merging;
    let merged = (merging.tr_mul(&input) * &merging).component_div(&counts);
    let merged =
        Nearness::correlation(&merged, Structure::all().entry_weights(&counts.map(f64::sqrt)), 0.0)
            .unwrap();
    let mut expected = &merging * solved(&merged).0 * merging.transpose();
    expected.set_diagonal(&input.diagonal());
    let mended = (input.diagonal().add_scalar(-1.0)).norm();
    for method in [Method::Auto, Method::Flow] {
        let found = Solver::default().method(method).solve(&problem).unwrap();
        assert_usable(&witness(&problem, &found), 0.0);
        assert_relative_eq!(
            found.distance.unwrap(),
            (&expected - &input).norm().hypot(mended),
            max_relative = 1e-5
        );
    }
}

#[test]
fn a_relative_covariance_does_not_depend_on_units() {
    let mut input = random_symmetric(9, 3);
    input.fill_diagonal(1.0);
    let units = DMatrix::from_fn(9, 9, |i, j| 10f64.powi(2 * (i + j) as i32 - 16));
    for keeps in [false, true] {
        let wanted = Covariance::new().relative(true).keep_variances(keeps);
        let [(plain, near), (scaled, far)] = [input.clone(), input.component_mul(&units)]
            .map(|input| solved(&Nearness::covariance(&input, Structure::all(), wanted).unwrap()));
        assert_relative_eq!(near, far, max_relative = 1e-8);
        assert_relative_eq!(scaled.component_div(&units), plain, epsilon = 1e-4);
        assert_usable(&scaled.component_div(&units), -1e-14);
    }
}

#[test]
fn a_variance_of_zero_works_and_a_negative_one_is_repaired_or_named() {
    let constant = dmatrix![0.0, 0.3, 0.0; 0.3, 4.0, 7.0; 0.0, 7.0, 9.0];
    for relative in [false, true] {
        let (x, _) = solved(
            &Nearness::covariance(
                &constant,
                Structure::all(),
                Covariance::new().keep_variances(true).relative(relative),
            )
            .unwrap(),
        );
        assert_relative_eq!(
            x,
            dmatrix![0.0, 0.0, 0.0; 0.0, 4.0, 6.0; 0.0, 6.0, 9.0],
            epsilon = 1e-6
        );
    }
    let negative = dmatrix![-2.0, 0.0; 0.0, 3.0];
    assert_relative_eq!(
        solved(&Nearness::covariance(&negative, Structure::all(), Covariance::new()).unwrap()).1,
        2.0,
        max_relative = 1e-12
    );
    for wanted in [Covariance::new().keep_variances(true), Covariance::new().relative(true)] {
        let error =
            Nearness::covariance(&negative, Structure::all(), wanted).unwrap_err().to_string();
        assert!(error.contains("row 1, column 1") && error.contains("negative"), "{error}");
    }
}

#[test]
fn correlation_notices_a_covariance() {
    let notes = |input: DMatrix<f64>| {
        let problem = Nearness::correlation(&input, Structure::all(), 0.0).unwrap();
        problem.notes(&solve(&problem)).join("")
    };
    assert!(notes(dmatrix![4.0, 1.0; 1.0, 9.0]).contains("`covariance`"));
    assert!(!notes(dmatrix![0.999, 0.2; 0.2, 1.0]).contains("covariance"));
}

#[test]
fn the_nearest_generator_clips_each_row_at_one_threshold() {
    let rates = random_matrix(7, 6);
    let expected = |shifts: &[f64]| {
        rates.map_with_location(
            |i, j, rate| if i == j { rate - shifts[i] } else { (rate - shifts[i]).max(0.0) },
        )
    };
    let (mut shifts, mut width) = (vec![0.0; 7], 2.0);
    for _ in 0..55 {
        let sums = expected(&shifts).column_sum();
        width /= 2.0;
        shifts.iter_mut().zip(&sums).for_each(|(shift, sum)| *shift += f64::copysign(width, *sum));
    }
    let problem = crate::markov::nearest_generator(&rates).unwrap();
    for settings in strategies().chain([nearflow::Settings::default()]).enumerate().map(
        |(index, mut settings)| {
            settings.method = if index < 10 { Method::Flow } else { Method::Auto };
            settings
        },
    ) {
        let found = Solver::from(settings.clone()).solve(&problem).unwrap();
        assert!(
            matches!(found.status, Status::Exact | Status::Converged),
            "{settings:?}: {found:?}"
        );
        assert_relative_eq!(witness(&problem, &found), expected(&shifts), epsilon = 0.02);
        assert_relative_eq!(
            found.distance.unwrap(),
            (expected(&shifts) - &rates).norm(),
            max_relative = 1e-3
        );
    }
}

#[test]
fn a_least_distance_that_is_never_attained_ends_soon_and_near() {
    // A first variance that is free of cost excuses its row, but only as it grows without limit.
    let input = random_symmetric(20, 3) - DMatrix::identity(20, 20);
    let mut weights = random_weights(20, 1);
    weights[(0, 0)] = 0.0;
    let repair = |first: usize| {
        let [input, weights] =
            [&input, &weights].map(|whole| whole.view_range(first.., first..).into_owned());
        solve(
            &Nearness::covariance(
                &input,
                Structure::all().entry_weights(&weights),
                Covariance::new(),
            )
            .unwrap(),
        )
    };
    let (found, infimum) = (repair(0), repair(1).distance.unwrap());
    assert!(
        found.work.steps == 0 && found.status != Status::Exact,
        "{} {:?}",
        found.status,
        found.work
    );
    assert!(
        (1.0..1.005).contains(&(found.distance.unwrap() / infimum)),
        "{:?} {infimum}",
        found.distance
    );
}
