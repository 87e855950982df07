//! When each level stops. The rules are fed numbers, and know nothing of a flow.

use super::RootOutcome;
use super::plan::{Approach, Plan};

/// A residual s costs Newton's step an error of s²/2. With s at most this times the root of that
/// step's share, the error is under a fifth of the step.
const RESIDUAL_FACTOR: f64 = 0.6;
const LOOSEST_RESIDUAL: f64 = 0.3;
/// From inside, the flow is too stiff to go on at this share of the outer tolerance.
const TOO_STIFF: f64 = 0.1;
/// Newton's step ends well inside the ball if it is under this share of the radius, and this many
/// such steps would fit.
const SHORT_STEP: (f64, f64) = (0.01, 5.0);
/// Below this share of the radius, the ball does not bind.
const UNCONFINED: f64 = 0.99;
/// Longer than the implicit step's history, within which the merit may rise.
const WINDOW: usize = 6;
/// A window must gain this share of Newton's step, which counts up to this share of the radius.
const LEAST_GAIN: (f64, f64) = (0.1, 0.1);
/// It must also gain this many times what a residual at the tolerance is worth.
const LEAST_GAIN_OVER_TOLERANCE: f64 = 5.0;
/// A minimizer that stays below this share of this many growing balls is a minimum of F itself.
const SLACK_RADII: (f64, usize) = (0.5, 3);

/// The inner level after a step.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reading {
    pub radius: f64,
    pub size: f64,
    /// The functional, with any penalty.
    pub value: f64,
    /// The norm constraint's κ.
    pub multiplier: f64,
    /// The integrator's estimate of the way left to rest, over the radius.
    pub residual: f64,
    pub is_on_root: bool,
}

impl Reading {
    /// Newton's step in ε, over ε.
    fn newton_share(&self) -> f64 {
        self.value / (self.multiplier * self.radius.powi(2))
    }
}

/// How a minimization at one radius ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Rest {
    /// The functional stays positive, and its value serves the outer level.
    Positive,
    /// The flow gets no further, and is on the root.
    Root,
    /// The functional vanished before the flow came to rest, so a smaller radius may do.
    Overshot,
    OutOfSteps,
}

/// Ends the minimization at one radius.
pub(super) struct RestRule {
    plan: Plan,
    history: Vec<Reading>,
}

impl RestRule {
    pub fn new(plan: Plan) -> Self {
        Self { plan, history: Vec::new() }
    }

    /// `None` to go on.
    pub fn after_step(&mut self, now: Reading) -> Option<Rest> {
        let tolerance = self.plan.inner_tolerance;
        if self.plan.approach == Approach::FromInside {
            return match self.has_vanished(now) {
                true => Some(Rest::Overshot),
                false => (now.residual <= tolerance).then_some(Rest::Positive),
            };
        }
        self.history.push(now);
        if self.has_vanished(now) {
            return (now.residual <= tolerance || self.has_stagnated(now)).then_some(Rest::Root);
        }
        // A larger ball cannot help then, and what is left of F is the step's own error.
        let share = now.newton_share();
        let ends_inside =
            share < SHORT_STEP.0 && now.size < (1.0 - SHORT_STEP.1 * share) * now.radius;
        if now.residual <= tolerance && ends_inside {
            return Some(Rest::Root);
        }
        let needed =
            (RESIDUAL_FACTOR * self.way_left(now).sqrt()).min(LOOSEST_RESIDUAL).max(tolerance);
        (now.residual <= needed || self.has_stagnated(now)).then_some(Rest::Positive)
    }

    /// Where the integrator finds no step.
    pub fn after_stall(&self, now: Reading) -> Rest {
        match self.plan.approach {
            _ if !self.has_vanished(now) => Rest::Positive,
            Approach::Through => Rest::Root,
            Approach::FromInside => Rest::Overshot,
        }
    }

    /// Where this radius has had its steps.
    pub fn after_limit(&self, now: Reading) -> Rest {
        if self.has_vanished(now) { Rest::Overshot } else { Rest::Positive }
    }

    /// The share of the radius that the outer level has still to go, which excuses a rough minimum.
    fn way_left(&self, now: Reading) -> f64 {
        if self.plan.is_final || self.is_unconfined(now) { 0.0 } else { now.newton_share() }
    }

    /// A convex problem whose ball does not bind has nothing to gain from a larger one.
    fn is_unconfined(&self, now: Reading) -> bool {
        self.plan.is_convex && now.size < UNCONFINED * now.radius
    }

    fn has_vanished(&self, now: Reading) -> bool {
        let share = if self.plan.approach == Approach::Through { 1.0 } else { TOO_STIFF };
        now.is_on_root || now.newton_share() <= share * self.plan.outer_tolerance
    }

