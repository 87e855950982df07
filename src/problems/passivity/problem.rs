//! What the solver sees of a [`Passivity`]. F is the length of the violations at the local peaks, each over
//! its leverage.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector, DVectorView};

use super::model::{Block, add_blocks};
use super::peaks::Summit;
use super::{INSIDE, Passivity, Ports};
use crate::nearness::{Budget, Equations, Error, Problem, StartRequest, Workspace};

/// Up to this order every evaluation asks the Hamiltonian matrix for peaks that the grid has missed.
const MOST_CHECKED: usize = 100;
/// A trajectory remembers this many of the peaks that it has seen above the bound.
const MOST_REMEMBERED: usize = 1000;

/// Past this many blocks times variables, the last digits of a converged witness would double the time.
const DEAR_MODEL: usize = 2000;

/// What a trajectory keeps.
#[derive(Default)]
struct Trail {
    blocks: Vec<Arc<Block>>,
    /// Whether it trusts the grid at a large order, as the first start and a polish do.
    trusts_grid: bool,
    /// The angles of its peaks, the latest first.
    remembered: Vec<f64>,
    /// The highest peak of the latest check.
    checked: Option<Summit>,
}

impl Passivity {
    fn most_leverage(&self) -> f64 {
        self.leverages.iter().copied().fold(0.0, f64::max)
    }

    /// How far `x` is from keeping G symmetric.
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
        let Trail { trusts_grid, remembered, .. } = workspace.state();
        let (trusts_grid, remembered) = (*trusts_grid, remembered.clone());
        let model = self.model_at(x);
        let response = self.sweep.response(&model)?;
        // The grid holds the input's highest peak. A stop must wait for it, or there would be no witness.
        let (is_input, unstoppable) = (x.iter().all(|&x| x == 0.0), Workspace::new());
        let mut further =
            match is_input || (trusts_grid && self.system.a().shape().0 > MOST_CHECKED) {
                true => Vec::new(),
                false => self.sweep.above(&model, self.aim(), workspace)?,
            };
        let watch = if is_input { &unstoppable } else { &*workspace };
        let mut summits = self.sweep.summits(&response, &further, watch)?;
        let hidden = self.sweep.hidden(&response, &summits, &remembered, self.aim())?;
        if !hidden.is_empty() {
            further.extend(hidden);
            summits = self.sweep.summits(&response, &further, watch)?;
        }
        let blocks = self.blocks(
            &response,
            &summits,
            DVectorView::from_slice(x, x.len()).norm(),
            &remembered,
        )?;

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
        let seen = summits.iter().filter(|summit| summit.gain > self.aim() && summit.width > 0.0);
        trail.remembered =
            seen.map(|summit| summit.angle).chain(remembered).take(MOST_REMEMBERED).collect();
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

    /// A convex problem has no valley to pick, so it begins at a witness, where the ball does not bind. A
    /// further start is needed only where the grid has missed a peak.
    fn start(
        &self,
        request: &StartRequest<'_>,
        workspace: &mut Workspace,
    ) -> Result<Option<Vec<f64>>, Error> {
        workspace.state::<Trail>().trusts_grid = request.index == 0;
        self.project(&vec![0.0; self.dimension()], workspace)
    }

    fn search_budget(&self) -> Budget {
        // Two starts: any more would repeat the second.
        Budget::evaluations(40).sequential().led_by_start()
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
            (change * &self.basis.from_model)
                .transpose()
                .iter()
                .zip(x)
                .map(|(change, x)| x + change)
                .collect(),
        ))
    }

    fn is_convex(&self) -> bool {
        self.basis.is_complete
    }

    /// A check allows twice this, which is still inside the bound.
    fn tolerance(&self, initial: f64) -> f64 {
        if self.is_passive() { initial } else { 0.25 * INSIDE * self.scale / self.most_leverage() }
    }

    fn verify(&self, x: &[f64], workspace: &mut Workspace) -> Result<f64, Error> {
        let model = self.model_at(x);
        let angles = self.sweep.above(&model, self.level, workspace)?;
        let summits = self.sweep.summits(&self.sweep.response(&model)?, &angles, workspace)?;
        let trail = workspace.state::<Trail>();
        trail.checked = Some(summits[0]);
        let is_dear = trail.blocks.len() * x.len() > DEAR_MODEL;
        workspace.set_conclusive(is_dear);
        Ok(((summits[0].gain - self.aim()).max(0.0) / self.most_leverage())
            .hypot(self.asymmetry(x).norm()))
    }

    /// The highest gain and its angle, and then the angles that the trajectory remembers.
    fn certificate(&self, workspace: &mut Workspace) -> Option<Vec<f64>> {
        let Trail { checked, remembered, .. } = workspace.state();
        let first = [self.peak.gain, self.sweep.angle(self.peak.frequency)];
        Some(
            [&checked.map_or(first, |summit| [summit.gain, summit.angle])[..], remembered].concat(),
        )
    }

    fn recall(&self, certificate: &[f64], workspace: &mut Workspace) {
        let trail = workspace.state::<Trail>();
        (trail.trusts_grid, trail.remembered) =
            (true, certificate.iter().skip(2).copied().collect());
    }

    fn witness(&self, x: &[f64]) -> Vec<f64> {
        self.model_at(x).as_slice().to_vec()
    }
}
