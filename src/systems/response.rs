//! How far a point z is from being an eigenvalue, for the changes within a reach.
//!
//! With M = X − zI, let G = CᴴM⁻¹B. A further change BECᴴ makes M singular exactly when I + EG is,
//! so F = 1/‖G‖₂ is the least such E. With all entries free F is σ_min(M). Unlike σ_min, it ignores
//! what no allowed change can move.

use nalgebra::{Complex, DMatrix};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

use crate::linalg::decompose::{Singular, hermitian_values, singular};
use crate::linalg::krylov::largest_singular;
use crate::linalg::split::Split;
use crate::linalg::vector::ascending;
use crate::nearness::{BoundKind, Error};
use crate::spectral::{Derivative, Matrix, Resolvent, WarmStart};
use crate::structures::Reach;

/// Up to this width, G is formed whole.
const NARROW: usize = 20;
/// Up to this many entries, G is formed whole for a proof.
const MOST_PROVED: usize = 2_000_000;
/// The residual of G's singular vectors. F errs by its square.
const FINE: f64 = 1e-9;

/// F with vectors u and v such that changing M by E changes F to about |F + uᴴEv|.
#[derive(Debug, Clone, Default)]
pub(crate) struct Response {
    pub value: f64,
    pub left: Split,
    pub right: Split,
    /// The relative residual of the vectors, where their iteration did not converge.
    pub unresolved: f64,
    /// The leading rows that z is taken from, unless it is all of them.
    pub states: Option<usize>,
}

impl Response {
    /// uᴴv, which is minus the derivative of the residual in z.
    pub fn overlap(&self) -> Complex<f64> {
        let Some(states) = self.states else { return self.left.inner(&self.right) };
        (0..states).map(|i| self.left.get(i, 0).conj() * self.right.get(i, 0)).sum()
    }

    pub fn is_real(&self) -> bool {
        self.left.im.is_none() && self.right.im.is_none()
    }

    pub fn derivative(&self) -> Derivative {
        Derivative::factored(self.left.clone(), self.right.clone())
    }

    /// How much a change of M with norm 1 can move F. It is 0 where G vanishes.
    pub fn sensitivity(&self) -> f64 {
        self.left.norm() * self.right.norm()
    }

    /// What rounding each entry of the matrix, and z, can do to F. Beside a norm of the matrix,
    /// this stays small where large entries hardly matter. It is ∞ where G is lost in rounding.
    pub fn rounding(&self, matrix: &Matrix, z: Complex<f64>) -> f64 {
        if self.sensitivity() == 0.0 {
            return f64::INFINITY;
        }
        let entries = matrix.absolute_form(&self.left, &self.right);
        let product = |i: usize| (self.left.get(i, 0) * self.right.get(i, 0)).norm();
        let shift =
            z.norm() * (0..self.states.unwrap_or(self.left.rows())).map(product).sum::<f64>();
        2.0 * f64::EPSILON * (entries + shift)
    }
}

/// G at one matrix and one point.
pub(crate) struct Transfer<'a> {
    resolvent: Resolvent,
    pub reach: &'a Reach,
    order: usize,
}

impl<'a> Transfer<'a> {
    pub fn new(matrix: &Matrix, z: Complex<f64>, reach: &'a Reach) -> Result<Self, Error> {
        let resolvent = Resolvent::of_pencil(matrix, z, reach.states.unwrap_or(usize::MAX))?;
        Ok(Self { resolvent, reach, order: matrix.shape().0 })
    }

    fn apply(&self, block: &Split, adjoint: bool) -> Split {
        let Reach { left, right, .. } = self.reach;
        let (from, to) = if adjoint { (right, left) } else { (left, right) };
        to.gather(&self.resolvent.solve(&from.spread(block), adjoint))
    }

    /// G, or its adjoint if that takes fewer solves.
    fn whole(&self) -> (Split, bool) {
        let adjoint = self.reach.right.width() < self.reach.left.width();
        let width = self.reach.left.width().min(self.reach.right.width());
        (self.apply(&Split::identity(width), adjoint), adjoint)
    }

    /// G.
    pub fn matrix(&self) -> Split {
        let (whole, is_adjoint) = self.whole();
        if is_adjoint { whole.adjoint() } else { whole }
    }

    fn decomposed(&self) -> Result<Singular, Error> {
        let (whole, adjoint) = self.whole();
        let Singular { left, values, right } = singular(&whole, false)?;
        let (left, right) = if adjoint { (right, left) } else { (left, right) };
        Ok(Singular { left, values, right })
    }

    pub fn response(&self, warm: &mut WarmStart) -> Result<Response, Error> {
        Ok(self.modes(1, FINE, warm)?.swap_remove(0))
    }

