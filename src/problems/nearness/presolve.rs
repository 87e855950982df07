//! The bounds and the witnesses of a [`Nearness`] that need no flow.

use super::Nearness;
use super::survey::Surveyed;

use crate::linalg::vector::norm;
use crate::nearness::{BoundKind, Candidate, Error, Presolved, Workspace};
use crate::spectral::Derivative;
use crate::targets::{Answer, Shortcut, Visit};

impl Nearness {
    pub(super) fn quick_bounds(&self, workspace: &Workspace) -> Result<Presolved, Error> {
        let (Surveyed { survey, limits, .. }, layout) = (self.survey(workspace)?, &self.layout);
        let necessary =
            survey.necessary.iter().map(|(value, derivative)| self.bound_of(*value, derivative));
        // Limits that are meant to be equal can cross by rounding.
        let is_crossed =
            |(lower, upper): (&f64, &f64)| lower - upper > 4.0 * f64::EPSILON * lower.abs();
        let is_shut =
            layout.dimension == 0 || limits.lower().iter().zip(limits.upper()).any(is_crossed);
        let proved = if is_shut { f64::INFINITY } else { necessary.fold(0.0, f64::max) };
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
        match layout.size.metric.as_diagonal(0).filter(|_| !layout.size.has_free_variables) {
            _ if layout.is_factored() => unstructured,
            _ if norm(&gradient) == 0.0 => f64::INFINITY,
            Some(_) => value / layout.size.metric.dual_square(&gradient).sqrt(),
            None => unstructured,
        }
    }

    /// The target's own method, or else splitting.
    pub(super) fn direct(
        &self,
        effort: f64,
        workspace: &mut Workspace,
    ) -> Result<Presolved, Error> {
        self.survey(workspace)?;
        let mut site = self.site(Visit::default(), workspace);
        let shortcut = self.target.shortcut(&self.layout.seen, &mut site)?;
        let certificate = site.into_certificate();
        let bound = self.layout.reach.least_size(shortcut.bound_on_change);
        let found = Presolved::new().lower_bound(bound, BoundKind::Proved);
        match shortcut.answer {
            _ if bound.is_infinite() => Ok(found),
            None => Ok(self.split(effort, workspace)?.lower_bound(bound, BoundKind::Proved)),
            Some(_) => Ok(found.candidate(self.candidate(shortcut, certificate)?)),
        }
    }

    /// The target's own method for a budget. A length of residuals cannot fall below 0 in any case.
    pub(super) fn within(
        &self,
        budget: f64,
        allows_direct: bool,
        workspace: &mut Workspace,
    ) -> Result<Presolved, Error> {
        let floor = (!self.survey(workspace)?.is_signed()).then_some(0.0);
        let mut site = self.site(Visit::default(), workspace);
        let shortcut = match allows_direct {
            true => self.target.shortcut_within(&self.layout.seen, budget, &mut site)?,
            false => Shortcut::none(),
        };
        let least = shortcut.least_value.into_iter().chain(floor).reduce(f64::max);
        let found = Presolved::new().candidate(self.candidate(shortcut, site.into_certificate())?);
        Ok(least.into_iter().fold(found, Presolved::least_value))
    }

    fn candidate(
        &self,
        shortcut: Shortcut,
        certificate: Option<Vec<f64>>,
    ) -> Result<Option<Candidate>, Error> {
        let Some((method, answer)) = shortcut.answer else { return Ok(None) };
        let x = match answer {
            Answer::Meeting(residuals) => self.least_change(&self.checked(residuals)?),
            Answer::Matrix(changed) => self.layout.fit(&self.change_to(&changed)?),
        };
        Ok(Some(
            Candidate::new(method, x).certificate(certificate).stationarity(shortcut.stationarity),
        ))
    }
}
