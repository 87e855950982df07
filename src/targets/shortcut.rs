use super::Residuals;
use crate::spectral::Matrix;

/// What a direct method has found: see [`Target::shortcut`](super::Target::shortcut).
#[derive(Debug, Clone, Default)]
pub struct Shortcut {
    pub(crate) answer: Option<(&'static str, Answer)>,
    pub(crate) bound_on_change: f64,
    pub(crate) least_value: Option<f64>,
    pub(crate) stationarity: Option<f64>,
}

#[derive(Debug, Clone)]
pub(crate) enum Answer {
    Meeting(Residuals),
    Matrix(Matrix),
}

impl Shortcut {
    /// No witness.
    pub fn none() -> Self {
        Self::default()
    }

    /// `method` has found this changed matrix, which the structure must allow.
    pub fn matrix(method: &'static str, changed: impl Into<Matrix>) -> Self {
        Self { answer: Some((method, Answer::Matrix(changed.into()))), ..Self::default() }
    }

    /// The witness of `method` is the least change that meets these residuals to first order. That
    /// needs no dense matrix.
    pub fn meeting(method: &'static str, residuals: Residuals) -> Self {
        Self { answer: Some((method, Answer::Meeting(residuals))), ..Self::default() }
    }

    /// Proved: every allowed change that is a witness has this Frobenius norm at least.
    pub fn lower_bound(self, bound_on_change: f64) -> Self {
        Self { bound_on_change, ..self }
    }

    /// Proved, for [`shortcut_within`](super::Target::shortcut_within): no change within the budget has
    /// a lower F.
    pub fn least_value(self, least_value: f64) -> Self {
        Self { least_value: Some(least_value), ..self }
    }

    /// The witness's first-order residual, as the method measured it. Without one, the flow does.
    pub fn stationarity(self, stationarity: f64) -> Self {
        Self { stationarity: Some(stationarity), ..self }
    }
}
