//! A structure and a target, as one problem.

mod model;
mod outcome;
mod presolve;
mod problem;
mod splitting;
mod survey;

use std::fmt;
use std::sync::Arc;

use crate::nearness::{LargestEntry, Workspace};
use crate::spectral::Matrix;
use crate::structures::{Layout, MatrixError, Needs, Structure};
use crate::targets::{Site, Target, Visit};
use survey::Surveys;

/// The least change of a matrix, within a [`Structure`], that reaches a [`Target`].
///
/// Read the result through [`changed`](Self::changed) and its neighbours.
/// [`Solution::witness`](crate::Solution::witness) holds the structure's variables.
///
/// ```
/// use nearflow::nalgebra::{self, dmatrix};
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
    surveys: Surveys,
    /// The size of a change that was made to the input beforehand, at right angles to the variables.
    pub(super) mended: f64,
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
        Self::join(matrix.into(), structure, Arc::new(target))
    }

    fn join(
        matrix: Matrix,
        mut structure: Structure,
        target: Arc<dyn Target>,
    ) -> Result<Self, MatrixError> {
        let traits = target.traits();
        let matrix = structure.fill(matrix, traits.hermitian)?;
        admit(&matrix)?;
        // A limit on the order can depend on the storage, which the structure decides.
        let is_too_large =
            |admitted: &Result<(), _>| matches!(admitted, Err(MatrixError::TooLarge { .. }));
        let admitted = target.admit(&matrix);
        let is_deferred = is_too_large(&admitted) && structure.may_keep_sparse();
        if !is_deferred {
            admitted?;
        }
        let needs = Needs {
            hermitian: traits.hermitian,
            eigenvalues_only: traits.eigenvalues_only,
            scale_free: traits.scale_free,
            unit_free: traits.unit_free,
            takes_feedthrough: traits.takes_feedthrough,
            has_directions: traits.has_directions,
            directions: traits.directions,
        };
        let layout = Arc::new(Layout::new(matrix, &structure, needs)?);
        if is_deferred || layout.input.is_sparse() {
            let admitted = target.admit(&layout.seen);
            if is_deferred || is_too_large(&admitted) {
                admitted?;
            }
        }
        Ok(Self { layout, target, surveys: Surveys::default(), mended: 0.0, notes: Vec::new() })
    }

    /// The same problem with the size max |wᵢⱼΔᵢⱼ|, for real changes and positive weights. Read its
    /// solutions through this problem.
    ///
    /// ```
    /// use nearflow::nalgebra::{self, dmatrix};
    /// use nearflow::structures::Structure;
    /// use nearflow::targets::Singular;
    /// use nearflow::{Nearness, Solver};
    ///
    /// // Each entry may be off by less than 1/2, and the matrix stays regular.
    /// let problem = Nearness::new(&dmatrix![1.0, 0.0; 0.0, 1.0], Structure::all(), Singular::new())?;
    /// let found = Solver::default().solve(&problem.largest_entry()?)?;
    /// assert!(found.distance.is_some_and(|distance| (distance - 0.5).abs() < 1e-8));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn largest_entry(&self) -> Result<LargestEntry<'_>, MatrixError> {
        let (weights, spans) = self.layout.spans()?;
        let bound = move |workspace: &mut Workspace| {
            let mut site = self.site(Visit::default(), workspace);
            self.target.largest_entry_bound(&self.layout.seen, &spans, &mut site)
        };
        Ok(LargestEntry::new(self).weights(weights).bounded_by(Box::new(bound)))
    }

    fn site<'a>(&'a self, visit: Visit, workspace: &'a mut Workspace) -> Site<'a> {
        let survey = self.surveyed().map(|surveyed| &surveyed.survey);
        Site::new((&self.layout.reach, self.layout.scale), survey, visit, workspace)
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
