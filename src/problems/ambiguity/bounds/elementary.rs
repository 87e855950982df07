//! The bounds that cost nothing beyond the input's eigensolve: from the gap, the energy and cuts.

use std::f64::consts::SQRT_2;

use super::super::model::Model;
use super::super::{Ambiguity, Norm};
use crate::linalg::eigen::Spectrum;
use crate::nearness::{BoundKind, Error, LowerBound, Workspace};

/// Weight thresholds that the energy bound tries.
const THRESHOLDS: i32 = 8;

impl Ambiguity {
    pub(in crate::problems::ambiguity) fn elementary_bound(
        &self,
        workspace: &Workspace,
    ) -> Result<LowerBound, Error> {
        let (model, spectrum) = (self.model(), &self.input(workspace)?.spectrum);
        if model.edge_of.is_empty() {
            return Ok(LowerBound { size: f64::INFINITY, kind: BoundKind::Proved });
        }
        // Each eigenvalue moves inward by more than the eigensolver's error.
        let margin = (1e-7 * self.gap_in(spectrum)).max(1e-14 * model.scale);
        let pinned = self.is_pinned();
        let low = if pinned { 0.0 } else { spectrum.value(self.k - 1).max(0.0) + margin };
        let high = (spectrum.value(self.k) - margin).max(low);
        let on_laplacian = if pinned { high } else { (high - low) / SQRT_2 };
        let spectral = match (model.norm, model.normalized) {
            (Norm::Laplacian, _) => on_laplacian,
            (Norm::Weights, false) => {
                on_laplacian * (2.0 / model.largest_metric_eigenvalue()).sqrt()
            }
            (Norm::Weights, true) => {
                SQRT_2
                    * model.free_weights().fold(f64::INFINITY, f64::min)
                    * (high.sqrt() - low.sqrt())
                    / (high.sqrt() + low.sqrt())
            }
        };
        let energy =
            if model.normalized { 0.0 } else { model.energy_bound(spectrum, self.k, low, high) };
        let is_dense = model.structure.is_dense_for(spectrum.indices().end);
        let kind = if is_dense { BoundKind::Proved } else { BoundKind::Conditional };
        let by_cuts =
            LowerBound { size: self.least_cut(workspace).lower_bound, kind: BoundKind::Proved };
        Ok(by_cuts.max(LowerBound { size: spectral.max(energy), kind }))
    }
}

impl Model {
    fn free_weights(&self) -> impl Iterator<Item = f64> {
        self.edge_of.iter().map(|&edge| self.weights[edge as usize])
    }

    /// Gershgorin's bound for 2I + UᵀU.
    fn largest_metric_eigenvalue(&self) -> f64 {
        let count = |vertex: u32| self.free.slots(vertex as usize).len();
        2.0 + self.free.ends.iter().map(|&[i, j]| count(i) + count(j)).max().unwrap_or(0) as f64
    }

    /// To close the gap, a change must take a share of some vector's energy away, and that needs
    /// a share of some weight. Unlike gap/√2, this does not shrink with the eigenvalues.
    fn energy_bound(&self, spectrum: &Spectrum, k: usize, low: f64, high: f64) -> f64 {
        let mut spreads = vec![0.0; self.edge_of.len()];
        for vector in (self.structure.nullity..k).map(|index| spectrum.vector(index)) {
            self.add_coupling(&mut spreads, 1.0, [vector; 2], 0.0, &self.weights);
        }
        let roughness = 1.001 * spreads.iter().map(|spread| spread * spread).sum::<f64>();
        let bound = |threshold: f64| {
            let light = |variable: usize| {
                Some(self.weight(variable)).filter(|&weight| weight < threshold).unwrap_or(0.0)
            };
            let light_degree = self.free.row_sums(light).into_iter().fold(0.0, f64::max);
            SQRT_2 * (high - low - 2.0 * light_degree)
                / ((high / threshold).powi(2) + roughness).sqrt()
        };
        let (lightest, heaviest) =
            self.free_weights().fold((f64::INFINITY, 0.0), |(least, most), weight| {
                (least.min(weight), weight.max(most))
            });
        // A threshold above the gap leaves light edges that outweigh it.
        let others = (1..THRESHOLDS).map(|power| (high - low).min(heaviest) * 0.25f64.powi(power));
        let first_heavy = |floor: f64| {
            self.free_weights().filter(|&weight| weight >= floor).fold(heaviest, f64::min)
        };
        others
            .take_while(|&floor| floor > lightest)
            .map(first_heavy)
            .map(bound)
            .fold(bound(lightest), f64::max)
    }
}
