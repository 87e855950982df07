//! A Hermitian block as a real symmetric one of twice the order, with the same norm.

use std::f64::consts::SQRT_2;

use nalgebra::{Complex, DMatrix};

use super::{Multipliers, Semidefinite};
use crate::linalg::split::Split;

/// That of the matrix's Hermitian part.
pub(crate) fn embedded(matrix: &Split) -> DMatrix<f64> {
    let order = matrix.rows();
    let entry = |i: usize, j: usize| {
        let value =
            (matrix.get(i % order, j % order) + matrix.get(j % order, i % order).conj()) / 2.0;
        match (i / order).cmp(&(j / order)) {
            std::cmp::Ordering::Equal => value.re,
            std::cmp::Ordering::Greater => value.im,
            std::cmp::Ordering::Less => -value.im,
        }
    };
    DMatrix::from_fn(2 * order, 2 * order, entry) / SQRT_2
}

/// The adjoint of [`embedded`].
pub(crate) fn extracted(z: &DMatrix<f64>) -> Split {
    let order = z.nrows() / 2;
    let part = |i: usize, j: usize| z.view((i * order, j * order), (order, order)) / SQRT_2;
    Split { re: part(0, 0) + part(1, 1), im: Some(part(1, 0) - part(0, 1)) }
}

impl Semidefinite {
    /// As [`operator`](Self::operator), for a complex Hermitian S. `adjoint(z, out)` adds the gradient of
    /// trace(zS). The block's own methods show the real matrix of twice the order that stands for S.
    pub fn hermitian(
        value: &DMatrix<Complex<f64>>,
        derivative: impl Fn(&[f64]) -> DMatrix<Complex<f64>> + Send + Sync + 'static,
        adjoint: impl Fn(&DMatrix<Complex<f64>>, &mut [f64]) + Send + Sync + 'static,
    ) -> Self {
        Self::operator(
            embedded(&value.into()),
            move |v| embedded(&(&derivative(v)).into()),
            move |z, out| adjoint(&extracted(z).to_complex(), out),
        )
    }
}

impl Multipliers {
    /// Z of the block with this index, if that is a [`hermitian`](Semidefinite::hermitian) one.
    pub fn hermitian(&self, index: usize) -> Option<DMatrix<Complex<f64>>> {
        Some(extracted(self.blocks.get(index)?).to_complex())
    }
}
