//! The target's survey of the input, which is taken once.

use std::sync::OnceLock;

use super::Nearness;
use crate::linalg::vector::norm;
use crate::nearness::{Bounds, Error, Workspace};
use crate::targets::{Residuals, Site, Survey, Visit, tolerance};

/// Rounding may excuse F only where an allowed change of this many times the matrix's own rounding
/// would remove it. F can be tiny while the structure is far from the property.
const EXCUSABLE_CHANGE: f64 = 1e3;

/// A survey, completed with the residuals at the input and the tolerance.
#[derive(Clone)]
pub(super) struct Surveyed {
    pub survey: Survey,
    pub initial: f64,
    pub rounding: f64,
    pub tolerance: f64,
    /// The structure's bounds, narrowed by what the target knows of its witnesses.
    pub limits: Bounds,
    pub eigensolves: u64,
}

impl Surveyed {
    /// Whether F can be negative.
    pub fn is_signed(&self) -> bool {
        self.survey.residuals.as_ref().is_some_and(|residuals| residuals.is_signed)
    }
}

#[derive(Clone, Default)]
pub(super) struct Surveys {
    complete: OnceLock<Surveyed>,
    /// One that a stop cut short. It holds, but a later run takes a complete one.
    hasty: OnceLock<Surveyed>,
}

impl Nearness {
    pub(super) fn surveyed(&self) -> Option<&Surveyed> {
        self.surveys.complete.get().or(self.surveys.hasty.get())
    }

    /// Any survey so far, or else a new one.
    pub(super) fn survey(&self, workspace: &Workspace) -> Result<&Surveyed, Error> {
        self.surveyed().map_or_else(|| self.complete_survey(workspace), Ok)
    }

    /// It runs outside the lock, which a thread that waits for others' tasks must not hold.
    pub(super) fn complete_survey(&self, workspace: &Workspace) -> Result<&Surveyed, Error> {
        if let Some(known) = self.surveys.complete.get() {
            return Ok(known);
        }
        let (layout, mut own) = (&self.layout, Workspace::until(&workspace.stop));
        let (input, structure) = (&layout.seen, (&layout.reach, layout.scale));
        let mut survey = self
            .target
            .survey(input, &mut Site::new(structure, None, Visit::default(), &mut own))?;
        layout.aim(survey.directions.as_ref())?;
        let residuals = match survey.residuals.take() {
            Some(given) => given,
            None => {
                let mut site = Site::new(structure, Some(&survey), Visit::default(), &mut own);
                self.target.residuals(input, &mut site)?
            }
        };
        let residuals = self.checked(residuals)?;
        let (initial, rounding) = (residuals.length(), residuals.rounding_at(input));
        let tolerance =
            survey.tolerance.unwrap_or_else(|| self.usual_tolerance(&residuals, rounding));
        let within = survey.entries_within.take();
        let fits = within.iter().all(|limits| limits.shape() == input.shape())
            && survey.projection_scales.iter().all(|scales| {
                (scales.len(), scales.len()) == input.shape() && scales.iter().all(|&d| d > 0.0)
            });
        if !fits {
            return Err(Error::InvalidProblem(
                "its survey's limits or scales do not fit the matrix".into(),
            ));
        }
        let limits =
            within.map_or_else(|| layout.bounds.clone(), |limits| layout.bounds_within(&limits));
        let survey = survey.residuals(residuals).tolerance(tolerance);
        let surveyed =
            Surveyed { survey, initial, rounding, tolerance, limits, eigensolves: own.eigensolves };
        let Surveys { complete, hasty } = &self.surveys;
        Ok(if workspace.stop.is_due() { hasty } else { complete }.get_or_init(|| surveyed))
    }

    fn usual_tolerance(&self, residuals: &Residuals, rounding: f64) -> f64 {
        let (initial, slope) = (residuals.length(), norm(&self.gradient(&residuals.derivative())));
        let excusable =
            EXCUSABLE_CHANGE * 4.0 * f64::EPSILON * self.layout.seen.stored().norm() * slope;
        let rounding = if slope > 0.0 { rounding.min(excusable) } else { rounding };
        match initial <= rounding && rounding.is_finite() {
            true => rounding,
            false => tolerance(initial, rounding),
        }
    }
}
