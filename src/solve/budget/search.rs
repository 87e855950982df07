//! The search within one budget. Its rounds and its evidence are those of a distance, with the inverse
//! of the functional's fall in the place of a size.

use rayon::prelude::*;

use super::Change;
use crate::constraints::ActiveSet;
use crate::flows::Flow;
use crate::linalg::vector::scale;
use crate::nearness::{
    Budget, Error, Minimum, Pass, StartRequest, Status, Work, Workspace, random_start,
};
use crate::outer::{Inner, Origin, Plan, Progress, spend};
use crate::solve::Job;
use crate::solve::bracket::EXACTNESS;
use crate::solve::search::{AGREEMENT, Allowance, Evidence, largest_charge, round_size};

/// The winner's inner tolerance, at which its value is good to about ten digits.
const POLISHED: f64 = 1e-5;
/// A value that is below its bound by more than this share of the fall disproves the bound.
const DISPROVED: f64 = 1e-3;

#[derive(Clone, Copy)]
enum Start {
    /// The best change so far: the input, a smaller budget's answer, or a direct method's.
    Best,
    /// The problem's start with this index, or else a random one.
    Proposed(usize),
}

struct Run {
    outcome: Result<Option<Change>, Error>,
    kind: Option<usize>,
    work: Work,
    is_stopped: bool,
}

pub(super) struct Search<'a> {
    job: Job<'a>,
    origin: &'a Origin<'a>,
    radius: f64,
    budget: Budget,
    best: Change,
    /// The value within the smaller radius, which no answer may exceed.
    ceiling: f64,
    bound: Option<f64>,
    evidence: Evidence,
    pub work: Work,
    starts: usize,
    charged: u64,
    is_stopped: bool,
}

impl<'a> Search<'a> {
    /// `best` is the answer within a smaller radius. It stays stationary only if that did not bind.
    pub fn new(job: Job<'a>, origin: &'a Origin<'a>, radius: f64, mut best: Change) -> Self {
        best.candidate.stationarity.take_if(|_| !best.is_inside);
        best.cut_short = false;
        Self {
            job,
            origin,
            radius,
            budget: job.problem.search_budget(),
            ceiling: best.value,
            best,
            bound: None,
            evidence: Evidence::default(),
            work: Work::default(),
            starts: 0,
            charged: 0,
            is_stopped: false,
        }
    }

    /// The result, and its change for the next budget.
    pub fn run(mut self, budget: f64) -> Result<(Minimum, Change), Error> {
        self.presolve()?;
        while !self.is_done() {
            self.run_round()?;
        }
        if !self.is_exact() && !self.is_stopped && !self.best.cut_short {
            let plan = self.job.plan();
            let polished = self.follow(
                Start::Best,
                if plan.is_stiff() { plan.polishing(POLISHED) } else { plan.holding_bounds() },
            );
            // The plan's own limit on steps is none of the user's, and the measure decides.
            let uncut = |change| Change { cut_short: polished.is_stopped, ..change };
            self.take_in(Run {
                outcome: polished.outcome.map(|found| found.map(uncut)),
                ..polished
            })?;
        }
        Ok((self.describe(budget)?, self.best))
    }

    fn presolve(&mut self) -> Result<(), Error> {
        let problem = self.job.problem;
        if self.radius == 0.0 || problem.dimension() == 0 {
            self.bound = Some(self.origin.point.functional);
            return Ok(());
        }
        let mut flow = Flow::new(problem, &ActiveSet, self.job.solver.settings.metric, self.radius);
        flow.workspace = self.job.workspace();
        let pass =
            Pass::Within { budget: self.radius, allows_direct: self.job.allows_direct_methods() };
        let outcome = problem.presolve(pass, &mut flow.workspace).and_then(|found| {
            self.bound = found.least_value.filter(|bound| bound.is_finite());
            found.candidate.map_or(Ok(None), |candidate| Change::verified(candidate, &mut flow))
        });
        let work = Work { eigensolves: flow.workspace.eigensolves, ..Work::default() };
        self.take_in(Run { outcome, kind: None, work, is_stopped: self.job.stop.is_due() })
    }

