use super::{Residuals, Site, Survey, Target, Traits};
use crate::linalg::decompose::{Singular, singular, singular_values};
use crate::linalg::split::Split;
use crate::linalg::vector::norm;
use crate::nearness::Error;
use crate::spectral::{Derivative, MAX_DENSE_ENTRIES, Matrix};
use crate::structures::MatrixError;

/// The evaluations of a default search times the square of the number of entries, and their range.
/// Each takes an iterative solve, so only small matrices get more than their direct method.
const SEARCH_COST: f64 = 4e6;
const EVALUATIONS: [f64; 2] = [5.0, 2000.0];

/// A matrix whose rank is at most a given one.
///
/// Under a Hankel structure that is a sum of a few damped waves, and for a Sylvester matrix it is
/// polynomials with common roots. For a semidefinite matrix, see
/// [`Eigenvalues::rank_at_most`](super::Eigenvalues::rank_at_most).
///
/// ```
/// use nearflow::nalgebra::DMatrix;
/// use nearflow::structures::Structure;
/// use nearflow::targets::Rank;
/// use nearflow::{Nearness, Solver};
///
/// // A noisy decay, and the nearest true one.
/// let samples = [8.1, 3.9, 2.0, 1.1, 0.5];
/// let matrix = DMatrix::from_fn(3, 3, |i, j| samples[i + j]);
/// let problem = Nearness::new(&matrix, Structure::hankel(), Rank::at_most(1))?;
/// let nearest = problem.changed(&Solver::default().solve(&problem)?).expect("a witness");
/// assert!((nearest.get(0, 1).re / nearest.get(0, 0).re - 0.5).abs() < 0.01);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Rank(usize);

impl Rank {
    /// The target.
    pub fn at_most(rank: usize) -> Self {
        Self(rank)
    }

    /// The matrix beyond its leading singular triples, and their left and right vectors.
    fn remainder(self, matrix: &Matrix) -> Result<(Split, [Split; 2]), Error> {
        let Singular { left, values, right } = singular(&matrix.split()?, false)?;
        let (rank, all) = (self.0.min(values.len()), values.len());
        let trailing = left.column_range(rank..all).scaled_columns(&values[rank..]);
        Ok((
            trailing.times_adjoint(&right.column_range(rank..all)),
            [left, right].map(|side| side.column_range(0..rank)),
        ))
    }
}

/// The part of a change that turning these leading vectors cannot absorb.
pub(super) fn trailing_part(change: Split, [left, right]: &[Split; 2]) -> Split {
    let change = change.orthogonal_to(left);
    let inside = change.times(right).times_adjoint(right);
    change.plus(-1.0, &inside)
}

/// For a target whose trailing block is an operator.
pub(super) fn search_budget((rows, columns): (usize, usize)) -> u64 {
    (SEARCH_COST / ((rows * columns) as f64).powi(2)).clamp(EVALUATIONS[0], EVALUATIONS[1]) as u64
}

fn rounding(matrix: &Matrix) -> f64 {
    4.0 * f64::EPSILON
        * matrix.stored().norm()
        * (matrix.shape().0.min(matrix.shape().1) as f64).sqrt()
}

impl Target for Rank {
    fn residuals(&self, matrix: &Matrix, site: &mut Site<'_>) -> Result<Residuals, Error> {
        let residuals = Residuals::new().rounding(rounding(matrix));
        if site.is_check() {
            let values = singular_values(&matrix.split()?)?;
            return Ok(
                residuals.real(norm(&values[self.0.min(values.len())..]), Derivative::zero())
            );
        }
        let (remainder, leading) = self.remainder(matrix)?;
        let trailing = move |change: &Matrix| {
            Matrix::from_split(trailing_part(change.stored().clone(), &leading))
        };
        Ok(residuals.matrix(Matrix::from_split(remainder), trailing.clone(), trailing))
    }

    fn admit(&self, input: &Matrix) -> Result<(), MatrixError> {
        if input.shape().0.saturating_mul(input.shape().1) > MAX_DENSE_ENTRIES {
            return Err(MatrixError::unsuited(
                "for a rank, the matrix may have 25 million entries at most",
            ));
        }
        Ok(())
    }

    /// By Eckart and Young's theorem, F is the distance where every entry is free.
    fn survey(&self, input: &Matrix, site: &mut Site<'_>) -> Result<Survey, Error> {
        let (residuals, rounding) = (self.residuals(input, site)?, rounding(input));
        let value = residuals.length();
        let survey = Survey::default().lower_bound((value - rounding).max(0.0));
        Ok(survey
            .tolerance(super::tolerance(value, 0.0).max(rounding))
            .residuals(residuals)
            .budget(search_budget(input.shape())))
    }

    fn project(&self, matrix: &Matrix, _: &mut Site<'_>) -> Result<Option<Matrix>, Error> {
        Ok(Some(Matrix::from_split(matrix.split()?.plus(-1.0, &self.remainder(matrix)?.0))))
    }

    fn traits(&self) -> Traits {
        Traits { scale_free: true, exact_projection: true, ..Traits::default() }
    }
}
