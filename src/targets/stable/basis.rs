//! Orthogonal bases in which a matrix is quasi-triangular, with its blocks in pairs from the top.

use nalgebra::{DMatrix, Matrix2, Schur, Vector2};

use crate::linalg::decompose::{eigenvectors, singular, unitary_factor};
use crate::linalg::split::Split;
use crate::linalg::vector::scrambled;
use crate::nearness::Error;

/// Above this order, the blocked eigensolver is worth a try before the plain QR iteration.
const LEAST_BLOCKED: usize = 50;

/// The nearest matrix with orthonormal columns.
pub(super) fn polar(matrix: &Split) -> Result<Split, Error> {
    let found = singular(matrix, false)?;
    Ok(found.left.times_adjoint(&found.right))
}

pub(super) fn random(order: usize, complex: bool, seed: u64) -> Result<Split, Error> {
    let part = |seed: u64| Split::scrambled(order, order, seed).re;
    polar(&Split { re: part(seed), im: complex.then(|| part(!seed)) })
}

/// Turns a few neighbouring columns at random, and keeps the rest.
pub(super) fn kicked(basis: &Split, seed: u64) -> Result<Split, Error> {
    let (order, share) = (basis.rows(), |key: u64| scrambled(seed.wrapping_add(key)).abs());
    let width = (3 + (share(1).powi(2) * 0.6 * order as f64) as usize).min(order);
    let first = (share(2) * (order - width + 1) as f64) as usize;
    let turned =
        basis.column_range(first..first + width).times(&random(width, basis.im.is_some(), seed)?);
    Ok(Split::beside(&[
        &basis.column_range(0..first),
        &turned,
        &basis.column_range(first + width..order),
    ]))
}

/// A Schur basis, or a random one where the QR iteration fails.
pub(super) fn schur(matrix: &Split, complex: bool) -> Result<Split, Error> {
    let order = matrix.rows();
    if let Some(basis) = (order > LEAST_BLOCKED).then(|| of_eigenvectors(matrix, complex)).flatten()
    {
        return Ok(basis);
    }
    // The iteration has no exceptional shifts, and would stand still on a permutation.
    let first = random(order, false, 0)?;
    let turned = first.adjoint_times(&matrix.times(&first));
    let (tolerance, limit) = (f64::EPSILON, 200 * order);
    let second = match complex {
        true => Schur::try_new(turned.to_complex(), tolerance, limit)
            .map(|found| Split::from(&found.unpack().0)),
        false => {
            Schur::try_new(turned.re, tolerance, limit).map(|found| in_pairs(found.unpack()).into())
        }
    };
    Ok(second.filter(Split::is_finite).map_or_else(|| first.clone(), |second| first.times(&second)))
}

/// The eigenvectors made orthonormal, if they are far enough from dependent to give a Schur basis.
fn of_eigenvectors(matrix: &Split, complex: bool) -> Option<Split> {
    let (values, vectors) = eigenvectors(matrix).ok()?;
    let (order, mut vectors) = (values.len(), Split::from(&vectors));
    if !complex {
        let places =
            |keep: fn(f64) -> bool| (0..order).filter(|&j| keep(values[j].im)).collect::<Vec<_>>();
        let (pairs, singles) = (places(|im| im > 0.0), places(|im| im == 0.0));
        let planes = pairs.iter().flat_map(|&j| vectors.parts().map(move |part| part.column(j)));
        let columns: Vec<_> = planes.chain(singles.iter().map(|&j| vectors.re.column(j))).collect();
        vectors = (columns.len() == order).then(|| DMatrix::from_columns(&columns))?.into();
    }
    let basis = unitary_factor(&vectors);
    let is_below = |i: usize, j: usize| if complex { i > j } else { i / 2 > j / 2 };
    let below = (basis.adjoint_times(&matrix.times(&basis)))
        .map(|part| part.map_with_location(|i, j, entry| if is_below(i, j) { entry } else { 0.0 }));
    (below.norm() <= 0.5 * super::rounding(matrix)).then_some(basis)
}

/// Moves each real eigenvalue that would push a 2×2 block out of step past that block.
fn in_pairs((mut basis, mut form): (DMatrix<f64>, DMatrix<f64>)) -> DMatrix<f64> {
    for at in (0..form.nrows().saturating_sub(2)).step_by(2) {
        if form[(at + 2, at + 1)].abs() <= form[(at + 1, at)].abs() {
            continue;
        }
        // Its left eigenvector within the three must become their last basis vector.
        let block: Matrix2<f64> =
            form.fixed_view::<2, 2>(at + 1, at + 1) - Matrix2::identity() * form[(at, at)];
        let coupling = Vector2::new(form[(at, at + 1)], form[(at, at + 2)]);
        let tail = -Matrix2::new(block.m22, -block.m21, -block.m12, block.m11) * coupling;
        let mut mirror = DMatrix::from_column_slice(3, 1, &[block.determinant(), tail.x, tail.y]);
        mirror[2] += mirror.norm().copysign(tail.y);
        let reflection =
            DMatrix::identity(3, 3) - &mirror * mirror.transpose() * (2.0 / mirror.norm_squared());
        for matrix in [&mut basis, &mut form] {
            let turned = matrix.columns(at, 3) * &reflection;
            matrix.columns_mut(at, 3).copy_from(&turned);
        }
        let turned = &reflection * form.rows(at, 3);
        form.rows_mut(at, 3).copy_from(&turned);
    }
    basis
}

/// Turns each pair of columns so that its block has equal diagonal entries. Then a nearly double
/// eigenvalue can be read off the diagonal, whatever rounding does below it.
pub(super) fn standardized(mut basis: DMatrix<f64>, form: &DMatrix<f64>) -> DMatrix<f64> {
    for at in (0..form.nrows() - 1).step_by(2) {
        let (p, q) =
            (form[(at, at)] - form[(at + 1, at + 1)], form[(at, at + 1)] + form[(at + 1, at)]);
        let (sine, cosine) = (0.5 * (-p).atan2(q)).sin_cos();
        let turned = basis.columns(at, 2) * Matrix2::new(cosine, -sine, sine, cosine);
        basis.columns_mut(at, 2).copy_from(&turned);
    }
    basis
}
