//! The inner level: minimizing the functional within the ball of one radius.

use super::Stage;
use super::trajectory::Trajectory;
use crate::constraints::Violation;
use crate::integrators::{Estimate, StepState};
use crate::linalg::vector::norm;
use crate::nearness::Error;

/// How a minimization at one radius ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Rest {
    Stationary,
    /// The functional vanished inside the ball.
    Vanished,
    OutOfSteps,
}

const MAX_WEIGHT_CHANGES: usize = 30;
/// One radius may use this share of a trajectory's steps.
const STEPS_PER_RADIUS: u64 = 10;

impl Trajectory<'_> {
    /// Minimizes at `radius`, again and again while the constraint raises its weight.
    pub(super) fn minimize(&mut self, radius: f64) -> Result<Rest, Error> {
        self.work.outer_steps += 1;
        let mut weight = self.flow.weight;
        for _ in 0..MAX_WEIGHT_CHANGES {
            self.flow.reshape(radius, weight, &mut self.point);
            if !self.plan.to_the_root && self.point.size > radius * (1.0 + 1e-9) {
                let mut x = self.point.x.clone();
                self.flow.retract(&mut x, false);
                self.point = self.flow.evaluate(x)?;
            }
            let rest = self.follow_flow()?;
            match self.flow.constraint.next_weight(weight, &self.violation()) {
                Some(next) if next > weight && next.is_finite() && self.has_steps() => {
                    weight = next
                }
                _ => {
                    self.report(Stage::Minimized);
                    return Ok(rest);
                }
            }
        }
        Ok(Rest::OutOfSteps)
    }

    pub(super) fn has_steps(&self) -> bool {
        self.work.steps < self.plan.max_steps
    }

    fn violation(&self) -> Violation {
        let (radius, point) = (self.flow.radius(), &self.point);
        let mut share = 0.0;
        if self.flow.constraint.stiffness(self.flow.weight).is_finite() {
            share = point.metric.norm(&self.flow.bounds.excess(&point.x)) / radius;
        }
        // Inside the ball the multiplier is 0, and gives a weight no scale.
        let typical = 0.01 * norm(&point.gradient) / radius;
        Violation {
            share,
            multiplier: if self.multiplier > 0.0 { self.multiplier } else { typical },
        }
    }

    fn follow_flow(&mut self) -> Result<Rest, Error> {
        self.state.step_size = None;
        let mut history = Vec::new();
        for _ in 0..self.plan.max_steps.div_ceil(STEPS_PER_RADIUS) {
            if !self.has_steps() {
                break;
            }
            self.ask_for_accuracy();
            let step = self.solver.integrator.step(&mut self.flow, &self.point, &mut self.state)?;
            self.work.rejected_steps += step.rejected;
            let Some(point) = step.point else {
                self.stalls += 1;
                if self.stalls == 1 && self.was_misjudged()? {
                    continue;
                }
                self.stationarity = 0.0;
                return Ok(if self.has_vanished() { Rest::Vanished } else { Rest::Stationary });
            };
            if point.value() > self.point.value() {
                self.state.step_size = None;
            }
            self.point = point;
            (self.work.steps, self.stalls) = (self.work.steps + 1, 0);
            let estimate = step.estimate.unwrap_or_else(|| {
                let velocity = self.flow.velocity(&self.point);
                Estimate { stationarity: velocity.stationarity, multiplier: velocity.multiplier() }
            });
            self.stationarity = estimate.stationarity;
            if estimate.multiplier > 0.0 {
                self.multiplier = estimate.multiplier;
            }
            self.report(Stage::Step);
            history.push([0.5 * self.point.size.powi(2), self.point.value()]);
            if self.has_stagnated(&history) {
                self.stationarity = 0.0;
            }
            if self.stationarity <= self.needed_stationarity() {
                return Ok(if self.has_vanished() { Rest::Vanished } else { Rest::Stationary });
            }
            if !self.plan.to_the_root && self.has_vanished() {
                return Ok(Rest::Vanished);
            }
        }
        Ok(if self.has_vanished() { Rest::Vanished } else { Rest::OutOfSteps })
    }

    /// A warm-started evaluation can miss an eigenvalue, and then no honest step compares well with
    /// it. Evaluates the point again, and starts afresh from it if that changes its value.
    fn was_misjudged(&mut self) -> Result<bool, Error> {
        let again = self.flow.evaluate(self.point.x.clone())?;
        let differs = (again.functional - self.point.functional).abs()
            > 10.0 * self.flow.workspace.accuracy();
        if differs {
            (self.point, self.state) = (again, StepState::new());
        }
        Ok(differs)
    }

    /// Where the flow is stiff or not smooth, steps can stay long while they gain nothing. The
    /// gain is the change in size²/2 that the latest steps are worth, over ε².
    fn has_stagnated(&self, history: &[[f64; 2]]) -> bool {
        let steps = history.len();
        let (window, due) = match self.plan.to_the_root {
            true => (6, steps >= 12),
            false => {
                (steps / 2, steps >= 400 && steps.is_multiple_of(50) && self.stationarity < 0.05)
            }
        };
        if !due {
            return false;
        }
        let merit = |[half_square, value]: &[f64; 2]| half_square + value / self.multiplier;
        let least = |points: &[[f64; 2]]| points.iter().map(merit).fold(f64::INFINITY, f64::min);
        let (earlier, latest) = history.split_at(steps - window);
        let gain = (least(earlier) - least(latest)) / self.flow.radius().powi(2);
        let share_of_rest = if self.plan.to_the_root { 0.1 } else { 0.005 };
        gain < (share_of_rest * self.newton_share().min(0.1))
            .max(5.0 * self.plan.inner_tolerance.powi(2))
    }

    /// Newton's step in ε, over ε.
    fn newton_share(&self) -> f64 {
        self.point.value() / (self.multiplier * self.flow.radius().powi(2))
    }

    fn has_vanished(&self) -> bool {
        let share = if self.plan.to_the_root { 1.0 } else { 0.1 } * self.plan.outer_tolerance;
        self.point.functional <= self.origin.tolerance || self.newton_share() <= share
    }

    /// Far from the root, a rough minimizer gives a good enough Newton step.
    fn needed_stationarity(&self) -> f64 {
        if !self.plan.to_the_root || self.has_vanished() {
            return self.plan.inner_tolerance;
        }
        (0.6 * self.newton_share().sqrt()).min(0.3).max(self.plan.inner_tolerance)
    }

    fn ask_for_accuracy(&mut self) {
        let wanted =
            self.plan.accuracy * self.point.functional.abs().min(self.origin.point.functional);
        self.flow.workspace.accuracy = wanted.max(0.1 * self.origin.tolerance);
    }
}
