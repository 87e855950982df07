use std::any::Any;
use std::fmt;
use std::sync::Arc;

use nalgebra::Complex;

use super::Residuals;
use crate::linalg::split::Split;
use crate::nearness::{Error, Workspace};
use crate::structures::Reach;

/// Where a [`Target`](super::Target) is called: its trajectory's state, and its survey.
#[derive(Debug)]
pub struct Site<'a> {
    pub(crate) reach: &'a Reach,
    pub(crate) workspace: &'a mut Workspace,
    /// Missing during the survey itself.
    pub(crate) survey: Option<&'a Survey>,
    pub(crate) branch: Option<usize>,
    pub(crate) certificate: Option<Vec<f64>>,
    /// Whether a witness is being verified, for which the residuals' length is enough.
    pub(crate) is_check: bool,
    /// The Euclidean length of the variables.
    pub(crate) change: f64,
}

impl<'a> Site<'a> {
    /// This trajectory's value of type `T`, which begins as its default. A step can be taken back,
    /// so it must suit any nearby matrix. A witness is verified without it.
    pub fn state<T: Any + Send + Default>(&mut self) -> &mut T {
        self.workspace.state()
    }

    /// The branch to follow, if this trajectory was started for one. Otherwise take the nearest.
    pub fn branch(&self) -> Option<usize> {
        self.branch
    }

    /// That of the latest residuals, or of the witness from which this trajectory goes on.
    pub fn certificate(&self) -> Option<&[f64]> {
        self.certificate.as_deref()
    }

    /// What the survey [`share`](Survey::share)s.
    pub fn shared<T: Any>(&self) -> Option<&'a T> {
        self.survey?.shared.as_ref()?.downcast_ref()
    }

    /// Gives [`Error::Stopped`] once the run must end. Call it inside anything slow.
    pub fn check_stop(&self) -> Result<(), Error> {
        self.workspace.check_stop()
    }

    /// Counts decompositions beyond the one that is counted for each call of `residuals`.
    pub fn count_eigensolves(&mut self, count: u64) {
        self.workspace.count_eigensolves(count);
    }

    /// The certificate, where it is one complex number.
    pub(super) fn point(&self) -> Option<Complex<f64>> {
        if let [re, im] = self.certificate()? { Some(Complex::new(*re, *im)) } else { None }
    }
}

/// What a [`Target`](super::Target) has worked out from the input.
#[derive(Clone, Default)]
pub struct Survey {
    /// On ‖E‖_F, for the change E of the matrix itself.
    pub(crate) bound_on_change: f64,
    /// On the size, for a target that knows the structure's reach.
    pub(crate) bound_on_size: f64,
    pub(crate) notes: Vec<String>,
    shared: Option<Arc<dyn Any + Send + Sync>>,
    /// At the input.
    pub(crate) residuals: Option<Residuals>,
    /// The largest F that counts as 0.
    pub(crate) tolerance: Option<f64>,
    /// The error of F at the input.
    pub(crate) rounding: f64,
    /// Its least solution is a witness.
    pub(crate) shortcut: Option<Residuals>,
    /// Left and right vectors, for a change that is kept as factors.
    pub(crate) directions: Option<[Split; 2]>,
    /// The evaluations that a default search may spend.
    pub(crate) budget: Option<u64>,
    /// An eigenvalue that shows the input to have the property already, for a note.
    pub(crate) culprit: Option<Complex<f64>>,
}

impl fmt::Debug for Survey {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Survey").field("notes", &self.notes).finish_non_exhaustive()
    }
}

impl Survey {
    /// Proved: every matrix with the property is this far from the input in the Frobenius norm.
    pub fn lower_bound(self, bound_on_change: f64) -> Self {
        Self { bound_on_change, ..self }
    }

    /// Something that the user should know.
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// Keeps a value for [`Site::shared`].
    pub fn share(self, value: impl Any + Send + Sync) -> Self {
        Self { shared: Some(Arc::new(value)), ..self }
    }

    /// The evaluations that a default search may spend. By default the matrix's size decides.
    pub fn budget(self, evaluations: u64) -> Self {
        Self { budget: Some(evaluations), ..self }
    }

    /// The input has the property already.
    pub(super) fn solved(certificate: Option<Complex<f64>>) -> Self {
        let residuals =
            Residuals { certificate: certificate.map(|z| vec![z.re, z.im]), ..Residuals::new() };
        Self { residuals: Some(residuals), ..Self::default() }
    }
}
