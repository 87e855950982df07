//! The size ‖ΔX‖_F, which is what a model that was fitted to the snapshots X loses by its change.

use std::sync::Arc;

use super::entries::Entries;
use super::size::Size;
use super::{Kind, MatrixError, Structure};
use crate::linalg::decompose::{Singular, singular};
use crate::linalg::split::Split;
use crate::nearness::Metric;
use crate::spectral::Matrix;

/// Snapshots whose least singular value is below this share of the largest do not span the states:
/// the size would keep fewer than four digits.
const LEAST_SPAN: f64 = 1e-12;
/// The squares of singular values must stay in range.
const RANGE: std::ops::RangeInclusive<f64> = 1e-100..=1e100;

impl Structure {
    pub(super) fn size_by_data(
        &self,
        entries: &Entries,
        snapshots: &Matrix,
    ) -> Result<Size, MatrixError> {
        if self.weights.is_some() || self.through.is_some() {
            return Err(MatrixError::unsuited(
                "snapshots set the size of a change, so they take no entry weights and no B and C",
            ));
        }
        let Singular { left, values, .. } = span(snapshots, entries.shape.1)?;
        let factor = left.scaled_columns(&values);
        let squares: Vec<f64> =
            (0..factor.rows()).map(|j| factor.select_rows(&[j]).norm().powi(2)).collect();
        let mut diagonal = vec![0.0; entries.dimension];
        for (_, term) in entries.terms() {
            diagonal[term.variable as usize] += term.coefficient.powi(2) * squares[term.cell().1];
        }
        let shared = Arc::new(entries.clone());
        // XXᴴ itself would square the condition.
        let through = |factor: Split| {
            let entries = shared.clone();
            move |x: &[f64], out: &mut [f64]| {
                out.fill(0.0);
                entries.add_gradient(&entries.times(x, &factor), Some(&factor), out);
            }
        };
        let mut metric = Metric::operator(diagonal, through(factor));
        let parts = if entries.parts[1].is_empty() { 1 } else { 2 };
        let is_whole = entries.dimension == parts * entries.shape.0 * entries.shape.1;
        if is_whole && matches!(self.kind, Kind::Entries) && (parts == 2 || snapshots.is_real()) {
            let inverses: Vec<f64> = values.iter().map(|value| value.recip()).collect();
            metric = metric.inverted(through(left.scaled_columns(&inverses)));
        }
        Ok(Size::of(metric, values[values.len() - 1]))
    }
}

/// The singular values and the left vectors of snapshots that span all `states`.
fn span(snapshots: &Matrix, states: usize) -> Result<Singular, MatrixError> {
    let (rows, columns) = snapshots.shape();
    if rows != states {
        let advice = if columns == states { ": transpose them" } else { "" };
        return Err(MatrixError::unsuited(format!(
            "the snapshots must be columns of {states} entries, but they are {rows} by {columns}{advice}"
        )));
    }
    let found = (columns > 0).then(|| singular(&snapshots.split().ok()?, false).ok()).flatten();
    let found = found.filter(|found| RANGE.contains(&found.values[0])).ok_or_else(|| {
        MatrixError::unsuited("the snapshots must be finite, from 1e-100 to 1e100 in size, and 25 million entries at most")
    })?;
    match found.values.iter().filter(|&&value| value > LEAST_SPAN * found.values[0]).count() {
        rank if rank < states => Err(MatrixError::unsuited(format!(
            "the snapshots span only {rank} of the {states} states, so some changes would cost nothing: project the model on their span first"
        ))),
        _ => Ok(found),
    }
}
