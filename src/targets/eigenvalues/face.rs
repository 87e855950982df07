//! What the fixed entries of a semidefinite matrix say of all the others.

use nalgebra::DMatrix;

use crate::linalg::decompose::{hermitian, orthonormal};
use crate::linalg::split::Split;
use crate::nearness::Error;

/// An eigenvalue of a fixed block counts as 0 within this many times ε and the block's norm.
const ROUNDING: f64 = 8.0;

/// The null vectors of the fixed principal blocks, as orthonormal columns. Each is a null vector of
/// every witness too. `None` where such a block is not semidefinite, so that there is no witness.
pub(super) fn null_vectors(matrix: &Split, free: &DMatrix<bool>) -> Result<Option<Split>, Error> {
    let (order, mut found) = (matrix.rows(), Vec::new());
    for members in fixed_blocks(matrix, free) {
        let block = matrix.select_columns(&members).select_rows(&members);
        let ((values, vectors), rounding) =
            (hermitian(&block)?, ROUNDING * f64::EPSILON * block.norm());
        if values[0] < -rounding {
            return Ok(None);
        }
        let null = vectors.column_range(0..values.partition_point(|&value| value <= rounding));
        found.push(null.spread_rows(&members, order));
    }
    let all = Split::beside(&found.iter().collect::<Vec<_>>());
    Ok(Some(if all.columns() == 0 { Split::zeros(order, 0) } else { orthonormal(&all)? }))
}

/// Principal blocks without a free entry, which together hold every fixed entry between two fixed
/// diagonal ones, unless it is 0. Each is grown greedily from an entry that no earlier one holds.
fn fixed_blocks(matrix: &Split, free: &DMatrix<bool>) -> Vec<Vec<usize>> {
    let held: Vec<usize> = (0..matrix.rows()).filter(|&i| !free[(i, i)]).collect();
    let mut blocks: Vec<Vec<usize>> = held.iter().map(|&i| vec![i]).collect();
    let is_joined =
        |i: usize, j: usize| i != j && !free[(i, j)] && matrix.get(i, j).norm_sqr() > 0.0;
    let mut covered = DMatrix::repeat(matrix.rows(), matrix.rows(), false);
    // A decomposition of each block must not cost more in all than a few of the whole matrix.
    let mut allowance = 4.0 * (matrix.rows() as f64 + 30.0).powi(3);
    for &j in &held {
        for &i in held.iter().filter(|&&i| i > j && is_joined(i, j)) {
            if covered[(i, j)] {
                continue;
            }
            let mut members = vec![j, i];
            for &other in held.iter().filter(|&&other| allowance > 0.0 && other != i && other != j)
            {
                if members.iter().all(|&member| !free[(other, member)])
                    && members.iter().any(|&member| is_joined(other, member))
                {
                    members.push(other);
                }
            }
            members.iter().for_each(|&a| members.iter().for_each(|&b| covered[(a, b)] = true));
            allowance -= (members.len() as f64).powi(3) + (held.len() * members.len()) as f64;
            blocks.push(members);
        }
    }
    blocks
}

/// No entry of a semidefinite matrix exceeds √(aᵢᵢaⱼⱼ). These are the roots, where they are fixed.
pub(super) fn diagonal_roots(matrix: &Split, free: &DMatrix<bool>) -> Vec<f64> {
    let root =
        |i: usize| if free[(i, i)] { f64::INFINITY } else { matrix.re[(i, i)].max(0.0).sqrt() };
    (0..matrix.rows()).map(root).collect()
}