    /// What stands for a size in the evidence: it falls with the value, and is ∞ where that has not.
    fn rank(&self, value: f64) -> f64 {
        (self.origin.point.functional - value).max(0.0).recip()
    }

    /// What the best value may be off by.
    fn slack(&self) -> f64 {
        let fall = self.origin.point.functional - self.best.value;
        EXACTNESS * fall.abs()
            + 2.0 * self.origin.tolerance
            + self.best.rounding.min(1e-6 * fall.abs())
    }

    fn is_exact(&self) -> bool {
        self.bound.is_some_and(|bound| self.best.value <= bound + self.slack())
    }

    fn allowance(&self) -> Allowance {
        Allowance::new(self.budget, self.job.solver.settings.effort)
    }

    fn spent(&self) -> f64 {
        self.allowance().share(self.job.solver.settings.starts, self.starts, self.charged)
    }

    fn is_done(&self) -> bool {
        let bracket =
            [self.bound.map_or(0.0, |bound| self.rank(bound)), self.rank(self.best.value)];
        let has_seen_enough = self.job.solver.settings.starts.is_none()
            && self.starts > 0
            && (self.job.problem.is_convex() || self.evidence.is_enough(self.allowance(), bracket));
        self.is_exact() || self.is_stopped || self.spent() >= 1.0 || has_seen_enough
    }

    fn run_round(&mut self) -> Result<(), Error> {
        let is_fixed = self.job.solver.settings.starts.is_some();
        let turns =
            self.starts..self.starts + round_size(self.budget, is_fixed, self.starts, self.spent());
        let start = |turn: usize| turn.checked_sub(1).map_or(Start::Best, Start::Proposed);
        let runs: Vec<Run> = turns
            .into_par_iter()
            .with_max_len(1)
            .map(|turn| self.follow(start(turn), self.job.plan()))
            .collect();
        for run in runs {
            let reached = run.outcome.as_ref().ok().and_then(Option::as_ref);
            let rank = reached.map_or(f64::INFINITY, |change| self.rank(change.value));
            let (kind, charge) = (run.kind, run.work.eigensolves.min(largest_charge(self.budget)));
            let before = self.rank(self.best.value);
            self.take_in(run)?;
            (self.starts, self.charged) = (self.starts + 1, self.charged + charge);
            self.evidence.add(kind, rank, AGREEMENT * self.rank(self.best.value) < before, charge);
        }
        let (value, eigensolves) =
            (self.best.value * self.origin.units.functional, self.work.eigensolves);
        let reporter = self.job.reporter(self.starts - 1, f64::INFINITY, self.spent());
        let radius = self.origin.units.reported(self.radius);
        reporter.report(|progress| Progress { radius, value, eigensolves, ..progress });
        Ok(())
    }

    fn follow(&self, start: Start, plan: Plan) -> Run {
        let (solver, mut workspace) = (self.job.solver, self.job.workspace());
        let first = self.first_point(start, &mut workspace);
        let (kind, strategy) = (
            workspace.start_kind,
            (&*solver.integrator, &*solver.constraint, solver.settings.metric),
        );
        let turn = if let Start::Proposed(index) = start { index + 1 } else { 0 };
        let reporter = self.job.reporter(turn, f64::INFINITY, self.spent());
        let mut inner = Inner::new(self.origin, strategy, plan, workspace, reporter);
        let rested = first.and_then(|first| spend(&mut inner, first, self.radius));
        let is_stopped = matches!(rested, Err(Error::Stopped));
        let outcome = match rested {
            Err(Error::Stopped) if inner.work.steps > 0 => {
                Change::reached(&mut inner, self.radius, false)
            }
            rested => {
                rested.and_then(|has_rested| Change::reached(&mut inner, self.radius, has_rested))
            }
        };
        let work = Work { eigensolves: inner.flow.workspace.eigensolves.max(1), ..inner.work };
        Run { outcome, kind, work, is_stopped }
    }

