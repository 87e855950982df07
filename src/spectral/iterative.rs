//! A few eigenpairs or singular triples of a large matrix, each solve starting from the last.

use nalgebra::Complex;

use super::{Eigen, Hermitian, Matrix, Resolvent, Svd};
use crate::linalg::Failure;
use crate::linalg::krylov::{arnoldi, largest_singular, lowest_hermitian};
use crate::linalg::split::Split;
use crate::nearness::Error;

/// The residual of a converged vector, over the scale of its operator. Values err by its square.
const RESIDUAL: f64 = 1e-10;

/// The vectors of the latest solve, from which the next one starts. Keep one for each sequence of
/// nearby matrices, as in a trajectory's state.
#[derive(Debug, Clone, Default)]
pub struct WarmStart(Option<Split>);

impl WarmStart {
    /// Nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The kept vectors, and then random ones up to `count`.
    pub(crate) fn block(&self, length: usize, count: usize) -> Split {
        let Some(kept) = self.0.as_ref().filter(|kept| kept.rows() == length) else {
            return Split::scrambled(length, count, 0);
        };
        let reused = kept.columns().min(count);
        Split::beside(&[
            &kept.column_range(0..reused),
            &Split::scrambled(length, count - reused, reused as u64),
        ])
    }

    /// The sum of the kept vectors, with a little of every direction: a value that has overtaken
    /// them must still be found.
    pub(crate) fn vector(&self, length: usize) -> Split {
        let noise = Split::scrambled(length, 1, 0);
        let Some(kept) = self.0.as_ref().filter(|kept| kept.rows() == length) else { return noise };
        let sum = kept.times(&nalgebra::DMatrix::repeat(kept.columns(), 1, 1.0).into());
        sum.plus(1e-2 / noise.norm(), &noise)
    }

    pub(crate) fn keep(&mut self, vectors: Split) {
        self.0 = Some(vectors);
    }
}

impl Matrix {
    /// The `count` lowest eigenpairs of a Hermitian matrix, by LOBPCG. For the highest, negate it.
    pub fn lowest_eigenpairs(
        &self,
        count: usize,
        warm: &mut WarmStart,
    ) -> Result<Hermitian, Error> {
        let order = self.require_square()?;
        // Spare vectors keep the last wanted one apart from the rest of the spectrum.
        let (count, width) = (count.min(order), count.saturating_add(2).min(order));
        let (values, vectors) = if 4 * width >= order {
            let all = self.hermitian_eigen()?;
            (all.values, all.vectors)
        } else {
            let residual = RESIDUAL * self.norm_bound();
            let allowed =
                |index: usize, _: &[f64]| if index < count { residual } else { f64::INFINITY };
            let (start, none) = (warm.block(order, width), Split::zeros(order, 0));
            lowest_hermitian(&|block| self.apply(block, false), &start, &none, &allowed, &|| false)?
        };
        warm.keep(vectors.column_range(0..width));
        Ok(Hermitian { values: values[..count].to_vec(), vectors: vectors.column_range(0..count) })
    }

    /// The `count` eigenpairs nearest to `shift`, the nearest first, by Arnoldi's method on an LU
    /// factorization. A multiple eigenvalue may be found only once.
    pub fn eigenpairs_near(
        &self,
        shift: Complex<f64>,
        count: usize,
        warm: &mut WarmStart,
    ) -> Result<Eigen, Error> {
        let order = self.require_square()?;
        let (resolvent, count) = (Resolvent::new(self, shift)?, count.clamp(1, order));
        let inverse = |block: &Split, adjoint: bool| resolvent.solve(block, adjoint);
        let mut steps = 2 * count + 20;
        let pairs = loop {
            let pairs = arnoldi(&inverse, &warm.vector(order), steps, count)?;
            warm.keep(Split::beside(&pairs.iter().map(|pair| &pair.vector).collect::<Vec<_>>()));
            if pairs.iter().all(|pair| pair.error <= RESIDUAL) || steps >= order {
                break pairs;
            }
            if steps > 8 * (2 * count + 20) {
                return Err(Failure::NoConvergence("the sparse eigensolver").into());
            }
            steps *= 2;
        };
        let values: Vec<_> = pairs.iter().map(|pair| shift + pair.value.inv()).collect();
        let mut lefts = Vec::new();
        for (value, pair) in values.iter().zip(&pairs) {
            // The right vector cannot be orthogonal to the left one, so inverse iteration finds it.
            let resolvent = Resolvent::new(self, *value)?;
            let left = resolvent.solve(&pair.vector, true);
            let left = resolvent.solve(&left.scaled(1.0 / left.norm()), true);
            lefts.push(left.times_complex(pair.vector.inner(&left).inv()));
        }
        let right = Split::beside(&pairs.iter().map(|pair| &pair.vector).collect::<Vec<_>>());
        Ok(Eigen { values, right, left: Split::beside(&lefts.iter().collect::<Vec<_>>()) })
    }

    /// The least singular triple of a square matrix, by Lanczos' method on an LU factorization.
    /// It stays accurate where the matrix is badly scaled, and [`svd`](Self::svd) does not.
    pub fn least_singular_triple(&self, warm: &mut WarmStart) -> Result<Svd, Error> {
        let order = self.require_square()?;
        let resolvent = Resolvent::new(self, Complex::ZERO)?;
        let inverse = |block: &Split, adjoint: bool| resolvent.solve(block, adjoint);
        let (found, residual) = largest_singular(&inverse, warm.vector(order), 1, RESIDUAL)?;
        if residual > RESIDUAL {
            return Err(Failure::NoConvergence("the least singular value").into());
        }
        warm.keep(found.right.clone());
        let value = if resolvent.is_singular() { 0.0 } else { 1.0 / found.values[0] };
        Ok(Svd { values: vec![value], left: found.right, right: found.left })
    }
}
