use nalgebra::{Complex, DMatrix, DVector, Scalar};

use super::{Residuals, Shortcut, Site, Survey, Target, Traits, require_square};
use crate::direct::dual_newton::{self, Masked};
use crate::linalg::decompose::{hermitian, hermitian_values, orthonormal};
use crate::linalg::krylov::lowest_hermitian;
use crate::linalg::split::Split;
use crate::nearness::Error;
use crate::spectral::{Derivative, Hermitian, Matrix, WarmStart};
use crate::structures::{MatrixError, cell_name};

/// Up to this order, a full decomposition of a sparse matrix is the faster.
const MOST_DECOMPOSED: usize = 400;
/// A sparse solve keeps no more eigenvectors than this.
const MOST_ITERATED: usize = 128;

/// A Hermitian matrix whose eigenvalues all keep to one side of a level.
///
/// That is a convex condition, so results can be proved exact. A witness keeps to the level up to
/// the rounding of an eigensolve.
#[derive(Debug, Clone)]
pub struct Eigenvalues {
    /// The eigenvalues of `sign` (X − level I) must not be negative.
    sign: f64,
    level: f64,
    excluded: Vec<DVector<Complex<f64>>>,
}

/// The input's eigenpairs, as [`Eigenvalues::signed`] has them.
struct Input(Hermitian);

impl Input {
    /// The size of the most negative eigenvalue.
    fn depth(&self) -> f64 {
        -self.0.values[0].min(0.0)
    }
}

/// A trajectory's sparse solves.
#[derive(Default)]
struct Tracked {
    warm: WarmStart,
    width: usize,
}

impl Eigenvalues {
    /// No eigenvalue below `level`. With 0 that is a semidefinite matrix.
    pub fn at_least(level: f64) -> Self {
        Self { sign: 1.0, level, excluded: Vec::new() }
    }

    /// No eigenvalue above `level`. For a graph's weights that limits the spectral radius.
    pub fn at_most(level: f64) -> Self {
        Self { sign: -1.0, ..Self::at_least(level) }
    }

    /// Looks only at vectors that are orthogonal to this one. With the constant vector, a
    /// Laplacian's lowest eigenvalue is λ₂.
    pub fn orthogonal_to<T: Scalar + Into<Complex<f64>>>(mut self, vector: &DVector<T>) -> Self {
        self.excluded.push(vector.map(Into::into));
        self
    }

    fn excluded(&self, order: usize) -> Result<Split, Error> {
        let columns: Vec<_> = self.excluded.iter().flatten().copied().collect();
        Ok(orthonormal(&Split::from_columns(order, self.excluded.len(), &columns))?)
    }

    /// `sign` (X − level I), with the excluded vectors made eigenvectors at the top.
    fn signed(&self, matrix: &Matrix) -> Result<Split, Error> {
        let signed = matrix.split()?.shifted(self.level.into()).scaled(self.sign);
        if self.excluded.is_empty() {
            return Ok(signed);
        }
        let (excluded, top) = (self.excluded(signed.rows())?, signed.norm());
        let projected = signed.orthogonal_to(&excluded).adjoint().orthogonal_to(&excluded);
        Ok(projected.plus(top, &excluded.times_adjoint(&excluded)))
    }

    /// The block of the lowest of these ascending eigenpairs. With all of them, the others give
    /// its curvature.
    fn block(&self, pairs: &Hermitian, depth: f64) -> Residuals {
        let (count, all) = (modelled(&pairs.values, depth), pairs.values.len());
        let mut own = pairs.range(0..count);
        own.values.iter_mut().for_each(|value| *value *= self.sign);
        let residuals = if self.sign > 0.0 {
            Residuals::new().at_least(0.0, &own)
        } else {
            Residuals::new().at_most(0.0, &own)
        };
        if all < pairs.vectors.rows() || count == all {
            return residuals;
        }
        let others = pairs.range(count..all);
        residuals.repelled_by(
            &others,
            &others.values.iter().map(|value| value.max(1e-3 * depth)).collect::<Vec<_>>(),
        )
    }

    /// The negative eigenpairs and a few more, unless they are too many for an iteration.
    fn lowest(&self, matrix: &Matrix, site: &mut Site<'_>) -> Result<Option<Hermitian>, Error> {
        let (order, stop) = (matrix.shape().0, site.workspace().stop.clone());
        let (excluded, scale) = (self.excluded(order)?, matrix.norm_bound() + self.level.abs());
        let operator =
            |block: &Split| matrix.apply(block, false).plus(-self.level, block).scaled(self.sign);
        // A value above 0 only has to be seen to stay there, and the last two are spares.
        let allowed = |index: usize, values: &[f64]| match index
            .checked_sub(1)
            .map(|before| values[before])
        {
            Some(before)
                if before > 1e-3 * scale.min(self.level.abs().max(values[0].abs()))
                    || index + 2 >= values.len() =>
            {
                f64::INFINITY
            }
            _ => (1e-10 * scale).max(1e-3 * values[index]),
        };
        let Tracked { warm, width } = site.state();
        *width = (*width).max(5);
        while *width <= MOST_ITERATED.min(order / 8) {
            let start = warm.block(order, *width);
            let (values, vectors) =
                lowest_hermitian(&operator, &start, &excluded, &allowed, &|| stop.is_due())?;
            warm.keep(vectors.clone());
            let negative = values.iter().filter(|&&value| value <= 1e-6 * scale).count();
            if negative + 3 <= *width {
                *width = (negative + 4).min(*width);
                return Ok(Some(Hermitian { values, vectors }));
            }
            *width += *width / 2 + 2;
        }
        Ok(None)
    }

