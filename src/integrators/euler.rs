use super::{Integrator, Step, StepState, require};
use crate::flows::{Flow, Point};
use crate::linalg::vector::moved;
use crate::nearness::Error;

/// Projected Euler with a fixed step, which [`Flow::stable_step`] gives afresh for each ε.
#[derive(Debug, Clone, Copy)]
pub struct Euler {
    step_factor: f64,
}

impl Default for Euler {
    fn default() -> Self {
        Self { step_factor: 1.0 }
    }
}

impl Euler {
    /// The step over the stable one. The default is 1, and about 4 is the edge of stability.
    pub fn step_factor(self, step_factor: f64) -> Self {
        Self { step_factor }
    }
}

impl Integrator for Euler {
    fn step(
        &self,
        flow: &mut Flow<'_>,
        from: &Point,
        state: &mut StepState,
    ) -> Result<Step, Error> {
        let step_size = self.step_factor * state.step_size_or_stable(flow, from)?;
        Ok(Step::to(euler_step(flow, from, step_size)?, step_size))
    }

    fn validate(&self) -> Result<(), Error> {
        let positive = self.step_factor > 0.0 && self.step_factor.is_finite();
        require([("step_factor", positive, "must be positive and finite")])
    }
}

/// Projected Euler that halves its step until the value falls, and then lengthens it again.
/// This is the paper's Algorithm 2.
#[derive(Debug, Clone, Copy)]
pub struct Halving {
    growth: f64,
}

impl Default for Halving {
    fn default() -> Self {
        Self { growth: 1.2 }
    }
}

impl Halving {
    /// The factor on the step after one that was accepted. The default is 1.2, at which about one
    /// attempt in five is taken back.
    pub fn growth(self, growth: f64) -> Self {
        Self { growth }
    }
}

impl Integrator for Halving {
    fn step(
        &self,
        flow: &mut Flow<'_>,
        from: &Point,
        state: &mut StepState,
    ) -> Result<Step, Error> {
        let (mut step_size, mut rejected) = (state.step_size_or_stable(flow, from)?, 0);
        while can_show_descent(flow, from, step_size) {
            let trial = euler_step(flow, from, step_size)?;
            if trial.value() < from.value() {
                state.set_step_size(self.growth * step_size);
                return Ok(Step::to(trial, step_size).after_rejecting(rejected));
            }
            (step_size, rejected) = (step_size / 2.0, rejected + 1);
        }
        Ok(Step::stalled().after_rejecting(rejected))
    }

    fn validate(&self) -> Result<(), Error> {
        require([("growth", (1.0..=100.0).contains(&self.growth), "must be from 1 to 100")])
    }
}

/// Whether a step of this size would lower the value by more than rounding.
pub(super) fn can_show_descent(flow: &mut Flow<'_>, from: &Point, step_size: f64) -> bool {
    step_size * flow.velocity(from).descent() > 1e-13 * from.value()
}

fn euler_step(flow: &mut Flow<'_>, from: &Point, step_size: f64) -> Result<Point, Error> {
    let x = moved(&from.x, step_size, flow.velocity(from).direction());
    flow.land(from, x)
}
