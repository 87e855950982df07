//! The last Newton steps, which close the functional's final digits.

use super::trajectory::Trajectory;
use crate::linalg::quadratic::Program;
use crate::nearness::Error;

const MAX_STEPS: usize = 40;

impl Trajectory<'_> {
    /// Clips to the bounds, then takes shortest steps onto the linearized equations. Returns
    /// whether the functional vanished.
    pub(super) fn close(&mut self) -> Result<bool, Error> {
        let tolerance = self.origin.tolerance;
        let mut clipped = self.point.x.clone();
        self.flow.bounds.clip(&mut clipped);
        if clipped != self.point.x {
            self.point = self.flow.evaluate(clipped)?;
        }
        let (mut reach, mut setbacks) = (self.point.size, 0);
        for _ in 0..MAX_STEPS {
            let value = self.point.functional.abs();
            if value <= tolerance {
                break;
            }
            let found = Program {
                lower: self.flow.bounds.lower(),
                upper: self.flow.bounds.upper(),
                rows: &self.point.linearization(),
                room: reach * reach,
                tolerance: 1e-4,
                ..Program::new(&self.point.metric, &self.point.x)
            }
            .minimize(&mut self.flow.scratch);
            if found.length == 0.0 || reach < 1e-14 * self.point.size {
                break;
            }
            self.flow.workspace.accuracy = (1e-3 * value).max(0.1 * tolerance);
            let trial = self.flow.evaluate(found.point)?;
            // Where more eigenvalues crowd in, the way to the root is not monotone.
            let slack = if setbacks < 3 { 4.0 } else { 1.0 };
            if trial.functional.abs() < slack * value {
                setbacks += usize::from(trial.functional.abs() >= value);
                (self.point, reach) = (trial, reach.max(2.0 * found.length));
            } else {
                reach = found.length / 4.0;
            }
        }
        Ok(self.point.functional <= tolerance)
    }
}
