//! The lowest eigenpairs of (L + τI) v = λ B v, for a Laplacian L, a ground τ ≥ 0 and a diagonal
//! mass B. One interface covers the dense solver and the warm-started block solver.

mod block;
mod cholesky;
mod null_space;
mod panel;
mod preconditioner;
mod rayleigh_ritz;
mod sampled;
mod structure;
#[cfg(test)]
mod tests;
mod tridiagonal;

use std::ops::Range;

use super::Failure;
pub(crate) use block::WarmStart;
pub(crate) use preconditioner::ShiftedInverse;
use structure::Method;
pub(crate) use structure::{Renumbering, Structure};
use tridiagonal::Reduction;

/// Up to this order, a window too wide for the block solver is served densely.
const WIDE_DENSE_LIMIT: usize = 1500;

/// The numbers of one eigenproblem.
#[derive(Clone, Copy)]
pub(crate) struct Pencil<'a> {
    /// One for each pair of the pattern.
    pub weights: &'a [f64],
    /// `None` for the identity.
    pub mass: Option<&'a [f64]>,
}

impl Pencil<'_> {
    fn mass_of(&self, row: usize) -> f64 {
        self.mass.map_or(1.0, |mass| mass[row])
    }

    /// No eigenvalue is below this, while no weight is negative.
    fn floor(&self, structure: &Structure) -> f64 {
        if structure.ground == 0.0 {
            return 0.0;
        }
        let rows = 0..structure.pattern.order();
        structure.ground / rows.map(|row| self.mass_of(row)).fold(0.0, f64::max)
    }
}

/// What to compute. Eigenvalues count from 0.
#[derive(Clone)]
pub(crate) struct Request<'a> {
    pub window: Range<usize>,
    /// The part of the window whose eigenvalues must be accurate. The rest may be rough.
    pub focus: Range<usize>,
    /// The error allowed is this share of the least gap in the focus, kept within `errors`.
    pub gap_share: f64,
    pub errors: [f64; 2],
    pub stop: &'a (dyn Fn() -> bool + Sync),
}

/// Eigenpairs in ascending order. The vectors are orthonormal in the mass.
#[derive(Debug, Clone, Default)]
pub(crate) struct Spectrum {
    first: usize,
    values: Vec<f64>,
    vectors: Vec<f64>,
}

impl Spectrum {
    pub fn indices(&self) -> Range<usize> {
        self.first..self.first + self.values.len()
    }

    pub fn value(&self, index: usize) -> f64 {
        self.values[index - self.first]
    }

    pub fn vector(&self, index: usize) -> &[f64] {
        let order = self.vectors.len() / self.values.len();
        &self.vectors[(index - self.first) * order..][..order]
    }
}

/// Buffers, and what one solve leaves for the next.
#[derive(Default)]
pub(crate) struct Eigensolver {
    pub warm: WarmStart,
    buffers: block::Buffers,
    reduction: Reduction,
}

impl From<WarmStart> for Eigensolver {
    fn from(warm: WarmStart) -> Self {
        Self { warm, ..Self::default() }
    }
}

impl Eigensolver {
    pub fn solve(
        &mut self,
        structure: &Structure,
        pencil: Pencil<'_>,
        request: &Request<'_>,
    ) -> Result<Spectrum, Failure> {
        if !pencil.weights.iter().fold(true, |all, weight| all & weight.is_finite()) {
            return Err(Failure::NotFinite);
        }
        if structure.is_dense_for(request.window.end) {
            return self.solve_dense(structure, pencil, request.window.clone());
        }
        block::solve(structure, pencil, request, &mut self.warm, &mut self.buffers)
    }

    /// Like `solve`, but makes sure that a warm start has missed no eigenvalue: by inertia where
    /// there is a factorization, else by a cold solve.
    pub fn solve_confirmed(
        &mut self,
        structure: &Structure,
        pencil: Pencil<'_>,
        request: &Request<'_>,
        margin: f64,
    ) -> Result<Spectrum, Failure> {
        if structure.has_factorization() && !structure.is_dense_for(request.window.end) {
            let spectrum = self.solve(structure, pencil, request)?;
            // Ritz values bound eigenvalues from above, so only the lower end is in doubt.
            let shift = spectrum.value(request.focus.start) - margin;
            let below = || structure.count_below(pencil, shift);
            if shift <= 0.0 || below().is_some_and(|count| count <= request.focus.start) {
                return Ok(spectrum);
            }
        }
        self.warm = WarmStart::default();
        self.solve(structure, pencil, request)
    }

    fn solve_dense(
        &mut self,
        structure: &Structure,
        pencil: Pencil<'_>,
        window: Range<usize>,
    ) -> Result<Spectrum, Failure> {
        let (pattern, n) = (&structure.pattern, structure.pattern.order());
        let inverse_roots: Vec<f64> = (0..n).map(|row| 1.0 / pencil.mass_of(row).sqrt()).collect();
        let mut degrees = vec![0.0; n];
        let mut spectrum = Spectrum { first: window.start, ..Spectrum::default() };
        let fill = |matrix: &mut Reduction| {
            matrix.reset(n);
            degrees.fill(structure.ground);
            for (&[i, j], &weight) in pattern.ends.iter().zip(pencil.weights) {
                let (i, j) = (i as usize, j as usize);
                matrix.set(i, j, -weight * inverse_roots[i] * inverse_roots[j]);
                degrees[i] += weight;
                degrees[j] += weight;
            }
            (0..n).for_each(|i| matrix.set(i, i, degrees[i] / pencil.mass_of(i)));
        };
        self.reduction.solve(fill, window, &mut spectrum.values, &mut spectrum.vectors)?;
        if pencil.mass.is_some() {
            let factors = inverse_roots.iter().cycle();
            spectrum.vectors.iter_mut().zip(factors).for_each(|(entry, factor)| *entry *= factor);
        }
        Ok(spectrum)
    }
}
