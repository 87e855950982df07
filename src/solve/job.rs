//! One problem in the hands of one solver.

use super::search::Search;
use super::{Method, Solver, certify::certify, presolve::presolve};
use crate::linalg::vector::scrambled;
use crate::nearness::{Error, Problem, Solution, Stop, Workspace};
use crate::outer::{Plan, Progress, Reporter, Stage};

/// What every stage reads, and none changes.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub solver: &'a Solver,
    pub problem: &'a dyn Problem,
    pub stop: &'a Stop,
    /// Which of several problems this is, for the observer.
    pub task: Option<usize>,
}

impl<'a> Job<'a> {
    pub fn solve(self) -> Result<Solution, Error> {
        let mut search = Search::new(self, presolve(self)?);
        while !search.is_done() {
            search.run_round()?;
        }
        certify(self, search.finish()?)
    }

    /// Presolves, and leaves the rounds of the search to the caller.
    pub fn begin(self) -> Result<Search<'a>, Error> {
        Ok(Search::new(self, presolve(self)?))
    }

    /// Ends a search of [`begin`](Self::begin), however far it has got.
    pub fn conclude(search: Search<'_>) -> Result<Solution, Error> {
        certify(search.job, search.finish()?)
    }

    /// One start means the flow alone, from the input.
    pub(super) fn is_single(self) -> bool {
        self.solver.settings.starts == Some(1)
    }

    pub(super) fn allows_direct_methods(self) -> bool {
        self.solver.settings.method == Method::Auto && !self.is_single()
    }

    pub(super) fn plan(self) -> Plan {
        let (settings, usual) =
            (&self.solver.settings, Plan::usual(self.solver.integrator.handles_stiffness()));
        usual.with(settings.inner_tolerance, settings.outer_tolerance, settings.max_steps)
    }

    /// That of the start with this index.
    pub(super) fn seed_of(self, index: usize) -> u64 {
        scrambled(scrambled(self.solver.settings.seed).to_bits() ^ index as u64).to_bits()
    }

    pub(super) fn workspace(self) -> Workspace {
        Workspace::until(self.stop)
    }

    /// For reports of this start. `best` is in the problem's own units, and ∞ without a witness.
    pub(super) fn reporter(self, start: usize, best: f64, spent: f64) -> Reporter {
        let units = self.problem.units();
        let best = Some(units.reported(best)).filter(|distance| distance.is_finite());
        let size = best.unwrap_or(0.0);
        let progress = Progress {
            stage: Stage::Round,
            task: self.task,
            start,
            radius: size,
            size,
            value: 0.0,
            best,
            eigensolves: 0,
            spent: spent.min(1.0),
        };
        let (observer, cancel) = (self.solver.observer.clone(), self.stop.by_observer.clone());
        Reporter { observer, cancel, progress }
    }
}
