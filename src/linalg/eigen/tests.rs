//! The three solvers against each other, and against a full decomposition.

use nalgebra::DMatrix;

use super::cholesky::Analysis;
use super::*;
use crate::linalg::adjacency::Adjacency;
use crate::linalg::dense::symmetric_eigen;
use crate::linalg::vector::scrambled;

const COUNT: usize = 7;

fn pattern(order: usize, pairs: impl IntoIterator<Item = (usize, usize)>) -> Adjacency {
    let mut ends: Vec<_> =
        pairs.into_iter().map(|(i, j)| [i.min(j) as u32, i.max(j) as u32]).collect();
    ends.sort_unstable();
    ends.dedup();
    ends.retain(|[i, j]| i != j);
    Adjacency::new(order, ends)
}

fn cycle(order: usize) -> Adjacency {
    pattern(order, (0..order).map(|i| (i, (i + 1) % order)))
}

fn grid(side: usize) -> Adjacency {
    let across = (0..side * side).filter(|i| (i + 1) % side != 0).map(|i| (i, i + 1));
    pattern(side * side, across.chain((side..side * side).map(|i| (i - side, i))))
}

fn structures(pattern: &Adjacency) -> [Structure; 3] {
    let methods = [
        Method::Dense,
        Method::Cholesky(Analysis::new(pattern).unwrap().into()),
        Method::Iterative,
    ];
    methods
        .map(|method| Structure::new(Adjacency::new(pattern.order(), pattern.ends.clone()), method))
}

fn matrix(pattern: &Adjacency, pencil: Pencil<'_>) -> DMatrix<f64> {
    let mut matrix = DMatrix::zeros(pattern.order(), pattern.order());
    for (&[i, j], weight) in pattern.ends.iter().zip(pencil.weights) {
        for (i, j) in [(i as usize, j as usize), (j as usize, i as usize)] {
            matrix[(i, j)] = -weight / (pencil.mass_of(i) * pencil.mass_of(j)).sqrt();
            matrix[(i, i)] += weight / pencil.mass_of(i);
        }
    }
    matrix
}

fn request(window: Range<usize>) -> Request<'static> {
    Request { focus: window.clone(), window, gap_share: 0.0, errors: [1e-14; 2], stop: &|| false }
}

fn assert_right(pattern: &Adjacency, pencil: Pencil<'_>, found: &Spectrum) {
    let matrix = matrix(pattern, pencil);
    let (expected, scale) = (symmetric_eigen(&matrix).unwrap().0, matrix.amax());
    let scaled = DMatrix::from_fn(pattern.order(), found.indices().len(), |row, column| {
        found.vector(found.first + column)[row] * pencil.mass_of(row).sqrt()
    });
    for (index, vector) in found.indices().zip(scaled.column_iter()) {
        let value = found.value(index);
        assert!(
            (value - expected[index]).abs() < 2e-12 * scale,
            "{index}: {value} for {}",
            expected[index]
        );
        assert!((&matrix * vector - value * vector).norm() < 1e-5 * scale, "vector {index}");
    }
    assert!(scaled.tr_mul(&scaled).is_identity(1e-8));
}

fn compare(pattern: &Adjacency, weight: impl Fn(usize) -> f64) {
    let weights: Vec<f64> = (0..pattern.ends.len()).map(weight).collect();
    let degrees = pattern.row_sums(|pair| weights[pair]);
    let masses = [None, Some(&degrees[..])];
    for mass in masses.into_iter().take(if degrees.contains(&0.0) { 1 } else { 2 }) {
        for structure in structures(pattern) {
            assert_eq!(structure.is_dense_for(COUNT), matches!(structure.method, Method::Dense));
            let pencil = Pencil { weights: &weights, mass };
            assert_right(
                pattern,
                pencil,
                &Eigensolver::default().solve(&structure, pencil, &request(0..COUNT)).unwrap(),
            );
        }
    }
}

#[test]
fn cycles_have_double_eigenvalues() {
    compare(&cycle(201), |_| 1.0);
}

#[test]
fn grids() {
    compare(&grid(15), |_| 1.0);
}

#[test]
fn stars_repeat_one_eigenvalue_far_past_the_block() {
    compare(&pattern(200, (1..200).map(|leaf| (0, leaf))), |_| 1.0);
}

