//! Eight vectors stored row by row, so that a sparse pass serves all of them with vector instructions.

use rayon::prelude::*;

use super::Structure;
use crate::linalg::vector::{CHUNK, add_scaled, for_chunks, times, vectorized};

pub(super) const WIDTH: usize = 8;
pub(super) type Lanes = [f64; WIDTH];
pub(super) type Panel = Vec<Lanes>;
/// The products of two panels' columns, or the coefficients that mix one panel into another.
pub(super) type Tile = [Lanes; WIDTH];

/// Rows that stay in the first-level cache while several tiles are worked on.
const STRIP: usize = 64;

/// `image = (L + τI) x`, as a sum of differences, which keeps small eigenvalues accurate.
pub(super) fn laplacian_times(
    structure: &Structure,
    by_slot: &[f64],
    x: &[Lanes],
    image: &mut [Lanes],
) {
    let (pattern, ground) = (&*structure.pattern, structure.ground);
    for_chunks(image, |first, rows| {
        vectorized(
            #[inline(always)]
            || {
                for (row, out) in (first..).zip(rows) {
                    let (slots, own) = (pattern.slots(row), x[row]);
                    let mut sum = times(ground, &own);
                    for (&other, &weight) in
                        pattern.neighbours[slots.clone()].iter().zip(&by_slot[slots])
                    {
                        let other = &x[other as usize];
                        for lane in 0..WIDTH {
                            sum[lane] += weight * (own[lane] - other[lane]);
                        }
                    }
                    *out = sum;
                }
            },
        );
    });
}

/// One tile to compute: leftᵀ diag(weights) right, where no weights mean the identity.
pub(super) struct Product<'a> {
    pub left: &'a [Lanes],
    pub weights: Option<&'a [f64]>,
    pub right: &'a [Lanes],
}

/// All the products, in one pass over the rows.
pub(super) fn products(wanted: &[Product<'_>]) -> Vec<Tile> {
    let n = wanted[0].left.len();
    let chunk_tiles = |first: usize| {
        let (mut tiles, end) = (vec![[[0.0; WIDTH]; WIDTH]; wanted.len()], n.min(first + CHUNK));
        let mut weighted = [[0.0; WIDTH]; STRIP];
        vectorized(
            #[inline(always)]
            || {
                for rows in (first..end).step_by(STRIP).map(|start| start..end.min(start + STRIP)) {
                    for (product, tile) in wanted.iter().zip(&mut tiles) {
                        let mut right = &product.right[rows.clone()];
                        if let Some(weights) = product.weights {
                            for ((out, row), &weight) in
                                weighted.iter_mut().zip(right).zip(&weights[rows.clone()])
                            {
                                *out = [0.0; WIDTH];
                                add_scaled(out, weight, row);
                            }
                            right = &weighted;
                        }
                        add_half_tile::<0>(tile, &product.left[rows.clone()], right);
                        add_half_tile::<4>(tile, &product.left[rows.clone()], right);
                    }
                }
            },
        );
        tiles
    };
    if n <= CHUNK {
        return chunk_tiles(0);
    }
    let parts: Vec<_> = (0..n).into_par_iter().step_by(CHUNK).map(chunk_tiles).collect();
    let sum = parts.into_iter().reduce(|mut sum, part| {
        let pairs = sum.as_flattened_mut().iter_mut().zip(part.as_flattened());
        pairs.for_each(|(sum, part)| add_scaled(sum, 1.0, part));
        sum
    });
    sum.unwrap_or_default()
}

/// Half a tile is what the vector registers hold.
#[inline(always)]
fn add_half_tile<const FIRST: usize>(tile: &mut Tile, left: &[Lanes], right: &[Lanes]) {
    let [mut a, mut b, mut c, mut d] =
        [tile[FIRST], tile[FIRST + 1], tile[FIRST + 2], tile[FIRST + 3]];
    for (left, right) in left.iter().zip(right) {
        add_scaled(&mut a, left[FIRST], right);
        add_scaled(&mut b, left[FIRST + 1], right);
        add_scaled(&mut c, left[FIRST + 2], right);
        add_scaled(&mut d, left[FIRST + 3], right);
    }
    [tile[FIRST], tile[FIRST + 1], tile[FIRST + 2], tile[FIRST + 3]] = [a, b, c, d];
}

/// `out = Σ source × tile`, plus `base` if there is one.
pub(super) fn combine(out: &mut [Lanes], base: Option<&[Lanes]>, terms: &[(&[Lanes], Tile)]) {
    for_chunks(out, |first, rows| {
        vectorized(
            #[inline(always)]
            || {
                for (start, strip) in (first..).step_by(STRIP).zip(rows.chunks_mut(STRIP)) {
                    match base {
                        Some(base) => strip.copy_from_slice(&base[start..][..strip.len()]),
                        None => strip.fill([0.0; WIDTH]),
                    }
                    for (source, tile) in terms {
                        for (out, row) in strip.iter_mut().zip(&source[start..]) {
                            let mut sum = *out;
                            for lane in 0..WIDTH {
                                add_scaled(&mut sum, row[lane], &tile[lane]);
                            }
                            *out = sum;
                        }
                    }
                }
            },
        );
    });
}
