//! Minimizing the functional over the shifts iω of the imaginary axis.

use nalgebra::{Complex, DMatrix};

use super::{Response, Square};
use crate::linalg::singular::eigenvalues;
use crate::nearness::{Error, Workspace};

const MAX_STEPS: usize = 40;

impl Square {
    /// The nearest local minimum downhill of `frequency`, by the secant method on F², which stays
    /// smooth as F tends to 0.
    pub fn local_minimum(
        &self,
        x: &[f64],
        mut frequency: f64,
        workspace: &mut Workspace,
    ) -> Result<(f64, Response), Error> {
        let slope = |response: &Response| response.value * response.overlap().im;
        let rounding = self.rounding();
        let mut current = self.response(x, Complex::I * frequency, workspace)?;
        let mut curvature = current.overlap().norm_sqr();
        for _ in 0..MAX_STEPS {
            let step = -slope(&current) / curvature;
            let noise = 0.25 * rounding * current.sensitivity();
            let gain = -step * slope(&current);
            if !gain.is_finite() || gain.sqrt() <= noise.max(1e-7 * current.value) {
                break;
            }
            workspace.count_eigensolves(1);
            let trial = self.response(x, Complex::I * (frequency + step), workspace)?;
            let secant = (slope(&trial) - slope(&current)) / step;
            if trial.value <= current.value + noise {
                curvature = secant.max(curvature / 16.0);
                (frequency, current) = (frequency + step, trial);
            } else {
                curvature = secant.max(3.0 * curvature);
            }
        }
        // At a minimum u*v is real. Near a root, rounding decides the phase, so restore it.
        let overlap = current.overlap();
        if current.value < 1e6 * rounding * current.sensitivity() && overlap.norm() > 0.0 {
            current = current.times(overlap.conj() * overlap.re.signum() / overlap.norm());
        }
        Ok((frequency, current))
    }

    /// The least value on the whole axis, by the level-set method of Boyd and Balakrishnan.
    pub fn global_minimum(
        &self,
        x: &[f64],
        guess: f64,
        workspace: &mut Workspace,
    ) -> Result<(f64, Response), Error> {
        let mut best = self.local_minimum(x, guess, workspace)?;
        for _ in 0..MAX_STEPS {
            let mut lowest = (None, best.1.value * (1.0 - 1e-10));
            if lowest.1 <= self.rounding() || self.free.is_empty() {
                return Ok(best);
            }
            let crossings = self.crossings(x, lowest.1, workspace)?;
            let middles = crossings.windows(2).map(|pair| 0.5 * (pair[0] + pair[1]));
            // The fixed two serve where G vanishes at the guess, which leaves no level to cut at.
            for frequency in middles.chain([0.0, 1.0]) {
                workspace.count_eigensolves(1);
                let value = self.response(x, Complex::I * frequency, workspace)?.value;
                if value < lowest.1 {
                    lowest = (Some(frequency), value);
                }
            }
            let Some(frequency) = lowest.0 else { return Ok(best) };
            let (frequency, response) = self.local_minimum(x, frequency, workspace)?;
            if response.value >= best.1.value {
                return Ok(best);
            }
            best = (frequency, response);
        }
        Err(Error::Numerical("the search along the imaginary axis did not converge".into()))
    }

    /// Every ω with F = `level`, ascending, among others: iω is an eigenvalue of a Hamiltonian matrix.
    fn crossings(
        &self,
        x: &[f64],
        level: f64,
        workspace: &mut Workspace,
    ) -> Result<Vec<f64>, Error> {
        workspace.check_stop()?;
        workspace.count_eigensolves(1);
        let (n, matrix) = (self.order(), self.shifted(x, Complex::ZERO));
        let mut hamiltonian = DMatrix::zeros(2 * n, 2 * n);
        hamiltonian.view_mut((0, 0), (n, n)).copy_from(&matrix);
        hamiltonian.view_mut((n, n), (n, n)).copy_from(&-matrix.adjoint());
        self.rows.iter().for_each(|&i| hamiltonian[(i, n + i)] = (-level).into());
        self.columns.iter().for_each(|&j| hamiltonian[(n + j, j)] = level.into());
        // Generous, since a spurious crossing costs one evaluation, and a missed one the bound.
        let width = 1e-5 * hamiltonian.norm();
        let on_axis = eigenvalues(&hamiltonian)?.into_iter().filter(|z| z.re.abs() <= width);
        let mut crossings: Vec<f64> = on_axis.map(|z| z.im).collect();
        crossings.sort_by(f64::total_cmp);
        Ok(crossings)
    }
}
