//! Multi-start. Starts run in fixed rounds, and each sees only the earlier rounds, so timing
//! decides nothing.

mod conclusion;

use rayon::prelude::*;

use super::plan::Plan;
use super::trajectory::{Origin, Trajectory, Witness};
use super::{Progress, Solver, Stage};
use crate::flows::Flow;
use crate::linalg::vector::scrambled;
use crate::nearness::{Error, Problem, StartRequest, Stop, Work, Workspace, validate};

/// A trajectory is dropped once its functional is still positive at this multiple of the best.
const CUTOFF: f64 = 1.002;
/// A witness within this factor of the lower bound meets it.
const ROUNDING: f64 = 1.0 + 1e-9;
const LARGEST_ROUND: usize = 16;

/// A search that can be continued round by round.
pub(crate) struct Search<'a> {
    solver: &'a Solver,
    problem: &'a dyn Problem,
    stop: Stop,
    task: Option<usize>,
    /// Missing where the run was stopped in the first eigensolve.
    origin: Option<Origin<'a>>,
    lower_bound: f64,
    known: Option<Vec<f64>>,
    best: Option<Witness>,
    sizes: Vec<f64>,
    starts: usize,
    work: Work,
    /// Eigensolves that count against the budget.
    charged: u64,
    /// Trajectories from the known witness, which has no place among the proposed starts.
    extra_starts: usize,
    out_of_starts: bool,
    out_of_steps: bool,
    stopped: bool,
    failure: Option<Error>,
}

/// What one trajectory leaves.
struct Ending {
    outcome: Result<Option<Witness>, Error>,
    work: Work,
    exhausted: bool,
}

enum Start {
    Input,
    Proposed(usize),
    Given(Vec<f64>),
    /// The best witness, to settle further.
    Polish(Vec<f64>),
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
            best: None,
            sizes: Vec::new(),
            starts: 0,
            work: Work::default(),
            charged: 0,
            extra_starts: 0,
            out_of_starts: false,
            out_of_steps: false,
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

    /// Evaluates the input, and settles what needs no trajectory.
    fn survey(&mut self, workspace: &mut Workspace) -> Result<(), Error> {
        let (problem, dimension) = (self.problem, self.problem.dimension());
        problem.prepare(workspace)?;
        let origin = vec![0.0; dimension];
        validate(problem)?;
        let mut flow =
            Flow::new(problem, &*self.solver.constraint, self.solver.settings.metric, 0.0);
        std::mem::swap(&mut flow.workspace, workspace);
        let point = flow.evaluate(origin);
        std::mem::swap(&mut flow.workspace, workspace);
        let point = point?;
        let tolerance = problem.tolerance(point.functional);
        self.origin = Some(Origin { problem, point, tolerance, units: problem.units() });
        if self.is_already_solved() {
            return Ok(());
        }
        self.lower_bound = problem.lower_bound(workspace)?.max(0.0);
        if self.lower_bound.is_finite() {
            self.known = problem.known_witness(workspace)?;
            if self.known.as_ref().is_some_and(|x| self.size_of(x) <= ROUNDING * self.lower_bound) {
                self.accept_known(true)?;
            }
        }
        Ok(())
    }

    fn size_of(&self, x: &[f64]) -> f64 {
        let fits = x.len() == self.problem.dimension();
        if fits { self.problem.size(x, &mut vec![0.0; x.len()]) } else { f64::NAN }
    }

    /// What a search must beat in any case. A single trajectory is followed wherever it leads.
    fn known_size(&self) -> f64 {
        let known = self.known.as_ref().filter(|_| self.solver.settings.starts != Some(1));
        known.map_or(f64::INFINITY, |x| self.size_of(x).min(f64::INFINITY))
    }

    fn is_already_solved(&self) -> bool {
        self.origin.as_ref().is_some_and(|origin| origin.point.functional <= origin.tolerance)
    }

    fn is_exact(&self) -> bool {
        self.best_size() <= ROUNDING * self.lower_bound
    }

