//! Approximate Cholesky factors by sampling (Kyng and Sachdeva, 2016). Eliminating a row joins
//! its neighbours by a random tree in place of a clique, so the fill stays near linear.
//!
//! The factor is our own so that one pass over it solves for a whole panel.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::panel::Lanes;
use crate::linalg::adjacency::Adjacency;
use crate::linalg::vector::{add_scaled, scrambled, times, vectorized};

/// One eliminated row, whose multipliers end at `end`.
struct Pivot {
    row: u32,
    end: usize,
    inverse: f64,
}

pub(super) struct SampledFactor {
    pivots: Vec<Pivot>,
    multipliers: Vec<(u32, f64)>,
}

impl SampledFactor {
    /// For the Laplacian of `weights`, none negative, plus a positive diagonal `surplus`.
    pub fn new(pattern: &Adjacency, weights: &[f64], mut surplus: Vec<f64>) -> Self {
        let n = pattern.order();
        let positive = |row| {
            pattern
                .row(row)
                .map(|(other, pair)| (other as u32, weights[pair]))
                .filter(|entry| entry.1 > 0.0)
        };
        let mut rows: Vec<Vec<(u32, f64)>> = (0..n).map(|row| positive(row).collect()).collect();
        let mut counts: Vec<usize> = rows.iter().map(Vec::len).collect();
        let mut waiting: BinaryHeap<_> = counts.iter().copied().zip(0..n).map(Reverse).collect();
        let (mut factor, mut gone) =
            (Self { pivots: Vec::with_capacity(n), multipliers: Vec::new() }, vec![false; n]);
        let (mut sums, mut star, mut running) = (vec![0.0; n], Vec::new(), Vec::new());
        while let Some(Reverse((count, row))) = waiting.pop() {
            if counts[row] > count {
                waiting.push(Reverse((counts[row], row)));
                continue;
            }
            gone[row] = true;
            star.clear();
            for (other, weight) in
                std::mem::take(&mut rows[row]).into_iter().filter(|entry| !gone[entry.0 as usize])
            {
                if sums[other as usize] == 0.0 {
                    star.push((other, 0.0));
                }
                sums[other as usize] += weight;
                counts[other as usize] -= 1;
            }
            star.iter_mut()
                .for_each(|(other, weight)| *weight = std::mem::take(&mut sums[*other as usize]));
            star.sort_unstable_by(|a, b| f64::total_cmp(&a.1, &b.1));
            running.clear();
            let total = star.iter().fold(0.0, |sum, (_, weight)| {
                running.push(sum + weight);
                sum + weight
            });
            let inverse = 1.0 / (total + surplus[row]);
            for (place, &(from, weight)) in star.iter().enumerate() {
                factor.multipliers.push((from, weight * inverse));
                surplus[from as usize] += weight * inverse * surplus[row];
                let (rest, chance) =
                    (total - running[place], scrambled(factor.multipliers.len() as u64).abs());
                let drawn = running
                    .partition_point(|&sum| sum <= running[place] + chance * rest)
                    .min(star.len() - 1);
                let (to, joining) = (star[drawn].0, weight * inverse * rest);
                for (a, b) in [(from, to), (to, from)].into_iter().filter(|_| joining > 0.0) {
                    rows[a as usize].push((b, joining));
                    counts[a as usize] += 1;
                }
            }
            factor.pivots.push(Pivot { row: row as u32, end: factor.multipliers.len(), inverse });
        }
        factor
    }

    pub fn solve(&self, x: &mut [Lanes]) {
        let column = |index: usize| {
            let start = index.checked_sub(1).map_or(0, |before| self.pivots[before].end);
            (&self.pivots[index], &self.multipliers[start..self.pivots[index].end])
        };
        vectorized(
            #[inline(always)]
            || {
                for (pivot, multipliers) in (0..self.pivots.len()).map(column) {
                    let own = x[pivot.row as usize];
                    for &(row, multiplier) in multipliers {
                        add_scaled(&mut x[row as usize], multiplier, &own);
                    }
                }
                for (pivot, multipliers) in (0..self.pivots.len()).rev().map(column) {
                    let mut sum = times(pivot.inverse, &x[pivot.row as usize]);
                    for &(row, multiplier) in multipliers {
                        add_scaled(&mut sum, multiplier, &x[row as usize]);
                    }
                    x[pivot.row as usize] = sum;
                }
            },
        );
    }
}
