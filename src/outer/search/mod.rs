//! Multi-start. Starts run in fixed rounds, and each sees only the earlier rounds, so timing
//! decides nothing.

mod bound;
mod conclusion;
mod evidence;
mod survey;

use evidence::{AGREEMENT, Evidence};
use rayon::prelude::*;

use super::descent::Descent;
use super::plan::Plan;
use super::trajectory::{Ending, Interest, Origin};
use super::witness::Witness;
use super::{Progress, Solver, Stage};
use crate::linalg::vector::scrambled;
use crate::nearness::{Error, Problem, StartRequest, Stop, Work, Workspace, random_start};

/// A trajectory is dropped once its functional is still positive at this multiple of the best:
/// just past those that agree with it.
const CUTOFF: f64 = 1.002;
/// A witness within this share of the lower bound meets it.
const EXACTNESS: f64 = 1e-9;
/// Enough for the threads of a workstation, while later starts still learn from earlier ones.
const LARGEST_ROUND: usize = 8;

/// A search that can be continued round by round.
pub(crate) struct Search<'a> {
    solver: &'a Solver,
    problem: &'a dyn Problem,
    stop: Stop,
    task: Option<usize>,
    /// Missing where the run was stopped in the first eigensolve.
    origin: Option<Origin<'a>>,
    lower_bound: f64,
    /// The problem's known witness, with its size.
    known: Option<(Vec<f64>, f64)>,
    /// The problem's shortcut, with its certificate.
    shortcut: Option<(Vec<f64>, Option<Vec<f64>>)>,
    best: Option<Witness>,
    evidence: Evidence,
    starts: usize,
    /// Trajectories from the known witness, which has no place among the proposed starts.
    extra_starts: usize,
    work: Work,
    /// Eigensolves that count against the budget.
    charged: u64,
    /// The most that the problem was offered for its tighter bound, in evaluations.
    offered: f64,
    /// The share of the usual offer that this search makes.
    pub bound_share: f64,
    /// Trajectories that the limit on steps ended without a witness.
    out_of_steps: usize,
    stopped: bool,
    failure: Option<Error>,
}

/// What one trajectory leaves.
struct Run {
    ending: Result<Ending, Error>,
    work: Work,
    generic: bool,
}

enum Start<'s> {
    Input,
    Proposed(usize),
    /// A perturbation, with the certificate that belongs to it.
    Given(&'s [f64], Option<&'s [f64]>),
}

impl<'a> Search<'a> {
    pub fn begin(
        solver: &'a Solver,
        problem: &'a dyn Problem,
        stop: &Stop,
        task: Option<usize>,
    ) -> Result<Self, Error> {
        let mut search = Self {
            solver,
            problem,
            stop: stop.clone(),
            task,
            origin: None,
            lower_bound: 0.0,
            known: None,
            shortcut: None,
            best: None,
            evidence: Evidence::default(),
            starts: 0,
            extra_starts: 0,
            work: Work::default(),
            charged: 0,
            offered: 0.0,
            bound_share: 1.0,
            out_of_steps: 0,
            stopped: false,
            failure: None,
        };
        let mut workspace = Workspace::until(stop);
        match search.survey(&mut workspace) {
            Err(Error::Stopped) => search.stopped = true,
            outcome => outcome?,
        }
        search.work.eigensolves += workspace.eigensolves;
        Ok(search)
    }

    fn is_single(&self) -> bool {
        self.solver.settings.starts == Some(1)
    }

    fn is_already_solved(&self) -> bool {
        self.origin.as_ref().is_some_and(|origin| origin.point.functional <= origin.tolerance)
    }

    fn meets_bound(&self, size: f64) -> bool {
        size <= (1.0 + EXACTNESS) * self.lower_bound
    }

    /// Whether no search could find a nearer witness.
    fn is_exact(&self) -> bool {
        self.meets_bound(self.best_size())
    }

