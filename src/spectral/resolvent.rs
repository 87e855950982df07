//! Solves with A − zI.

use nalgebra::Complex;

use super::{Matrix, Storage};
use crate::linalg::lu::Lu;
use crate::linalg::split::Split;
use crate::nearness::Error;

/// (A − zI)⁻¹, as factors.
pub(crate) struct Resolvent {
    lu: Lu,
    update: Option<Update>,
}

/// Woodbury's formula for S + LRᴴ, which keeps the sparse factors of S.
struct Update {
    /// S⁻¹L and S⁻ᴴR.
    solved: [Split; 2],
    factors: [Split; 2],
    /// I + RᴴS⁻¹L.
    capacitance: Lu,
}

impl Resolvent {
    pub fn new(matrix: &Matrix, z: Complex<f64>) -> Result<Self, Error> {
        Self::of_pencil(matrix, z, usize::MAX)
    }

    /// With z taken from the diagonal of the first `states` rows alone.
    pub fn of_pencil(matrix: &Matrix, z: Complex<f64>, states: usize) -> Result<Self, Error> {
        let (sparse, factors) = match &*matrix.0 {
            Storage::Dense(dense) => {
                return Ok(Self {
                    lu: Lu::dense(dense.clone().shifted_in(states, z))?,
                    update: None,
                });
            }
            Storage::Sparse(sparse, factors) => (sparse, factors),
        };
        let lu = Lu::sparse(sparse, z, states)?;
        let Some([left, right]) = factors else { return Ok(Self { lu, update: None }) };
        let solved = [lu.solve(left, false), lu.solve(right, true)];
        let capacitance = Lu::dense(right.adjoint_times(&solved[0]).shifted(-Complex::ONE))?;
        Ok(Self {
            lu,
            update: Some(Update { solved, factors: [left.clone(), right.clone()], capacitance }),
        })
    }

    /// Whether a pivot vanished exactly.
    pub fn is_singular(&self) -> bool {
        self.update.as_ref().map_or(self.lu.is_singular, |update| update.capacitance.is_singular)
    }

    /// The resolvent, or its adjoint, times `block`.
    pub fn solve(&self, block: &Split, adjoint: bool) -> Split {
        let plain = self.lu.solve(block, adjoint);
        let Some(Update { solved, factors, capacitance }) = &self.update else { return plain };
        let side = usize::from(adjoint);
        let weights = capacitance.solve(&factors[1 - side].adjoint_times(&plain), adjoint);
        plain.plus(-1.0, &solved[side].times(&weights))
    }
}
