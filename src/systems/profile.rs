//! The response along the stability boundary, and its local minima.

use nalgebra::Complex;

use super::{Boundary, Response, Time, Transfer};
use crate::nearness::{Error, Workspace};
use crate::spectral::{Matrix, WarmStart};
use crate::structures::Reach;

/// The iteration converges faster than linearly, in about five steps.
const MAX_STEPS: usize = 40;
/// For a matrix that is scaled to about 1, G is its feedthrough here, to rounding.
pub(crate) const INFINITE_FREQUENCY: f64 = 1e20;
/// A descent that gets this far would go on for ever.
const HIGHEST_FREQUENCY: f64 = 1e10;

/// Where a real eigenvalue can cross. With a feedthrough it can pass through ∞.
pub(crate) fn real_frequencies(time: Time, reach: &Reach) -> &'static [f64] {
    if passes_infinity(time, reach) { &[0.0, INFINITE_FREQUENCY] } else { time.real_frequencies() }
}

fn passes_infinity(time: Time, reach: &Reach) -> bool {
    time == Time::Continuous && reach.states.is_some()
}

/// F along the boundary, for one matrix.
pub(crate) struct Profile<'a> {
    pub matrix: &'a Matrix,
    pub reach: &'a Reach,
    pub boundary: Boundary,
    pub workspace: &'a mut Workspace,
}

impl Profile<'_> {
    pub fn at(&mut self, frequency: f64) -> Result<Response, Error> {
        self.workspace.check_stop()?;
        Transfer::new(self.matrix, self.boundary.point(frequency), self.reach)?
            .response(self.workspace.state())
    }

    /// The frequencies, from the lowest F up, by a rough value of it.
    pub fn ranked(
        &mut self,
        frequencies: impl IntoIterator<Item = f64>,
    ) -> Result<Vec<(f64, f64)>, Error> {
        let mut ranked = Vec::new();
        for frequency in frequencies {
            self.workspace.check_stop()?;
            self.workspace.count_eigensolves(1);
            let transfer = Transfer::new(self.matrix, self.boundary.point(frequency), self.reach)?;
            ranked.push((frequency, transfer.modes(1, 1e-2, &mut WarmStart::new())?[0].value));
        }
        ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
        Ok(ranked)
    }

    /// The nearest local minimum downhill of `frequency`, by the secant method on F², which stays
    /// smooth as F tends to 0.
    pub fn local_minimum(&mut self, mut frequency: f64) -> Result<(f64, Response), Error> {
        let boundary = self.boundary;
        // The derivative of the complex residual in the frequency.
        let drift =
            |frequency: f64, response: &Response| -boundary.tangent(frequency) * response.overlap();
        let slope =
            |frequency: f64, response: &Response| response.value * drift(frequency, response).re;
        let mut current = self.at(frequency)?;
        let noise = current.rounding(self.matrix, boundary.point(frequency));
        let mut curvature = current.overlap().norm_sqr();
        for _ in 0..MAX_STEPS {
            if passes_infinity(boundary.time, self.reach) && frequency.abs() > HIGHEST_FREQUENCY {
                return Ok((INFINITE_FREQUENCY, self.at(INFINITE_FREQUENCY)?));
            }
            let here = slope(frequency, &current);
            let step = -here / curvature;
            let gain = -step * here;
            if !gain.is_finite() || gain.sqrt() <= (0.25 * noise).max(1e-7 * current.value) {
                break;
            }
            self.workspace.count_eigensolves(1);
            let trial = self.at(frequency + step)?;
            let secant = (slope(frequency + step, &trial) - here) / step;
            if trial.value <= current.value + noise {
                curvature = secant.max(curvature / 16.0);
                frequency += step;
                current = trial;
            } else {
                curvature = secant.max(3.0 * curvature);
            }
        }
        // At a minimum the drift is imaginary. Near a root, rounding decides the phase, so restore it.
        let drift = drift(frequency, &current);
        if current.value < 1e6 * noise && drift.norm() > 0.0 {
            current.right = current
                .right
                .times_complex(Complex::<f64>::I * drift.conj() * drift.im.signum() / drift.norm());
        }
        Ok((frequency, current))
    }
}
