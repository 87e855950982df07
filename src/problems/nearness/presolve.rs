//! The bounds and the witnesses of a [`Nearness`] that need no flow.

use super::Nearness;
use super::problem::Trail;
use crate::linalg::vector::norm;
use crate::nearness::{BoundKind, Candidate, Error, Presolved, Workspace};
use crate::spectral::{Derivative, Matrix};
use crate::targets::{Answer, Visit};

impl Nearness {
    pub(super) fn quick_bounds(&self, workspace: &Workspace) -> Result<Presolved, Error> {
        let (survey, layout) = (&self.survey(workspace)?.survey, &self.layout);
        let necessary =
            survey.necessary.iter().map(|(value, derivative)| self.bound_of(*value, derivative));
        let proved =
            if layout.dimension == 0 { f64::INFINITY } else { necessary.fold(0.0, f64::max) };
        let surveyed = survey.bound_on_size.max(layout.reach.least_size(survey.bound_on_change));
        Ok(Presolved::new()
            .lower_bound(proved, BoundKind::Proved)
            .lower_bound(surveyed, survey.bound_kind))
    }

    /// The least size at which a linear function of this value can fall to 0.
    fn bound_of(&self, value: f64, derivative: &Derivative) -> f64 {
        let layout = &self.layout;
        if value <= 0.0 || !derivative.fits(layout.input.shape()) {
            return 0.0;
        }
        let (gradient, unstructured) =
            (self.gradient(derivative), layout.reach.least_size(value / derivative.norm_bound()));
        match layout.metric.as_diagonal(layout.dimension) {
            _ if layout.is_factored() => unstructured,
            _ if norm(&gradient) == 0.0 => f64::INFINITY,
            Some(_) => value / layout.metric.dual_square(&gradient).sqrt(),
            None => unstructured,
        }
    }

    /// The target's own method.
    pub(super) fn direct(&self, workspace: &mut Workspace) -> Result<Presolved, Error> {
        self.survey(workspace)?;
        let mut site = self.site(Visit::default(), workspace);
        let shortcut = self.target.shortcut(&self.layout.seen, &mut site)?;
        let certificate = site.into_certificate();
        let bound = self.layout.reach.least_size(shortcut.bound_on_change);
        let found = Presolved::new().lower_bound(bound, BoundKind::Proved);
        let Some((method, answer)) = shortcut.answer else { return Ok(found) };
        let x = match answer {
            Answer::Meeting(residuals) => self.least_change(&self.checked(residuals)?),
            Answer::Matrix(changed) => self.fitted(&changed)?.0,
        };
        let candidate =
            Candidate::new(method, x).certificate(certificate).stationarity(shortcut.stationarity);
        Ok(found.candidate(Some(candidate)))
    }

    /// The target's projection of the matrix at `x`, if the structure allows it.
    pub(super) fn projection(
        &self,
        x: &[f64],
        workspace: &mut Workspace,
    ) -> Result<Option<Vec<f64>>, Error> {
        let tolerance = self.survey(workspace)?.tolerance;
        if self.layout.is_factored() {
            return Ok(None);
        }
        let mut site = self.site(workspace.state::<Trail>().visit(x), workspace);
        let Some(nearest) = self.target.project(&self.layout.seen_at(x), &mut site)? else {
            return Ok(None);
        };
        let certificate = site.into_certificate();
        workspace.state::<Trail>().latest.certificate = certificate;
        let (fitted, miss) = self.fitted(&nearest)?;
        Ok((miss <= tolerance).then_some(fitted))
    }

    /// The variables that come nearest to this matrix, and how far from it they stay.
    fn fitted(&self, changed: &Matrix) -> Result<(Vec<f64>, f64), Error> {
        if changed.shape() != self.layout.input.shape() {
            return Err(Error::InvalidProblem(
                "a target's changed matrix does not have the input's shape".into(),
            ));
        }
        let change = changed.split()?.plus(-1.0, &self.layout.seen.split()?);
        let x = self.layout.fit(&change);
        let miss = change.plus(-1.0, &self.layout.dense_change(&x)).norm();
        Ok((x, miss))
    }
}