    /// The responses of G's `count` largest singular values, or of as many as it has.
    pub fn modes(
        &self,
        count: usize,
        tolerance: f64,
        warm: &mut WarmStart,
    ) -> Result<Vec<Response>, Error> {
        let Reach { left, right, .. } = self.reach;
        let (width, mut iterated) = (left.width().min(right.width()), None);
        if width > NARROW {
            let operator = |block: &Split, adjoint: bool| self.apply(block, adjoint);
            iterated =
                Some(largest_singular(&operator, warm.vector(left.width()), count, tolerance)?);
        }
        // A gain that has not converged is too low, which would make F and its bound too high.
        let is_affordable = self.order * width <= MOST_PROVED;
        let (found, unresolved) = match iterated {
            Some((found, residual)) if residual <= tolerance => (found, 0.0),
            Some(unconverged) if !is_affordable => unconverged,
            _ => (self.decomposed()?, 0.0),
        };
        warm.keep(found.right.column_range(0..1));
        let kept = 0..count.min(found.values.len());
        let lefts =
            self.resolvent.solve(&right.spread(&found.left.column_range(kept.clone())), true);
        let rights =
            self.resolvent.solve(&left.spread(&found.right.column_range(kept.clone())), false);
        let mode = |index: usize| {
            let (u, v) =
                (lefts.column_range(index..index + 1), rights.column_range(index..index + 1));
            // G is a part of these solves, and may be no more than their rounding.
            let noise = 16.0
                * f64::EPSILON
                * (v.norm() * right.norm_bound()).min(u.norm() * left.norm_bound());
            let gain = found.values[index];
            let factor = if gain > noise { 1.0 / gain } else { 0.0 };
            let value = if self.resolvent.is_singular() && index == 0 {
                0.0
            } else {
                1.0 / gain.max(noise).max(1e-100)
            };
            let states = self.reach.states;
            Response { value, left: u.scaled(factor), right: v.scaled(factor), unresolved, states }
        };
        Ok(kept.map(mode).collect())
    }

    /// A lower bound on F, given its value by iteration, which can only be too high.
    pub fn lower_bound(&self, found: &Response, rounding: f64) -> Result<(f64, BoundKind), Error> {
        let (inputs, outputs) = (self.reach.left.width(), self.reach.right.width());
        if inputs.min(outputs) <= NARROW {
            return Ok((found.value, BoundKind::Proved));
        }
        if self.order * inputs.min(outputs) > MOST_PROVED {
            return Ok((self.likely_bound(), BoundKind::Probabilistic));
        }
        let whole = self.whole().0.scaled(found.value);
        let largest = hermitian_values(&whole.adjoint_times(&whole))?.pop().unwrap_or(1.0);
        let value = found.value / largest.sqrt();
        let confirmed = found.value - value <= rounding + 1e-12 * value;
        Ok((if confirmed { found.value } else { value }, BoundKind::Proved))
    }

    /// A bound that fails with a probability below 1e-9. After k products with GᴴG, a unit vector
    /// has a length of at least ‖G‖²ᵏ times its part along the leading vector, and that part of a
    /// random one is rarely below 1e-10/√n.
    fn likely_bound(&self) -> f64 {
        const PRODUCTS: usize = 80;
        let (width, mut random) = (self.reach.left.width(), ChaCha8Rng::seed_from_u64(0));
        let mut vector =
            Split::from(DMatrix::from_fn(width, 1, |_, _| StandardNormal.sample(&mut random)));
        let mut logarithm = (1e10 * (width as f64).sqrt()).ln();
        for half in 0..2 * PRODUCTS {
            vector = self.apply(&vector.scaled(1.0 / vector.norm()), half % 2 == 1);
            logarithm += vector.norm().ln();
        }
        Some((-logarithm / (2 * PRODUCTS) as f64).exp())
            .filter(|bound| bound.is_finite())
            .unwrap_or(0.0)
    }

    /// Makes z an eigenvalue by changing one row or column: the one that is number `rank` by its
    /// estimated cost. The determinant is linear in a line, so Newton's step is exact.
    pub fn line(&self, rank: usize) -> Result<Option<Response>, Error> {
        let Some(cells) = &self.reach.cells else { return Ok(None) };
        let (order, mut gains) = (self.order, vec![0.0; 2 * self.order]);
        let modes = self.modes(NARROW, 1e-2, &mut WarmStart::new())?;
        for &(i, j) in cells {
            let (i, j) = (i as usize, j as usize);
            let term =
                |mode: &Response| mode.right.get(j, 0) * mode.left.get(i, 0).conj() / mode.value;
            let gain = modes.iter().map(term).sum::<Complex<f64>>().norm_sqr();
            gains[i] += gain;
            gains[order + j] += gain;
        }
        let useful = gains.iter().filter(|&&gain| gain > 0.0).count();
        let Some(&line) = ascending(gains.iter().map(|gain| -gain))[..useful].get(rank) else {
            return Ok(None);
        };
        let mut unit = Split::zeros(order, 1);
        unit.re[line % order] = 1.0;
        let solved = self.resolvent.solve(&unit, line >= order);
        let (left, right) = if line < order { (unit, solved) } else { (solved, unit) };
        Ok(Some(Response { value: 1.0, left, right, ..Response::default() }))
    }
}
