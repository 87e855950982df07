//! The best vectors within the span of a few panels.

use super::panel::{Lanes, Panel, Product, Tile, WIDTH, products};
use super::tridiagonal::Reduction;
use crate::linalg::Failure;
use crate::linalg::vector::{axpy, dot};

/// A column is dropped where what is new to the span has less than this share of the squares that
/// cancel to give it.
const DEPENDENT: f64 = 1e-9;

#[derive(Default)]
pub(super) struct RayleighRitz {
    pub values: Vec<f64>,
    order: usize,
    stiffness: Vec<f64>,
    gram: Vec<f64>,
    /// Row by row, combinations of the columns that are orthonormal.
    basis: Vec<f64>,
    half: Vec<f64>,
    vectors: Vec<f64>,
    /// Row by row, each Ritz vector as a combination of the columns.
    coefficients: Vec<f64>,
    reduction: Reduction,
}

impl RayleighRitz {
    /// Finds the lowest `count` Ritz pairs. `images` are the Laplacian times `panels`. Returns
    /// false where the columns span too little.
    pub fn solve(
        &mut self,
        panels: &[&Panel],
        images: &[&Panel],
        mass: Option<&[f64]>,
        count: usize,
    ) -> Result<bool, Failure> {
        self.project(panels, images, mass);
        if !self.gram.iter().chain(&self.stiffness).all(|entry| entry.is_finite()) {
            return Err(Failure::NotFinite);
        }
        self.orthonormalize();
        let (n, rank) = (self.order, self.basis.len() / self.order);
        if rank < count {
            return Ok(false);
        }
        self.half.clear();
        for row in self.basis.chunks_exact(n) {
            self.half.extend(self.stiffness.chunks_exact(n).map(|column| short_dot(row, column)));
        }
        let (basis, half) = (&self.basis, &self.half);
        let fill = |matrix: &mut Reduction| {
            matrix.reset(rank);
            for (a, row) in basis.chunks_exact(n).enumerate() {
                half.chunks_exact(n)
                    .take(a + 1)
                    .enumerate()
                    .for_each(|(b, image)| matrix.set(a, b, short_dot(row, image)));
            }
        };
        self.reduction.solve(fill, 0..count, &mut self.values, &mut self.vectors)?;
        self.coefficients.clear();
        self.coefficients.resize(count * n, 0.0);
        for (coefficients, vector) in
            self.coefficients.chunks_exact_mut(n).zip(self.vectors.chunks_exact(rank))
        {
            vector
                .iter()
                .zip(basis.chunks_exact(n))
                .for_each(|(&share, row)| axpy(coefficients, share, row));
        }
        Ok(true)
    }

    /// What panel `source` gives to panel `target` of the Ritz vectors.
    pub fn tile(&self, source: usize, target: usize) -> Tile {
        let entry = |from: usize, to: usize| {
            self.coefficients[(target * WIDTH + to) * self.order + source * WIDTH + from]
        };
        std::array::from_fn(|from| -> Lanes { std::array::from_fn(|to| entry(from, to)) })
    }

    fn project(&mut self, panels: &[&Panel], images: &[&Panel], mass: Option<&[f64]>) {
        let n = WIDTH * panels.len();
        let places = || (0..panels.len()).flat_map(|a| (0..=a).map(move |b| (a, b)));
        let both = |(a, b): (usize, usize)| {
            [
                Product { left: panels[b], weights: None, right: images[a] },
                Product { left: panels[b], weights: mass, right: panels[a] },
            ]
        };
        let tiles = products(&places().flat_map(both).collect::<Vec<_>>());
        self.order = n;
        for (which, matrix) in [&mut self.stiffness, &mut self.gram].into_iter().enumerate() {
            matrix.resize(n * n, 0.0);
            for ((a, b), tiles) in places().zip(tiles.chunks_exact(2)) {
                for (i, lanes) in (b * WIDTH..).zip(&tiles[which]) {
                    for (j, &entry) in (a * WIDTH..).zip(lanes) {
                        (matrix[i * n + j], matrix[j * n + i]) = (entry, entry);
                    }
                }
            }
        }
    }

    /// Gram–Schmidt in the order of the columns, so that the current vectors always stay.
    fn orthonormalize(&mut self) {
        let n = self.order;
        self.basis.clear();
        for (column, products) in self.gram.chunks_exact(n).enumerate() {
            let known = self.basis.len();
            self.basis.resize(known + n, 0.0);
            let (earlier, new) = self.basis.split_at_mut(known);
            let mut square = products[column];
            new[column] = 1.0;
            for row in earlier.chunks_exact(n) {
                let along = short_dot(&row[..column], &products[..column]);
                new[..column].iter_mut().zip(row).for_each(|(new, row)| *new -= along * row);
                square -= along * along;
            }
            // Each nearly dependent column magnifies the rounding of the later ones.
            let cancelled: f64 = (0..=column).map(|j| new[j] * new[j] * self.gram[j * n + j]).sum();
            if square > DEPENDENT * cancelled && square > 1e-280 {
                new.iter_mut().for_each(|entry| *entry /= square.sqrt());
            } else {
                self.basis.truncate(known);
            }
        }
    }
}

#[inline(always)]
fn short_dot(a: &[f64], b: &[f64]) -> f64 {
    if a.len() > 64 {
        return dot(a, b);
    }
    let ((a_body, a_tail), (b_body, b_tail)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    a_body
        .iter()
        .zip(b_body)
        .for_each(|(a, b)| crate::linalg::vector::add_product(&mut sums, a, b));
    sums.iter().sum::<f64>() + a_tail.iter().zip(b_tail).map(|(a, b)| a * b).sum::<f64>()
}
