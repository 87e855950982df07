//! How far a splitting goes: its goals, and the margin and the penalty that each one needs.

use super::iteration::{Iteration, Reading};
use super::variables::Variables;
use super::{Effort, Oracle, Outcome, Set};
use crate::nearness::{Error, Workspace};

/// The distance over the bound, less 1: for a first witness, for `converged` and for `exact`.
const ROUGH: f64 = 1e-2;
const CONVERGED: f64 = 3e-6;
const EXACT: f64 = 8e-10;
/// A first-order residual below this counts as `converged` too, if there is no bound or the bracket
/// is as narrow. Free entries keep the bound from closing as fast as the distance.
const STATIONARY: f64 = 3e-4;
/// The way on to `exact` takes about this share of the steps so far. It may cost this many steps
/// times the cube of the order, which counts as this much larger for a step's overhead.
const EXACT_SHARE: f64 = 0.8;
const EXACT_COST: f64 = 1.5e8;
const OVERHEAD: f64 = 30.0;
/// The margin may cost this share of the bracket that is wanted, and shrink the set by this at most.
const MARGIN_SHARE: f64 = 0.35;
const LARGEST_MARGIN: f64 = 0.05;
/// The margin and the penalty are left alone within these factors of their best values.
const MARGIN_SLACK: f64 = 1.5;
const PENALTY_SLACK: f64 = 2.5;
/// The best penalty is about this times the multiplier over the change. Easy problems end before the
/// first review, and the reviews grow rarer by this factor.
const BALANCE: f64 = 2.0;
const FIRST_REVIEW: usize = 14;
const REVIEW_GROWTH: f64 = 1.5;
/// On a set that is not convex a fixed point needs a large enough penalty. So it grows by this
/// factor wherever the residual has not halved since the last review.
const STIFFENING: f64 = 3.0;
/// The residual at which a witness is first looked for, over the margin's depth, and the factor by
/// which it must fall after each check that fails.
const FIRST_CHECK: f64 = 3.0;
const NEXT_CHECK: f64 = 3.0;
/// A residual that has not halved for this many steps, and as many as came before, has stalled.
/// A convex problem converges in the end, so it may also wait at this cost.
const PATIENCE: usize = 300;
const PATIENCE_COST: f64 = 3e8;
/// A run that stalls makes a witness of its iterate with the first of these margins that suffices.
const SALVAGE_MARGINS: [f64; 3] = [1e-5, 3e-4, 1e-2];
/// Once the size is below this share of its peak, the free entries may suffice by themselves. That
/// is tried with each of these margins.
const VANISHING: f64 = 0.02;
const COSTLESS_MARGINS: [f64; 2] = [1e-2, 1e-5];
/// The steps for each margin of those two lists.
const MARGIN_STEPS: usize = 150;

#[derive(Clone, Copy, PartialEq)]
enum Goal {
    /// A witness within this share of the bound.
    Within(f64),
    /// Any witness, by way of this margin.
    Feasible(f64),
}

#[derive(PartialEq)]
enum Ending {
    Reached,
    /// The size tends to 0.
    Vanishing,
    GivenUp,
}

pub(super) struct Run<'a> {
    pub iteration: Iteration<'a>,
    set: &'a Set,
    oracle: &'a dyn Oracle,
    /// The largest size so far, while free entries might make it vanish.
    peak: Option<f64>,
    /// The step of the next review of the penalty, and the residual at the last.
    review: (usize, f64),
    /// Whether every projection so far could be made a witness.
    conforms: bool,
    patience: usize,
}

impl<'a> Run<'a> {
    pub fn new(iteration: Iteration<'a>, set: &'a Set, oracle: &'a dyn Oracle) -> Self {
        let peak = iteration.variables.layout.size.has_free_variables.then_some(0.0);
        Self {
            iteration,
            set,
            oracle,
            peak,
            review: (FIRST_REVIEW, f64::INFINITY),
            conforms: set.is_convex,
            patience: PATIENCE,
        }
    }