    fn best_size(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.size)
    }

    /// The distance so far in the solution's units: ∞ without a witness.
    pub fn distance(&self) -> f64 {
        if self.is_already_solved() { 0.0 } else { self.best_size() * self.problem.units().size }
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
        settled || self.stopped || self.out_of_starts || self.spent() >= 1.0
    }

    /// The lower bound in the solution's units.
    pub fn lower_bound(&self) -> f64 {
        self.lower_bound * self.problem.units().size
    }

    pub fn run_round(&mut self) -> Result<(), Error> {
        let concurrent = self.problem.search_budget().concurrent;
        let affordable = (self.starts as f64 * (1.0 / self.spent() - 1.0)).round() as usize;
        let count = match self.starts {
            0 => 1,
            _ if !concurrent => 1,
            starts if self.solver.settings.starts.is_some() => (starts + 1).min(affordable),
            starts => (starts + 1).min(affordable.next_multiple_of(2)),
        };
        let indices = self.starts..self.starts + count.clamp(1, LARGEST_ROUND);
        let follow = |index: usize| {
            self.follow(index, index.checked_sub(1).map_or(Start::Input, Start::Proposed))
        };
        let endings: Vec<_> = match indices.len() {
            1 => indices.map(follow).collect(),
            _ => indices.into_par_iter().with_max_len(1).map(follow).collect(),
        };
        for ending in endings {
            self.out_of_starts |= ending.is_none();
            self.starts += usize::from(ending.is_some());
            ending.map_or(Ok(()), |ending| self.absorb(ending))?;
        }
        if self.starts == 1 && self.best.is_none() {
            self.follow_known()?;
        }
        let progress = Progress {
            stage: Stage::Round,
            eigensolves: self.work.eigensolves,
            ..self.progress(self.starts - 1)
        };
        if self
            .solver
            .observer
            .as_ref()
            .is_some_and(|observer| observer.observe(&progress).is_break())
        {
            self.stop.by_observer.cancel();
        }
        Ok(())
    }

    fn progress(&self, start: usize) -> Progress {
        let best = Some(self.distance()).filter(|distance| distance.is_finite());
        let (size, spent) = (best.unwrap_or(0.0), self.spent().min(1.0));
        Progress {
            stage: Stage::Step,
            task: self.task,
            start,
            radius: size,
            size,
            value: 0.0,
            best,
            eigensolves: 0,
            spent,
        }
    }

    /// Runs one trajectory. Returns `None` where the problem has no such start.
    fn follow(&self, index: usize, start: Start) -> Option<Ending> {
        let mut workspace = Workspace::until(&self.stop);
        let mut plan = Plan::of(self.solver);
        let start = match start {
            Start::Input => Ok(None),
            Start::Given(x) => Ok(Some(x)),
            Start::Polish(x) => {
                plan = plan.polishing();
                Ok(Some(x))
            }
            Start::Proposed(index) => {
                let seed = scrambled(scrambled(self.solver.settings.seed).to_bits() ^ index as u64)
                    .to_bits();
                let request =
                    StartRequest::new(index, seed, self.best.as_ref().map(|best| &best.x[..]));
                self.problem.start(&request, &mut workspace).transpose()?.map(Some)
            }
        };
        let mut trajectory = Trajectory::new(
            self.solver,
            self.origin.as_ref()?,
            plan,
            workspace,
            self.progress(index),
        );
        let best = self.best_size();
        let outcome = start
            .and_then(|start| trajectory.run(start, CUTOFF * best.min(self.known_size()), best));
        let work =
            Work { eigensolves: trajectory.flow.workspace.eigensolves.max(1), ..trajectory.work };
        Some(Ending { outcome, work, exhausted: trajectory.exhausted })
    }

    fn absorb(&mut self, ending: Ending) -> Result<(), Error> {
        self.work += ending.work;
        // One hard trajectory must not use up the whole search.
        self.charged +=
            ending.work.eigensolves.min((self.problem.search_budget().evaluations / 16).max(100));
        self.out_of_steps |= ending.exhausted;
        match ending.outcome {
            Ok(None) => {}
            Ok(Some(witness)) => {
                self.sizes.push(witness.size);
                self.offer(witness);
            }
            Err(Error::Stopped) => self.stopped = true,
            Err(failure @ Error::Numerical(_)) => {
                self.work.failed_starts += 1;
                self.failure.get_or_insert(failure);
            }
            Err(fatal) => return Err(fatal),
        }
        Ok(())
    }

    fn offer(&mut self, mut witness: Witness) {
        if let Some(best) = &mut self.best {
            // Where two trajectories end in one place, one that came to rest speaks for both.
            let (together, converged) = (
                (witness.size / best.size - 1.0).abs() < 1e-4,
                best.converged || witness.converged,
            );
            if together {
                (best.converged, witness.converged) = (converged, converged);
            }
        }
        if witness.residual.is_some() && witness.size < self.best_size() {
            self.best = Some(witness);
        }
    }
}