    fn rounding(&self, matrix: &Matrix) -> f64 {
        let norm = if is_iterated(matrix) { matrix.norm_bound() } else { matrix.stored().norm() };
        4.0 * f64::EPSILON * (norm + self.level.abs())
    }

    fn eigenpairs(&self, matrix: &Matrix, site: &mut Site<'_>) -> Result<Hermitian, Error> {
        if is_iterated(matrix)
            && let Some(found) = self.lowest(matrix, site)?
        {
            return Ok(found);
        }
        let signed = self.signed(matrix).map_err(|_| {
            Error::problem(format!("over {MOST_ITERATED} eigenvalues are past the level, which is too many at this order"))
        })?;
        let (values, vectors) = hermitian(&signed)?;
        Ok(Hermitian { values, vectors })
    }
}

fn is_iterated(matrix: &Matrix) -> bool {
    matrix.is_sparse() && matrix.shape().0 > MOST_DECOMPOSED
}

/// How many of these ascending eigenvalues a step must know of: those that are negative or nearly
/// so, and a few that it may push across.
fn modelled(values: &[f64], depth: f64) -> usize {
    let below = |level: f64| values.partition_point(|&value| value < level);
    let active = below(1e-3 * depth);
    below((-2.0 * values[0]).max(0.05 * depth)).min(active + active / 4 + 4).max(1)
}

impl Target for Eigenvalues {
    fn residuals(&self, matrix: &Matrix, site: &mut Site<'_>) -> Result<Residuals, Error> {
        if site.is_check() && !is_iterated(matrix) {
            let negative =
                hermitian_values(&self.signed(matrix)?)?.into_iter().map(|value| value.min(0.0));
            let residuals =
                Residuals::new().real(negative.fold(0.0, f64::hypot), Derivative::zero());
            return Ok(residuals.rounding(self.rounding(matrix)));
        }
        let pairs = self.eigenpairs(matrix, site)?;
        Ok(self.block(&pairs, site.shared().map_or(0.0, Input::depth)))
    }

    fn admit(&self, input: &Matrix) -> Result<(), MatrixError> {
        require_square(input, usize::MAX)?;
        if let Some((i, j, _)) =
            input.nonzeros().find(|&(i, j, value)| input.get(j, i) != value.conj())
        {
            let cell = cell_name(i, j);
            return Err(MatrixError::unsuited(format!(
                "the matrix must be symmetric or Hermitian, but is not in {cell}"
            )));
        }
        let order = input.shape().0;
        let fits = |vector: &DVector<Complex<f64>>| {
            vector.len() == order && vector.iter().all(|entry| entry.is_finite())
        };
        if !self.excluded.iter().all(fits) || self.excluded.len() >= order {
            return Err(MatrixError::unsuited(format!(
                "a vector to leave out needs {order} finite entries, and must leave others"
            )));
        }
        if !(0.0..=1e100).contains(&self.level.abs()) {
            return Err(MatrixError::unsuited(
                "the level of the eigenvalues must be finite, and 1e100 at most",
            ));
        }
        Ok(())
    }

    fn survey(&self, input: &Matrix, site: &mut Site<'_>) -> Result<Survey, Error> {
        site.count_eigensolves(1);
        let (found, rounding) = (Input(self.eigenpairs(input, site)?), self.rounding(input));
        let residuals = self.block(&found.0, found.depth());
        Ok(Survey::default()
            .lower_bound((residuals.length() - rounding).max(0.0))
            .tolerance(if is_iterated(input) { 16.0 * rounding } else { rounding })
            .residuals(residuals.rounding(rounding))
            .share(found))
    }

    /// Clips the eigenvalues. A large sparse matrix would fill in, and has no projection.
    fn project(&self, matrix: &Matrix, site: &mut Site<'_>) -> Result<Option<Matrix>, Error> {
        if is_iterated(matrix) {
            return Ok(None);
        }
        let Hermitian { values, vectors } = &self.eigenpairs(matrix, site)?;
        let negative = vectors.column_range(0..values.partition_point(|&value| value < 0.0));
        let excess = negative.scaled_columns(values).times_adjoint(&negative);
        Ok(Some(Matrix::from_split(matrix.split()?.plus(-self.sign, &excess))))
    }

    fn shortcut(&self, input: &Matrix, site: &mut Site<'_>) -> Result<Shortcut, Error> {
        let (Some(Input(pairs)), Some(cells)) = (site.shared(), site.reach().cells()) else {
            return Ok(Shortcut::none());
        };
        let order = input.shape().0;
        if pairs.values.len() < order || pairs.vectors.im.is_some() || !self.excluded.is_empty() {
            return Ok(Shortcut::none());
        }
        let mut free = DMatrix::repeat(order, order, false);
        cells.for_each(|cell| free[cell] = true);
        let is_relaxed = !site.reach().is_plain();
        let masked = Masked {
            matrix: self.signed(input)?.re,
            free,
            rounding: self.rounding(input),
            is_relaxed,
        };
        let (bound, change) = dual_newton::solve(
            masked,
            (pairs.values.clone(), pairs.vectors.re.clone()),
            site.workspace(),
        )?;
        let along = Residuals::new()
            .real(-change.norm_squared(), Derivative::whole((change * self.sign).into()));
        Ok(if is_relaxed { Shortcut::none() } else { Shortcut::meeting("dual_newton", along) }
            .lower_bound(bound))
    }

    fn traits(&self) -> Traits {
        Traits { hermitian: true, convex: true, ..Traits::default() }
    }
}