    /// A first witness where there is none, then one that has converged, then an exact one if that is cheap.
    pub fn through_goals(
        &mut self,
        scales: Option<&'a [f64]>,
        effort: &Effort,
        outcome: &mut Outcome,
        workspace: &mut Workspace,
    ) -> Result<(), Error> {
        let needs_witness = !effort.has_witness && self.set.interior.is_some();
        let (rows, columns) = self.iteration.variables.layout.input.shape();
        let step_cost = (rows.max(columns) as f64 + OVERHEAD).powi(3) / effort.factor;
        if self.set.is_convex {
            self.patience = PATIENCE.max((PATIENCE_COST / step_cost) as usize);
        }
        for gap in [ROUGH, CONVERGED, EXACT].into_iter().skip(usize::from(!needs_witness)) {
            let (steps, affordable) = (self.iteration.steps, EXACT_COST / step_cost);
            if gap == EXACT
                && (self.iteration.reading.bound == 0.0 || affordable < EXACT_SHARE * steps as f64)
            {
                break;
            }
            let last_step = effort.max_steps.min(if gap == EXACT {
                steps + affordable as usize
            } else {
                usize::MAX
            });
            let mut ending = self.reach(Goal::Within(gap), last_step, workspace)?;
            if ending == Ending::Vanishing {
                if let Some(x) = self.costless_witness(scales, workspace)? {
                    *outcome = Outcome { x, stationarity: Some(0.0), bound: 0.0 };
                    break;
                }
                ending = self.reach(Goal::Within(gap), last_step, workspace)?;
            }
            if ending != Ending::Reached {
                return if gap > EXACT { self.salvage(outcome, workspace) } else { Ok(()) };
            }
            outcome.x.clone_from(&self.iteration.x);
            outcome.stationarity = (gap < ROUGH).then(|| self.stationarity());
        }
        Ok(())
    }

    /// A witness that changes only entries of weight 0.
    fn costless_witness(
        &self,
        scales: Option<&'a [f64]>,
        workspace: &mut Workspace,
    ) -> Result<Option<Vec<f64>>, Error> {
        let Some(limits) = self.iteration.variables.costless_limits() else { return Ok(None) };
        let variables = Variables::new(self.iteration.variables.layout, limits, scales);
        let mut run = Self {
            peak: None,
            ..Self::new(Iteration::new(variables, self.set), self.set, self.oracle)
        };
        Ok(run.gets_inside(&COSTLESS_MARGINS, workspace)?.then_some(run.iteration.x))
    }

    /// Keeps the progress of a run that stalled.
    fn salvage(&mut self, outcome: &mut Outcome, workspace: &mut Workspace) -> Result<(), Error> {
        let may_succeed = self.set.interior.is_some() && self.iteration.reading.bound.is_finite();
        if may_succeed && self.gets_inside(&SALVAGE_MARGINS, workspace)? {
            let Iteration { variables, x, reading, .. } = &self.iteration;
            if outcome.x.is_empty() || reading.size < variables.size(&outcome.x) {
                outcome.x.clone_from(x);
            }
            outcome.stationarity =
                Some(if outcome.x == *x { self.stationarity().min(1.0) } else { 1.0 });
        }
        Ok(())
    }

