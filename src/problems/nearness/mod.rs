//! A structure and a target, as one problem.

mod model;
mod outcome;
mod problem;

use std::fmt;
use std::sync::{Arc, OnceLock};

use crate::nearness::{Error, Workspace};
use crate::spectral::Matrix;
use crate::structures::{Layout, MatrixError, Needs, Structure};
use crate::targets::{Site, Survey, Target};

/// The least change of a matrix, within a [`Structure`], that reaches a [`Target`].
///
/// Read the result through [`changed`](Self::changed) and its neighbours.
/// [`Solution::witness`](crate::Solution::witness) holds the structure's variables.
///
/// ```
/// use nearflow::nalgebra::dmatrix;
/// use nearflow::structures::Structure;
/// use nearflow::targets::Singular;
/// use nearflow::{Nearness, Solver};
///
/// // The nearest singular Toeplitz matrix has all its entries equal.
/// let problem = Nearness::new(&dmatrix![3.0, 2.0; 2.0, 3.0], Structure::toeplitz(), Singular::new())?;
/// let found = Solver::default().solve(&problem)?;
/// let nearest = problem.changed(&found).expect("a witness");
/// assert!((nearest.get(0, 1).re - 2.5).abs() < 1e-8);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Nearness {
    layout: Arc<Layout>,
    target: Arc<dyn Target>,
    /// With the decompositions that it cost.
    survey: OnceLock<(Survey, u64)>,
    /// The size of a change that was made to the input beforehand, at right angles to the variables.
    pub(super) forced: f64,
    pub(super) notes: Vec<String>,
}

impl fmt::Debug for Nearness {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Nearness");
        fields
            .field("shape", &self.layout.input.shape())
            .field("dimension", &self.layout.dimension);
        fields.finish_non_exhaustive()
    }
}

impl Nearness {
    /// Takes a real or complex matrix with finite entries, dense or sparse.
    pub fn new(
        matrix: impl Into<Matrix>,
        structure: Structure,
        target: impl Target + 'static,
    ) -> Result<Self, MatrixError> {
        Self::join(matrix.into(), &structure, Arc::new(target))
    }

    fn join(
        matrix: Matrix,
        structure: &Structure,
        target: Arc<dyn Target>,
    ) -> Result<Self, MatrixError> {
        admit(&matrix)?;
        target.admit(&matrix)?;
        let traits = target.traits();
        let needs = Needs {
            hermitian: traits.hermitian,
            eigenvalues_only: traits.eigenvalues_only,
            scale_free: traits.scale_free,
            has_directions: traits.has_directions,
        };
        let layout = Arc::new(Layout::new(matrix, structure, needs)?);
        Ok(Self { layout, target, survey: OnceLock::new(), forced: 0.0, notes: Vec::new() })
    }

    fn site<'a>(&'a self, workspace: &'a mut Workspace) -> Site<'a> {
        let (reach, survey) = (&self.layout.reach, self.surveyed());
        Site {
            reach,
            workspace,
            survey,
            branch: None,
            certificate: None,
            is_check: false,
            change: 0.0,
        }
    }

    fn surveyed(&self) -> Option<&Survey> {
        self.survey.get().map(|(survey, _)| survey)
    }

    /// The target's survey, taken on first use. It runs outside the lock, which a thread that
    /// waits for others' tasks must not hold.
    fn survey(&self, workspace: &Workspace) -> Result<&(Survey, u64), Error> {
        if let Some(known) = self.survey.get() {
            return Ok(known);
        }
        workspace.check_stop()?;
        let (input, mut own) = (&self.layout.seen, Workspace::until(&workspace.stop));
        let mut survey = self.target.survey(input, &mut self.site(&mut own))?;
        if survey.residuals.is_none() {
            let mut site = Site { survey: Some(&survey), ..self.site(&mut own) };
            let residuals = self.checked(self.target.residuals(input, &mut site)?)?;
            // A decomposition errs by a change of the matrix of about this size.
            survey.rounding =
                4.0 * f64::EPSILON * input.stored().norm() * residuals.derivative().norm_bound();
            survey.residuals = Some(residuals);
        }
        self.layout.aim(survey.directions.as_ref())?;
        Ok(self.survey.get_or_init(|| (survey, own.eigensolves)))
    }
}

/// Refuses a matrix that is empty, or has an entry that is not finite.
pub(super) fn admit(matrix: &Matrix) -> Result<(), MatrixError> {
    if matrix.shape().0 == 0 || matrix.shape().1 == 0 {
        return Err(MatrixError::Empty);
    }
    if matrix.factors().is_some() {
        return Err(MatrixError::unsuited(
            "a matrix with factors cannot be an input: make it dense",
        ));
    }
    let bad = (!matrix.stored().is_finite())
        .then(|| matrix.nonzeros().find(|(_, _, entry)| !entry.is_finite()));
    bad.flatten().map_or(Ok(()), |(row, column, _)| Err(MatrixError::NotFinite { row, column }))
}
