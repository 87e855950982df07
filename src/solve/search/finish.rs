//! The end of a search: the fallback, and the winner's last digits.

use super::{Outcome, Record, Search};
use crate::nearness::Error;
use crate::outer::Plan;

/// The winner's inner tolerance over the search's. It gains three digits for a few more steps.
const POLISH: f64 = 1.0 / 30.0;
/// A residual of 4e-5 brings a convex problem's own bound within 1e-9 of its witness.
const CONVEX_TOLERANCE: f64 = 1e-6;
/// The steps that an approach from inside may take, over the search's budget.
const INSIDE_STEPS: u64 = 3;

impl<'a> Search<'a> {
    pub(in crate::solve) fn finish(mut self) -> Result<Record<'a>, Error> {
        if !self.record.is_decided() {
            // A single trajectory's witness stands, even if the fallback is nearer.
            if self.record.bracket.best.is_none() || !self.job.is_single() {
                self.record.bracket.fall_back();
            }
            self.polish()?;
            if self.record.stopped {
                self.record.bracket.fall_back();
            }
            self.tighten()?;
        }
        if let Some(best) = &self.record.bracket.best {
            self.record.agreeing_starts =
                self.evidence.agreeing(best.size).max(1).min(self.record.starts);
        }
        Ok(self.record)
    }

    /// Follows the winner on to a tighter tolerance, and from inside while it is not stationary.
    fn polish(&mut self) -> Result<(), Error> {
        let (plan, max_steps) = (self.job.plan(), self.job.solver.settings.max_steps);
        let Some(best) = &self.record.bracket.best else { return Ok(()) };
        // More steps would overrule the user's limit.
        let is_limited = max_steps.is_some() && best.cut_short;
        if is_limited || (self.is_led_directly && self.turns == 0) {
            return Ok(());
        }
        // A search that was left early, as for a k that does not lead, needs no last digits.
        let searched = !self.job.is_single() && self.is_done() && self.budget.concurrent;
        let is_rough = !best.is_stationary(POLISH * plan.inner_tolerance);
        if plan.is_stiff() && self.job.problem.is_convex() {
            if !self.is_concluded() {
                self.refine(plan.polishing(CONVEX_TOLERANCE))?;
            }
        } else if plan.is_stiff() && ((searched && is_rough) || !self.has_expected_stationarity()) {
            self.refine(plan.polishing(POLISH * plan.inner_tolerance))?;
        }
        for inside in
            plan.approaches_from_inside(max_steps.unwrap_or(INSIDE_STEPS * self.budget.evaluations))
        {
            if !self.has_expected_stationarity() {
                self.refine(inside)?;
            }
        }
        Ok(())
    }

    fn has_expected_stationarity(&self) -> bool {
        let expected = self.job.plan().expected_stationarity();
        self.record.bracket.best.as_ref().is_none_or(|best| best.is_stationary(expected))
    }

    /// Follows the flow on from the best witness. That is no further start.
    fn refine(&mut self, plan: Plan) -> Result<(), Error> {
        let bracket = &self.record.bracket;
        let Some(best) = bracket.best.as_ref().filter(|_| !bracket.is_closed()) else {
            return Ok(());
        };
        let Some(mut run) = self.run(self.turns, best.into(), plan) else { return Ok(()) };
        if let Ok(Outcome::Witness(witness)) = &mut run.outcome {
            // The plan's own limit on steps is none of the user's, and the measure decides.
            witness.cut_short = false;
            witness.positive_until =
                witness.positive_until.max(best.positive_until).min(witness.size);
        }
        self.take_in(run)
    }
}
