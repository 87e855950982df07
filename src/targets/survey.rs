use std::any::Any;
use std::fmt;
use std::sync::Arc;

use super::Residuals;
use crate::nearness::BoundKind;
use crate::spectral::{Derivative, Matrix};

/// What a [`Target`](super::Target) has worked out from the input.
#[derive(Clone, Default)]
pub struct Survey {
    pub(crate) bound_on_change: f64,
    pub(crate) bound_on_size: f64,
    pub(crate) bound_kind: BoundKind,
    pub(crate) necessary: Vec<(f64, Derivative)>,
    pub(crate) notes: Vec<String>,
    pub(super) shared: Option<Arc<dyn Any + Send + Sync>>,
    pub(crate) residuals: Option<Residuals>,
    pub(crate) tolerance: Option<f64>,
    pub(crate) directions: Option<[Matrix; 2]>,
    pub(crate) interior: Option<Matrix>,
    pub(crate) entries_within: Option<Matrix>,
    pub(crate) projection_scales: Option<Vec<f64>>,
    pub(crate) budget: Option<u64>,
    pub(crate) rotation: usize,
}

impl fmt::Debug for Survey {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Survey").field("notes", &self.notes).finish_non_exhaustive()
    }
}

impl Survey {
    /// Every matrix with the property is this far from the input in the Frobenius norm.
    pub fn lower_bound(self, bound_on_change: f64) -> Self {
        Self { bound_on_change, ..self }
    }

    /// No witness has a smaller size. It takes the [`Reach`](super::Reach) to know that.
    pub fn size_bound(self, bound_on_size: f64) -> Self {
        Self { bound_on_size, ..self }
    }

    /// What those two bounds rest on. By default they are proved.
    pub fn bound_kind(self, bound_kind: BoundKind) -> Self {
        Self { bound_kind, ..self }
    }

    /// A linear function of the matrix that is `value` at the input, and not positive at any
    /// witness. It bounds the distance, and shows where the structure allows no witness.
    pub fn necessary(mut self, value: f64, derivative: Derivative) -> Self {
        self.necessary.push((value, derivative));
        self
    }

    /// The residuals at the input, which saves a call. Empty ones say that it has the property.
    pub fn residuals(self, residuals: Residuals) -> Self {
        Self { residuals: Some(residuals), ..self }
    }

    /// The largest F that counts as 0. By default it is 1e-10 of F at the input, or F's
    /// [`rounding`](Residuals::rounding) there.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Left and right vectors, as columns with the most telling first, in whose spans the nearest
    /// change lies. See [`Traits::has_directions`](super::Traits::has_directions).
    pub fn directions(self, left: impl Into<Matrix>, right: impl Into<Matrix>) -> Self {
        Self { directions: Some([left.into(), right.into()]), ..self }
    }

    /// A matrix strictly inside a convex target, which the structure need not allow. Splitting aims
    /// a little towards it, and so has a witness long before it has converged.
    pub fn interior(self, interior: impl Into<Matrix>) -> Self {
        Self { interior: Some(interior.into()), ..self }
    }

    /// No entry of a witness is larger in size than that of `limits`, which may be ∞. With finite
    /// ones, splitting proves a bound under weights of 0, and proves where there is no witness.
    pub fn entries_within(self, limits: impl Into<Matrix>) -> Self {
        Self { entries_within: Some(limits.into()), ..self }
    }

    /// The projection of a square matrix is the nearest point in the norm ‖DED‖_F, for the diagonal
    /// D with these entries. Splitting is fastest where that resembles the structure's weights.
    pub fn projection_scales(self, scales: impl Into<Vec<f64>>) -> Self {
        Self { projection_scales: Some(scales.into()), ..self }
    }

    /// Something that the user should know.
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// Keeps a value for [`Site::shared`](super::Site::shared).
    pub fn share(self, value: impl Any + Send + Sync) -> Self {
        Self { shared: Some(Arc::new(value)), ..self }
    }

    /// The evaluations that a default search may spend. By default the matrix's size decides.
    pub fn budget(self, evaluations: u64) -> Self {
        Self { budget: Some(evaluations), ..self }
    }

    /// The number of kinds of [`start`](super::Target::start) that take turns, as in
    /// [`Budget::rotation`](crate::nearness::Budget::rotation).
    pub fn rotation(self, rotation: usize) -> Self {
        Self { rotation, ..self }
    }
}
