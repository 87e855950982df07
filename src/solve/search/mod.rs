//! The second stage: many starts. They run in fixed rounds, and each sees only the earlier rounds,
//! so timing decides nothing.

mod evidence;
mod finish;
mod start;

pub(super) use evidence::{AGREEMENT, Allowance, Evidence};
use rayon::prelude::*;
use start::{Outcome, Round, Run, Start};

use super::{Job, Record};
use crate::nearness::{Budget, Error, Pass};
use crate::outer::{Plan, Progress};

/// Enough for the threads of a workstation, while later starts still learn from earlier ones.
const LARGEST_ROUND: usize = 8;
/// A few long trajectories must not use up the search. So one is charged at most this share of the
/// budget, or else this many evaluations.
const LARGEST_CHARGE: (u64, u64) = (48, 20);
/// A convex problem has no other basin to find. Further starts only make up for one that stalled.
const CONVEX_STARTS: f64 = 3.0;
/// The share of the budget that the tighter bound may cost.
const BOUND_SHARE: f64 = 0.1;
/// By this many starts a witness may have met the first bound, which saves the tighter one.
const STARTS_BEFORE_BOUND: usize = 3;

/// A search that can be continued round by round.
pub(crate) struct Search<'a> {
    pub(super) job: Job<'a>,
    record: Record<'a>,
    budget: Budget,
    evidence: Evidence,
    /// The starts that the rounds have run.
    turns: usize,
    /// Whether a direct method has taken the first turn, with a witness that it measured itself.
    is_led_directly: bool,
    /// Eigensolves that count against the budget.
    charged: u64,
    /// The most that the problem was offered for its tighter bound, in evaluations.
    offered: f64,
    /// The share of the usual offer that this search makes.
    pub bound_share: f64,
}

impl<'a> Search<'a> {
    pub(super) fn new(job: Job<'a>, record: Record<'a>) -> Self {
        let (budget, bracket) = (job.problem.search_budget(), &record.bracket);
        // Where a convex problem's own method stalls, the flow does no better.
        let is_measured = bracket.best.as_ref().is_some_and(|best| best.stationarity.is_some());
        let is_led_directly = bracket.is_settled() || (is_measured && job.problem.is_convex());
        let mut search = Self {
            job,
            record,
            budget,
            evidence: Evidence::default(),
            turns: 0,
            is_led_directly,
            charged: 0,
            offered: 0.0,
            bound_share: 1.0,
        };
        if is_led_directly {
            search.charged = largest_charge(budget);
        }
        search
    }

    /// The distance so far in the solution's units: ∞ without a witness.
    pub fn distance(&self) -> f64 {
        self.job.problem.units().reported(self.record.bracket.best_size())
    }

    /// The lower bound in the solution's units.
    pub fn lower_bound(&self) -> f64 {
        self.job.problem.units().reported(self.record.bracket.bound.size)
    }

    /// The share of the budget, or of the wanted starts, that is spent.
    pub fn spent(&self) -> f64 {
        self.allowance().share(self.job.solver.settings.starts, self.turns, self.charged)
    }

    pub fn is_done(&self) -> bool {
        let is_over =
            self.record.is_decided() || self.record.stopped || self.job.problem.dimension() == 0;
        is_over || self.spent() >= 1.0 || self.has_seen_enough()
    }

    /// Whether further starts are unlikely to help, where their number was left open.
    fn has_seen_enough(&self) -> bool {
        let bracket = &self.record.bracket;
        let has_minimum = bracket.best.is_some() && (self.turns > 0 || self.is_led_directly);
        let has_tried = self.turns as f64 >= CONVEX_STARTS * self.job.solver.settings.effort;
        self.job.solver.settings.starts.is_none()
            && (self.is_concluded()
                || (self.job.problem.is_convex() && (has_minimum || has_tried))
                || self
                    .evidence
                    .is_enough(self.allowance(), [bracket.bound.size, bracket.least_size()]))
    }

    /// Whether the problem itself is content with the best witness, and no more effort was asked for.
    fn is_concluded(&self) -> bool {
        let bracket = &self.record.bracket;
        bracket.best.as_ref().is_some_and(|best| best.is_conclusive)
            && bracket.is_settled()
            && self.job.solver.settings.effort <= 1.0
    }

    /// Whether it has a witness, and has spent more than this on starts that found none nearer.
    pub fn has_waited(&self, evaluations: f64) -> bool {
        self.record.bracket.least_size().is_finite()
            && self.evidence.fruitless_evaluations as f64 > evaluations
    }

    fn allowance(&self) -> Allowance {
        Allowance::new(self.budget, self.job.solver.settings.effort)
    }

