//! What the solver sees of a [`Passivity`]. F is the length of the violations at the local peaks.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector, DVectorView};

use super::model::{Block, add_blocks};
use super::peaks::Summit;
use super::{INSIDE, Passivity, Ports};
use crate::nearness::{Budget, Equations, Error, Problem, StartRequest, Workspace};

/// The model holds the gains that are below the bound by less than the worst is above it, or by less than
/// this share of the input's excess.
const LEAST_WIDTH: f64 = 0.1;
/// A further start looks for missed peaks once the excess is below this share of the input's.
const NEAR_ROOT: f64 = 1e-3;

/// What a trajectory keeps.
#[derive(Default)]
struct Trail {
    blocks: Vec<Arc<Block>>,
    /// Whether it asks the Hamiltonian matrix near the root, and the peaks that it has seen.
    is_careful: bool,
    angles: Vec<f64>,
    /// The highest peak of the latest check.
    checked: Option<Summit>,
}

impl Passivity {
    /// How far `x` is from keeping G symmetric, in the units of a gain.
    fn asymmetry(&self, x: &[f64]) -> DVector<f64> {
        &self.symmetries * DVectorView::from_slice(x, x.len())
    }
}

impl Problem for Passivity {
    fn dimension(&self) -> usize {
        self.model.nrows() * self.basis.to_model.nrows()
    }

    fn functional(
        &self,
        x: &[f64],
        gradient: &mut [f64],
        workspace: &mut Workspace,
    ) -> Result<f64, Error> {
        let (model, first_excess) = (self.model_at(x), (self.peak.gain - self.aim()).abs());
        let (response, mut angles) =
            (self.sweep.response(&model)?, workspace.state::<Trail>().angles.clone());
        let mut summits = self.sweep.summits(&response, &angles, workspace)?;
        if workspace.state::<Trail>().is_careful
            && summits[0].gain - self.aim() <= NEAR_ROOT * first_excess
        {
            angles.extend(self.sweep.above(&model, self.level, workspace)?);
            summits = self.sweep.summits(&response, &angles, workspace)?;
        }
        let width = (summits[0].gain - self.aim()).max(LEAST_WIDTH * first_excess);
        summits.retain(|summit| self.aim() - summit.gain <= width);
        summits.sort_by(|a, b| a.angle.total_cmp(&b.angle));
        let blocks =
            summits.iter().map(|&summit| Ok(Arc::new(self.block(&response, summit, width)?)));
        let blocks = blocks.collect::<Result<Vec<_>, Error>>()?;

        let (slacks, asymmetry) =
            (blocks.iter().flat_map(|block| &block.slacks), self.asymmetry(x));
        let value = slacks.fold(asymmetry.norm(), |length, slack| length.hypot(slack.min(0.0)));
        gradient.fill(0.0);
        if value > 0.0 {
            gradient.copy_from_slice((self.symmetries.tr_mul(&asymmetry) / value).as_slice());
            blocks.iter().for_each(|block| block.add_gradient(1.0 / value, gradient));
        }
        let trail = workspace.state::<Trail>();
        trail.blocks = blocks;
        if trail.is_careful {
            trail.angles = summits.iter().map(|summit| summit.angle).collect();
        }
        Ok(value)
    }

    fn extra_equations(
        &self,
        x: &[f64],
        equations: &mut Equations,
        workspace: &mut Workspace,
    ) -> Result<(), Error> {
        for (row, residual) in self.symmetries.row_iter().zip(&self.asymmetry(x)) {
            equations
                .add_residual(*residual)
                .iter_mut()
                .zip(&row)
                .for_each(|(out, entry)| *out = *entry);
        }
        add_blocks(&workspace.state::<Trail>().blocks, equations);
        Ok(())
    }

    /// The problem is convex, so a further start is needed only where the grid has missed a peak.
    fn start(
        &self,
        _: &StartRequest<'_>,
        workspace: &mut Workspace,
    ) -> Result<Option<Vec<f64>>, Error> {
        workspace.state::<Trail>().is_careful = true;
        Ok(Some(vec![0.0; self.dimension()]))
    }

    fn search_budget(&self) -> Budget {
        // Two starts: any more would repeat the second.
        Budget::evaluations(40).sequential()
    }

    /// The gain is convex, so the way to a model that is strictly passive crosses the bound no later than a
    /// straight line does. That model is D alone, or for an immittance the same one with more loss.
    fn project(&self, x: &[f64], workspace: &mut Workspace) -> Result<Option<Vec<f64>>, Error> {
        let model = self.model_at(x);
        let is_input = x.iter().all(|&x| x == 0.0);
        let gain =
            if is_input { self.peak.gain } else { self.sweep.highest(&model, workspace)?.0.gain };
        let (order, excess) = (self.system.a().shape().0, (gain - self.aim()).max(0.0));
        let mut change = DMatrix::zeros(model.nrows(), model.ncols());
        match (self.is_feedthrough_free, self.sweep.condition.0) {
            (true, Ports::Scattering) => change = model * (-excess / gain),
            (true, Ports::Immittance) => {
                change.columns_mut(order, model.nrows()).fill_diagonal(0.5 * excess)
            }
            (false, _) => {
                let share = excess / (gain - self.feedthrough_gain(&model)?);
                change.columns_mut(0, order).copy_from(&(model.columns(0, order) * -share));
            }
        }
        Ok(Some(
            (change * &self.basis.from_model).iter().zip(x).map(|(change, x)| x + change).collect(),
        ))
    }

    fn is_convex(&self) -> bool {
        self.basis.is_complete
    }

    /// A check allows twice this, which is still inside the bound.
    fn tolerance(&self, initial: f64) -> f64 {
        if self.is_passive() { initial } else { 0.25 * INSIDE * self.scale }
    }

    fn verify(&self, x: &[f64], workspace: &mut Workspace) -> Result<f64, Error> {
        let model = self.model_at(x);
        let angles = self.sweep.above(&model, self.level, workspace)?;
        let summits = self.sweep.summits(&self.sweep.response(&model)?, &angles, workspace)?;
        workspace.state::<Trail>().checked = Some(summits[0]);
        Ok((summits[0].gain - self.aim()).max(0.0).hypot(self.asymmetry(x).norm()))
    }

    /// The highest gain, and the angle that stands for its frequency.
    fn certificate(&self, workspace: &mut Workspace) -> Option<Vec<f64>> {
        let checked =
            workspace.state::<Trail>().checked.map(|summit| vec![summit.gain, summit.angle]);
        checked.or(Some(vec![self.peak.gain, self.sweep.angle(self.peak.frequency)]))
    }

    fn witness(&self, x: &[f64]) -> Vec<f64> {
        self.model_at(x).as_slice().to_vec()
    }
}
