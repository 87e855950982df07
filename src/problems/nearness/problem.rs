//! What the solver sees of a [`Nearness`].

use super::Nearness;
use crate::linalg::vector::norm;
use crate::nearness::{
    Bounds, Budget, Equations, Error, Metric, Pass, Presolved, Problem, StartRequest, Units,
    Workspace, random_start,
};
use crate::targets::{Residuals, Visit};

/// The multiplications of a default search, and the range of its evaluations: a second or two.
const SEARCH_COST: f64 = 5e8;
const SEARCH_EVALUATIONS: [f64; 2] = [30.0, 2500.0];

/// What one trajectory has seen of the target.
#[derive(Default)]
pub(super) struct Trail {
    pub latest: Residuals,
    branch: Option<usize>,
    /// Whether a start has set the target's state, so that the survey no longer speaks for the input.
    is_led: bool,
    /// Whether the target has given a projection, and whether that led to a witness from inside.
    pub has_projection: bool,
    pub has_witness: bool,
    /// The latest check without a certificate: the perturbation, F and its rounding.
    checked: Option<(Vec<f64>, f64, f64)>,
}

impl Trail {
    pub fn visit(&self, x: &[f64]) -> Visit {
        let (branch, certificate) = (self.branch, self.latest.certificate.clone());
        Visit { branch, certificate, change: norm(x), ..Visit::default() }
    }
}

impl Problem for Nearness {
    fn dimension(&self) -> usize {
        self.layout.dimension
    }

    /// Every run is charged for the survey, so that a second run reports the same work.
    fn prepare(&self, workspace: &mut Workspace) -> Result<(), Error> {
        let cost = self.complete_survey(workspace)?.eigensolves;
        workspace.count_eigensolves(cost.saturating_sub(1));
        Ok(())
    }

