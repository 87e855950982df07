//! The size of a change, in the structure's variables.

use std::sync::Arc;

use nalgebra::{Complex, DMatrix};

use super::entries::Entries;
use super::{Kind, MatrixError, Structure, cell_name};
use crate::linalg::dense::symmetric_eigen;
use crate::linalg::vector::{axpy, dot};
use crate::nearness::Metric;

/// The squares of weights must stay in range.
const WEIGHT_RANGE: [f64; 2] = [1e-100, 1e100];
/// A step treats a weight of 0 as this share of the least other. Less would make its linear solves
/// ill-conditioned, and more would slow the free entries down.
const STAND_IN_WEIGHT: f64 = 0.03;
/// A basis is independent if the matrix of its cosines has no eigenvalue below this.
const LEAST_INDEPENDENCE: f64 = 1e-10;

/// size² = xᵀHx + 2 slope·x, which is what x adds to the square of a change that limits have forced.
#[derive(Debug, Clone)]
pub(crate) struct Size {
    /// H, which weights of 0 can make singular.
    pub hessian: Metric,
    /// Empty where nothing was forced.
    pub slope: Vec<f64>,
    /// H, or a positive definite model of it.
    pub metric: Metric,
    pub has_free_variables: bool,
    pub(super) least_weight: f64,
}

impl Size {
    /// That of a norm, which is at least `least_weight` times the Frobenius norm.
    pub(super) fn of(metric: Metric, least_weight: f64) -> Self {
        Self {
            hessian: metric.clone(),
            slope: Vec::new(),
            metric,
            has_free_variables: false,
            least_weight,
        }
    }

    /// The size of `x`, with the gradient of size²/2 written to `gradient`.
    pub fn measure(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        self.hessian.apply(x, gradient);
        let mut square = dot(x, gradient);
        if !self.slope.is_empty() {
            square += 2.0 * dot(&self.slope, x);
            axpy(gradient, 1.0, &self.slope);
        }
        square.max(0.0).sqrt()
    }
}

impl Structure {
    pub(super) fn size(&self, entries: &Entries) -> Result<Size, MatrixError> {
        let size = match &self.data {
            Some(snapshots) => self.size_by_data(entries, snapshots)?,
            None => self.size_by_weights(entries)?,
        };
        if matches!(self.kind, Kind::Basis(_)) {
            require_independence(&size.metric, entries.dimension)?;
        }
        Ok(size)
    }

    /// ‖W ∘ Δ‖_F.
    fn size_by_weights(&self, entries: &Entries) -> Result<Size, MatrixError> {
        let (mut weights, mut least_positive, mut least) =
            (Vec::new(), f64::INFINITY, f64::INFINITY);
        for (_, term) in entries.terms() {
            let (i, j) = term.cell();
            let given = self.weights.as_ref().map_or(Complex::ONE, |weights| weights.get(i, j));
            let weight = if self.unmeasured_diagonal && i == j { 0.0 } else { given.re };
            if given.im != 0.0
                || !(weight == 0.0 || (WEIGHT_RANGE[0]..=WEIGHT_RANGE[1]).contains(&weight))
            {
                return Err(MatrixError::unsuited(format!(
                    "the entry in {} may change, so its weight must be positive (from 1e-100 to 1e100), or 0 to leave it free of cost",
                    cell_name(i, j)
                )));
            }
            (least, least_positive) = (
                least.min(weight),
                if weight > 0.0 { least_positive.min(weight) } else { least_positive },
            );
            weights.push(weight);
        }
        let stand_in =
            if least_positive.is_finite() { STAND_IN_WEIGHT * least_positive } else { 1.0 };
        let overlaps =
            matches!(self.kind, Kind::Basis(_) | Kind::Laplacian) && !self.unmeasured_diagonal;
        let form = |weights: &[f64]| {
            if overlaps {
                overlapping(entries, weights)
            } else {
                separate(squares(entries, weights))
            }
        };
        let (hessian, costs) = (form(&weights), squares(entries, &weights));
        let is_free =
            |variable: u32| if overlaps { least == 0.0 } else { costs[variable as usize] == 0.0 };
        let has_free_variables = entries.terms().any(|(_, term)| is_free(term.variable));
        let mut metric = hessian.clone();
        if has_free_variables {
            let pairs = weights.iter_mut().zip(entries.terms());
            pairs
                .filter(|(weight, (_, term))| **weight == 0.0 && is_free(term.variable))
                .for_each(|(weight, _)| *weight = stand_in);
            metric = form(&weights);
        }

        let least_weight = if least.is_finite() { least } else { 1.0 };
        Ok(Size { hessian, slope: Vec::new(), metric, has_free_variables, least_weight })
    }
}

/// For each variable, the squared size of its own terms under these weights of the terms.
fn squares(entries: &Entries, weights: &[f64]) -> Vec<f64> {
    let mut squares = vec![0.0; entries.dimension];
    for ((_, term), weight) in entries.terms().zip(weights) {
        squares[term.variable as usize] += (weight * term.coefficient).powi(2);
    }
    squares
}

fn separate(squares: Vec<f64>) -> Metric {
    match squares.first() {
        Some(&first) if squares.iter().any(|&entry| entry != first) => Metric::diagonal(squares),
        first => Metric::uniform(first.copied().unwrap_or(1.0)),
    }
}

/// Several variables share a cell, so their metric is not diagonal.
fn overlapping(entries: &Entries, weights: &[f64]) -> Metric {
    let weighted = |((part, term), weight): ((usize, &super::entries::Term), &f64)| {
        ((part, term.cell()), term.variable as usize, weight * term.coefficient)
    };
    let mut terms: Vec<_> = entries.terms().zip(weights).map(weighted).collect();
    terms.sort_by_key(|&(cell, ..)| cell);
    Metric::operator(Arc::<[f64]>::from(squares(entries, weights)), move |x, out| {
        out.fill(0.0);
        for cell in terms.chunk_by(|a, b| a.0 == b.0) {
            let change: f64 = cell.iter().map(|&(_, variable, factor)| factor * x[variable]).sum();
            cell.iter().for_each(|&(_, variable, factor)| out[variable] += factor * change);
        }
    })
}

fn require_independence(metric: &Metric, count: usize) -> Result<(), MatrixError> {
    let mut gram = DMatrix::zeros(count, count);
    for (index, column) in gram.as_mut_slice().chunks_mut(count.max(1)).enumerate() {
        metric
            .apply(&(0..count).map(|other| f64::from(other == index)).collect::<Vec<_>>(), column);
    }
    let cosines =
        gram.map_with_location(|i, j, entry| entry / (gram[(i, i)] * gram[(j, j)]).sqrt());
    match symmetric_eigen(&cosines)
        .is_ok_and(|(values, _)| values.iter().all(|&value| value > LEAST_INDEPENDENCE))
    {
        true => Ok(()),
        false => Err(MatrixError::unsuited("the matrices of the basis are not independent")),
    }
}
