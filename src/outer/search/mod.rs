//! Multi-start. Starts run in fixed rounds, and each sees only the earlier rounds, so timing
//! decides nothing.

mod conclusion;
mod survey;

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
/// Witnesses within this factor of the best agree with it.
const AGREEMENT: f64 = 1.001;
/// A witness within this share of the lower bound meets it.
const EXACTNESS: f64 = 1e-9;
/// Enough for the threads of a workstation, while later starts still learn from earlier ones.
const LARGEST_ROUND: usize = 16;
/// Random starts know nothing of the problem, so a default search gives up on them after this
/// many in a row that found nothing nearer.
const GENERIC_PATIENCE: usize = 14;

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
    /// Of the roots that the starts reached.
    sizes: Vec<f64>,
    starts: usize,
    /// Trajectories from the known witness, which has no place among the proposed starts.
    extra_starts: usize,
    work: Work,
    /// Eigensolves that count against the budget.
    charged: u64,
    /// Random starts since the best witness last improved.
    fruitless: usize,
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
            sizes: Vec::new(),
            starts: 0,
            extra_starts: 0,
            work: Work::default(),
            charged: 0,
            fruitless: 0,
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
        let patience = GENERIC_PATIENCE as f64 * settings.effort;
        settings.starts.is_none() && (only_minimum || self.fruitless as f64 >= patience)
    }

    pub fn run_round(&mut self) -> Result<(), Error> {
        let indices = self.starts..self.starts + self.round_size();
        let follow = |index: usize| {
            let start = match (index.checked_sub(1), &self.shortcut) {
                (Some(proposed), _) => Start::Proposed(proposed),
                (None, Some((x, certificate))) => Start::Given(x, certificate.as_deref()),
                (None, None) => Start::Input,
            };
            self.follow(index, start, Plan::of(self.solver))
        };
        let runs: Vec<_> = match indices.len() {
            1 => indices.map(follow).collect(),
            _ => indices.into_par_iter().with_max_len(1).map(follow).collect(),
        };
        for run in runs {
            self.starts += 1;
            self.absorb(run)?;
        }
        if self.starts == 1 && self.best.is_none() {
            self.follow_known()?;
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
        self.absorb(run)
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

    fn absorb(&mut self, run: Run) -> Result<(), Error> {
        self.work += run.work;
        // One hard trajectory must not use up the whole search.
        let most = (self.problem.search_budget().evaluations / 16).max(100);
        self.charged += run.work.eigensolves.min(most);
        let before = self.best_size();
        match run.ending {
            Ok(Ending::Witness(witness)) => {
                self.sizes.push(witness.size);
                self.offer(witness);
            }
            Ok(Ending::Unrivalled(size)) => self.sizes.push(size),
            Ok(Ending::OutOfSteps) => self.out_of_steps += 1,
            Ok(Ending::BeyondLimit | Ending::NoRoot) => {}
            Err(Error::Stopped) => self.stopped = true,
            Err(failure @ Error::Numerical(_)) => {
                self.work.failed_starts += 1;
                self.failure.get_or_insert(failure);
            }
            Err(fatal) => return Err(fatal),
        }
        let improved = AGREEMENT * self.best_size() < before;
        self.fruitless = if improved { 0 } else { self.fruitless + usize::from(run.generic) };
        Ok(())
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
