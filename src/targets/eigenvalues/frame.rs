//! The coordinates in which the eigenvalues must not be negative.

use nalgebra::DMatrix;

use crate::linalg::decompose::orthonormal;
use crate::linalg::split::Split;
use crate::nearness::Error;
use crate::spectral::Matrix;

/// Sweeps that fit dᵢdⱼ to the weights. A rough fit does as well as the best.
const SWEEPS: usize = 8;
/// Scales further than this factor from their mean would drown small rows in the rounding of large ones.
const WIDEST_SCALE: f64 = 30.0;

/// A matrix X is seen as `sign` D(X − level I)D. Every positive diagonal D keeps its inertia.
#[derive(Debug, Clone)]
pub(super) struct Frame {
    pub sign: f64,
    pub level: f64,
    /// D, unless it is the identity.
    pub scales: Option<Vec<f64>>,
    /// Orthonormal vectors that this frame must send to 0.
    pub null: Split,
}

impl Frame {
    pub fn seen(&self, matrix: &Matrix) -> Result<Split, Error> {
        Ok(self.seen_change(matrix.split()?.shifted(self.level.into())))
    }

    /// It is its own adjoint.
    pub fn seen_change(&self, change: Split) -> Split {
        let change = change.congruent(self.scales.as_deref());
        if self.sign < 0.0 { change.scaled(-1.0) } else { change }
    }

    /// The inverse of [`seen_change`](Self::seen_change).
    pub fn true_change(&self, seen: Split) -> Split {
        let inverses =
            self.scales.as_ref().map(|scales| scales.iter().map(|d| d.recip()).collect::<Vec<_>>());
        let change = seen.congruent(inverses.as_deref());
        if self.sign < 0.0 { change.scaled(-1.0) } else { change }
    }

    /// The vectors DV, through which X itself shows what the frame shows through V.
    pub fn true_vectors(&self, vectors: Split) -> Split {
        let Some(scales) = &self.scales else { return vectors };
        vectors.map(|part| part.map_with_location(|i, _, entry| scales[i] * entry))
    }

    /// The frame with D times these factors.
    pub fn rescaled(&self, factors: &[f64]) -> Result<Self, Error> {
        let own = |i: usize| self.scales.as_ref().map_or(1.0, |scales| scales[i]);
        let scales = Some(factors.iter().enumerate().map(|(i, factor)| own(i) * factor).collect());
        let null = self.null.map(|part| part.map_with_location(|i, _, entry| entry / factors[i]));
        Ok(Self {
            scales,
            null: if null.columns() == 0 { null } else { orthonormal(&null)? },
            ..*self
        })
    }

    /// Factors on D under which the weights of the free entries are about equal. Splitting takes the
    /// fewer steps, the more equal they are.
    pub fn evening_factors(
        &self,
        weights: &Matrix,
        free: &DMatrix<bool>,
    ) -> Result<Vec<f64>, Error> {
        let order = free.nrows();
        let mut logarithms = self.true_change(weights.split()?).re;
        logarithms.zip_apply(free, |entry, free| {
            *entry = if free && *entry != 0.0 { entry.abs().ln() } else { f64::NAN }
        });
        let mut factors = vec![0.0; order];
        for _ in 0..SWEEPS {
            let correction = |(column, own): (&[f64], &f64)| {
                let errors = column
                    .iter()
                    .zip(&factors)
                    .map(|(entry, other)| entry - other)
                    .filter(|error| !error.is_nan());
                let (sum, count) =
                    errors.fold((0.0, 0.0), |(sum, count), error| (sum + error - own, count + 1.0));
                own + 0.5 * sum / f64::max(count, 1.0)
            };
            factors = logarithms.as_slice().chunks(order).zip(&factors).map(correction).collect();
        }
        let mean = factors.iter().sum::<f64>() / order as f64;
        Ok(factors
            .iter()
            .map(|factor| (factor - mean).exp().clamp(1.0 / WIDEST_SCALE, WIDEST_SCALE))
            .collect())
    }
}

/// ΠSΠ, where Π removes the span of these orthonormal vectors.
pub(super) fn restricted(matrix: Split, vectors: &Split) -> Split {
    if vectors.columns() == 0 {
        matrix
    } else {
        matrix.orthogonal_to(vectors).adjoint().orthogonal_to(vectors)
    }
}

/// The same, with the vectors made eigenvectors at the top of the spectrum.
pub(super) fn deflated(matrix: Split, vectors: &Split) -> Split {
    if vectors.columns() == 0 {
        return matrix;
    }
    let top = matrix.norm();
    restricted(matrix, vectors).plus(top, &vectors.times_adjoint(vectors))
}
