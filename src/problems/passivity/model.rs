//! The local model: a semidefinite block for each peak, and its curvature.
//!
//! Outside the band a tiny change moves G far. So each block is divided by the leverage there, which puts
//! all violations in the units of the size.

use std::sync::Arc;

use nalgebra::{Complex, DMatrix, DMatrixView, DVector};

use super::Passivity;
use super::condition::{ComplexMatrix, Spectrum};
use super::peaks::Summit;
use crate::nearness::{Equations, Error, Semidefinite};
use crate::systems::FrequencyResponse;

/// A block holds the eigenvalues that a step could take past the bound. That step is taken to be as long
/// as the worst violation, plus this share of the change so far.
const STEP_SHARE: f64 = 0.05;
/// The peak's motion is measured by differences over this share of the grid's step.
const DIFFERENCE: f64 = 1e-2;
/// A peak counts as at least this high over one step of the grid, beside the width of the model. A
/// flatter one moves too far for a quadratic to follow.
const LEAST_PROMINENCE: f64 = 1e-3;

/// Some eigenvectors of H at one frequency. Between them, the variables X change H by LᴴXΨ plus its adjoint.
struct Frame {
    left: ComplexMatrix,
    /// The real part of Ψ = φR beside the imaginary one.
    right: DMatrix<f64>,
}

impl Frame {
    fn new(spectrum: &Spectrum, basis: &ComplexMatrix) -> Self {
        let (right, count) = (basis * &spectrum.right, spectrum.values.len());
        let part = |i: usize, j: usize| {
            if j < count { right[(i, j)].re } else { right[(i, j - count)].im }
        };
        Self {
            left: spectrum.left.clone(),
            right: DMatrix::from_fn(right.nrows(), 2 * count, part),
        }
    }

    /// Between the first `count`.
    fn change(&self, count: usize, x: &[f64]) -> ComplexMatrix {
        let ((ports, all), width) = (self.left.shape(), self.right.nrows());
        let rows = DMatrixView::from_slice(x, width, ports);
        let entry = |i: usize, j: usize| {
            let [re, im] = [j, all + j].map(|part| rows.column(i).dot(&self.right.column(part)));
            Complex::new(re, im)
        };
        let half = self.left.columns(0, count).ad_mul(&DMatrix::from_fn(ports, count, entry));
        half.adjoint() + half
    }

    /// Adds the gradient of trace(zH), for a Hermitian z between the first eigenvectors.
    fn add_gradient(&self, z: &ComplexMatrix, out: &mut [f64]) {
        let (weights, width) = (self.left.columns(0, z.nrows()) * z, self.right.nrows());
        let (real, imaginary) = self.right.as_slice().split_at(self.right.len() / 2);
        for (row, weights) in out.chunks_mut(width).zip(weights.row_iter()) {
            for (weight, (re, im)) in
                weights.iter().zip(real.chunks(width).zip(imaginary.chunks(width)))
            {
                let terms =
                    re.iter().zip(im).map(|(re, im)| 2.0 * weight.re * re + 2.0 * weight.im * im);
                row.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
            }
        }
    }
}

/// The eigenvalues of H at one peak that break the bound, or nearly do.
pub(super) struct Block {
    /// The bound less each eigenvalue.
    pub slacks: Vec<f64>,
    frame: Frame,
    /// How far each of the other eigenvalues is below the largest.
    gaps: Vec<f64>,
    /// As the peak moves, the gain curves by the outer product of this.
    motion: Option<Vec<f64>>,
}

impl Passivity {
    /// How far a change of size 1 can move G at this angle, by interpolation on the grid.
    pub(super) fn leverage(&self, angle: f64) -> f64 {
        let angles = &self.sweep.angles;
        let after = angles.partition_point(|&own| own < angle).clamp(1, angles.len() - 1);
        let share = (angle - angles[after - 1]) / (angles[after] - angles[after - 1]);
        (1.0 - share) * self.leverages[after - 1] + share * self.leverages[after]
    }

    /// A block for each peak that a step could take past the bound. A step can also raise a new peak, so
    /// the grid and the `remembered` peaks are guarded too. `size` is that of the change so far.
    pub(super) fn blocks(
        &self,
        response: &FrequencyResponse,
        summits: &[Summit],
        size: f64,
        remembered: &[f64],
    ) -> Result<Vec<Arc<Block>>, Error> {
        let slack = |point: &Summit| (self.aim() - point.gain) / self.leverage(point.angle);
        let step =
            summits.iter().map(|summit| -slack(summit)).fold(0.0, f64::max) + STEP_SHARE * size;
        let mut points: Vec<_> = summits.iter().map(|&summit| (summit, false)).collect();
        for &angle in self.sweep.angles.iter().chain(remembered) {
            let gain = self.sweep.condition.gain(&self.sweep.at(response, angle)?)?;
            points.push((Summit { angle, gain, width: 0.0 }, true));
        }
        points.retain(|(point, _)| slack(point) <= size.max(step));
        points.sort_by(|a, b| a.0.angle.total_cmp(&b.0.angle));
        points.dedup_by_key(|(point, _)| point.angle);
        let block = |&(point, is_guard): &(Summit, bool)| {
            let mut block = self.block(response, point, step)?;
            // F counts the peaks alone. So at a guard the gain need only not rise, if it is too high already.
            block.slacks.iter_mut().filter(|_| is_guard).for_each(|slack| *slack = slack.max(0.0));
            Ok(Arc::new(block))
        };
        points.iter().map(block).collect()
    }

