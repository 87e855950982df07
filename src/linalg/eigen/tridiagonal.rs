//! A few eigenpairs of a dense symmetric matrix: Householder reduction, Sturm multisection and
//! inverse iteration. At order 120 this is several times faster than a full decomposition.

use std::array::from_fn;
use std::ops::Range;

use nalgebra::DMatrix;

use crate::linalg::Failure;
use crate::linalg::dense::symmetric_eigen;
use crate::linalg::vector::{
    add_product, add_scaled, axpy, dot, norm, scale, scrambled, vectorized,
};

/// A symmetric matrix with rows padded to whole blocks of four, and the buffers of its reduction.
#[derive(Default, Clone)]
pub(super) struct Reduction {
    order: usize,
    stride: usize,
    /// The reduction reads the blocks on and below the diagonal. Row i then holds reflector i.
    entries: Vec<f64>,
    diagonal: Vec<f64>,
    /// `off[i]` couples i - 1 and i.
    off: Vec<f64>,
    buffers: [Vec<f64>; 4],
}

impl Reduction {
    pub fn reset(&mut self, order: usize) {
        (self.order, self.stride) = (order, order.next_multiple_of(4));
        self.entries.clear();
        self.entries.resize(self.stride * self.stride, 0.0);
        for buffer in self.buffers.iter_mut().chain([&mut self.diagonal, &mut self.off]) {
            buffer.clear();
            buffer.resize(self.stride, 0.0);
        }
    }

    pub fn set(&mut self, row: usize, column: usize, value: f64) {
        self.entries[row * self.stride + column] = value;
        self.entries[column * self.stride + row] = value;
    }

    /// Sets the eigenvalues at `indices` of the matrix that `fill` writes, and their vectors one
    /// after another. A full decomposition serves wide windows, and any that this method fails on.
    pub fn solve(
        &mut self,
        mut fill: impl FnMut(&mut Self),
        indices: Range<usize>,
        values: &mut Vec<f64>,
        vectors: &mut Vec<f64>,
    ) -> Result<(), Failure> {
        fill(self);
        values.clear();
        if indices.len() <= 8 + self.order / 4 {
            if self.eigenpairs(indices.clone(), values, vectors) {
                return Ok(());
            }
            fill(self);
        }
        let matrix =
            DMatrix::from_fn(self.order, self.order, |i, j| self.entries[j * self.stride + i]);
        let (all_values, all_vectors) = symmetric_eigen(&matrix)?;
        *values = all_values[indices.clone()].to_vec();
        *vectors =
            all_vectors.as_slice()[indices.start * self.order..indices.end * self.order].to_vec();
        Ok(())
    }

    /// Appends the eigenvalues at `indices`, and their vectors one after another. Returns false
    /// where inverse iteration did not reach working precision.
    fn eigenpairs(
        &mut self,
        indices: Range<usize>,
        values: &mut Vec<f64>,
        vectors: &mut Vec<f64>,
    ) -> bool {
        let n = self.order;
        vectorized(
            #[inline(always)]
            || self.reduce(),
        );
        let reach = |i: usize| {
            self.diagonal[i].abs()
                + self.off[i].abs()
                + self.off.get(i + 1).map_or(0.0, |e| e.abs())
        };
        let radius = (0..n).map(reach).fold(f64::MIN_POSITIVE.sqrt(), f64::max);
        for first in indices.clone().step_by(4) {
            let found = vectorized(
                #[inline(always)]
                || self.multisect(first, radius),
            );
            values.extend(&found[..4.min(indices.end - first)]);
        }
        vectors.resize(n * values.len(), 0.0);
        let mut shift = f64::NEG_INFINITY;
        for (index, &value) in values.iter().enumerate() {
            // Equal shifts would give equal vectors.
            shift = value.max(shift + 4.0 * f64::EPSILON * radius);
            let (earlier, rest) = vectors.split_at_mut(index * n);
            if !self.inverse_iteration(shift, radius, earlier, &mut rest[..n]) {
                return false;
            }
        }
        for row in 2..n {
            let reflector = &self.entries[row * self.stride..][..row];
            for vector in vectors.chunks_exact_mut(n) {
                let along = dot(reflector, &vector[..row]);
                axpy(&mut vector[..row], -along, reflector);
            }
        }
        true
    }