    /// Where the flow is not smooth, steps stay long and gain nothing.
    fn has_stagnated(&self, now: Reading) -> bool {
        if self.history.len() < 2 * WINDOW {
            return false;
        }
        let merit = |then: &Reading| 0.5 * then.size.powi(2) + then.value / now.multiplier;
        let least = |readings: &[Reading]| readings.iter().map(merit).fold(f64::INFINITY, f64::min);
        let (earlier, latest) = self.history.split_at(self.history.len() - WINDOW);
        let scale = if self.is_unconfined(now) { now.size } else { now.radius };
        let gain = (least(earlier) - least(latest)) / scale.powi(2);
        let resolved = LEAST_GAIN_OVER_TOLERANCE * self.plan.inner_tolerance.powi(2);
        gain < (LEAST_GAIN.0 * self.way_left(now).min(LEAST_GAIN.1)).max(resolved)
    }
}

/// How the outer level ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Arrival {
    /// The point is near enough to the root for the closing step.
    NearRoot,
    /// The functional is still positive at a size that is of no interest.
    BeyondLimit,
    /// The functional stopped falling.
    Stalled,
    OutOfSteps,
}

/// Ends the outer level.
#[derive(Default)]
pub(super) struct ArrivalRule {
    slack_radii: usize,
}

impl ArrivalRule {
    /// `depth` is the minimizer's size over the radius, and `outcome` the root finder's own verdict.
    pub fn after_radius(
        &mut self,
        rest: Rest,
        depth: f64,
        outcome: Option<RootOutcome>,
    ) -> Option<Arrival> {
        if rest == Rest::Positive {
            self.slack_radii = if depth < SLACK_RADII.0 { self.slack_radii + 1 } else { 0 };
        }
        match (rest, outcome) {
            (Rest::OutOfSteps, _) => Some(Arrival::OutOfSteps),
            (Rest::Root, _) | (_, Some(RootOutcome::Converged)) => Some(Arrival::NearRoot),
            (_, Some(RootOutcome::Stalled)) => Some(Arrival::Stalled),
            (_, Some(RootOutcome::BeyondLimit)) => Some(Arrival::BeyondLimit),
            _ => (self.slack_radii >= SLACK_RADII.1).then_some(Arrival::Stalled),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// On the unit sphere with κ = 1, so that the value is Newton's share.
    fn reading(value: f64, residual: f64) -> Reading {
        Reading {
            radius: 1.0,
            size: 1.0,
            value,
            multiplier: 1.0,
            residual,
            is_on_root: value == 0.0,
        }
    }

    #[test]
    fn the_stiff_flow_rests_more_exactly_as_the_root_nears() {
        let rest =
            |value, residual| RestRule::new(Plan::usual(true)).after_step(reading(value, residual));
        assert_eq!(
            [rest(0.5, 0.2), rest(0.01, 0.2), rest(0.01, 0.05)],
            [Some(Rest::Positive), None, Some(Rest::Positive)]
        );
        assert_eq!([rest(0.0, 0.01), rest(0.0, 1e-4)], [None, Some(Rest::Root)]);
    }

    #[test]
    fn an_explicit_flow_never_rests_on_the_root() {
        let mut rule = RestRule::new(Plan::usual(false));
        assert_eq!(rule.after_step(reading(0.5, 0.2)), None);
        assert_eq!(rule.after_step(reading(0.5, 1e-3)), Some(Rest::Positive));
        assert_eq!(rule.after_step(reading(1e-3, 1e-3)), Some(Rest::Overshot));
        assert_eq!(rule.after_stall(reading(0.0, 1.0)), Rest::Overshot);
    }

    #[test]
    fn long_steps_that_gain_nothing_end_a_radius_and_those_that_gain_do_not() {
        let steps = |gain: f64| {
            let mut rule = RestRule::new(Plan::usual(true));
            (1..=40)
                .find(|&step| rule.after_step(reading(0.9 - gain * f64::from(step), 1.0)).is_some())
        };
        assert_eq!((steps(1e-4), steps(0.02)), (Some(12), None));
    }

    #[test]
    fn a_flow_at_rest_well_inside_the_ball_is_on_the_root() {
        let rest = |size| {
            RestRule::new(Plan::usual(true)).after_step(Reading { size, ..reading(1e-3, 1e-4) })
        };
        assert_eq!((rest(0.9), rest(1.0)), (Some(Rest::Root), Some(Rest::Positive)));
    }

    #[test]
    fn only_slack_radii_in_a_row_are_a_stall() {
        let mut rule = ArrivalRule::default();
        let arrivals = [0.4, 0.2, 1.0, 0.4, 0.2, 0.1]
            .map(|depth| rule.after_radius(Rest::Positive, depth, None));
        assert_eq!(arrivals, [None, None, None, None, None, Some(Arrival::Stalled)]);
    }
}
