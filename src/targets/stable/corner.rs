//! The equations of the corner that the stable matrices have where several eigenvalues are on the
//! boundary.
//!
//! The excess must vanish below the blocks, and along the normal of each block's active condition.
//! Turning Q makes up for as many combinations of those as it has angles. The rest are equations.

use nalgebra::{DMatrix, Matrix2};

use super::triangular::Fit;
use crate::linalg::decompose::{orthonormal, singular};
use crate::linalg::split::Split;
use crate::nearness::Error;
use crate::targets::Time;

/// The Jacobian has about n²/2 rows and columns, and its SVD takes 20 ms at this order.
pub(super) const MAX_ORDER: usize = 24;

/// The directions beside the excess's own in which a real fit must not move, as orthonormal
/// matrices in its basis.
pub(super) fn other_normals(fit: &Fit, time: Time) -> Result<Vec<DMatrix<f64>>, Error> {
    let (order, excess) = (fit.form.rows(), &fit.excess.re);
    let nearest = &fit.form.re - excess;
    let below: Vec<_> =
        (0..order).flat_map(|j| (j / 2 * 2 + 2..order).map(move |i| (i, j))).collect();
    let unit =
        |cell: (usize, usize)| DMatrix::from_fn(order, order, |i, j| f64::from((i, j) == cell));
    let mut normals: Vec<_> = below.iter().copied().map(unit).collect();
    for at in (0..order).step_by(2) {
        if at + 1 == order {
            normals.extend((excess[(at, at)] != 0.0).then(|| unit((at, at))));
        } else if excess.fixed_view::<2, 2>(at, at).norm() > 0.0 {
            for normal in
                block_normals(nearest.fixed_view::<2, 2>(at, at).into_owned(), time)?.column_iter()
            {
                let mut whole = DMatrix::zeros(order, order);
                whole.fixed_view_mut::<2, 2>(at, at).copy_from_slice(normal.as_slice());
                normals.push(whole);
            }
        }
    }
    if normals.len() <= below.len() + 1 {
        return Ok(Vec::new());
    }
    // Each normal's slope in each angle of Q. A last column keeps the result apart from the excess.
    let mut jacobian = DMatrix::zeros(normals.len(), below.len() + 1);
    for (row, normal) in normals.iter().enumerate() {
        let pull = nearest.transpose() * normal - normal * nearest.transpose();
        below
            .iter()
            .enumerate()
            .for_each(|(column, &(i, j))| jacobian[(row, column)] = pull[(i, j)] - pull[(j, i)]);
        jacobian[(row, below.len())] = normal.dot(excess) * nearest.norm() / excess.norm();
    }
    let combinations = singular(&jacobian.into(), true)?.left.re;
    let combined = |column: usize| {
        normals
            .iter()
            .zip(combinations.column(column).iter())
            .map(|(normal, share)| normal * *share)
            .sum()
    };
    Ok((below.len() + 1..normals.len()).map(combined).collect())
}

/// Orthonormal columns, each a 2×2 matrix, that span the gradients of the conditions that hold
/// with equality at this stable block.
fn block_normals(block: Matrix2<f64>, time: Time) -> Result<DMatrix<f64>, Error> {
    let size = block.norm() + if time == Time::Discrete { 1.0 } else { 0.0 };
    let is_zero = |value: f64, scale: f64| value.abs() <= 1e-11 * scale;
    // Each condition is det(B − cI) = d, apart from the trace.
    let conditions: &[(f64, f64)] =
        if time == Time::Discrete { &[(0.0, 1.0), (1.0, 0.0), (-1.0, 0.0)] } else { &[(0.0, 0.0)] };
    let mut normals = Vec::new();
    if time == Time::Continuous && is_zero(block.trace(), size) {
        normals.extend([1.0, 0.0, 0.0, 1.0]);
    }
    for &(centre, determinant) in conditions {
        let shifted = block - Matrix2::identity() * centre;
        if determinant == 0.0 && is_zero(shifted.norm(), size) {
            return Ok(DMatrix::identity(4, 4));
        }
        if is_zero(shifted.determinant() - determinant, size * size) {
            normals.extend([shifted.m22, -shifted.m12, -shifted.m21, shifted.m11]);
        }
    }
    Ok(orthonormal(&Split::from(DMatrix::from_vec(4, normals.len() / 4, normals)))?.re)
}