    /// Works from the last row up. One pass over the matrix applies the pending reflector
    /// (A -= v wᵀ + w vᵀ) and multiplies by the next one.
    #[inline(always)]
    fn reduce(&mut self) {
        let stride = self.stride;
        let [v, w, u, p] = &mut self.buffers;
        for last in (0..self.order).rev() {
            let row = &mut self.entries[last * stride..][..=last];
            let (v_last, w_last) = (v[last], w[last]);
            for ((entry, v), w) in row.iter_mut().zip(&*v).zip(&*w) {
                *entry -= v_last * w + w_last * v;
            }
            self.diagonal[last] = row[last];
            if last == 0 {
                break;
            }
            let row = &mut row[..last];
            self.off[last] = into_reflector(row);
            u[..last].copy_from_slice(row);
            u[last..].fill(0.0);
            v[last..].fill(0.0);
            w[last..].fill(0.0);
            p.fill(0.0);
            let blocks = last.div_ceil(4);
            for (block, rows) in self.entries.chunks_exact_mut(4 * stride).enumerate().take(blocks)
            {
                sweep_block_row(rows, block, [v, w, u], p);
            }
            let half = 0.5 * dot(&u[..last], &p[..last]);
            p.iter_mut().zip(&*u).for_each(|(p, u)| *p -= half * u);
            std::mem::swap(v, u);
            std::mem::swap(w, p);
        }
    }

    /// Eigenvalues `first..first + 4`, each by splitting its interval in five.
    #[inline(always)]
    fn multisect(&self, first: usize, radius: f64) -> [f64; 4] {
        const PASSES: usize = 24;
        let tiny = radius * 1e-100;
        let (mut low, mut width) = ([-1.001 * radius; 4], 2.002 * radius);
        for _ in 0..PASSES {
            width /= 5.0;
            let shifts: [f64; 16] = from_fn(|lane| low[lane / 4] + width * (lane % 4 + 1) as f64);
            let (mut pivots, mut below) = ([1.0f64; 16], [0.0f64; 16]);
            for (diagonal, off) in self.diagonal[..self.order].iter().zip(&self.off) {
                let square = off * off;
                for lane in 0..16 {
                    let pivot = (diagonal - shifts[lane]) - square / pivots[lane];
                    let negative = pivot < tiny;
                    pivots[lane] = if negative && pivot > -tiny { -tiny } else { pivot };
                    below[lane] += if negative { 1.0 } else { 0.0 };
                }
            }
            for lane in (0..16).filter(|&lane| below[lane] <= (first + lane / 4) as f64) {
                low[lane / 4] = shifts[lane];
            }
        }
        low
    }

