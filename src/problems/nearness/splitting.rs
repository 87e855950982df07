//! A target's projection, as a direct method and as a way from any change to a witness.

use super::Nearness;
use super::problem::Trail;
use super::survey::Surveyed;
use crate::direct::splitting::{self, Effort, Oracle, Set};
use crate::linalg::split::Split;
use crate::linalg::vector::moved;
use crate::nearness::{BoundKind, Candidate, Error, Presolved, Problem, Workspace};
use crate::spectral::Matrix;
use crate::targets::Visit;

/// Ill-conditioned problems take thousands of steps.
const MAX_STEPS: f64 = 30_000.0;
/// With so few eigenvalues in its model, and no weights, the flow is cheap, and needs few evaluations. Splitting then
/// gets this many steps, and leaves the measuring and the last digits to the flow.
const FEW_CONDITIONS: usize = 12;
const FEW_STEPS: f64 = 300.0;
/// On the way to an interior point, Newton's step stops short of a convex set. These multiples of it
/// are tried in turn.
const OVERSHOOTS: [f64; 3] = [2.5, 6.0, 25.0];

/// The target's projection, on changes E of the matrix that are scaled to DED.
struct Projector<'a> {
    problem: &'a Nearness,
    surveyed: &'a Surveyed,
    input: Split,
    scales: Option<&'a [f64]>,
    inverses: Option<Vec<f64>>,
}

impl<'a> Projector<'a> {
    fn new(problem: &'a Nearness, surveyed: &'a Surveyed) -> Result<Self, Error> {
        let scales = surveyed.survey.projection_scales.as_deref();
        let inverses = scales.map(|scales| scales.iter().map(|scale| scale.recip()).collect());
        Ok(Self { problem, surveyed, input: problem.layout.seen.split()?, scales, inverses })
    }

    fn matrix_at(&self, change: Split) -> Matrix {
        Matrix::from_split(change.congruent(self.inverses.as_deref()).plus(1.0, &self.input))
    }

    fn scaled_change_to(&self, matrix: &Matrix) -> Result<Split, Error> {
        Ok(self.problem.change_to(matrix)?.congruent(self.scales))
    }

    /// The variables of the target's move from a projection, if the structure allows them.
    fn conformed(
        &self,
        projection: &Matrix,
        workspace: &mut Workspace,
    ) -> Result<Option<Vec<f64>>, Error> {
        let Nearness { target, layout, .. } = self.problem;
        let mut site = self.problem.site(Visit::default(), workspace);
        let Some(moved) = target.conform(projection, &layout.seen, &mut site)? else {
            return Ok(None);
        };
        Ok(self.allowed(&self.problem.change_to(&moved)?))
    }

    /// The variables of this change, if the structure allows it up to rounding.
    fn allowed(&self, change: &Split) -> Option<Vec<f64>> {
        let (layout, fitted) = (&self.problem.layout, self.problem.layout.fit(change));
        let misfit = layout.dense_change(&fitted).plus(-1.0, change).congruent(self.scales);
        (misfit.norm() <= self.surveyed.tolerance).then_some(fitted)
    }

    /// An allowed change towards the target's interior point. It may not reach the set.
    fn inside(&self) -> Result<Option<Vec<f64>>, Error> {
        let interior = self.surveyed.survey.interior.as_ref();
        interior
            .map(|interior| Ok(self.problem.layout.fit(&self.problem.change_to(interior)?)))
            .transpose()
    }
}

impl Oracle for Projector<'_> {
    fn project(&self, change: Split, workspace: &mut Workspace) -> Result<Split, Error> {
        let visit = Visit { change: change.norm(), is_splitting: true, ..Visit::default() };
        let matrix = self.matrix_at(change);
        let nearest =
            self.problem.target.project(&matrix, &mut self.problem.site(visit, workspace))?;
        self.scaled_change_to(
            &nearest.ok_or_else(|| Error::Numerical("the target has no projection here".into()))?,
        )
    }

    fn conform(
        &self,
        projection: &Split,
        workspace: &mut Workspace,
    ) -> Result<Option<Vec<f64>>, Error> {
        self.conformed(&self.matrix_at(projection.clone()), workspace)
    }

    fn accepts(&self, x: &[f64], workspace: &mut Workspace) -> Result<bool, Error> {
        let accepted = self.problem.verify(x, workspace)? <= self.surveyed.tolerance;
        // The solver counts its own check, which reuses this one.
        workspace.count_eigensolves(u64::from(!accepted));
        Ok(accepted)
    }
}

