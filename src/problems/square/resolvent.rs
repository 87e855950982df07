//! The functional at one shift z.
//!
//! With M = A + Δ − zI, let G be the block of M⁻¹ with rows C and columns R. A further change E
//! within R × C makes M singular exactly when I + EG is, so F = 1/‖G‖₂ is the least such change.
//! With all entries free F is σ_min(M). Unlike σ_min, it ignores what no free entry can move.

use nalgebra::{Complex, DVector};

use super::Square;
use crate::linalg::singular::{decompose, inverse};
use crate::nearness::{Error, Workspace};

/// F with vectors u and v such that changing M by E changes F to about |F + u*Ev|.
#[derive(Debug, Clone, Default)]
pub(in crate::problems) struct Response {
    pub value: f64,
    pub left: DVector<Complex<f64>>,
    pub right: DVector<Complex<f64>>,
}

impl Response {
    /// u*v, which is minus the derivative of the residual in z.
    pub fn overlap(&self) -> Complex<f64> {
        self.left.dotc(&self.right)
    }

    /// Multiplies u*Ev by `factor`.
    pub fn times(mut self, factor: Complex<f64>) -> Self {
        self.right *= factor;
        self
    }

    /// How much a change of M with norm 1 can move F. It is 0 where G vanishes.
    pub fn sensitivity(&self) -> f64 {
        self.left.norm() * self.right.norm()
    }
}

impl Square {
    pub fn response(
        &self,
        x: &[f64],
        z: Complex<f64>,
        workspace: &mut Workspace,
    ) -> Result<Response, Error> {
        self.mode(x, z, 0, workspace)
    }

    /// The response of G's singular value number `rank`, counted round and round from the largest.
    pub fn mode(
        &self,
        x: &[f64],
        z: Complex<f64>,
        rank: usize,
        workspace: &mut Workspace,
    ) -> Result<Response, Error> {
        workspace.check_stop()?;
        let inverse = inverse(self.shifted(x, z))?;
        let noise = 16.0 * f64::EPSILON * inverse.norm();
        let zero = DVector::zeros(self.order());
        let unmoved = Response { value: 1.0 / noise, left: zero.clone(), right: zero };
        if self.free.is_empty() {
            return Ok(Response { value: 1.0 / inverse.norm(), ..unmoved });
        }
        let from_rows = inverse.select_columns(&self.rows);
        let block = decompose(&from_rows.select_rows(&self.columns))?;
        let rank = rank % block.values.len();
        let gain = block.values[rank];
        if gain <= noise {
            return Ok(unmoved);
        }
        let left = inverse.select_rows(&self.columns).ad_mul(&block.left.column(rank));
        let right = from_rows * block.right.column(rank);
        Ok(Response { value: 1.0 / gain, left: left.unscale(gain), right: right.unscale(gain) })
    }

    /// The gradient of Re u*Δv.
    pub fn gradient(&self, response: &Response) -> Vec<f64> {
        let entries = self.free.iter().map(|&(i, j)| response.left[i] * response.right[j].conj());
        let parts = entries.clone().map(|entry| entry.re).chain(entries.map(|entry| entry.im));
        parts.take(self.dimension()).collect()
    }

    /// The gradient of Im u*Δv.
    pub fn imaginary_gradient(&self, response: &Response) -> Vec<f64> {
        self.gradient(&response.clone().times(-Complex::I))
    }
}
