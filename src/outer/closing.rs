//! The closing step: Newton steps that take the functional's last digits.

use super::descent::Descent;
use super::root::Recession;
use crate::nearness::Error;

/// With the whole model two or three steps do. On F's gradient alone each gains a fixed factor,
/// and the steps go on for as long as this many of them still gain a digit.
const STEPS_PER_DIGIT: usize = 40;
/// Where more eigenvalues crowd in, the way to the root is not monotone: this many steps may
/// raise F, each by at most the factor below.
const SETBACKS: usize = 3;
const SETBACK_FACTOR: f64 = 4.0;

/// How the closing step ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Closing {
    Closed,
    Open,
    /// The functional tends to 0 only as the change grows without limit.
    Receding,
}

impl Descent<'_> {
    /// Clips to the bounds, then takes shortest steps onto the linearized conditions.
    pub(super) fn close(&mut self) -> Result<Closing, Error> {
        let mut clipped = self.point.x.clone();
        self.flow.bounds.clip(&mut clipped);
        if clipped != self.point.x {
            self.point = self.flow.evaluate(clipped)?;
        }
        let mut tolerance = self.origin.tolerance;
        if !self.point.equations.blocks().is_empty() {
            // The step inside takes the rest, which may be no more than rounding.
            tolerance = tolerance.max(1e-12 * self.origin.point.functional);
        }
        let (mut reach, mut setbacks) = (self.point.size.max(self.flow.radius()), 0);
        let (mut recession, mut milestone) = (Recession::default(), f64::INFINITY);
        for index in 0.. {
            let value = self.point.violation();
            if index % STEPS_PER_DIGIT == 0
                && value > 0.1 * std::mem::replace(&mut milestone, value)
            {
                break;
            }
            if value <= tolerance || reach < 1e-14 * self.point.size {
                break;
            }
            let step = self.flow.shortest_step(&self.point, reach, 0.0);
            if step.length == 0.0 {
                break;
            }
            if recession.is_shown_by(step.length, self.point.size, value, self) {
                return Ok(Closing::Receding);
            }
            self.flow.workspace.accuracy = (1e-3 * value).max(0.1 * tolerance);
            let trial = self.flow.evaluate(step.perturbation)?;
            if trial.violation() < if setbacks < SETBACKS { SETBACK_FACTOR } else { 1.0 } * value {
                setbacks += usize::from(trial.violation() >= value);
                reach = reach.max(2.0 * step.length);
                self.point = trial;
            } else {
                reach = step.length / 4.0;
            }
        }
        self.step_inside()?;
        Ok(if self.is_on_root() { Closing::Closed } else { Closing::Open })
    }

    /// A block has a feasible side, so a last step can make F exactly 0. It aims inside by what is
    /// left of F, and by more if rounding undoes that.
    fn step_inside(&mut self) -> Result<(), Error> {
        for factor in [1.0, 4.0, 16.0] {
            let near = self.point.functional
                <= self.origin.tolerance.max(1e-8 * self.origin.point.functional);
            if !near || self.point.functional <= 0.0 || self.point.equations.blocks().is_empty() {
                break;
            }
            let margin = factor * self.point.functional.max(0.01 * self.origin.tolerance);
            // Where the cone has no interior, the step would run far off.
            let step = self.flow.shortest_step(&self.point, 1e-6 * self.point.size, margin);
            let trial = self.flow.evaluate(step.perturbation)?;
            if trial.functional < self.point.functional {
                self.point = trial;
            }
        }
        Ok(())
    }
}