    pub fn run_round(&mut self) -> Result<(), Error> {
        let is_fixed = self.job.solver.settings.starts.is_some();
        let turns =
            self.turns..self.turns + round_size(self.budget, is_fixed, self.turns, self.spent());
        let run = |turn: usize| self.run(turn, self.start_at(turn), self.job.plan());
        let runs: Vec<_> = match turns.len() {
            1 => turns.clone().map(run).collect(),
            _ => turns.clone().into_par_iter().with_max_len(1).map(run).collect(),
        };
        self.turns = turns.end;
        runs.into_iter().flatten().try_for_each(|run| self.count_start(run))?;

        if self.awaits_bound() {
            self.tighten()?;
        }
        let (best, eigensolves) = (self.record.bracket.least_size(), self.record.work.eigensolves);
        let reporter = self.job.reporter(self.turns - 1, best, self.spent());
        reporter.report(|progress| Progress { eigensolves, ..progress });
        Ok(())
    }

    fn input_turn(&self) -> usize {
        usize::from(self.budget.led_by_start && !self.job.is_single())
    }

    /// The problem's starts in order, with the input among them. A direct method's answer takes
    /// the input's place.
    fn start_at(&self, turn: usize) -> Start<'_> {
        match &self.record.direct {
            _ if self.is_led_directly || turn < self.input_turn() => Start::Proposed(turn),
            _ if turn > self.input_turn() => Start::Proposed(turn - 1),
            Some(direct) => Start::Given {
                method: direct.method,
                x: &direct.x,
                certificate: direct.certificate.as_deref(),
            },
            None => Start::Input,
        }
    }

    /// One trajectory, unless the search was stopped.
    fn run(&self, turn: usize, start: Start<'_>, plan: Plan) -> Option<Run> {
        let Record { origin, bracket, stopped, .. } = &self.record;
        let round = Round { job: self.job, origin: origin.as_ref().filter(|_| !stopped)?, bracket };
        Some(round.run(start, plan, self.job.reporter(turn, bracket.least_size(), self.spent())))
    }

    fn count_start(&mut self, run: Run) -> Result<(), Error> {
        let root = match &run.outcome {
            Ok(Outcome::Witness(witness)) => witness.size,
            Ok(Outcome::NoNearer(size)) => *size,
            _ => f64::INFINITY,
        };
        self.record.starts += 1;
        self.record.out_of_steps += usize::from(matches!(run.outcome, Ok(Outcome::OutOfSteps)));
        let (kind, charge) = (run.kind, run.work.eigensolves.min(largest_charge(self.budget)));
        let before = self.record.bracket.best_size();
        self.take_in(run)?;
        self.charged += charge;
        self.evidence.add(kind, root, AGREEMENT * self.record.bracket.best_size() < before, charge);
        Ok(())
    }

    fn take_in(&mut self, run: Run) -> Result<(), Error> {
        let record = &mut self.record;
        record.work += run.work;
        run.projection.into_iter().for_each(|witness| record.bracket.offer_fallback(witness));
        match run.outcome {
            Ok(Outcome::Witness(witness)) => record.bracket.offer(witness),
            Ok(_) => {}
            Err(Error::Stopped) => record.stopped = true,
            Err(failure @ Error::Numerical(_)) => {
                record.work.failed_starts += 1;
                record.failure.get_or_insert(failure);
            }
            Err(fatal) => return Err(fatal),
        }
        Ok(())
    }

    /// Whether the search has reached the point from which the bracket decides its length.
    pub fn awaits_bound(&self) -> bool {
        self.turns >= STARTS_BEFORE_BOUND
    }

    /// Asks the problem for its tighter bound, unless it was offered about as much before.
    pub fn tighten(&mut self) -> Result<(), Error> {
        let Allowance { evaluations, effort, .. } = self.allowance();
        let offer = self.bound_share * BOUND_SHARE * effort * evaluations;
        // One trajectory is meant to be quick, unless more effort is asked for.
        let is_wanted = !self.job.is_single() || effort > 1.0;
        if !is_wanted
            || self.record.is_decided()
            || self.record.stopped
            || offer <= 2.0 * self.offered
        {
            return Ok(());
        }
        self.offered = offer;
        let mut workspace = self.job.workspace();
        match self.job.problem.presolve(Pass::Bound { evaluations: offer as u64 }, &mut workspace) {
            Ok(found) => self.record.bracket.raise(found.bound)?,
            // The witness and the first bound hold without it.
            Err(Error::Stopped | Error::Numerical(_)) => {}
            Err(fatal) => return Err(fatal),
        }
        self.record.work.eigensolves += workspace.eigensolves;
        Ok(())
    }
}

pub(super) fn largest_charge(budget: Budget) -> u64 {
    (budget.evaluations / LARGEST_CHARGE.0).max(LARGEST_CHARGE.1)
}

/// Rounds double, while what is left pays for them. `is_fixed` says that the user set the starts.
pub(super) fn round_size(budget: Budget, is_fixed: bool, turns: usize, spent: f64) -> usize {
    let affordable = (turns as f64 * (1.0 / spent - 1.0)).round() as usize;
    let count = match turns {
        0 => 1,
        _ if !budget.concurrent => 1,
        _ if is_fixed => (turns + 1).min(affordable),
        _ => (turns + 1).min(affordable.next_multiple_of(2)),
    };
    count.clamp(1, LARGEST_ROUND)
}
