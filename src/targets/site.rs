use std::any::Any;

use super::{Reach, Residuals, Survey};
use crate::nearness::{Error, Workspace};

/// Where a [`Target`](super::Target) is called: its structure, its trajectory and its survey.
#[derive(Debug)]
pub struct Site<'a> {
    reach: &'a Reach,
    scale: f64,
    workspace: &'a mut Workspace,
    /// Missing during the survey itself.
    survey: Option<&'a Survey>,
    visit: Visit,
}

/// What differs from one call of a target to the next.
#[derive(Debug, Default)]
pub(crate) struct Visit {
    pub branch: Option<usize>,
    pub certificate: Option<Vec<f64>>,
    pub is_check: bool,
    pub is_splitting: bool,
    pub change: f64,
}

impl<'a> Site<'a> {
    pub(crate) fn new(
        (reach, scale): (&'a Reach, f64),
        survey: Option<&'a Survey>,
        visit: Visit,
        workspace: &'a mut Workspace,
    ) -> Self {
        Self { reach, scale, workspace, survey, visit }
    }

    /// Where the allowed changes lie.
    pub fn reach(&self) -> &'a Reach {
        self.reach
    }

    /// The input over the matrix that the target sees. It is 1 unless the target is
    /// [`scale_free`](super::Traits::scale_free).
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// This trajectory's value of type `T`, which begins as its default. A step can be taken back,
    /// so it must suit any nearby matrix. A witness is verified without it.
    pub fn state<T: Any + Send + Default>(&mut self) -> &mut T {
        self.workspace.state()
    }

    /// This trajectory's workspace.
    pub fn workspace(&mut self) -> &mut Workspace {
        self.workspace
    }

    /// The branch to follow, if this trajectory was started for one. Otherwise take the nearest.
    pub fn branch(&self) -> Option<usize> {
        self.visit.branch
    }

    /// Whether a witness is being verified, for which the residuals' length is enough.
    pub fn is_check(&self) -> bool {
        self.visit.is_check
    }

    /// Whether splitting asks for a projection, which must then be the nearest point under the
    /// survey's scales. Otherwise it is to make a witness, and any near one will do.
    pub fn is_splitting(&self) -> bool {
        self.visit.is_splitting
    }

    /// The Euclidean length of the structure's variables, which is 0 at the input.
    pub fn change(&self) -> f64 {
        self.visit.change
    }

    /// That of the latest residuals, or of the witness from which this trajectory goes on.
    pub fn certificate(&self) -> Option<&[f64]> {
        self.visit.certificate.as_deref()
    }

    /// Gives the certificate of a projection or a shortcut.
    pub fn set_certificate(&mut self, certificate: Vec<f64>) {
        self.visit.certificate = Some(certificate);
    }

    pub(crate) fn into_certificate(self) -> Option<Vec<f64>> {
        self.visit.certificate
    }

    /// What the survey [`share`](Survey::share)s.
    pub fn shared<T: Any>(&self) -> Option<&'a T> {
        self.survey?.shared.as_ref()?.downcast_ref()
    }

    /// The residuals at the input, once the survey is taken.
    pub fn input_residuals(&self) -> Option<&'a Residuals> {
        self.survey?.residuals.as_ref()
    }

    /// The largest F that counts as 0, once the survey is taken.
    pub fn tolerance(&self) -> Option<f64> {
        self.survey?.tolerance
    }

    /// Gives [`Error::Stopped`] once the run must end. Call it inside anything slow.
    pub fn check_stop(&self) -> Result<(), Error> {
        self.workspace.check_stop()
    }

    /// Counts decompositions beyond the one that is counted for each call of `residuals`.
    pub fn count_eigensolves(&mut self, count: u64) {
        self.workspace.count_eigensolves(count);
    }
}
