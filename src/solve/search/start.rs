//! One trajectory of a search: where it begins, and what it leaves.

use crate::nearness::{Error, StartRequest, Work, Workspace, random_start};
use crate::outer::{Ending, Inner, Origin, Plan, Reporter, Stage, follow};
use crate::solve::Job;
use crate::solve::bracket::Bracket;
use crate::solve::witness::Witness;

/// A trajectory is dropped once its functional is still positive at this multiple of the best:
/// just past those that agree with it.
const CUTOFF: f64 = 1.002;

#[derive(Clone, Copy)]
pub(super) enum Start<'s> {
    Input,
    /// The problem's start with this index, or else a random one.
    Proposed(usize),
    /// A perturbation that `method` found, with the certificate that belongs to it.
    Given {
        method: &'static str,
        x: &'s [f64],
        certificate: Option<&'s [f64]>,
    },
}

impl<'s> From<&'s Witness> for Start<'s> {
    fn from(Witness { method, x, certificate, .. }: &'s Witness) -> Self {
        Self::Given { method, x, certificate: certificate.as_deref() }
    }
}

pub(super) enum Outcome {
    Witness(Witness),
    /// A root of this size, which does not beat the best, and so was not verified.
    NoNearer(f64),
    NoRoot,
    OutOfSteps,
}

pub(super) struct Run {
    pub outcome: Result<Outcome, Error>,
    /// The projection of the point at which a limit ended it.
    pub projection: Option<Witness>,
    pub kind: Option<usize>,
    pub work: Work,
}

/// What the trajectories of one round see.
#[derive(Clone, Copy)]
pub(super) struct Round<'r> {
    pub job: Job<'r>,
    pub origin: &'r Origin<'r>,
    pub bracket: &'r Bracket,
}

impl Round<'_> {
    pub fn run(self, start: Start<'_>, plan: Plan, reporter: Reporter) -> Run {
        let (solver, mut workspace) = (self.job.solver, self.job.workspace());
        let first = self.first_point(start, &mut workspace);
        let kind = workspace.start_kind;
        let strategy = (&*solver.integrator, &*solver.constraint, solver.settings.metric);
        let mut inner = Inner::new(self.origin, strategy, plan, workspace, reporter);
        let mut outcome = first.and_then(|first| self.follow(&mut inner, first));
        if let (Ok(Outcome::Witness(witness)), Start::Given { method, x, .. }) =
            (&mut outcome, start)
        {
            // The flow has only measured a witness that it could not improve.
            let given = self.job.problem.measure(x);
            if (witness.size / given - 1.0).abs() <= self.bracket.tie() {
                witness.method = method;
            }
        }
        let mut projection = None;
        if inner.work.steps > 0 && matches!(outcome, Ok(Outcome::OutOfSteps) | Err(Error::Stopped))
        {
            match Witness::projected(self.origin, &inner.point.x, &mut inner.flow.workspace) {
                Ok(found) => projection = found.map(|found| Witness { cut_short: true, ..found }),
                Err(fatal) => outcome = Err(fatal),
            }
        }
        let work = Work { eigensolves: inner.flow.workspace.eigensolves.max(1), ..inner.work };
        Run { outcome, projection, kind, work }
    }

    fn follow(self, inner: &mut Inner<'_>, first: Option<Vec<f64>>) -> Result<Outcome, Error> {
        let bracket = self.bracket;
        // A single trajectory is followed wherever it leads.
        let rival = if self.job.is_single() { bracket.best_size() } else { bracket.least_size() };
        let tie = if bracket.is_settled() { 0.0 } else { bracket.tie() };
        let worth_verifying = (1.0 + tie) * bracket.best_size();
        let root = match follow(inner, first, CUTOFF * rival)? {
            Ending::Root(root) => *root,
            Ending::NoRoot => return Ok(Outcome::NoRoot),
            Ending::OutOfSteps => return Ok(Outcome::OutOfSteps),
        };
        let outcome = match inner.point.size {
            size if size >= worth_verifying => Outcome::NoNearer(size),
            _ => match Witness::of_root(inner, root)? {
                Some(witness) => Outcome::Witness(witness),
                None => return Ok(Outcome::NoRoot),
            },
        };
        inner.report(Stage::Witness);
        Ok(outcome)
    }

    /// `None` for the input.
    fn first_point(
        self,
        start: Start<'_>,
        workspace: &mut Workspace,
    ) -> Result<Option<Vec<f64>>, Error> {
        let problem = self.job.problem;
        match start {
            Start::Input => Ok(None),
            Start::Given { x, certificate, .. } => {
                certificate.inspect(|certificate| problem.recall(certificate, workspace));
                Ok(Some(x.to_vec()))
            }
            Start::Proposed(index) => {
                workspace.set_start_kind(index % problem.search_budget().rotation);
                let request = self.request(index);
                let own = problem.start(&request, workspace)?;
                Ok(own.or_else(|| Some(self.random_start(&request))))
            }
        }
    }

    fn request(&self, index: usize) -> StartRequest<'_> {
        let best = self.bracket.best.as_ref();
        let mut request =
            StartRequest::new(index, self.job.seed_of(index), best.map(|best| &best.x[..]));
        request.certificate = best.and_then(|best| best.certificate.as_deref());
        request
    }

    fn random_start(self, request: &StartRequest<'_>) -> Vec<f64> {
        let (point, bound) = (&self.origin.point, self.bracket.bound.size);
        let newton = point.functional / point.metric.dual_square(&point.gradient).sqrt();
        let typical = [newton.max(bound), bound].into_iter().find(|size| size.is_normal());
        random_start(request, &point.metric, point.x.len(), typical.unwrap_or(1.0))
    }
}