    fn functional(
        &self,
        x: &[f64],
        gradient: &mut [f64],
        workspace: &mut Workspace,
    ) -> Result<f64, Error> {
        let (surveyed, trail) = (self.survey(workspace)?, workspace.state::<Trail>());
        let visit = trail.visit(x);
        // Without variables, or at a solved input, the survey has said all there is.
        let is_solved = surveyed.initial <= surveyed.tolerance && !surveyed.is_signed();
        let is_settled = self.layout.dimension == 0 || is_solved;
        let residuals = match &surveyed.survey.residuals {
            Some(known) if is_settled || (visit.change == 0.0 && !trail.is_led) => known.clone(),
            _ => {
                let mut site = self.site(visit, workspace);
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
        self.layout.size.metric.clone()
    }

    fn size(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        self.layout.size.measure(x, gradient)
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
        let initial = self.survey(workspace)?.initial;
        let (layout, branches) = (&self.layout, self.target.branches(&self.layout.seen));
        let Some(index) = request.index.checked_sub(branches) else {
            *workspace.state() =
                Trail { branch: Some(request.index), is_led: true, ..Trail::default() };
            return Ok(Some(vec![0.0; layout.dimension]));
        };
        let request = StartRequest { index, ..*request };
        let own = self.target.start(
            &layout.seen,
            &request,
            &mut self.site(Visit::default(), workspace),
        )?;
        workspace.state::<Trail>().is_led = true;
        Ok(Some(match own {
            Some(residuals) => self.least_change(&self.checked(residuals)?),
            None => {
                let sizes = [self.lower_bound(workspace)?, layout.reach.least_size(initial.abs())];
                let typical = sizes
                    .into_iter()
                    .find(|size| size.is_normal())
                    .or(request.budget)
                    .unwrap_or(initial);
                random_start(&request, &layout.size.metric, layout.dimension, typical)
            }
        }))
    }

    fn search_budget(&self) -> Budget {
        let (seen, survey) = (&self.layout.seen, self.surveyed().map(|surveyed| &surveyed.survey));
        let (rows, columns) = seen.shape();
        // A sparse factorization of a mesh in the plane grows so, and most others are no worse.
        let cost = match seen.is_sparse() && rows == columns {
            true => 8.0 * (seen.stored().rows() as f64).powf(1.5),
            false => (rows * columns) as f64 * rows.max(columns) as f64 / 4.0,
        };
        let by_cost =
            (SEARCH_COST / cost).clamp(SEARCH_EVALUATIONS[0], SEARCH_EVALUATIONS[1]) as u64;
        // Each branch is a kind of its own.
        let rotation = self.target.branches(seen) + survey.map_or(1, |survey| survey.rotation);
        Budget::evaluations(survey.and_then(|survey| survey.budget).unwrap_or(by_cost))
            .rotation(rotation)
    }

    fn presolve(&self, pass: Pass, workspace: &mut Workspace) -> Result<Presolved, Error> {
        match pass {
            Pass::Quick => self.quick_bounds(workspace),
            Pass::Direct { effort } => self.direct(effort, workspace),
            Pass::Bound { .. } => Ok(Presolved::new()),
            Pass::Within { budget, allows_direct } => self.within(budget, allows_direct, workspace),
        }
    }

    fn lower_bound(&self, workspace: &mut Workspace) -> Result<f64, Error> {
        Ok(self.quick_bounds(workspace)?.bound.size)
    }

    fn shortcut(&self, workspace: &mut Workspace) -> Result<Option<Vec<f64>>, Error> {
        self.projection(&vec![0.0; self.layout.dimension], workspace)?;
        let Some(found) = self.direct(1.0, workspace)?.candidate else { return Ok(None) };
        workspace.state::<Trail>().latest.certificate = found.certificate;
        Ok(Some(found.x))
    }

    fn project(&self, x: &[f64], workspace: &mut Workspace) -> Result<Option<Vec<f64>>, Error> {
        self.projection(x, workspace)
    }

    fn is_convex(&self) -> bool {
        self.target.traits().convex
    }

    fn tolerance(&self, initial: f64) -> f64 {
        self.surveyed()
            .map_or_else(|| crate::targets::tolerance(initial, 0.0), |surveyed| surveyed.tolerance)
    }

    /// The target gets its certificate, and none of its state.
    fn verify(&self, x: &[f64], workspace: &mut Workspace) -> Result<f64, Error> {
        let surveyed = self.survey(workspace)?;
        if let Some((_, value, rounding)) =
            workspace.state::<Trail>().checked.take().filter(|(known, ..)| known == x)
        {
            workspace.set_rounding(rounding);
            return Ok(value);
        }
        let visit = Visit { branch: None, is_check: true, ..workspace.state::<Trail>().visit(x) };
        let (matrix, mut fresh) = (self.layout.seen_at(x), Workspace::until(&workspace.stop));
        let residuals = self.target.residuals(&matrix, &mut self.site(visit, &mut fresh))?;
        workspace.count_eigensolves(fresh.eigensolves);
        // A tolerance below the input's own rounding has overruled that, so only its growth counts.
        let credit = f64::min(surveyed.tolerance / surveyed.rounding, 1.0);
        let (value, rounding) = (residuals.length(), credit * residuals.rounding_at(&matrix));
        workspace.set_rounding(rounding);
        workspace.set_conclusive(residuals.is_conclusive);
        let trail = workspace.state::<Trail>();
        trail.checked = (residuals.certificate.is_none() && !residuals.is_conclusive)
            .then(|| (x.to_vec(), value, rounding));
        trail.latest.certificate = residuals.certificate;
        Ok(value)
    }

    fn certificate(&self, workspace: &mut Workspace) -> Option<Vec<f64>> {
        workspace.state::<Trail>().latest.certificate.clone()
    }

    fn recall(&self, certificate: &[f64], workspace: &mut Workspace) {
        let trail = workspace.state::<Trail>();
        trail.latest.certificate = Some(certificate.to_vec());
        trail.is_led = true;
    }

    /// Rounding may leave an entry just past the size that no witness exceeds.
    fn witness(&self, x: &[f64]) -> Vec<f64> {
        let mut x = x.to_vec();
        self.surveyed().iter().for_each(|surveyed| surveyed.limits.clip(&mut x));
        self.layout.bounds.clip(&mut x);
        self.layout.reported(&x)
    }

    fn units(&self) -> Units {
        Units {
            forced: self.mended.hypot(self.layout.forced_size),
            ..Units::new(self.layout.scale, self.layout.scale)
        }
    }
}
