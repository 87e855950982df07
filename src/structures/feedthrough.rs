//! A loop with a feedthrough, as a pencil that is linear in its change.
//!
//! A + BΔ(I − DΔ)⁻¹C is the Schur complement of [A, BΔ; C, DΔ − I]. So z is its eigenvalue where that
//! matrix is singular once z is taken from the diagonal of A. The loop is ill-posed where z = ∞ is.

use super::MatrixError;
use crate::linalg::lu::Lu;
use crate::linalg::split::Split;
use crate::nearness::Error;
use crate::spectral::Matrix;

/// [A, 0; C, −I], and the sides [B; D] and [0; I] of its change. `sides` are B and Cᴴ.
pub(super) fn opened(
    a: &Matrix,
    [b, c]: [Split; 2],
    d: &Matrix,
) -> Result<(Matrix, [Split; 2]), MatrixError> {
    let (order, outputs) = (b.rows(), c.columns());
    MatrixError::require_shape("the feedthrough D", d.shape(), (outputs, b.columns()))?;
    let dense =
        |matrix: &Matrix| matrix.split().map_err(|cause| MatrixError::unsuited(cause.to_string()));
    let (a, d, one) = (dense(a)?, dense(d)?, Split::identity(outputs));
    if !d.is_finite() || d.largest() > 1e100 {
        return Err(MatrixError::unsuited("the entries of D must be finite, and 1e100 at most"));
    }
    let none = Split::zeros(order, outputs);
    let pencil = Split::above(&[
        &Split::beside(&[&a, &none]),
        &Split::beside(&[&c.adjoint(), &one.scaled(-1.0)]),
    ]);
    Ok((Matrix::from_split(pencil), [Split::above(&[&b, &d]), Split::above(&[&none, &one])]))
}

/// The Schur complement that keeps these rows and columns. `None` where the rest is singular.
pub(crate) fn complement(matrix: &Split, kept: &[usize]) -> Result<Option<Split>, Error> {
    let rest: Vec<usize> =
        (0..matrix.rows()).filter(|at| kept.binary_search(at).is_err()).collect();
    let block =
        |rows: &[usize], columns: &[usize]| matrix.select_columns(columns).select_rows(rows);
    let pivot = Lu::dense(block(&rest, &rest))?;
    let passed = block(kept, &rest).times(&pivot.solve(&block(&rest, kept), false));
    Ok((!pivot.is_singular).then(|| block(kept, kept).plus(-1.0, &passed)))
}

/// A + BΔ(I − DΔ)⁻¹C, unless the loop is ill-posed.
pub(crate) fn closed_loop(pencil: &Matrix, states: usize) -> Result<Option<Matrix>, Error> {
    Ok(complement(&pencil.split()?, &Vec::from_iter(0..states))?.map(Matrix::from_split))
}