impl Nearness {
    /// From the input as the target sees it.
    pub(super) fn change_to(&self, matrix: &Matrix) -> Result<Split, Error> {
        if matrix.shape() != self.layout.input.shape() {
            return Err(Error::InvalidProblem(
                "a matrix of its target does not have the input's shape".into(),
            ));
        }
        let seen = &self.layout.seen;
        Ok(match seen.is_sparse() {
            true => matrix.split()?.plus(-1.0, &seen.split()?),
            false => matrix.split()?.plus(-1.0, seen.stored()),
        })
    }

    /// The target's projection of the matrix at `x`, if the structure allows it. Otherwise, for a
    /// convex target, a witness on the way from `x` to its interior.
    pub(super) fn projection(
        &self,
        x: &[f64],
        workspace: &mut Workspace,
    ) -> Result<Option<Vec<f64>>, Error> {
        let (surveyed, layout) = (self.survey(workspace)?, &self.layout);
        if layout.is_factored() {
            return Ok(None);
        }
        let mut site = self.site(workspace.state::<Trail>().visit(x), workspace);
        let Some(nearest) = self.target.project(&layout.seen_at(x), &mut site)? else {
            return Ok(None);
        };
        workspace.state::<Trail>().latest.certificate = site.into_certificate();
        workspace.state::<Trail>().has_projection = true;
        let (projector, change) = (Projector::new(self, surveyed)?, self.change_to(&nearest)?);
        if let Some(fitted) = projector.allowed(&change) {
            return Ok(Some(fitted));
        }
        if let Some(fitted) = projector.conformed(&nearest, workspace)?
            && projector.accepts(&fitted, workspace)?
        {
            workspace.state::<Trail>().has_witness = true;
            return Ok(Some(fitted));
        }
        let scales = projector.scales;
        let Some(inside) = projector.inside()? else { return Ok(None) };
        let (way, inward) =
            (moved(&inside, -1.0, x), change.plus(-1.0, &layout.dense_change(x)).congruent(scales));
        let newton = inward.dot(&inward) / inward.dot(&layout.dense_change(&way).congruent(scales));
        let shares =
            OVERSHOOTS.map(|overshoot| overshoot * newton).into_iter().filter(|&share| share < 1.0);
        for share in shares.chain([1.0]).take_while(|_| newton > 0.0) {
            let mut trial = if share < 1.0 { moved(x, share, &way) } else { inside.clone() };
            layout.bounds.clip(&mut trial);
            if projector.accepts(&trial, workspace)? {
                workspace.state::<Trail>().has_witness = true;
                return Ok(Some(trial));
            }
        }
        Ok(None)
    }

    pub(super) fn split(&self, effort: f64, workspace: &mut Workspace) -> Result<Presolved, Error> {
        let (surveyed, traits) = (self.survey(workspace)?, self.target.traits());
        let &mut Trail { has_projection, has_witness, .. } = workspace.state();
        if !has_projection || !(traits.convex || traits.exact_projection) {
            return Ok(Presolved::new());
        }
        let projector = Projector::new(self, surveyed)?;
        let interior = surveyed.survey.interior.as_ref().filter(|_| traits.convex);
        let set = Set {
            is_convex: traits.convex,
            interior: interior.map(|interior| projector.scaled_change_to(interior)).transpose()?,
            magnitude: projector.input.clone().congruent(projector.scales).norm(),
            tolerance: surveyed.tolerance,
        };
        let blocks = surveyed
            .survey
            .residuals
            .iter()
            .filter(|input| input.operators.is_empty())
            .flat_map(|input| &input.blocks);
        let conditions: usize = blocks.map(|block| block.values.len()).sum();
        let suits_flow =
            (1..=FEW_CONDITIONS).contains(&conditions) && self.layout.reach.weights().is_none();
        let max_steps = (effort.max(1.0) * if suits_flow { FEW_STEPS } else { MAX_STEPS }) as usize;
        let effort = Effort { max_steps, factor: effort, has_witness };
        let found = splitting::solve(
            (&self.layout, &surveyed.limits, projector.scales),
            (&set, &projector),
            &effort,
            workspace,
        )?;
        let candidate = Candidate::new("splitting", found.x)
            .stationarity(found.stationarity.filter(|_| !suits_flow));
        Ok(Presolved::new().lower_bound(found.bound, BoundKind::Proved).candidate(Some(candidate)))
    }
}
