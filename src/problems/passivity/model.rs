//! The local model of one peak: a semidefinite block, and its curvature.

use std::sync::Arc;

use nalgebra::{Complex, DMatrix, DMatrixView, DMatrixViewMut, DVector};

use super::Passivity;
use super::condition::{ComplexMatrix, Spectrum};
use super::peaks::Summit;
use crate::nearness::{Equations, Error, Semidefinite};
use crate::systems::FrequencyResponse;

/// The peak's motion is measured by differences over this share of the grid's step.
const DIFFERENCE: f64 = 1e-2;
/// A peak counts as at least this high over one step of the grid, beside the width of the model. A
/// flatter one moves too far for a quadratic to follow.
const LEAST_PROMINENCE: f64 = 1e-3;

/// Some eigenvectors of H at one frequency. Between them, the variables X change H by LᴴXΨ plus its adjoint.
struct Frame {
    left: ComplexMatrix,
    /// The real part of Ψ = φR beside the imaginary one, and the transpose of that.
    right: [DMatrix<f64>; 2],
}

impl Frame {
    /// The first `count` of a spectrum.
    fn new(spectrum: &Spectrum, basis: &ComplexMatrix, count: usize) -> Self {
        let right = basis * spectrum.right.columns(0, count);
        let part = |i: usize, j: usize| {
            if j < count { right[(i, j)].re } else { right[(i, j - count)].im }
        };
        let parts = DMatrix::from_fn(right.nrows(), 2 * count, part);
        Self {
            left: spectrum.left.columns(0, count).into_owned(),
            right: [parts.transpose(), parts],
        }
    }

    fn change(&self, x: &[f64]) -> ComplexMatrix {
        let (ports, count) = self.left.shape();
        let parts = DMatrixView::from_slice(x, ports, x.len() / ports) * &self.right[1];
        let half = self
            .left
            .ad_mul(&parts.columns(0, count).zip_map(&parts.columns(count, count), Complex::new));
        half.adjoint() + half
    }

    /// Adds the gradient of trace(zH), for a Hermitian z.
    fn add_gradient(&self, z: &ComplexMatrix, out: &mut [f64]) {
        let ((ports, count), weights) = (self.left.shape(), &self.left * z);
        let part = |i: usize, j: usize| {
            if j < count { weights[(i, j)].re } else { weights[(i, j - count)].im }
        };
        let columns = out.len() / ports;
        DMatrixViewMut::from_slice(out, ports, columns).gemm(
            2.0,
            &DMatrix::from_fn(ports, 2 * count, part),
            &self.right[0],
            1.0,
        );
    }
}

/// The eigenvalues of H at one peak that break the bound, or nearly do.
pub(super) struct Block {
    /// The bound less each eigenvalue.
    pub slacks: Vec<f64>,
    own: Frame,
    /// With the other eigenvectors, and how far each eigenvalue is below the largest.
    whole: Frame,
    gaps: Vec<f64>,
    /// As the peak moves, the gain curves by the outer product of this.
    motion: Option<Vec<f64>>,
}

impl Passivity {
    /// It holds the eigenvalues within `width` of the bound.
    pub(super) fn block(
        &self,
        response: &FrequencyResponse,
        summit: Summit,
        width: f64,
    ) -> Result<Block, Error> {
        let seen = |angle: f64| {
            let spectrum = self.sweep.condition.spectrum(&self.sweep.at(response, angle)?)?;
            Ok::<_, Error>((spectrum, self.sweep.at(&self.basis.response, angle)?))
        };
        let (spectrum, basis) = seen(summit.angle)?;
        let slacks: Vec<f64> = spectrum.values.iter().map(|value| self.aim() - value).collect();
        let count = slacks.iter().filter(|&&slack| slack <= width).count().max(1);
        let mut motion = None;
        if summit.width > 0.0 {
            let (mut slope, mut bend) =
                (vec![0.0; basis.nrows() * self.model.nrows()], 2.0 * spectrum.values[0]);
            for sign in [-1.0, 1.0] {
                let (beside, basis) = seen(summit.angle + sign * DIFFERENCE * summit.width)?;
                Frame::new(&beside, &basis, 1)
                    .add_gradient(&DMatrix::repeat(1, 1, (0.5 * sign).into()), &mut slope);
                bend -= beside.values[0];
            }
            let bend = bend.max(LEAST_PROMINENCE * width * DIFFERENCE.powi(2));
            motion = Some(slope.iter().map(|slope| slope / bend.sqrt()).collect());
        }
        Ok(Block {
            own: Frame::new(&spectrum, &basis, count),
            whole: Frame::new(&spectrum, &basis, slacks.len()),
            gaps: slacks[count..]
                .iter()
                .map(|slack| slack - slacks[0].max(0.0))
                .map(|gap| gap.max(0.1 * width))
                .collect(),
            slacks: slacks[..count].to_vec(),
            motion,
        })
    }
}

impl Block {
    /// Adds that of the squared violation over 2, times `factor`.
    pub fn add_gradient(&self, factor: f64, out: &mut [f64]) {
        self.own
            .add_gradient(&diagonal(self.slacks.iter().map(|slack| -factor * slack.min(0.0))), out);
    }

    /// The other eigenvalues repel the block's, by second-order perturbation theory.
    fn add_curvature(&self, z: &ComplexMatrix, v: &[f64], out: &mut [f64]) {
        let (count, others) = (self.slacks.len(), self.gaps.len());
        let coupling = self.whole.change(v).view((count, 0), (others, count)) * z;
        let mut half = DMatrix::zeros(count + others, count + others);
        half.view_mut((count, 0), (others, count))
            .copy_from(&coupling.map_with_location(|i, _, entry| entry / self.gaps[i]));
        self.whole.add_gradient(&(half.adjoint() + half), out);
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
            move |v| -forward.own.change(v),
            move |z, out| backward.own.add_gradient(&-z, out),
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
