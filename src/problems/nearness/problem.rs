//! What the solver sees of a [`Nearness`].

use super::Nearness;
use crate::linalg::vector::norm;
use crate::nearness::{
    Bounds, Budget, Equations, Error, Metric, Problem, StartRequest, Units, Workspace, random_start,
};
use crate::targets::{Residuals, Site, Survey};

/// What one trajectory has seen of the target.
#[derive(Default)]
struct Trail {
    latest: Residuals,
    branch: Option<usize>,
    /// Whether a start has set the target's state, so that the survey no longer speaks for the input.
    is_led: bool,
}

impl Nearness {
    fn initial(&self) -> f64 {
        self.surveyed().and_then(|survey| survey.residuals.as_ref()).map_or(0.0, Residuals::length)
    }

    /// Without variables, or at a solved input, the survey has said all there is.
    fn is_settled(&self, survey: &Survey) -> bool {
        self.layout.dimension == 0 || self.initial() <= survey.tolerance.unwrap_or(0.0)
    }
}

impl Problem for Nearness {
    fn dimension(&self) -> usize {
        self.layout.dimension
    }

    /// Every run is charged for the survey, so that a second run reports the same work.
    fn prepare(&self, workspace: &mut Workspace) -> Result<(), Error> {
        let cost = self.survey(workspace)?.1;
        workspace.count_eigensolves(cost.saturating_sub(1));
        Ok(())
    }

    fn functional(
        &self,
        x: &[f64],
        gradient: &mut [f64],
        workspace: &mut Workspace,
    ) -> Result<f64, Error> {
        let (survey, change) = (&self.survey(workspace)?.0, norm(x));
        let Trail { latest, branch, is_led } = workspace.state();
        let (branch, certificate) = (*branch, latest.certificate.clone());
        let residuals = match &survey.residuals {
            Some(known) if self.is_settled(survey) || (change == 0.0 && !*is_led) => known.clone(),
            _ => {
                let mut site = Site { branch, certificate, change, ..self.site(workspace) };
                self.checked(self.target.residuals(&self.layout.seen_at(x), &mut site)?)?
            }
        };
        gradient.fill(0.0);
        self.layout.add_gradient(&residuals.derivative(), gradient);
        let value = residuals.length();
        workspace.state::<Trail>().latest = residuals;
        Ok(value)
    }

    fn extra_equations(
        &self,
        _: &[f64],
        equations: &mut Equations,
        workspace: &mut Workspace,
    ) -> Result<(), Error> {
        self.fill_model(&workspace.state::<Trail>().latest, equations);
        Ok(())
    }

    fn metric(&self, _: &[f64]) -> Metric {
        self.layout.metric.clone()
    }

    fn bounds(&self) -> Bounds {
        self.layout.bounds.clone()
    }

    /// The target's branches come first, and then its own starts.
    fn start(
        &self,
        request: &StartRequest<'_>,
        workspace: &mut Workspace,
    ) -> Result<Option<Vec<f64>>, Error> {
        self.survey(workspace)?;
        let (layout, branches) = (&self.layout, self.target.branches(&self.layout.seen));
        let Some(index) = request.index.checked_sub(branches) else {
            *workspace.state() =
                Trail { branch: Some(request.index), is_led: true, ..Trail::default() };
            return Ok(Some(vec![0.0; layout.dimension]));
        };
        let request = StartRequest { index, ..*request };
        let own = self.target.start(&layout.seen, &request, &mut self.site(workspace))?;
        workspace.state::<Trail>().is_led = true;
        Ok(Some(match own {
            Some(residuals) => self.least_change(&self.checked(residuals)?),
            None => {
                let sizes = [self.lower_bound(workspace)?, layout.reach.least_size(self.initial())];
                let typical =
                    sizes.into_iter().find(|size| size.is_normal()).unwrap_or(self.initial());
                random_start(&request, &layout.metric, layout.dimension, typical)
            }
        }))
    }

    /// About a second or two, by the cost of a decomposition.
    fn search_budget(&self) -> Budget {
        let (seen, survey) = (&self.layout.seen, self.surveyed());
        // The survey found the nearest change of all, so further starts have nothing to add.
        if survey.is_some_and(|survey| survey.shortcut.is_some()) {
            return Budget::evaluations(0);
        }
        let (rows, columns) = seen.shape();
        // A sparse factorization of a mesh in the plane grows so, and most others are no worse.
        let cost = match seen.is_sparse() && rows == columns {
            true => 8.0 * (seen.stored().rows() as f64).powf(1.5),
            false => (rows * columns) as f64 * rows.max(columns) as f64 / 4.0,
        };
        let by_cost = (5e8 / cost).clamp(30.0, 5000.0) as u64;
        Budget::evaluations(survey.and_then(|survey| survey.budget).unwrap_or(by_cost))
    }

    fn lower_bound(&self, workspace: &mut Workspace) -> Result<f64, Error> {
        let (survey, reach) = (&self.survey(workspace)?.0, &self.layout.reach);
        Ok(match self.layout.dimension {
            0 => f64::INFINITY,
            _ => survey.bound_on_size.max(reach.least_size(survey.bound_on_change)),
        })
    }

    fn shortcut(&self, workspace: &mut Workspace) -> Result<Option<Vec<f64>>, Error> {
        let survey = &self.survey(workspace)?.0;
        workspace.state::<Trail>().latest = survey.residuals.clone().unwrap_or_default();
        Ok(survey.shortcut.as_ref().map(|residuals| self.least_change(residuals)))
    }

    fn is_convex(&self) -> bool {
        self.target.traits().convex
    }

    /// Where the target gives none, its rounding is a rough estimate, and must not pass for a root.
    fn tolerance(&self, initial: f64) -> f64 {
        let rounding = self.surveyed().map_or(0.0, |survey| survey.rounding);
        let estimate = (1e-10 * initial).max(rounding.min(1e-6 * initial));
        self.surveyed().and_then(|survey| survey.tolerance).unwrap_or(estimate)
    }

    /// The target gets its certificate, and none of its state.
    fn verify(&self, x: &[f64], workspace: &mut Workspace) -> Result<f64, Error> {
        self.survey(workspace)?;
        let certificate = self.certificate(workspace);
        let mut fresh = Workspace::until(&workspace.stop);
        let mut site =
            Site { certificate, is_check: true, change: norm(x), ..self.site(&mut fresh) };
        let residuals = self.target.residuals(&self.layout.seen_at(x), &mut site)?;
        workspace.count_eigensolves(fresh.eigensolves);
        workspace.state::<Trail>().latest.certificate = residuals.certificate.clone();
        Ok(residuals.length())
    }

    fn certificate(&self, workspace: &mut Workspace) -> Option<Vec<f64>> {
        workspace.state::<Trail>().latest.certificate.clone()
    }

    fn recall(&self, certificate: &[f64], workspace: &mut Workspace) {
        let trail = workspace.state::<Trail>();
        trail.latest.certificate = Some(certificate.to_vec());
        trail.is_led = true;
    }

    fn witness(&self, x: &[f64]) -> Vec<f64> {
        x.iter().map(|x| x * self.layout.scale).collect()
    }

    fn units(&self) -> Units {
        Units { forced: self.forced, ..Units::new(self.layout.scale, self.layout.scale) }
    }
}
