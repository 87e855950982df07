//! Full decompositions of dense matrices.

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::solvers::{DenseSolveCore, Solve};
use faer::{Accum, MatMut, MatRef, Par, Side};
use nalgebra::DMatrix;

use super::Failure;

/// One factor of a [`product`].
#[derive(Clone, Copy)]
pub(crate) enum Factor<'a> {
    Plain(&'a DMatrix<f64>),
    Transposed(&'a DMatrix<f64>),
}

impl<'a> From<&'a DMatrix<f64>> for Factor<'a> {
    fn from(matrix: &'a DMatrix<f64>) -> Self {
        Self::Plain(matrix)
    }
}

impl<'a> Factor<'a> {
    fn view(self) -> MatRef<'a, f64> {
        let (Self::Plain(matrix) | Self::Transposed(matrix)) = self;
        let view =
            MatRef::from_column_major_slice(matrix.as_slice(), matrix.nrows(), matrix.ncols());
        if matches!(self, Self::Plain(_)) { view } else { view.transpose() }
    }
}

/// The product of two matrices, on the calling thread.
pub(crate) fn product<'a>(
    left: impl Into<Factor<'a>>,
    right: impl Into<Factor<'a>>,
) -> DMatrix<f64> {
    fn of_views(left: MatRef<'_, f64>, right: MatRef<'_, f64>) -> DMatrix<f64> {
        let (rows, columns) = (left.nrows(), right.ncols());
        let mut out = DMatrix::zeros(rows, columns);
        let view = MatMut::from_column_major_slice_mut(out.as_mut_slice(), rows, columns);
        matmul(view, Accum::Replace, left, right, 1.0, Par::Seq);
        out
    }
    of_views(left.into().view(), right.into().view())
}

/// The lower triangle of MMᵀ.
pub(super) fn lower_gram(matrix: Factor<'_>) -> DMatrix<f64> {
    let (matrix, whole) = (matrix.view(), BlockStructure::Rectangular);
    let mut out = DMatrix::zeros(matrix.nrows(), matrix.nrows());
    let view =
        MatMut::from_column_major_slice_mut(out.as_mut_slice(), matrix.nrows(), matrix.nrows());
    let lower = BlockStructure::TriangularLower;
    triangular::matmul(
        view,
        lower,
        Accum::Replace,
        matrix,
        whole,
        matrix.transpose(),
        whole,
        1.0,
        Par::Seq,
    );
    out
}

/// All eigenvalues, ascending, and eigenvectors of the matrix whose lower triangle is given.
pub(crate) fn symmetric_eigen(matrix: &DMatrix<f64>) -> Result<(Vec<f64>, DMatrix<f64>), Failure> {
    if !matrix.iter().all(|entry| entry.is_finite()) {
        return Err(Failure::NotFinite);
    }
    let n = matrix.nrows();
    if n <= 1 {
        return Ok((matrix.iter().copied().collect(), DMatrix::identity(n, n)));
    }
    let failure = Failure::NoConvergence("the dense eigensolver");
    let view = MatRef::from_column_major_slice(matrix.as_slice(), n, n);
    let found = view.self_adjoint_eigen(Side::Lower).map_err(|_| failure)?;
    let values: Vec<f64> = found.S().column_vector().iter().copied().collect();
    let vectors = DMatrix::from_fn(n, n, |i, j| found.U()[(i, j)]);
    let finite = values.iter().chain(vectors.iter()).all(|entry| entry.is_finite());
    if finite { Ok((values, vectors)) } else { Err(failure) }
}

/// The inverse of a positive definite matrix.
pub(crate) fn definite_inverse(matrix: &DMatrix<f64>) -> Result<DMatrix<f64>, Failure> {
    let factor = Factor::Plain(matrix).view().llt(Side::Lower);
    let inverse = factor.map_err(|_| Failure::NoConvergence("a Cholesky factorization"))?.inverse();
    Ok(DMatrix::from_fn(matrix.nrows(), matrix.nrows(), |i, j| inverse[(i, j)]))
}

/// L⁻¹ for the Cholesky factor L, unless rounding shows the matrix not to be positive definite.
pub(super) fn definite_factor_inverse(matrix: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    let (order, factor) = (matrix.nrows(), Factor::Plain(matrix).view().llt(Side::Lower).ok()?);
    let mut inverse = DMatrix::identity(order, order);
    let view = MatMut::from_column_major_slice_mut(inverse.as_mut_slice(), order, order);
    factor.L().solve_lower_triangular_in_place(view);
    Some(inverse)
}

/// Solves with a positive definite matrix, unless rounding shows it not to be one.
pub(crate) fn solve_definite(matrix: &DMatrix<f64>, right: &[f64]) -> Option<Vec<f64>> {
    let (factor, mut solution) =
        (Factor::Plain(matrix).view().llt(Side::Lower).ok()?, right.to_vec());
    factor.solve_in_place(MatMut::from_column_major_slice_mut(&mut solution, right.len(), 1));
    Some(solution)
}

/// The inner product of each of `lefts` with each of `rights`, row by row.
pub(crate) fn inner_products(lefts: &[&[f64]], rights: &[&[f64]]) -> Vec<f64> {
    /// Slices of this length are copied side by side, and then fit the cache.
    const SLICE: usize = 1024;
    let length = lefts.first().map_or(0, |vector| vector.len());
    let mut sums = DMatrix::zeros(rights.len(), lefts.len());
    for first in (0..length).step_by(SLICE) {
        let part = first..(first + SLICE).min(length);
        let packed = |vectors: &[&[f64]]| {
            let slices: Vec<_> = vectors.iter().map(|vector| &vector[part.clone()]).collect();
            DMatrix::from_vec(part.len(), vectors.len(), slices.concat())
        };
        sums += product(Factor::Transposed(&packed(rights)), &packed(lefts));
    }
    sums.data.into()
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
