mod dual;

use std::sync::Arc;

use nalgebra::{Complex, DVector, Scalar};

use super::{Block, Residuals, Site, Survey, Target, Traits, require_square};
use crate::linalg::decompose::{hermitian, hermitian_values, orthonormal};
use crate::linalg::krylov::lowest_hermitian;
use crate::linalg::split::Split;
use crate::nearness::Error;
use crate::spectral::{Matrix, WarmStart};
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

/// The size of the most negative eigenvalue at the input.
struct Depth(f64);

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
    fn block(&self, values: &[f64], vectors: &Split, depth: f64) -> Residuals {
        let count = modelled(values, depth);
        let others = (values.len() == vectors.rows() && count < values.len()).then(|| {
            let factors: Vec<f64> =
                values[count..].iter().map(|value| value.max(1e-3 * depth).powf(-0.5)).collect();
            vectors.column_range(count..values.len()).scaled_columns(&factors)
        });
        let block = Block {
            sign: self.sign,
            values: values[..count].to_vec(),
            vectors: vectors.column_range(0..count),
            others,
        };
        Residuals { blocks: vec![Arc::new(block)], ..Residuals::new() }
    }

    /// The negative eigenpairs and a few more, unless they are too many for an iteration.
    fn lowest(
        &self,
        matrix: &Matrix,
        site: &mut Site<'_>,
    ) -> Result<Option<(Vec<f64>, Split)>, Error> {
        let (order, stop) = (matrix.shape().0, site.workspace.stop.clone());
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
                return Ok(Some((values, vectors)));
            }
            *width += *width / 2 + 2;
        }
        Ok(None)
    }

    fn eigenpairs(&self, matrix: &Matrix, site: &mut Site<'_>) -> Result<(Vec<f64>, Split), Error> {
        if is_iterated(matrix)
            && let Some(found) = self.lowest(matrix, site)?
        {
            return Ok(found);
        }
        let signed = self.signed(matrix).map_err(|_| {
            Error::problem(format!("over {MOST_ITERATED} eigenvalues are past the level, which is too many at this order"))
        })?;
        Ok(hermitian(&signed)?)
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
        if site.is_check && !is_iterated(matrix) {
            let negative =
                hermitian_values(&self.signed(matrix)?)?.into_iter().map(|value| value.min(0.0));
            return Ok(Residuals::new().real(negative.fold(0.0, f64::hypot), Default::default()));
        }
        let (values, vectors) = self.eigenpairs(matrix, site)?;
        Ok(self.block(&values, &vectors, site.shared().map_or(0.0, |Depth(depth)| *depth)))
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
        let (values, vectors) = self.eigenpairs(input, site)?;
        let residuals = self.block(&values, &vectors, -values[0].min(0.0));
        let norm = if is_iterated(input) { input.norm_bound() } else { input.stored().norm() };
        let rounding = 4.0 * f64::EPSILON * (norm + self.level.abs());
        let mut survey = Survey::default().lower_bound((residuals.length() - rounding).max(0.0));
        survey.tolerance = Some(if is_iterated(input) { 16.0 * rounding } else { rounding });
        survey.rounding = rounding;
        let suits_dual =
            values.len() == vectors.rows() && vectors.im.is_none() && self.excluded.is_empty();
        if suits_dual && residuals.length() > rounding {
            dual::improve(
                &mut survey,
                self.signed(input)?.re,
                self.sign,
                (values.clone(), vectors.re),
                site,
            )?;
        }
        survey.residuals = Some(residuals);
        Ok(survey.share(Depth(-values[0].min(0.0))))
    }

    fn traits(&self) -> Traits {
        Traits { hermitian: true, convex: true, ..Traits::default() }
    }
}
