//! The end of a search: the fallback, the winner's last digits, and the solution.

use super::{Plan, Search, Start, Witness};
use crate::nearness::{Error, Solution, Status, Workspace};

/// The winner of a search gains three digits of its distance, for a few more steps.
const POLISH: f64 = 1.0 / 30.0;
/// A residual of 4e-5 brings a convex problem's own bound within 1e-9 of its witness.
const CONVEX_TOLERANCE: f64 = 1e-6;

impl Search<'_> {
    pub fn finish(mut self) -> Result<Solution, Error> {
        if !self.is_already_solved() && !self.is_exact() {
            self.fall_back()?;
            self.settle()?;
            self.tighten()?;
        }
        let all_failed = self.work.failed_starts == (self.starts + self.extra_starts) as u64;
        if let Some(failure) = self.failure.take().filter(|_| all_failed && self.best.is_none()) {
            return Err(failure);
        }
        self.reconcile_bound()?;
        Ok(self.solution())
    }

    /// Falls back on the known witness where the search has none, or was stopped.
    fn fall_back(&mut self) -> Result<(), Error> {
        if self.origin.is_none() {
            match self.problem.known_witness(&mut Workspace::until(&self.stop)) {
                Err(Error::Stopped) => {}
                known => self.known = known?.and_then(|x| self.sized(x)),
            }
        }
        if self.best.is_none() || self.stopped { self.accept_known() } else { Ok(()) }
    }

    /// Polishes the winner, and tries the remedies while it is not stationary.
    fn settle(&mut self) -> Result<(), Error> {
        let (plan, stiff) = (Plan::of(self.solver), self.solver.integrator.handles_stiffness());
        let budget = self.problem.search_budget();
        // More steps would overrule the user's limit.
        if self.solver.settings.max_steps.is_some()
            && self.best.as_ref().is_some_and(|best| best.cut_short)
        {
            return Ok(());
        }
        // A search that was left early, as for a k that does not lead, needs no last digits.
        let searched = !self.is_single() && self.is_done() && budget.concurrent;
        if stiff && self.problem.is_convex() {
            self.refine(plan.polishing(CONVEX_TOLERANCE))?;
        } else if stiff && (searched || !self.has_expected_stationarity()) {
            self.refine(plan.polishing(POLISH * plan.inner_tolerance))?;
        }
        let affordable = self.solver.settings.max_steps.unwrap_or(3 * budget.evaluations);
        for remedy in plan.remedies(stiff, affordable) {
            if !self.has_expected_stationarity() {
                self.refine(remedy)?;
            }
        }
        Ok(())
    }

    fn has_expected_stationarity(&self) -> bool {
        let expected = Plan::of(self.solver).expected_stationarity();
        self.best.as_ref().is_none_or(|best| !best.cut_short && best.is_stationary(expected))
    }

    /// Follows the flow on from the best witness. That is no further start.
    fn refine(&mut self, plan: Plan) -> Result<(), Error> {
        let Some(best) = self.best.as_ref().filter(|_| !self.stopped && !self.is_exact()) else {
            return Ok(());
        };
        let mut run =
            self.follow(self.starts, Start::Given(&best.x, best.certificate.as_deref()), plan);
        if let Ok(super::Ending::Witness(witness)) = &mut run.ending {
            // The plan's own limit on steps is none of the user's, and the measure decides.
            witness.cut_short = false;
            witness.positive_until =
                witness.positive_until.max(best.positive_until).min(witness.size);
        }
        self.absorb(run, false)
    }

    /// The measured residual. A proved bound is a model too, and serves where it is that near.
    fn stationarity(&self, witness: &Witness) -> Option<f64> {
        let by_bound = (1.0 - (self.lower_bound / witness.size).powi(2)).sqrt();
        let by_bound = Some(by_bound).filter(|&s| s <= Plan::of(self.solver).converged_below());
        witness.stationarity.into_iter().chain(by_bound).reduce(f64::min)
    }

    fn status(&self) -> Status {
        let converged_below = Plan::of(self.solver).converged_below();
        match &self.best {
            _ if self.is_already_solved() && self.problem.units().forced > 0.0 => Status::Exact,
            _ if self.is_already_solved() => Status::AlreadyAmbiguous,
            Some(_) if self.is_exact() => Status::Exact,
            Some(best) if self.stopped || best.cut_short => Status::Stopped,
            Some(best) if self.stationarity(best).is_some_and(|s| s <= converged_below) => {
                Status::Converged
            }
            Some(_) => Status::Stalled,
            None if self.lower_bound.is_infinite() => Status::Infeasible,
            None if self.stopped => Status::Stopped,
            None if self.problem.dimension() == 0 => Status::Infeasible,
            None if self.out_of_steps >= self.starts => Status::Stopped,
            None => Status::NoWitnessFound,
        }
    }

    fn solution(self) -> Solution {
        let units = self.problem.units();
        let initial = self.origin.as_ref().map(|origin| origin.point.functional.max(0.0));
        let mut solution = Solution::without_witness(self.status());
        solution.starts = self.starts + self.extra_starts;
        solution.work = self.work;
        solution.gap = initial.map(|initial| initial * units.functional);
        if self.lower_bound.is_finite() {
            solution.lower_bound = self.lower_bound();
        }
        if let Some(best) = &self.best {
            solution.distance = Some(units.reported(best.size));
            solution.stationarity = self.stationarity(best);
            solution.residual_gap = Some(best.residual * units.functional);
            solution.closing_move = Some(best.closing_move);
            solution.bracket =
                Some([best.positive_until, best.size].map(|size| units.reported(size)));
            let agreeing = self.evidence.agreeing(best.size);
            solution.agreeing_starts = agreeing.count().max(1).min(solution.starts);
            solution.witness = Some(self.problem.witness(&best.x));
            solution.certificate = best.certificate.clone();
        }
        solution
    }
}
