//! The lower bound during a search: buying a tighter one, and holding it against the witness.

use super::Search;
use crate::nearness::{Error, Workspace};

/// The share of the search's budget that the tighter bound may cost.
const BOUND_SHARE: f64 = 0.1;
/// By this many starts a witness may have met the first bound, which saves the tighter one.
const STARTS_BEFORE_BOUND: usize = 3;
/// A witness that is short of the lower bound by more than this is too rough to be called exact.
const ROUGHEST_EXACT: f64 = 1e-6;

impl Search<'_> {
    /// Whether the search has reached the point from which the bracket decides its length.
    pub fn awaits_bound(&self) -> bool {
        self.begins_screened() && self.starts >= STARTS_BEFORE_BOUND
    }

    /// Asks the problem for its tighter bound, unless it was offered about as much before.
    pub fn tighten(&mut self) -> Result<(), Error> {
        let (settings, budget) = (&self.solver.settings, self.problem.search_budget());
        let offer = self.bound_share * BOUND_SHARE * settings.effort * budget.evaluations as f64;
        // One trajectory is meant to be quick, unless more effort is asked for.
        let is_wanted = !self.is_single() || settings.effort > 1.0;
        let is_open = !self.is_already_solved() && !self.is_exact() && self.lower_bound.is_finite();
        if !is_wanted || !is_open || self.stopped || offer <= 2.0 * self.offered {
            return Ok(());
        }
        self.offered = offer;
        let mut workspace = Workspace::until(&self.stop);
        match self.problem.tighter_bound(offer as u64, &mut workspace) {
            Ok(bound) => self.raise_bound(bound)?,
            // The witness and the first bound hold without it.
            Err(Error::Stopped | Error::Numerical(_)) => {}
            Err(fatal) => return Err(fatal),
        }
        self.work.eigensolves += workspace.eigensolves;
        Ok(())
    }

    pub(super) fn raise_bound(&mut self, bound: f64) -> Result<(), Error> {
        if bound.is_nan() {
            return Err(Error::InvalidProblem("its lower bound is NaN".into()));
        }
        self.lower_bound = self.lower_bound.max(bound);
        Ok(())
    }

    /// A bound holds for exact roots, and a witness is a root only to the tolerance, so it may be
    /// slightly the smaller. Any more than that disproves the bound.
    pub(super) fn reconcile_bound(&mut self) -> Result<(), Error> {
        let (Some(best), Some(origin)) = (&self.best, &self.origin) else { return Ok(()) };
        if best.size >= self.lower_bound {
            return Ok(());
        }
        // Ten times the first-order estimates, which are too low by a root's multiplicity.
        let resolution = 2.0 * origin.tolerance / origin.point.functional;
        let allowance = (super::EXACTNESS + 10.0 * (resolution + best.shortfall)).min(0.5);
        let shortfall = 1.0 - best.size / self.lower_bound;
        if shortfall > allowance {
            let [bound, size] =
                [self.lower_bound, best.size].map(|size| origin.units.reported(size));
            let fault =
                format!("its lower bound of {bound:e} is disproved by a witness of size {size:e}");
            return Err(Error::InvalidProblem(fault));
        }
        self.lower_bound = if shortfall <= ROUGHEST_EXACT {
            best.size
        } else {
            self.lower_bound * (1.0 - allowance)
        };
        Ok(())
    }
}