    /// `None` for the input. Any other start is scaled onto the sphere.
    fn first_point(
        &self,
        start: Start,
        workspace: &mut Workspace,
    ) -> Result<Option<Vec<f64>>, Error> {
        let (problem, best) = (self.job.problem, &self.best.candidate);
        let has_moved = best.x.iter().any(|&x| x != 0.0);
        let Start::Proposed(index) = start else {
            best.certificate
                .iter()
                .filter(|_| has_moved)
                .for_each(|known| problem.recall(known, workspace));
            return Ok(has_moved.then(|| best.x.clone()));
        };
        workspace.set_start_kind(index % self.budget.rotation);
        let mut request =
            StartRequest::new(index, self.job.seed_of(index), has_moved.then_some(&best.x[..]));
        (request.certificate, request.budget) = (best.certificate.as_deref(), Some(self.radius));
        let random =
            || random_start(&request, &self.origin.point.metric, best.x.len(), self.radius);
        let mut x = problem.start(&request, workspace)?.unwrap_or_else(random);
        if x.len() == best.x.len() {
            let factor = self.radius / problem.size(&x, &mut vec![0.0; x.len()]);
            scale(&mut x, if factor.is_finite() { factor } else { 1.0 });
            Flow::new(problem, &ActiveSet, self.job.solver.settings.metric, self.radius)
                .retract(&mut x, false);
        }
        Ok(Some(x))
    }

    /// Keeps the lower value. In a tie it keeps the change that was measured to be more stationary.
    fn take_in(&mut self, run: Run) -> Result<(), Error> {
        self.work += run.work;
        self.is_stopped |= run.is_stopped;
        let mut change = match run.outcome {
            Ok(Some(change)) => change,
            Ok(None) => return Ok(()),
            Err(Error::Stopped) => {
                self.is_stopped = true;
                return Ok(());
            }
            Err(Error::Numerical(_)) => {
                self.work.failed_starts += 1;
                return Ok(());
            }
            Err(fatal) => return Err(fatal),
        };
        let residual = |change: &Change| change.candidate.stationarity.unwrap_or(f64::INFINITY);
        let is_tie = (change.value - self.best.value).abs() <= self.slack();
        let is_better = match is_tie {
            true => {
                residual(&change) < residual(&self.best)
                    && !self.is_exact()
                    && change.value <= self.ceiling
            }
            false => change.value < self.best.value,
        };
        if is_better {
            // In a tie the flow has only measured a change that it could not improve.
            if is_tie {
                change.candidate.method = self.best.candidate.method;
            }
            self.best = change;
        }
        Ok(())
    }

    fn describe(&self, budget: f64) -> Result<Minimum, Error> {
        let (problem, units, best) = (self.job.problem, self.origin.units, &self.best);
        let fall = self.origin.point.functional - best.value;
        if let Some(bound) = self
            .bound
            .filter(|bound| best.value + best.rounding < bound - self.slack() - DISPROVED * fall)
        {
            let [bound, value] = [bound, best.value].map(|value| value * units.functional);
            return Err(Error::InvalidProblem(format!(
                "its least value of {bound:e} is disproved by the value {value:e}"
            )));
        }
        let status = match best {
            _ if self.is_exact() => Status::Exact,
            _ if self.is_stopped || best.cut_short => Status::Stopped,
            _ if best.is_stationary(self.job.plan().stationary_below()) => Status::Converged,
            _ => Status::Stalled,
        };
        let mut minimum = Minimum::without_witness(budget, status);
        minimum.value = Some(best.value * units.functional);
        minimum.input_value = Some(self.origin.point.functional * units.functional);
        // A bound holds up to rounding, so a value that meets it takes its place.
        minimum.lower_bound = self.bound.map(|bound| bound.min(best.value) * units.functional);
        minimum.size = Some(units.reported(problem.measure(&best.candidate.x)));
        minimum.method = Some(best.candidate.method.into());
        minimum.stationarity =
            if self.is_exact() { Some(0.0) } else { best.candidate.stationarity };
        minimum.starts = self.starts;
        minimum.agreeing_starts =
            self.evidence.agreeing(self.rank(best.value)).max(1).min(self.starts);
        minimum.work = self.work;
        minimum.witness = Some(problem.witness(&best.candidate.x));
        minimum.certificate = best.candidate.certificate.clone();
        Ok(minimum)
    }
}
