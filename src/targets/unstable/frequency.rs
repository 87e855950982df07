//! Minimizing the response over the frequencies of the boundary.

use nalgebra::Complex;

use crate::linalg::decompose::eigenvalues;
use crate::linalg::lu::Lu;
use crate::linalg::split::Split;
use crate::nearness::{Error, Workspace};
use crate::spectral::{Matrix, WarmStart};
use crate::structures::Reach;
use crate::targets::Time;
use crate::targets::response::{Response, Transfer};

/// Both iterations converge faster than linearly, in about five steps.
const MAX_STEPS: usize = 40;

/// F along the boundary, for one matrix.
pub(super) struct Profile<'a> {
    pub matrix: &'a Matrix,
    pub reach: &'a Reach,
    pub time: Time,
    pub workspace: &'a mut Workspace,
}

impl Profile<'_> {
    pub fn at(&mut self, frequency: f64) -> Result<Response, Error> {
        self.workspace.check_stop()?;
        Transfer::new(self.matrix, self.time.point(frequency), self.reach)?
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
            let transfer = Transfer::new(self.matrix, self.time.point(frequency), self.reach)?;
            ranked.push((frequency, transfer.modes(1, 1e-2, &mut WarmStart::new())?[0].value));
        }
        ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
        Ok(ranked)
    }

    /// The nearest local minimum downhill of `frequency`, by the secant method on F², which stays
    /// smooth as F tends to 0.
    pub fn local_minimum(&mut self, mut frequency: f64) -> Result<(f64, Response), Error> {
        let time = self.time;
        // The derivative of the complex residual in the frequency.
        let drift =
            |frequency: f64, response: &Response| -time.tangent(frequency) * response.overlap();
        let slope =
            |frequency: f64, response: &Response| response.value * drift(frequency, response).re;
        let mut current = self.at(frequency)?;
        let noise = current.rounding(self.matrix, time.point(frequency));
        let mut curvature = current.overlap().norm_sqr();
        for _ in 0..MAX_STEPS {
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

    /// The least value on the whole boundary, by the level-set method of Boyd and Balakrishnan.
    pub fn global_minimum(&mut self, guess: f64) -> Result<(f64, Response), Error> {
        let mut best = self.local_minimum(guess)?;
        for _ in 0..MAX_STEPS {
            let noise = best.1.rounding(self.matrix, self.time.point(best.0));
            let level = best.1.value * (1.0 - 1e-10) - noise;
            if level <= 0.0 {
                return Ok(best);
            }
            let mut lowest = (None, level);
            for frequency in self.between_crossings(level)? {
                self.workspace.count_eigensolves(1);
                let value = self.at(frequency)?.value;
                if value < lowest.1 {
                    lowest = (Some(frequency), value);
                }
            }
            let Some(frequency) = lowest.0 else { return Ok(best) };
            best = self.local_minimum(frequency)?;
        }
        Err(Error::Numerical("the search along the stability boundary did not converge".into()))
    }

    /// A frequency within each interval on which F is below `level`, among others.
    fn between_crossings(&mut self, level: f64) -> Result<Vec<f64>, Error> {
        self.workspace.check_stop()?;
        self.workspace.count_eigensolves(1);
        let mut crossings = self.crossings(level)?;
        crossings.sort_by(f64::total_cmp);
        if self.time == Time::Discrete {
            crossings.extend(crossings.first().map(|first| first + std::f64::consts::TAU));
        }
        let middles = crossings.windows(2).map(|pair| 0.5 * (pair[0] + pair[1]));
        let mirrored =
            self.matrix.is_real() && self.reach.left.is_real() && self.reach.right.is_real();
        let middles = middles.filter(|&middle| !mirrored || middle > 0.0);
        // The fixed ones also serve where G vanishes at the guess, which leaves no level to cut at.
        Ok(middles.chain(self.time.real_frequencies().iter().copied()).chain([1.0]).collect())
    }

    /// Every frequency with F = `level`, among others. Its point is an eigenvalue of a Hamiltonian
    /// matrix, or of a symplectic pencil.
    fn crossings(&self, level: f64) -> Result<Vec<f64>, Error> {
        let matrix = self.matrix.split()?;
        let (inputs, outputs) =
            (self.reach.left.gram().scaled(level), self.reach.right.gram().scaled(level));
        let (zero, one) =
            (Split::zeros(matrix.rows(), matrix.rows()), Split::identity(matrix.rows()));
        // In these coordinates the boundary is the imaginary axis.
        let points = match self.time {
            Time::Continuous => eigenvalues(&blocks(
                [&matrix, &inputs],
                [&outputs.scaled(-1.0), &matrix.adjoint().scaled(-1.0)],
            ))?,
            Time::Discrete => {
                let pencil = [
                    blocks([&matrix, &inputs], [&zero, &one]),
                    blocks([&one, &zero], [&outputs, &matrix.adjoint()]),
                ];
                let logarithms = pencil_eigenvalues(&pencil)?.into_iter().map(Complex::ln);
                logarithms.filter(|point| point.re.abs() < 1.0).collect()
            }
        };
        // An eigenvalue off the axis has a mirror image. One without is a crossing that rounding
        // has moved, however far. A spurious crossing costs one evaluation, and a missed one the bound.
        let is_mirrored = |z: &Complex<f64>| {
            points.iter().any(|other| (other + z.conj()).norm() <= 0.1 * z.re.abs())
        };
        let on_axis = points.iter().filter(|z| z.re.abs() <= 1e-7 * z.im.abs() || !is_mirrored(z));
        Ok(on_axis.map(|z| z.im).collect())
    }
}

fn blocks(top: [&Split; 2], bottom: [&Split; 2]) -> Split {
    Split::beside(&[&Split::beside(&top).adjoint(), &Split::beside(&bottom).adjoint()]).adjoint()
}

/// The z with det(M − zN) = 0, from the eigenvalues 1/(z − pole) of (M − pole N)⁻¹N. Of a few
/// poles off the unit circle, the one that is farthest from being such a z serves.
fn pencil_eigenvalues([m, n]: &[Split; 2]) -> Result<Vec<Complex<f64>>, Error> {
    let mut best: Option<(f64, Split)> = None;
    for pole in [-1.37, 1.61, -2.93] {
        let inverted = Lu::dense(m.clone().plus(-pole, n))?.solve(n, false);
        if best.as_ref().is_none_or(|(_, best)| inverted.norm() < best.norm()) {
            best = Some((pole, inverted));
        }
    }
    let (pole, inverted) = best.unwrap_or_default();
    Ok(eigenvalues(&inverted)?
        .into_iter()
        .map(|value| value.inv() + pole)
        .filter(|z| z.is_finite())
        .collect())
}
