use super::{Integrator, Step, StepState};
use crate::flows::{Flow, Point};
use crate::linalg::vector::moved;
use crate::nearness::Error;

/// Projected Euler with a fixed step, which [`Flow::stable_step`] gives afresh for each ε.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Euler;

impl Integrator for Euler {
    fn step(
        &self,
        flow: &mut Flow<'_>,
        from: &Point,
        state: &mut StepState,
    ) -> Result<Step, Error> {
        let step_size = state.step_size_or_stable(flow, from)?;
        Ok(Step::to(euler_step(flow, from, step_size)?, step_size))
    }
}

/// Projected Euler that halves its step until the value falls, and then lengthens it by a fifth.
/// This is the paper's Algorithm 2.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Halving;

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
                state.set_step_size(1.2 * step_size);
                return Ok(Step::to(trial, step_size).after_rejecting(rejected));
            }
            (step_size, rejected) = (step_size / 2.0, rejected + 1);
        }
        Ok(Step::stalled().after_rejecting(rejected))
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