    fn inverse_iteration(
        &mut self,
        shift: f64,
        radius: f64,
        earlier: &[f64],
        x: &mut [f64],
    ) -> bool {
        const MAX_ITERATIONS: usize = 6;
        let (n, least_pivot) = (self.order, f64::EPSILON * radius);
        let key = earlier.len() as u64;
        x.iter_mut().zip(key..).for_each(|(x, key)| *x = scrambled(key));
        for iteration in 0..MAX_ITERATIONS {
            // Elimination with row exchanges leaves two diagonals above the pivots.
            let [inverse, next, beyond, _] = &mut self.buffers;
            let off = |i: usize| if i < n { self.off[i] } else { 0.0 };
            let safe = |pivot: f64| 1.0 / pivot.abs().max(least_pivot).copysign(pivot);
            let mut upper = [self.diagonal[0] - shift, off(1), 0.0];
            for i in 0..n - 1 {
                let mut lower = [off(i + 1), self.diagonal[i + 1] - shift, off(i + 2)];
                if lower[0].abs() > upper[0].abs() {
                    std::mem::swap(&mut lower, &mut upper);
                    x.swap(i, i + 1);
                }
                (inverse[i], next[i], beyond[i]) = (safe(upper[0]), upper[1], upper[2]);
                let factor = lower[0] * inverse[i];
                x[i + 1] -= factor * x[i];
                upper = [lower[1] - factor * upper[1], lower[2] - factor * upper[2], 0.0];
            }
            (inverse[n - 1], next[n - 1], beyond[n - 1]) = (safe(upper[0]), 0.0, 0.0);
            let (mut after, mut far) = (0.0, 0.0);
            for i in (0..n).rev() {
                x[i] = (x[i] - beyond[i] * far - next[i] * after) * inverse[i];
                (after, far) = (x[i], after);
            }
            scale(x, least_pivot);
            for other in earlier.chunks_exact(n).chain(earlier.chunks_exact(n)) {
                axpy(x, -dot(other, x), other);
            }
            let growth = norm(x);
            scale(x, 1.0 / growth);
            // From a unit vector, the residual is the least pivot over the growth.
            if iteration > 0 && growth > 1e-3 && growth.is_finite() {
                return true;
            }
        }
        false
    }
}

/// Replaces `row` by u, such that I - uuᵀ maps it to a multiple of the last axis. Returns that multiple.
#[inline(always)]
fn into_reflector(row: &mut [f64]) -> f64 {
    let last = row.len() - 1;
    let (end, rest) = (row[last], dot(&row[..last], &row[..last]));
    if rest < 1e-280 {
        row.fill(0.0);
        return end;
    }
    let length = (rest + end * end).sqrt().copysign(end);
    row[last] += length;
    scale(row, 1.0 / (length * (length + end)).sqrt());
    -length
}

/// Updates four rows up to the diagonal, and adds their part of the product with u to `p`.
#[inline(always)]
fn sweep_block_row(rows: &mut [f64], block: usize, vectors: [&[f64]; 3], p: &mut [f64]) {
    let stride = rows.len() / 4;
    let [v, w, u] = vectors.map(|vector| &vector.as_chunks::<4>().0[..=block]);
    let p = &mut p.as_chunks_mut::<4>().0[..=block];
    let (v_rows, w_rows, u_rows) = (v[block], w[block], u[block]);
    // Two rows at a time is what sixteen vector registers hold.
    for (pair, rows) in rows.chunks_exact_mut(2 * stride).enumerate() {
        let (a, b) = (2 * (pair & 1), 2 * (pair & 1) + 1);
        let (first, second) = rows.split_at_mut(stride);
        let first = &mut first.as_chunks_mut::<4>().0[..=block];
        let second = &mut second.as_chunks_mut::<4>().0[..=block];
        let (mut first_sum, mut second_sum) = ([0.0; 4], [0.0; 4]);
        for column in 0..block + 1 {
            let (v, w, u) = (v[column], w[column], u[column]);
            let (mut top, mut bottom) = (first[column], second[column]);
            add_scaled(&mut top, -v_rows[a], &w);
            add_scaled(&mut top, -w_rows[a], &v);
            add_scaled(&mut bottom, -v_rows[b], &w);
            add_scaled(&mut bottom, -w_rows[b], &v);
            (first[column], second[column]) = (top, bottom);
            add_product(&mut first_sum, &top, &u);
            add_product(&mut second_sum, &bottom, &u);
            if column < block {
                let mut sum = p[column];
                add_scaled(&mut sum, u_rows[a], &top);
                add_scaled(&mut sum, u_rows[b], &bottom);
                p[column] = sum;
            }
        }
        p[block][a] += first_sum.iter().sum::<f64>();
        p[block][b] += second_sum.iter().sum::<f64>();
    }
}
