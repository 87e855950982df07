//! Decompositions of dense complex matrices that need not be normal.

use faer::MatRef;
use faer::linalg::solvers::DenseSolveCore;
use nalgebra::{Complex, DMatrix};

use super::Failure;

pub(crate) type ComplexMatrix = DMatrix<Complex<f64>>;

/// A thin singular value decomposition, with the values descending.
pub(crate) struct Singular {
    pub left: ComplexMatrix,
    pub values: Vec<f64>,
    pub right: ComplexMatrix,
}

fn is_finite(matrix: &ComplexMatrix) -> bool {
    matrix.iter().all(|entry| entry.is_finite())
}

fn view(matrix: &ComplexMatrix) -> Result<MatRef<'_, Complex<f64>>, Failure> {
    let view = MatRef::from_column_major_slice(matrix.as_slice(), matrix.nrows(), matrix.ncols());
    is_finite(matrix).then_some(view).ok_or(Failure::NotFinite)
}

fn owned(view: MatRef<'_, Complex<f64>>) -> ComplexMatrix {
    DMatrix::from_fn(view.nrows(), view.ncols(), |i, j| view[(i, j)])
}

pub(crate) fn decompose(matrix: &ComplexMatrix) -> Result<Singular, Failure> {
    let failure = Failure::NoConvergence("the singular value decomposition");
    let found = view(matrix)?.thin_svd().map_err(|_| failure)?;
    let values: Vec<f64> = found.S().column_vector().iter().map(|value| value.re).collect();
    let (left, right) = (owned(found.U()), owned(found.V()));
    let finite = is_finite(&left) && is_finite(&right) && values.iter().all(|v| v.is_finite());
    finite.then_some(Singular { left, values, right }).ok_or(failure)
}

pub(crate) fn least_singular_value(matrix: &ComplexMatrix) -> Result<f64, Failure> {
    Ok(decompose(matrix)?.values.last().copied().unwrap_or(0.0))
}

pub(crate) fn eigenvalues(matrix: &ComplexMatrix) -> Result<Vec<Complex<f64>>, Failure> {
    let values = view(matrix)?.eigenvalues().ok();
    let values = values.filter(|values| values.iter().all(|value| value.is_finite()));
    values.ok_or(Failure::NoConvergence("the nonsymmetric eigensolver"))
}

/// The inverse of a matrix with entries of about 1. Where a pivot vanishes, it is the inverse of
/// a matrix within rounding, so its large part still shows the null vectors.
pub(crate) fn inverse(mut matrix: ComplexMatrix) -> Result<ComplexMatrix, Failure> {
    const LARGEST: f64 = 1e100;
    let mut nudge = f64::EPSILON;
    while nudge < 1e-12 {
        let inverse = owned(view(&matrix)?.partial_piv_lu().inverse().as_ref());
        if inverse.iter().all(|entry| entry.l1_norm() < LARGEST) {
            return Ok(inverse);
        }
        (0..matrix.nrows()).for_each(|i| matrix[(i, i)] -= nudge);
        nudge *= 4.0;
    }
    Err(Failure::NoConvergence("the inverse of a matrix"))
}
