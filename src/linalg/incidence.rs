//! The metric 2I + UᵀU. Its solves go through the dual system, which has one unknown per row of
//! U and is so well conditioned that conjugate gradients need a handful of steps.

use std::array::from_fn;

use super::adjacency::Adjacency;
use super::vector::{add_product, add_scaled, sum_over_chunks, times, vectorized};

/// Right-hand sides that share one pass over the pattern.
const LANES: usize = 4;
const MAX_ITERATIONS: usize = 500;
type Lanes = [f64; LANES];

pub(super) fn apply(pattern: &Adjacency, v: &[f64], out: &mut [f64]) {
    let sums = pattern.row_sums(|pair| v[pair]);
    for ((out, v), &[i, j]) in out.iter_mut().zip(v).zip(&pattern.ends) {
        *out = 2.0 * v + sums[i as usize] + sums[j as usize];
    }
}

/// The last dual solutions, and buffers.
#[derive(Default)]
pub(super) struct Duals {
    warm: Vec<Vec<Lanes>>,
    system: System,
    right: Vec<Lanes>,
    residual: Vec<Lanes>,
    direction: Vec<Lanes>,
    image: Vec<Lanes>,
}

/// I + U diag(compliance) Uᵀ.
#[derive(Default)]
struct System {
    compliance: Vec<f64>,
    by_slot: Vec<f64>,
    diagonal: Vec<f64>,
    jacobi: Vec<f64>,
}

impl System {
    fn assemble(&mut self, pattern: &Adjacency, stiffness: &[f64]) {
        self.compliance.resize(stiffness.len(), f64::NAN);
        let mut changed = self.diagonal.is_empty();
        for (compliance, extra) in self.compliance.iter_mut().zip(stiffness) {
            let new = 1.0 / (2.0 + extra);
            changed |= new != *compliance;
            *compliance = new;
        }
        if changed {
            self.by_slot.clear();
            self.by_slot.extend(pattern.pairs.iter().map(|&pair| self.compliance[pair as usize]));
            let row_sum = |row| 1.0 + self.by_slot[pattern.slots(row)].iter().sum::<f64>();
            self.diagonal.clear();
            self.diagonal.extend((0..pattern.order()).map(row_sum));
            self.jacobi.clear();
            self.jacobi.extend(self.diagonal.iter().map(|diagonal| 1.0 / diagonal));
        }
    }

    /// Writes the product with `z`, and returns its inner product with `z`.
    fn multiply(&self, pattern: &Adjacency, z: &[Lanes], image: &mut [Lanes]) -> Lanes {
        sum_over_chunks(image, |first, rows| {
            vectorized(
                #[inline(always)]
                || {
                    let mut energy = [0.0; LANES];
                    for (row, out) in (first..).zip(rows) {
                        let (slots, mut sum) = (pattern.slots(row), [0.0; LANES]);
                        add_scaled(&mut sum, self.diagonal[row], &z[row]);
                        let neighbours = &pattern.neighbours[slots.clone()];
                        for (&other, &weight) in neighbours.iter().zip(&self.by_slot[slots]) {
                            add_scaled(&mut sum, weight, &z[other as usize]);
                        }
                        add_product(&mut energy, &sum, &z[row]);
                        *out = sum;
                    }
                    energy
                },
            )
        })
    }

    /// The squared length of `r` under the Jacobi preconditioner.
    #[inline(always)]
    fn energy(&self, r: &[Lanes]) -> Lanes {
        let mut energy = [0.0; LANES];
        for (r, &jacobi) in r.iter().zip(&self.jacobi) {
            add_product(&mut energy, r, &times(jacobi, r));
        }
        energy
    }
}

