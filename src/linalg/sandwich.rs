//! The quadratic form dᵀNd = trace(G E G E), where E is a sparse matrix that is linear in d.

use nalgebra::DMatrix;

use super::adjacency::Adjacency;
use super::dense::{Factor, product};
use super::vector::{add_scaled, dot, times, vectorized};

/// Columns of G that share one pass over the pattern.
const WIDTH: usize = 8;

/// E has −d on the pattern's pairs, and `share` times d's row sums on its diagonal.
#[derive(Clone, Copy)]
pub(crate) struct Stencil<'a> {
    pub pattern: &'a Adjacency,
    pub share: f64,
}

pub(crate) struct Sandwich<'a> {
    stencil: Stencil<'a>,
    /// G itself, or Fᵀ for G = FFᵀ. Either has a column for each row of the pattern.
    matrix: DMatrix<f64>,
    is_factor: bool,
}

impl<'a> Sandwich<'a> {
    pub fn whole(stencil: Stencil<'a>, matrix: DMatrix<f64>) -> Self {
        Self { stencil, matrix, is_factor: false }
    }

    /// For G = FFᵀ.
    pub fn factored(stencil: Stencil<'a>, factor: DMatrix<f64>) -> Self {
        Self { stencil, matrix: factor.transpose(), is_factor: true }
    }

    fn entry(&self, i: usize, j: usize) -> f64 {
        let matrix = &self.matrix;
        if self.is_factor { dot(column(matrix, i), column(matrix, j)) } else { matrix[(i, j)] }
    }

    /// N's diagonal.
    pub fn diagonal(&self) -> Vec<f64> {
        let Stencil { pattern, share } = self.stencil;
        let entry = |&ends: &[u32; 2]| {
            let [i, j] = ends.map(|end| end as usize);
            let (first, second, both) = (self.entry(i, i), self.entry(j, j), self.entry(i, j));

            let own = (share * first - both).powi(2) + (share * second - both).powi(2);
            let cross = (share * both - first) * (share * both - second);

            (own + 2.0 * cross).max(0.0)
        };
        pattern.ends.iter().map(entry).collect()
    }

    /// More than rounding can add to dᵀNd for a d of length 1.
    pub fn rounding(&self) -> f64 {
        let pattern = self.stencil.pattern;
        let rows = 0..pattern.order();
        let trace: f64 = rows.clone().map(|row| self.entry(row, row)).sum();
        let widest = rows.map(|row| pattern.slots(row).len()).max().unwrap_or(0);
        16.0 * f64::EPSILON * trace * trace * (widest + 1) as f64
    }

    /// Nd.
    pub fn apply(&self, change: &[f64]) -> Vec<f64> {
        let Stencil { pattern, share } = self.stencil;
        let by_slot: Vec<f64> = pattern.pairs.iter().map(|&pair| change[pair as usize]).collect();
        let mut degrees = pattern.row_sums(|pair| change[pair]);
        degrees.iter_mut().for_each(|degree| *degree *= share);
        let (mut diagonal, mut off) = (vec![0.0; pattern.order()], vec![0.0; change.len()]);
        let mut read = |row: usize, image: &[f64]| {
            diagonal[row] = dot(image, column(&self.matrix, row));
            for pair in pattern.pairs_from(row) {
                off[pair] = dot(image, column(&self.matrix, pattern.ends[pair][1] as usize));
            }
        };
        let sparse = Sparse { pattern, by_slot: &by_slot, degrees: &degrees };
        if self.is_factor {
            let mut half = DMatrix::zeros(pattern.order(), self.matrix.nrows());
            sparse
                .times_rows(&self.matrix, |row, image| half.column_mut(row).copy_from_slice(image));
            let middle = product(&self.matrix, &half);
            let images = product(Factor::Transposed(&middle), &self.matrix);
            (0..pattern.order()).for_each(|row| read(row, column(&images, row)));
        } else {
            sparse.times_rows(&self.matrix, read);
        }
        let entry = |(off, &[i, j]): (&f64, &[u32; 2])| {
            share * (diagonal[i as usize] + diagonal[j as usize]) - 2.0 * off
        };
        off.iter().zip(&pattern.ends).map(entry).collect()
    }
}

fn column(matrix: &DMatrix<f64>, index: usize) -> &[f64] {
    &matrix.as_slice()[index * matrix.nrows()..][..matrix.nrows()]
}

/// The entries of one E.
struct Sparse<'a> {
    pattern: &'a Adjacency,
    by_slot: &'a [f64],
    degrees: &'a [f64],
}

impl Sparse<'_> {
    /// Hands E times each row of `matrix` to `read`, with the row's index.
    fn times_rows(&self, matrix: &DMatrix<f64>, mut read: impl FnMut(usize, &[f64])) {
        let (pattern, n) = (self.pattern, self.pattern.order());
        let (mut panel, mut images) = (vec![[0.0; WIDTH]; n], vec![0.0; WIDTH * n]);
        for first in (0..matrix.nrows()).step_by(WIDTH) {
            let count = WIDTH.min(matrix.nrows() - first);
            for (row, lanes) in panel.iter_mut().enumerate() {
                lanes[..count].copy_from_slice(&column(matrix, row)[first..first + count]);
            }
            vectorized(
                #[inline(always)]
                || {
                    for row in 0..n {
                        let (slots, mut sum) =
                            (pattern.slots(row), times(self.degrees[row], &panel[row]));
                        for (&other, &entry) in
                            pattern.neighbours[slots.clone()].iter().zip(&self.by_slot[slots])
                        {
                            add_scaled(&mut sum, -entry, &panel[other as usize]);
                        }
                        (0..WIDTH).for_each(|lane| images[lane * n + row] = sum[lane]);
                    }
                },
            );
            images
                .chunks_exact(n)
                .take(count)
                .zip(first..)
                .for_each(|(image, row)| read(row, image));
        }
    }
}
