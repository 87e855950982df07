//! Full decompositions of dense matrices.

use faer::{MatRef, Side};
use nalgebra::DMatrix;

use super::Failure;

/// All eigenvalues, ascending, and eigenvectors of the matrix whose lower triangle is given.
pub(crate) fn symmetric_eigen(matrix: &DMatrix<f64>) -> Result<(Vec<f64>, DMatrix<f64>), Failure> {
    if !matrix.iter().all(|entry| entry.is_finite()) {
        return Err(Failure::NotFinite);
    }
    let n = matrix.nrows();
    let failure = Failure::NoConvergence("the dense eigensolver");
    let view = MatRef::from_column_major_slice(matrix.as_slice(), n, n);
    let found = view.self_adjoint_eigen(Side::Lower).map_err(|_| failure)?;
    let values: Vec<f64> = found.S().column_vector().iter().copied().collect();
    let vectors = DMatrix::from_fn(n, n, |i, j| found.U()[(i, j)]);
    let finite = values.iter().chain(vectors.iter()).all(|entry| entry.is_finite());
    if finite { Ok((values, vectors)) } else { Err(failure) }
}

/// Solves a small system, given row by row with its right-hand side as the last column, by
/// Gaussian elimination. A vanishing pivot leaves its unknown at 0.
pub(crate) fn solve_augmented(system: &mut [f64], solution: &mut [f64]) {
    let (n, width) = (solution.len(), solution.len() + 1);
    for column in 0..n {
        let magnitude = |row: &usize| system[row * width + column].abs();
        let best = (column..n).max_by(|a, b| magnitude(a).total_cmp(&magnitude(b)));
        let best = best.unwrap_or(column);
        (0..width).for_each(|j| system.swap(column * width + j, best * width + j));
        let pivot = system[column * width + column];
        for row in (column + 1..n).filter(|_| pivot != 0.0) {
            let factor = system[row * width + column] / pivot;
            (column..width)
                .for_each(|j| system[row * width + j] -= factor * system[column * width + j]);
        }
    }
    for row in (0..n).rev() {
        let entries = &system[row * width..][..width];
        let known: f64 = (row + 1..n).map(|j| entries[j] * solution[j]).sum();
        solution[row] = if entries[row] == 0.0 { 0.0 } else { (entries[n] - known) / entries[row] };
    }
}