    fn best_size(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.size)
    }

    /// The distance so far in the solution's units: ∞ without a witness.
    pub fn distance(&self) -> f64 {
        self.problem.units().reported(self.best_size())
    }

    /// The lower bound in the solution's units.
    pub fn lower_bound(&self) -> f64 {
        self.problem.units().reported(self.lower_bound)
    }

    /// The share of the budget, or of the wanted starts, that is spent.
    pub fn spent(&self) -> f64 {
        let settings = &self.solver.settings;
        let budget = self.problem.search_budget().evaluations as f64 * settings.effort;
        let by_work = if self.starts == 0 { 0.0 } else { self.charged as f64 / budget.max(1.0) };
        settings.starts.map_or(by_work, |starts| self.starts as f64 / starts as f64)
    }

    pub fn is_done(&self) -> bool {
        let settled = self.is_already_solved() || self.is_exact() || self.problem.dimension() == 0;
        settled || self.stopped || self.spent() >= 1.0 || self.has_seen_enough()
    }

    /// Whether further starts are unlikely to help, where their number was left open.
    fn has_seen_enough(&self) -> bool {
        let settings = &self.solver.settings;
        let only_minimum = self.problem.is_convex() && self.starts > 0 && self.best.is_some();
        let (budget, bracket) =
            (self.problem.search_budget(), [self.lower_bound, self.best_size()]);
        settings.starts.is_none()
            && (only_minimum || self.evidence.is_enough(budget, settings.effort, bracket))
    }

    /// Whether it has a witness, and has spent more than this on starts that found none nearer.
    pub fn has_waited(&self, evaluations: f64) -> bool {
        self.best.is_some() && self.evidence.fruitless_evaluations as f64 > evaluations
    }

    /// Whether the first start is a proposed one, and the input comes second.
    fn begins_screened(&self) -> bool {
        self.problem.search_budget().kinds.is_some() && !self.is_single()
    }

    pub fn run_round(&mut self) -> Result<(), Error> {
        let indices = self.starts..self.starts + self.round_size();
        let follow = |index: usize| {
            let place = if self.begins_screened() && index < 2 { 1 - index } else { index };
            let start = match (place.checked_sub(1), &self.shortcut) {
                (Some(proposed), _) => Start::Proposed(proposed),
                (None, Some((x, certificate))) => Start::Given(x, certificate.as_deref()),
                (None, None) => Start::Input,
            };
            self.follow(index, start, Plan::of(self.solver))
        };
        let runs: Vec<_> = match indices.len() {
            1 => indices.clone().map(follow).collect(),
            _ => indices.clone().into_par_iter().with_max_len(1).map(follow).collect(),
        };
        for run in runs {
            self.starts += 1;
            self.absorb(run, true)?;
        }
        let input = usize::from(self.begins_screened());
        if indices.contains(&input) && self.best.is_none() {
            self.follow_known()?;
        }
        if self.awaits_bound() {
            self.tighten()?;
        }
        let progress = Progress {
            stage: Stage::Round,
            eigensolves: self.work.eigensolves,
            ..self.progress(self.starts - 1)
        };
        let observer = self.solver.observer.as_ref();
        if observer.is_some_and(|observer| observer.observe(&progress).is_break()) {
            self.stop.by_observer.cancel();
        }
        Ok(())
    }

    /// Rounds double, while what is left of the budget pays for them.
    fn round_size(&self) -> usize {
        let affordable = (self.starts as f64 * (1.0 / self.spent() - 1.0)).round() as usize;
        let count = match self.starts {
            0 => 1,
            _ if !self.problem.search_budget().concurrent => 1,
            starts if self.solver.settings.starts.is_some() => (starts + 1).min(affordable),
            starts => (starts + 1).min(affordable.next_multiple_of(2)),
        };
        count.clamp(1, LARGEST_ROUND)
    }

    /// Takes the known witness as one more start.
    fn follow_known(&mut self) -> Result<(), Error> {
        let Some((x, _)) = self.known.as_ref().filter(|_| !self.stopped) else { return Ok(()) };
        let run = self.follow(self.starts, Start::Given(x, None), Plan::of(self.solver));
        self.extra_starts += 1;
        self.absorb(run, true)
    }

    fn progress(&self, start: usize) -> Progress {
        let best = Some(self.distance()).filter(|distance| distance.is_finite());
        let size = best.unwrap_or(0.0);
        Progress {
            stage: Stage::Step,
            task: self.task,
            start,
            radius: size,
            size,
            value: 0.0,
            best,
            eigensolves: 0,
            spent: self.spent().min(1.0),
        }
    }

    /// Runs one trajectory.
    fn follow(&self, index: usize, start: Start<'_>, plan: Plan) -> Run {
        let (mut work, mut generic) = (Work::default(), false);
        let Some(origin) = &self.origin else {
            return Run { ending: Err(Error::Stopped), work, generic };
        };
        let mut workspace = Workspace::until(&self.stop);
        let start = match start {
            Start::Input => Ok(None),
            Start::Given(x, certificate) => {
                certificate.inspect(|certificate| self.problem.recall(certificate, &mut workspace));
                Ok(Some(x.to_vec()))
            }
            Start::Proposed(index) => {
                let request = self.request(index);
                self.problem.start(&request, &mut workspace).map(|own| {
                    generic = own.is_none();
                    own.or_else(|| Some(self.random_start(origin, &request)))
                })
            }
        };
        let mut descent = Descent::new(self.solver, origin, plan, workspace, self.progress(index));
        let ending = start.and_then(|start| descent.run(start, self.interest()));
        work = Work { eigensolves: descent.flow.workspace.eigensolves.max(1), ..descent.work };
        Run { ending, work, generic }
    }

    fn request(&self, index: usize) -> StartRequest<'_> {
        let seed =
            scrambled(scrambled(self.solver.settings.seed).to_bits() ^ index as u64).to_bits();
        let mut request =
            StartRequest::new(index, seed, self.best.as_ref().map(|best| &best.x[..]));
        request.certificate = self.best.as_ref().and_then(|best| best.certificate.as_deref());
        request
    }

    fn random_start(&self, origin: &Origin<'_>, request: &StartRequest<'_>) -> Vec<f64> {
        let point = &origin.point;
        let newton = point.functional / point.metric.dual_square(&point.gradient).sqrt();
        let sizes = [newton.max(self.lower_bound), self.lower_bound];
        let typical = sizes.into_iter().find(|size| size.is_normal()).unwrap_or(1.0);
        random_start(request, &point.metric, point.x.len(), typical)
    }

    fn interest(&self) -> Interest {
        // A single trajectory is followed wherever it leads.
        let known = self.known.as_ref().filter(|_| !self.is_single()).map(|(_, size)| *size);
        let tie = if self.best.as_ref().is_some_and(|best| self.is_settled(best)) {
            0.0
        } else {
            self.tie()
        };
        Interest {
            limit: CUTOFF * self.best_size().min(known.unwrap_or(f64::INFINITY)),
            verify_below: (1.0 + tie) * self.best_size(),
        }
    }

    /// Takes in a trajectory. One that only refines the best witness is no start.
    fn absorb(&mut self, run: Run, is_start: bool) -> Result<(), Error> {
        self.work += run.work;
        let charge = run.work.eigensolves.min(self.most_charged());
        self.charged += charge;
        let before = self.best_size();
        match run.ending {
            Ok(Ending::Witness(witness)) if !is_start => self.offer(witness),
            Ok(Ending::Witness(witness)) => {
                self.evidence.add_root(self.starts, witness.size);
                self.offer(witness);
            }
            Ok(_) if !is_start => {}
            Ok(Ending::NoNearer(size)) => self.evidence.add_root(self.starts, size),
            Ok(Ending::OutOfSteps) => self.out_of_steps += 1,
            Ok(Ending::BeyondLimit | Ending::NoRoot) => {}
            Err(Error::Stopped) => self.stopped = true,
            Err(failure @ Error::Numerical(_)) => {
                self.work.failed_starts += 1;
                self.failure.get_or_insert(failure);
            }
            Err(fatal) => return Err(fatal),
        }
        self.evidence.add_start(AGREEMENT * self.best_size() < before, run.generic, charge);
        Ok(())
    }

    /// A few hard trajectories must not use up the search. Screened starts are short, unless they
    /// crawl along an avoided crossing, which is where many starts are needed.
    fn most_charged(&self) -> u64 {
        let budget = self.problem.search_budget();
        let (parts, least) = if budget.kinds.is_some() { (48, 20) } else { (16, 100) };
        (budget.evaluations / parts).max(least)
    }

    fn is_settled(&self, witness: &Witness) -> bool {
        !witness.cut_short && witness.is_stationary(Plan::of(self.solver).converged_below())
    }

    /// Sizes within this share of each other are one minimum, as far as the tolerances tell.
    fn tie(&self) -> f64 {
        Plan::of(self.solver).converged_below().powi(2).min(1e-4)
    }

    /// Keeps the nearer witness. In a tie it keeps the one that was measured to be a minimum.
    fn offer(&mut self, witness: Witness) {
        self.lower_bound = self.lower_bound.max(witness.lower_bound);
        let rank = |witness: &Witness| {
            let trusted = self.is_settled(witness) || self.meets_bound(witness.size);
            witness.size * if trusted { 1.0 } else { 1.0 + self.tie() }
        };
        if self.best.as_ref().is_none_or(|best| rank(&witness) < rank(best)) {
            self.best = Some(witness);
        }
    }
}