impl Duals {
    /// Returns whether every solve converged.
    pub fn solve(
        &mut self,
        pattern: &Adjacency,
        stiffness: &[f64],
        columns: &mut [Vec<f64>],
        tolerance: f64,
    ) -> bool {
        let (n, mut converged) = (pattern.order(), true);
        self.system.assemble(pattern, stiffness);
        for buffer in [&mut self.right, &mut self.residual, &mut self.direction, &mut self.image] {
            buffer.resize(n, [0.0; LANES]);
        }
        for (group, columns) in columns.chunks_mut(LANES).enumerate() {
            if self.warm.len() == group {
                self.warm.push(vec![[0.0; LANES]; n]);
            }
            converged &= vectorized(
                #[inline(always)]
                || {
                    self.reduce(pattern, columns);
                    self.conjugate_gradients(pattern, group, tolerance)
                },
            );
            let (z, compliance) = (&self.warm[group], &self.system.compliance);
            for (lane, column) in columns.iter_mut().enumerate().take(LANES) {
                for ((entry, compliance), &[i, j]) in
                    column.iter_mut().zip(compliance).zip(&pattern.ends)
                {
                    *entry -= compliance * (z[i as usize][lane] + z[j as usize][lane]);
                }
            }
        }
        converged
    }

    /// Turns each column into the solution for zero duals, and sums that into the dual's right side.
    #[inline(always)]
    fn reduce(&mut self, pattern: &Adjacency, columns: &mut [Vec<f64>]) {
        for column in columns.iter_mut() {
            for (entry, &compliance) in column.iter_mut().zip(&self.system.compliance) {
                *entry *= if compliance == 0.0 { 1.0 } else { compliance };
            }
        }
        // Spare lanes repeat the last column, which keeps the loop free of branches.
        let [a, b, c, d]: [&[f64]; LANES] =
            from_fn(|lane| &columns[lane.min(columns.len() - 1)][..]);
        self.right.fill([0.0; LANES]);
        for row in 0..pattern.order() {
            let mut sum = self.right[row];
            for pair in pattern.pairs_from(row) {
                let entries = [a[pair], b[pair], c[pair], d[pair]];
                add_scaled(&mut sum, 1.0, &entries);
                add_scaled(&mut self.right[pattern.ends[pair][1] as usize], 1.0, &entries);
            }
            self.right[row] = sum;
        }
    }

    #[inline(always)]
    fn conjugate_gradients(&mut self, pattern: &Adjacency, group: usize, tolerance: f64) -> bool {
        let Self { warm, system, right, residual, direction, image } = self;
        let z = &mut warm[group];
        let quotient = |a: &Lanes, b: &Lanes| -> Lanes {
            from_fn(
                |lane| if b[lane] > 0.0 && b[lane].is_finite() { a[lane] / b[lane] } else { 0.0 },
            )
        };
        // The best multiple of the old solution is never worse than a cold start.
        let (energy, mut overlap) = (system.multiply(pattern, z, image), [0.0; LANES]);
        z.iter().zip(right.iter()).for_each(|(z, right)| add_product(&mut overlap, z, right));
        let share = quotient(&overlap, &energy);
        for (((z, residual), right), image) in
            z.iter_mut().zip(&mut *residual).zip(&*right).zip(&*image)
        {
            let old = std::mem::take(z);
            add_product(z, &share, &old);
            *residual = *right;
            add_product(residual, &times(-1.0, &share), image);
        }
        let target = system.energy(right).map(|energy| tolerance * tolerance * energy);
        let mut previous = [0.0; LANES];
        for _ in 0..MAX_ITERATIONS {
            let current = system.energy(residual);
            if !(0..LANES).any(|lane| current[lane] > target[lane]) {
                return true;
            }
            let momentum = quotient(&current, &previous);
            for ((direction, residual), &jacobi) in
                direction.iter_mut().zip(&*residual).zip(&system.jacobi)
            {
                let mut next = times(jacobi, residual);
                add_product(&mut next, &momentum, direction);
                *direction = next;
            }
            let length = quotient(&current, &system.multiply(pattern, direction, image));
            let backwards = length.map(|length| -length);
            z.iter_mut().zip(&*direction).for_each(|(z, d)| add_product(z, &length, d));
            residual.iter_mut().zip(&*image).for_each(|(r, a)| add_product(r, &backwards, a));
            previous = current;
        }
        false
    }
}