    /// It holds the eigenvalues within `width` of the bound.
    fn block(
        &self,
        response: &FrequencyResponse,
        summit: Summit,
        width: f64,
    ) -> Result<Block, Error> {
        let seen = |angle: f64| {
            let (mut spectrum, leverage) = (
                self.sweep.condition.spectrum(&self.sweep.at(response, angle)?)?,
                self.leverage(summit.angle),
            );
            spectrum.values.iter_mut().for_each(|value| *value = (*value - self.aim()) / leverage);
            Ok::<_, Error>((
                spectrum,
                self.sweep.at(&self.basis.response, angle)?.unscale(leverage),
            ))
        };
        let (spectrum, basis) = seen(summit.angle)?;
        let slacks: Vec<f64> = spectrum.values.iter().map(|value| -value).collect();
        let count = slacks.iter().filter(|&&slack| slack <= width).count().max(1);
        let mut motion = None;
        if summit.width > 0.0 {
            let (mut slope, mut bend) =
                (vec![0.0; basis.nrows() * self.model.nrows()], 2.0 * spectrum.values[0]);
            for sign in [-1.0, 1.0] {
                let (beside, basis) = seen(summit.angle + sign * DIFFERENCE * summit.width)?;
                Frame::new(&beside, &basis)
                    .add_gradient(&DMatrix::repeat(1, 1, (0.5 * sign).into()), &mut slope);
                bend -= beside.values[0];
            }
            let bend = bend.max(LEAST_PROMINENCE * width * DIFFERENCE.powi(2));
            motion = Some(slope.iter().map(|slope| slope / bend.sqrt()).collect());
        }
        Ok(Block {
            frame: Frame::new(&spectrum, &basis),
            gaps: slacks[count..]
                .iter()
                .map(|slack| slack - slacks[0].max(0.0))
                .map(|gap| gap.max(width))
                .collect(),
            slacks: slacks[..count].to_vec(),
            motion,
        })
    }
}

impl Block {
    /// Adds that of the squared violation over 2, times `factor`.
    pub fn add_gradient(&self, factor: f64, out: &mut [f64]) {
        self.frame
            .add_gradient(&diagonal(self.slacks.iter().map(|slack| -factor * slack.min(0.0))), out);
    }

    /// The other eigenvalues repel the block's, by second-order perturbation theory.
    fn add_curvature(&self, z: &ComplexMatrix, v: &[f64], out: &mut [f64]) {
        let (count, others) = (self.slacks.len(), self.gaps.len());
        let coupling = self.frame.change(count + others, v).view((count, 0), (others, count)) * z;
        let mut half = DMatrix::zeros(count + others, count + others);
        half.view_mut((count, 0), (others, count))
            .copy_from(&coupling.map_with_location(|i, _, entry| entry / self.gaps[i]));
        self.frame.add_gradient(&(half.adjoint() + half), out);
    }
}

fn diagonal(entries: impl ExactSizeIterator<Item = f64>) -> ComplexMatrix {
    DMatrix::from_diagonal(&DVector::from_iterator(entries.len(), entries.map(Complex::from)))
}

/// Every passive model satisfies these blocks, whatever the point that they were taken at.
pub(super) fn add_blocks(blocks: &[Arc<Block>], equations: &mut Equations) {
    for (index, block) in blocks.iter().enumerate() {
        let (forward, backward, moving) = (block.clone(), block.clone(), block.clone());
        equations.add_semidefinite(Semidefinite::hermitian(
            &diagonal(block.slacks.iter().copied()),
            move |v| -forward.frame.change(forward.slacks.len(), v),
            move |z, out| backward.frame.add_gradient(&-z, out),
        ));
        if block.motion.is_some() {
            equations.add_curvature_term(move |multipliers| {
                let weight =
                    multipliers.hermitian(index).map_or(0.0, |z| z.trace().re.max(0.0).sqrt());
                moving.motion.iter().flatten().map(|slope| weight * slope).collect()
            });
        }
    }
    let blocks = blocks.to_vec();
    equations.set_curvature(move |multipliers, v, out| {
        for (index, block) in blocks.iter().enumerate().filter(|(_, block)| !block.gaps.is_empty())
        {
            let z = multipliers.hermitian(index).filter(|z| z.trace().re > 0.0);
            z.inspect(|z| block.add_curvature(z, v, out));
        }
    });
}
