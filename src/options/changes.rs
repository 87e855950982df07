//! Where a change lies, by the labels of the input.

use nalgebra::Complex;

use crate::linalg::split::Split;
use crate::linalg::vector::ascending;
use crate::nearness::Error;
use crate::spectral::{Matrix, WarmStart};
use crate::structures::Reach;
use crate::systems::Transfer;

/// Of a change in thin factors, the entries in so many of the longest rows and columns are looked at.
const LONGEST_LINES: usize = 40;
/// A change below this share of the largest is rounding.
const NEGLIGIBLE: f64 = 1e-9;
/// A mode is named by the states that carry this share of it together, and by this many at most.
const NAMED: (f64, usize) = (0.9, 10);

/// One entry of a witness.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ChangedEntry {
    /// The label of its row, or else its number from 1.
    pub row: String,
    /// Likewise of its column.
    pub column: String,
    /// The input's entry. It is NaN where that was missing, and 0 in the Δ of a change BΔC.
    pub before: Complex<f64>,
    /// The witness's entry.
    pub after: Complex<f64>,
}

/// Those of the first rows and of the first columns.
#[derive(Debug, Clone, Default)]
pub(crate) struct Labels(pub [Vec<String>; 2]);

impl Labels {
    pub fn of(&self, side: usize, at: usize) -> String {
        self.0[side].get(at).cloned().unwrap_or_else(|| (at + 1).to_string())
    }
}

/// Each entry that differs, as its row, its column and its change. One that was missing counts from 0.
pub(crate) fn differences(before: &Matrix, after: &Matrix) -> Vec<(usize, usize, Complex<f64>)> {
    let change = |(i, j): (usize, usize)| {
        (
            i,
            j,
            after.get(i, j)
                - Some(before.get(i, j)).filter(|entry| entry.is_finite()).unwrap_or_default(),
        )
    };
    let cells: Vec<_> = match after.factors() {
        Some(factors) => {
            let [rows, columns] = factors.map(|factor| {
                let mut lines = ascending(factor.row_iter().map(|line| -line.norm()));
                lines.truncate(LONGEST_LINES);
                lines
            });
            columns.iter().flat_map(|&j| rows.iter().map(move |&i| (i, j))).collect()
        }
        None => {
            let vanished = before.nonzeros().filter(|&(i, j, _)| after.get(i, j) == Complex::ZERO);
            after.nonzeros().chain(vanished).map(|(i, j, _)| (i, j)).collect()
        }
    };
    cells.into_iter().map(change).filter(|entry| entry.2 != Complex::ZERO).collect()
}

pub(crate) fn largest_changes(
    before: &Matrix,
    after: &Matrix,
    labels: &Labels,
    count: usize,
) -> Vec<ChangedEntry> {
    let mut changes = differences(before, after);
    let (rows, columns) = after.shape();
    let mirrors =
        |&(i, j, _): &(usize, usize, Complex<f64>)| after.get(i, j) == after.get(j, i).conj();
    if rows == columns && changes.iter().all(mirrors) {
        changes.retain(|&(i, j, _)| {
            i <= j || before.get(i, j) != before.get(j, i).conj() && before.get(i, j).is_finite()
        });
    }
    let by_size = |a: &(usize, usize, Complex<f64>), b: &(usize, usize, Complex<f64>)| {
        // In single precision, changes that differ by rounding keep the order of the rows.
        (b.2.norm().ln() as f32)
            .total_cmp(&(a.2.norm().ln() as f32))
            .then((a.0, a.1).cmp(&(b.0, b.1)))
    };
    if changes.len() > count {
        changes.select_nth_unstable_by(count, by_size);
        changes.truncate(count);
    }
    changes.sort_by(by_size);
    let least = NEGLIGIBLE * changes.first().map_or(0.0, |largest| largest.2.norm());
    let entry = |&(i, j, _): &(usize, usize, Complex<f64>)| ChangedEntry {
        row: labels.of(0, i),
        column: labels.of(1, j),
        before: before.get(i, j),
        after: after.get(i, j),
    };
    changes.iter().filter(|change| change.2.norm() > least).map(entry).collect()
}

/// The states of a mode of the square part of `pair`, by their participation |uᵢvᵢ| for its left and right
/// eigenvectors. Unlike either vector, that does not depend on the states' units.
pub(super) fn mode_states(
    pair: &Matrix,
    mode: Complex<f64>,
    labels: &Labels,
) -> Result<Vec<(String, f64)>, Error> {
    let order = pair.shape().0.min(pair.shape().1);
    let a = Matrix::from_split(
        pair.split()?.map(|part| part.view((0, 0), (order, order)).into_owned()),
    );
    let vectors =
        Transfer::new(&a, mode, &Reach::whole(a.shape(), true))?.response(&mut WarmStart::new())?;
    let products = |u: &Split, v: &Split| {
        (0..order).map(|i| (u.get(i, 0) * v.get(i, 0)).norm()).collect::<Vec<_>>()
    };
    let mut shares = products(&vectors.left, &vectors.right);
    if shares.iter().sum::<f64>() <= f64::EPSILON * f64::EPSILON * vectors.sensitivity() {
        // The two vectors of a Jordan block can lie in different states.
        let own = if pair.shape().0 == order { &vectors.left } else { &vectors.right };
        shares = products(own, own);
    }
    let (total, mut named) = (shares.iter().sum::<f64>(), 0.0);
    let states =
        ascending(shares.iter().map(|share| -share)).into_iter().take(NAMED.1).map_while(|state| {
            let is_needed = named < NAMED.0 && total > 0.0;
            named += shares[state] / total;
            is_needed.then(|| (labels.of(0, state), shares[state] / total))
        });
    Ok(states.collect())
}
