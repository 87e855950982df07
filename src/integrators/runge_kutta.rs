use std::cell::RefCell;

use nalgebra::DVector;
use ode_solvers::dop_shared::OutputType;
use ode_solvers::{Dopri5, Rk4, System};

use super::euler::can_show_descent;
use super::{Integrator, Step, StepState};
use crate::flows::{Flow, Point};
use crate::linalg::vector::norm;
use crate::nearness::Error;

/// Explicit Runge–Kutta methods, renormalized after each step.
#[derive(Debug, Clone, Copy)]
pub struct RungeKutta {
    adaptive: bool,
}

impl RungeKutta {
    /// The classical method of order 4, with a fixed step from [`Flow::stable_step`].
    pub fn rk4() -> Self {
        Self { adaptive: false }
    }

    /// Dormand–Prince of order 5. It keeps the local error under 1% of the step's length, and
    /// also takes back a step that raises the value.
    pub fn dopri5() -> Self {
        Self { adaptive: true }
    }
}

impl Integrator for RungeKutta {
    fn step(
        &self,
        flow: &mut Flow<'_>,
        from: &Point,
        state: &mut StepState,
    ) -> Result<Step, Error> {
        // Stages are not renormalized, so a long step would sample the flow beyond the root.
        let short_of_root = 0.5 * from.value() / flow.velocity(from).descent();
        let mut step_size = state.step_size_or_stable(flow, from)?.min(short_of_root);
        if !self.adaptive {
            let x = classical_step(flow, from, step_size)?;
            return Ok(Step::to(flow.land(from, x)?, step_size));
        }
        let mut rejected = 0;
        while can_show_descent(flow, from, step_size) {
            if let Some((x, taken)) = dormand_prince_step(flow, from, step_size, &mut rejected)? {
                let trial = flow.land(from, x)?;
                if trial.value() < from.value() {
                    state.set_step_size(if rejected == 0 { 1.3 * taken } else { taken });
                    return Ok(Step::to(trial, taken).after_rejecting(rejected));
                }
                (step_size, rejected) = (taken, rejected + 1);
            }
            step_size /= 2.0;
        }
        Ok(Step::stalled().after_rejecting(rejected))
    }
}

/// The flow as ode_solvers sees it. Its steppers cannot fail, so an error waits in the cell.
struct Stages<'s, 'f> {
    from: &'s Point,
    flow: RefCell<&'s mut Flow<'f>>,
    error: RefCell<Option<Error>>,
}

impl<'s, 'f> Stages<'s, 'f> {
    fn new(flow: &'s mut Flow<'f>, from: &'s Point) -> Self {
        Self { from, flow: RefCell::new(flow), error: RefCell::new(None) }
    }

    fn check(&self) -> Result<(), Error> {
        self.error.take().map_or(Ok(()), Err)
    }
}

impl System<f64, DVector<f64>> for &Stages<'_, '_> {
    fn system(&self, _: f64, x: &DVector<f64>, velocity: &mut DVector<f64>) {
        let (mut flow, mut error) = (self.flow.borrow_mut(), self.error.borrow_mut());
        velocity.fill(0.0);
        if x.as_slice() == self.from.x {
            velocity.copy_from_slice(flow.velocity(self.from).direction());
        } else if error.is_none() {
            match flow.stage_velocity(self.from, x.as_slice().to_vec()) {
                Ok(found) => velocity.copy_from_slice(found.direction()),
                Err(cause) => *error = Some(cause),
            }
        }
    }

    /// Ends the integration after its first accepted step.
    fn solout(&mut self, time: f64, _: &DVector<f64>, _: &DVector<f64>) -> bool {
        time > 0.0
    }
}

fn classical_step(flow: &mut Flow<'_>, from: &Point, step_size: f64) -> Result<Vec<f64>, Error> {
    let stages = Stages::new(flow, from);
    let mut stepper =
        Rk4::new(&stages, 0.0, DVector::from_column_slice(&from.x), step_size, step_size);
    let outcome = stepper.integrate();
    stages.check()?;
    let end = outcome.ok().and_then(|_| stepper.y_out().get(1));
    let failure = || Error::Numerical("a Runge–Kutta step failed".into());
    end.map(|x| x.as_slice().to_vec()).ok_or_else(failure)
}

/// The end of the first step that passes the error test, and its size.
fn dormand_prince_step(
    flow: &mut Flow<'_>,
    from: &Point,
    step_size: f64,
    rejected: &mut u64,
) -> Result<Option<(Vec<f64>, f64)>, Error> {
    const MAX_ATTEMPTS: u32 = 8;
    let (safety, stabilization, least_factor, greatest_factor) = (0.9, 0.04, 0.2, 10.0);
    let typical_speed = norm(flow.velocity(from).direction()) / (from.x.len() as f64).sqrt();
    let stages = Stages::new(flow, from);
    let mut stepper = Dopri5::from_param(
        &stages,
        0.0,
        step_size,
        step_size,
        DVector::from_column_slice(&from.x),
        0.0,
        0.01 * step_size * typical_speed,
        safety,
        stabilization,
        least_factor,
        greatest_factor,
        step_size,
        step_size,
        MAX_ATTEMPTS,
        u32::MAX,
        OutputType::Sparse,
    );
    let outcome = stepper.integrate();
    stages.check()?;
    // Its count of rejections leaves out those before the first accepted step.
    let attempts = outcome.as_ref().map_or(MAX_ATTEMPTS + 1, |counts| counts.num_eval / 6);
    *rejected += u64::from(attempts.saturating_sub(1));
    let end = stepper.y_out().last().zip(stepper.x_out().last());
    let end = end.filter(|&(_, &time)| outcome.is_ok() && time > 0.0);
    Ok(end.map(|(x, &time)| (x.as_slice().to_vec(), time)))
}
