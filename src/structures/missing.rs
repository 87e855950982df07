//! Cells without a value, which cost nothing to fill in.

use std::collections::HashMap;

use nalgebra::{Complex, DMatrix};

use super::{MatrixError, Structure, cell_name};
use crate::linalg::split::Split;
use crate::spectral::Matrix;

impl Structure {
    /// Gives each missing cell of `input` a value, and the weight 0, if this structure allows that.
    /// Where mirror entries are tied, a cell whose mirror is known takes its value and its weight.
    pub(crate) fn fill(&mut self, input: Matrix, hermitian: bool) -> Result<Matrix, MatrixError> {
        if !self.fills_missing || input.stored().is_finite() || self.through.is_some() {
            return Ok(input);
        }
        let (shape, dense) = (input.shape(), |matrix: &Matrix| {
            matrix.split().map_err(|cause| MatrixError::unsuited(cause.to_string()))
        });
        let mut values = dense(&input)?.to_complex();
        let mut weights = match &self.weights {
            Some(weights) => {
                MatrixError::require_shape("the matrix of entry weights", weights.shape(), shape)?;
                dense(weights)?.to_complex()
            }
            None => DMatrix::repeat(shape.0, shape.1, Complex::ONE),
        };
        let cells = || (0..shape.1).flat_map(|j| (0..shape.0).map(move |i| (i, j)));
        for (i, j) in cells().filter(|_| (hermitian || self.symmetric) && shape.0 == shape.1) {
            if values[(i, j)].is_nan() && !values[(j, i)].is_nan() {
                values[(i, j)] = if hermitian { values[(j, i)].conj() } else { values[(j, i)] };
                weights[(i, j)] = weights[(j, i)];
            }
        }
        if std::mem::take(&mut self.pattern) {
            self.masks.push(Matrix::from(&values.map(|value| f64::from(value != Complex::ZERO))));
        }
        let gaps: Vec<_> = cells().filter(|&cell| values[cell].is_nan()).collect();
        gaps.iter().for_each(|&cell| weights[cell] = Complex::ZERO);
        self.weights = Some(Matrix::from(&weights));
        self.admit(shape)?;
        // Entries that change together must begin alike, or they would never be.
        let known = cells()
            .filter(|&cell| self.ties_entries() && !self.is_indirect() && !values[cell].is_nan());
        let known: HashMap<_, _> =
            known.map(|cell| (self.key(cell, shape), values[cell])).collect();
        for (i, j) in gaps {
            if !self.frees(&input, (i, j)) {
                return Err(MatrixError::unsuited(format!(
                    "the entry in {} is missing, and may not change",
                    cell_name(i, j)
                )));
            }
            values[(i, j)] = known.get(&self.key((i, j), shape)).copied().unwrap_or_default();
        }
        Ok(Matrix::from_split(Split::from(&values)))
    }
}