#[test]
fn expanders() {
    let chords = (0..900).map(|key| (key % 300, (scrambled(key as u64).abs() * 300.0) as usize));
    compare(&pattern(300, chords.chain((1..300).map(|i| (i - 1, i)))), |_| 1.0);
}

#[test]
fn several_components_and_isolated_rows() {
    compare(&pattern(210, (1..210).filter(|i| i % 70 != 0).map(|i| (i - 1, i))), |_| 1.0);
    compare(&pattern(210, (3..210).map(|i| (i - 1, i))), |_| 1.0);
}

#[test]
fn a_connected_pattern_whose_weights_fall_apart() {
    let path = pattern(200, (1..200).map(|i| (i - 1, i)));
    compare(&path, |pair| if pair % 50 == 49 { 0.0 } else { 1.0 });
}

#[test]
fn weights_that_span_twelve_orders_of_magnitude() {
    compare(&grid(15), |pair| 10f64.powf(-12.0 * scrambled(pair as u64).abs()));
}

#[test]
fn a_confirmed_solve_finds_an_eigenvalue_that_came_down_from_above() {
    let pattern = grid(15);
    let mut weights = vec![1.0; pattern.ends.len()];
    for structure in structures(&pattern) {
        weights.fill(1.0);
        let mut solver = Eigensolver::default();
        solver.solve(&structure, Pencil { weights: &weights, mass: None }, &request(2..4)).unwrap();
        pattern.row(112).for_each(|(_, pair)| weights[pair] = 1e-4);
        let pencil = Pencil { weights: &weights, mass: None };
        assert_right(
            &pattern,
            pencil,
            &solver.solve_confirmed(&structure, pencil, &request(2..4), 1e-11).unwrap(),
        );
    }
}

#[test]
fn inertia_counts_the_eigenvalues_below_a_shift() {
    for pattern in [cycle(40), grid(20)] {
        let weights = vec![1.0; pattern.ends.len()];
        let values =
            symmetric_eigen(&matrix(&pattern, Pencil { weights: &weights, mass: None })).unwrap().0;
        for shift in [0.01, 0.13, 0.71] {
            let count =
                Analysis::new(&pattern).unwrap().negative_count(&pattern, &weights, |_| shift);
            assert_eq!(count, Some(values.iter().filter(|&&value| value < shift).count()));
        }
    }
}

#[test]
fn negative_weights_put_eigenvalues_below_the_null_vector() {
    let pattern = cycle(200);
    let weights: Vec<f64> = (0..200).map(|pair| if pair == 7 { -0.01 } else { 1.0 }).collect();
    for structure in structures(&pattern) {
        let pencil = Pencil { weights: &weights, mass: None };
        assert_right(
            &pattern,
            pencil,
            &Eigensolver::default().solve(&structure, pencil, &request(0..3)).unwrap(),
        );
    }
}

#[test]
fn every_window_of_small_dense_matrices() {
    for order in 2..24 {
        let pairs = (0..order * order)
            .filter(|&key| scrambled(key as u64) > 0.4)
            .map(|key| (key / order, key % order));
        let [dense, ..] = structures(&pattern(order, pairs.chain([(0, 1)])));
        let weights = vec![1.0; dense.pattern.ends.len()];
        let pencil = Pencil { weights: &weights, mass: None };
        for window in (1..order).map(|k| k - 1..k + 1).chain(std::iter::once(0..order)) {
            assert_right(
                &dense.pattern,
                pencil,
                &Eigensolver::default().solve(&dense, pencil, &request(window)).unwrap(),
            );
        }
    }
}

#[test]
fn a_few_edges_among_thousands_of_isolated_rows() {
    let (structure, _) = Structure::plan(pattern(2000, [(5, 1500), (1500, 1999)]));
    let pencil = Pencil { weights: &[1.0, 1.0], mass: None };
    let found = Eigensolver::default().solve(&structure, pencil, &request(1997..2000)).unwrap();
    approx::assert_abs_diff_eq!(found.values[..], [0.0, 1.0, 3.0][..], epsilon = 1e-12);
}

#[test]
fn a_stop_takes_effect_inside_a_solve() {
    let [_, sparse, _] = structures(&cycle(300));
    let request = Request { stop: &|| true, ..request(0..3) };
    let outcome = Eigensolver::default().solve(
        &sparse,
        Pencil { weights: &[1.0; 300], mass: None },
        &request,
    );
    assert_eq!(outcome.err(), Some(Failure::Stopped));
}
