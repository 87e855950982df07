//! Solves with a diagonal matrix plus a few outer products, by Woodbury's formula.

use nalgebra::{DMatrix, DVector};

use super::dense::{Factor, definite_factor_inverse, product};

/// (D + Σ uuᵀ)⁻¹.
pub(crate) struct Woodbury {
    /// The diagonal of D^(−1/2).
    roots: DVector<f64>,
    /// D^(−1/2)U.
    columns: DMatrix<f64>,
    /// L⁻¹, where LLᵀ = I + UᵀD⁻¹U.
    inverse: DMatrix<f64>,
}

impl Woodbury {
    /// `inverse_diagonal` is that of D⁻¹. `None` where rounding hides the identity beside the products.
    pub fn new(inverse_diagonal: &[f64], vectors: &[Vec<f64>]) -> Option<Self> {
        let roots = DVector::from_column_slice(inverse_diagonal).map(f64::sqrt);
        let columns = DMatrix::from_fn(roots.len(), vectors.len(), |i, j| roots[i] * vectors[j][i]);
        let mut gram = product(Factor::Transposed(&columns), &columns);
        (0..vectors.len()).for_each(|j| gram[(j, j)] += 1.0);
        Some(Self { roots, columns, inverse: definite_factor_inverse(&gram)? })
    }

    pub fn solve(&self, right: &[f64]) -> Vec<f64> {
        let scaled = DMatrix::from_fn(right.len(), 1, |i, _| self.roots[i] * right[i]);
        let along = product(&self.inverse, &product(Factor::Transposed(&self.columns), &scaled));
        let part = product(&self.columns, &product(Factor::Transposed(&self.inverse), &along));
        (scaled - part).iter().zip(&self.roots).map(|(entry, root)| entry * root).collect()
    }
}
