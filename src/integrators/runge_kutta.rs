use std::cell::RefCell;

use nalgebra::DVector;
use ode_solvers::dop_shared::OutputType;
use ode_solvers::{Dopri5, Rk4, System};

use super::euler::can_show_descent;
use super::{Integrator, Step, StepState, require};
use crate::flows::{Flow, Point};
use crate::linalg::vector::norm;
use crate::nearness::Error;

/// Explicit Runge–Kutta methods, renormalized after each step.
#[derive(Debug, Clone, Copy)]
pub struct RungeKutta {
    adaptive: bool,
    error_share: f64,
    growth: f64,
}

impl RungeKutta {
    /// The classical method of order 4, with a fixed step from [`Flow::stable_step`].
    pub fn rk4() -> Self {
        Self { adaptive: false, ..Self::dopri5() }
    }

    /// Dormand–Prince of order 5. It keeps the local error within a share of the step's length,
    /// and also takes back a step that raises the value.
    pub fn dopri5() -> Self {
        Self { adaptive: true, error_share: 0.01, growth: 1.3 }
    }

    /// Dormand–Prince's local error over the step's length. The default is 0.01: only the flow's
    /// end matters, not its path.
    pub fn error_share(self, error_share: f64) -> Self {
        Self { error_share, ..self }
    }

    /// The factor on Dormand–Prince's step after one that passed at once. The default is 1.3,
    /// since stability limits the step, and a rejection costs six eigensolves.
    pub fn growth(self, growth: f64) -> Self {
        Self { growth, ..self }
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
            let attempt =
                dormand_prince_step(flow, from, step_size, self.error_share, &mut rejected)?;
            if let Some((x, taken)) = attempt {
                let trial = flow.land(from, x)?;
                if trial.value() < from.value() {
                    state.set_step_size(if rejected == 0 { self.growth * taken } else { taken });
                    return Ok(Step::to(trial, taken).after_rejecting(rejected));
                }
                (step_size, rejected) = (taken, rejected + 1);
            }
            step_size /= 2.0;
        }
        Ok(Step::stalled().after_rejecting(rejected))
    }

    fn validate(&self) -> Result<(), Error> {
        require([
            (
                "error_share",
                self.error_share > 0.0 && self.error_share < 1.0,
                "must be between 0 and 1",
            ),
            ("growth", (1.0..=100.0).contains(&self.growth), "must be from 1 to 100"),
        ])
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
    error_share: f64,
    rejected: &mut u64,
) -> Result<Option<(Vec<f64>, f64)>, Error> {
    const MAX_ATTEMPTS: u32 = 8;
    // The controller of Hairer and Wanner's DOPRI5, with its usual constants.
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
        error_share * step_size * typical_speed,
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
