//! Solves with a diagonal matrix plus outer products.

use nalgebra::{DMatrix, DVector};

use crate::linalg::dense::{Factor, definite_factor_inverse, lower_gram, product};
use crate::linalg::vector::dot;

/// This serves as a preconditioner, which can do without a product that is this small beside D.
const NEGLIGIBLE: f64 = 0.3;

/// (D + Σ uuᵀ)⁻¹. With V = D^(−1/2)U, it factors I + VVᵀ or else, by Woodbury's formula, I + VᵀV:
/// whichever is smaller.
pub(super) struct LowRank {
    /// The diagonal of D^(−1/2).
    roots: DVector<f64>,
    /// V, for Woodbury's formula.
    columns: Option<DMatrix<f64>>,
    /// The inverse of the Cholesky factor.
    inverse: DMatrix<f64>,
}

impl LowRank {
    /// `inverse_diagonal` is that of D⁻¹. `None` where rounding hides the identity beside the products.
    pub fn new(inverse_diagonal: &[f64], vectors: &[Vec<f64>]) -> Option<Self> {
        let roots = DVector::from_column_slice(inverse_diagonal).map(f64::sqrt);
        let mut scaled = Vec::with_capacity(roots.len() * vectors.len());
        for vector in vectors {
            let first = scaled.len();
            scaled.extend(vector.iter().zip(roots.as_slice()).map(|(entry, root)| entry * root));
            if dot(&scaled[first..], &scaled[first..]) < NEGLIGIBLE {
                scaled.truncate(first);
            }
        }
        let columns = DMatrix::from_vec(roots.len(), scaled.len() / roots.len().max(1), scaled);
        let is_thin = columns.ncols() < roots.len();
        let mut gram = lower_gram(if is_thin {
            Factor::Transposed(&columns)
        } else {
            Factor::Plain(&columns)
        });
        (0..gram.nrows()).for_each(|j| gram[(j, j)] += 1.0);
        Some(Self {
            roots,
            columns: is_thin.then_some(columns),
            inverse: definite_factor_inverse(&gram)?,
        })
    }

    pub fn solve(&self, right: &[f64]) -> Vec<f64> {
        let scaled = DMatrix::from_fn(right.len(), 1, |i, _| self.roots[i] * right[i]);
        let solve = |right: &DMatrix<f64>| {
            product(Factor::Transposed(&self.inverse), &product(&self.inverse, right))
        };
        let solved = match &self.columns {
            Some(columns) => {
                &scaled - product(columns, &solve(&product(Factor::Transposed(columns), &scaled)))
            }
            None => solve(&scaled),
        };
        solved.iter().zip(&self.roots).map(|(entry, root)| entry * root).collect()
    }
}