    /// Whether one of these margins soon leads to a witness.
    fn gets_inside(&mut self, margins: &[f64], workspace: &mut Workspace) -> Result<bool, Error> {
        for &margin in margins {
            let last_step = self.iteration.steps + MARGIN_STEPS;
            if self.reach(Goal::Feasible(margin), last_step, workspace)? == Ending::Reached {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn reach(
        &mut self,
        goal: Goal,
        last_step: usize,
        workspace: &mut Workspace,
    ) -> Result<Ending, Error> {
        let (mut check_below, mut halved) = (f64::INFINITY, (self.iteration.steps, f64::INFINITY));
        while self.iteration.steps < last_step.min(self.patience.saturating_add(2 * halved.0)) {
            self.adapt(goal);
            let now = self.iteration.step(self.oracle, workspace)?;
            workspace.report_progress((now.stationarity.min(1.0).ln() / CONVERGED.ln()).min(1.0));
            if now.bound.is_infinite() || !now.residual.is_finite() {
                break;
            }
            if now.residual < 0.5 * halved.1 {
                halved = (self.iteration.steps, now.residual);
            }
            self.peak = self.peak.map(|peak| peak.max(now.size));
            if self.peak.take_if(|peak| now.bound == 0.0 && now.size <= VANISHING * *peak).is_some()
            {
                return Ok(Ending::Vanishing);
            }
            if self.ends_by_conforming(goal, workspace)? {
                return Ok(Ending::Reached);
            }
            let depth = if now.force > 0.0 {
                self.iteration.margin * now.price / now.force
            } else {
                f64::INFINITY
            };
            if self.is_near(goal)
                && now.residual <= (FIRST_CHECK * depth).max(self.set.tolerance).min(check_below)
            {
                if self.oracle.accepts(&self.iteration.x, workspace)? {
                    return Ok(Ending::Reached);
                }
                check_below = now.residual / NEXT_CHECK;
            }
        }
        Ok(Ending::GivenUp)
    }

    pub fn conformed(&mut self, workspace: &mut Workspace) -> Result<Option<Vec<f64>>, Error> {
        let Some(projection) = self.iteration.projection().filter(|_| self.conforms) else {
            return Ok(None);
        };
        let witness = self.oracle.conform(projection, workspace)?;
        self.conforms = witness.is_some();
        Ok(witness)
    }

    /// A conformed projection errs by the square of the residual, so it meets a goal in half the steps.
    fn ends_by_conforming(&mut self, goal: Goal, workspace: &mut Workspace) -> Result<bool, Error> {
        let (Goal::Within(gap), now) = (goal, self.iteration.reading) else { return Ok(false) };
        if now.bound == 0.0 || now.residual > gap.sqrt() * now.change {
            return Ok(false);
        }
        let Some(x) = self.conformed(workspace)? else { return Ok(false) };
        let size = self.iteration.variables.size(&x);
        if size > (1.0 + gap) * now.bound {
            return Ok(false);
        }
        self.conforms = self.oracle.accepts(&x, workspace)?;
        if self.conforms {
            (self.iteration.x, self.iteration.reading) =
                (x, Reading { size, stationarity: 1.0, ..now });
        }
        Ok(self.conforms)
    }

    /// The first-order residual, with what the margin costs. A bound implies one too.
    fn stationarity(&self) -> f64 {
        let Reading { size, bound, stationarity, price, .. } = self.iteration.reading;
        let measured =
            stationarity.hypot((2.0 * self.iteration.margin * price.max(0.0)).sqrt() / size);
        if size == 0.0 { 0.0 } else { measured.min((1.0 - (bound / size).powi(2)).max(0.0).sqrt()) }
    }

    /// Whether the latest change would meet the goal, if it were a witness.
    fn is_near(&self, goal: Goal) -> bool {
        let (Goal::Within(gap), now) = (goal, self.iteration.reading) else { return true };
        let is_stationary = now.stationarity <= STATIONARY.max(gap)
            && (now.bound == 0.0 || now.size <= (1.0 + STATIONARY) * now.bound);
        now.size <= (1.0 + gap) * now.bound || (gap > EXACT && is_stationary)
    }

    /// Sets the margin that the goal can afford, and now and then the penalty.
    fn adapt(&mut self, goal: Goal) {
        let (now, iteration) = (self.iteration.reading, &mut self.iteration);
        let margin = match goal {
            _ if self.set.interior.is_none() => 0.0,
            Goal::Feasible(margin) => margin,
            Goal::Within(gap) if now.price > 0.0 => {
                (MARGIN_SHARE * gap * now.size.powi(2) / now.price).min(LARGEST_MARGIN)
            }
            Goal::Within(_) => iteration.margin,
        };
        if margin > MARGIN_SLACK * iteration.margin || MARGIN_SLACK * margin < iteration.margin {
            iteration.set_margin(margin);
        }
        if iteration.steps < self.review.0 || matches!(goal, Goal::Feasible(_)) {
            return;
        }
        let penalty = match self.set.is_convex {
            true => BALANCE * now.force / now.change,
            false if now.residual > 0.5 * self.review.1 => STIFFENING * iteration.penalty,
            false => iteration.penalty,
        };
        self.review =
            ((REVIEW_GROWTH * iteration.steps as f64) as usize + FIRST_REVIEW / 2, now.residual);
        let factor = penalty / iteration.penalty;
        if factor.is_normal() && factor.max(1.0 / factor) > PENALTY_SLACK {
            iteration.set_penalty(penalty);
        }
    }
}
