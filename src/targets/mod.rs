//! Which property of a matrix is wanted. A target knows nothing of variables, so it works under
//! every [`Structure`](crate::structures::Structure).

mod abscissa;
mod eigenvalues;
mod rank;
mod rank_one;
mod residuals;
mod shortcut;
mod singular;
mod site;
mod stable;
mod survey;
mod uncontrollable;
mod unstable;

pub use crate::structures::Reach;
pub use crate::systems::Time;
pub use abscissa::Abscissa;
pub use eigenvalues::Eigenvalues;
pub use rank::Rank;
pub(crate) use rank_one::tolerance;
pub use residuals::Residuals;
pub(crate) use residuals::{Block, Operator};
pub(crate) use shortcut::Answer;
pub use shortcut::Shortcut;
pub use singular::Singular;
pub use site::Site;
pub(crate) use site::Visit;
pub use stable::Stable;
pub use survey::Survey;
pub use uncontrollable::Uncontrollable;
pub use unstable::Unstable;

use crate::nearness::{Error, StartRequest};
use crate::spectral::Matrix;
use crate::structures::MatrixError;

/// A property of matrices, given by residuals that vanish where it holds.
///
/// Only [`residuals`](Self::residuals) is required. `docs/adding-a-problem.md` has the rest.
///
/// ```
/// use nearflow::nalgebra::{self, dmatrix};
/// use nearflow::spectral::Matrix;
/// use nearflow::structures::Structure;
/// use nearflow::targets::{Residuals, Site, Target};
/// use nearflow::{Error, Nearness, Solver};
///
/// /// The largest singular value is 1.
/// struct UnitNorm;
///
/// impl Target for UnitNorm {
///     fn residuals(&self, matrix: &Matrix, _: &mut Site) -> Result<Residuals, Error> {
///         let svd = matrix.svd()?;
///         Ok(Residuals::new().real(svd.values()[0] - 1.0, svd.derivative(0)))
///     }
/// }
///
/// let problem = Nearness::new(&dmatrix![3.0, 0.0; 0.0, 0.5], Structure::all(), UnitNorm)?;
/// let found = Solver::default().solve(&problem)?;
/// assert!(found.distance.is_some_and(|distance| (distance - 2.0).abs() < 1e-8));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[allow(unused_variables)]
pub trait Target: Send + Sync {
    /// The residuals at a changed matrix, with their derivatives.
    fn residuals(&self, matrix: &Matrix, site: &mut Site<'_>) -> Result<Residuals, Error>;

    /// Refuses an input for which this target makes no sense.
    fn admit(&self, input: &Matrix) -> Result<(), MatrixError> {
        Ok(())
    }

    /// What is worked out once, from the input: a lower bound, notes, and whatever later calls share.
    fn survey(&self, input: &Matrix, site: &mut Site<'_>) -> Result<Survey, Error> {
        Ok(Survey::default())
    }

    /// The nearest matrix with the property, where every entry is free. With it a run has a witness
    /// from its first moments, wherever the structure allows one to be made of it. A convex target
    /// is then solved by splitting, at one projection a step.
    fn project(&self, matrix: &Matrix, site: &mut Site<'_>) -> Result<Option<Matrix>, Error> {
        Ok(None)
    }

    /// Moves a projection, keeping the property, to where the structure may allow it. That gives a
    /// stopped run a nearer witness than the way to the [interior](Survey::interior) does.
    fn conform(
        &self,
        projection: &Matrix,
        input: &Matrix,
        site: &mut Site<'_>,
    ) -> Result<Option<Matrix>, Error> {
        Ok(None)
    }

    /// The answer of a method made for this target, where the [`Reach`] suits it. A method that is
    /// stopped should return what it has.
    fn shortcut(&self, input: &Matrix, site: &mut Site<'_>) -> Result<Shortcut, Error> {
        Ok(Shortcut::none())
    }

    /// Likewise for the least F within a budget, which is in the units of the matrix as it is seen.
    fn shortcut_within(
        &self,
        input: &Matrix,
        budget: f64,
        site: &mut Site<'_>,
    ) -> Result<Shortcut, Error> {
        Ok(Shortcut::none())
    }

    /// A proved lower bound on the t of any witness with |Δ| ≤ t `spans`, entry by entry. Δ is that of
    /// the reach's [`sides`](Reach::sides).
    fn largest_entry_bound(
        &self,
        input: &Matrix,
        spans: &Matrix,
        site: &mut Site<'_>,
    ) -> Result<f64, Error> {
        Ok(0.0)
    }

    /// The number of ways to the property, such as pairs of eigenvalues. A search follows each
    /// from the input, and [`Site::branch`] says which.
    fn branches(&self, input: &Matrix) -> usize {
        0
    }

    /// A further start: the least change that meets these residuals to first order. With `None`,
    /// or by default, the start is random.
    fn start(
        &self,
        input: &Matrix,
        request: &StartRequest<'_>,
        site: &mut Site<'_>,
    ) -> Result<Option<Residuals>, Error> {
        Ok(None)
    }

    /// What holds for this target whatever the matrix.
    fn traits(&self) -> Traits {
        Traits::default()
    }
}

/// Facts about a [`Target`] that let a problem do more. All are false by default.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traits {
    /// It needs a Hermitian matrix, so mirror entries are made to change together.
    pub hermitian: bool,
    /// The matrices with the property form a convex set, and all satisfy every linearization of
    /// the residuals. Then a result can be proved exact.
    pub convex: bool,
    /// Its [`project`](Target::project) gives the very nearest point, so splitting can look for a
    /// stationary one although the set is not convex. A convex target's projection must in any case.
    pub exact_projection: bool,
    /// Only the eigenvalues matter, so entries outside the diagonal blocks of a triangular form
    /// are set aside.
    pub eigenvalues_only: bool,
    /// A positive multiple of a matrix has the property if the matrix does, and residuals and
    /// certificates scale with it. Then the target sees the input scaled to about 1.
    pub scale_free: bool,
    /// D⁻¹XD has the property if X does, for any diagonal D. Rows or columns past the square part may
    /// be scaled on their own. Then the target sees the states in units that even out the entry weights.
    pub unit_free: bool,
    /// Its survey gives [`directions`](Survey::directions), so an unstructured change of over a
    /// million entries can be kept as thin factors.
    pub has_directions: bool,
    /// How many of them the factors must hold, if that is more than a nearest change needs.
    pub directions: usize,
    /// Its certificate is an eigenvalue, as its real and its imaginary part, for
    /// [`Nearness::eigenvalue`](crate::Nearness::eigenvalue).
    pub names_eigenvalue: bool,
    /// It reads a loop with a feedthrough as a pencil.
    pub(crate) takes_feedthrough: bool,
}

/// Refuses a matrix that is not square, or whose order is above `limit`.
fn require_square(input: &Matrix, limit: usize) -> Result<(), MatrixError> {
    match input.shape() {
        (rows, columns) if rows != columns => Err(MatrixError::NotSquare { rows, columns }),
        (order, _) if order > limit => Err(MatrixError::TooLarge { order, limit }),
        _ => Ok(()),
    }
}
