//! Full decompositions of dense matrices that may be complex, in real arithmetic where they are real.

use faer::{MatRef, Side};
use nalgebra::{Complex, DMatrix, Scalar};

use super::Failure;
use super::dense::symmetric_eigen;
use super::lu::Lu;
use super::split::{ComplexMatrix, Split};
use super::vector::power_of_two_near;

/// A singular value decomposition, with the values descending.
pub(crate) struct Singular {
    pub left: Split,
    pub values: Vec<f64>,
    pub right: Split,
}

pub(super) fn view<T: Scalar>(matrix: &DMatrix<T>) -> MatRef<'_, T> {
    MatRef::from_column_major_slice(matrix.as_slice(), matrix.nrows(), matrix.ncols())
}

fn owned<T: Scalar>(view: MatRef<'_, T>) -> DMatrix<T> {
    DMatrix::from_fn(view.nrows(), view.ncols(), |i, j| view[(i, j)].clone())
}

fn finite(matrix: &Split) -> Result<(), Failure> {
    if matrix.is_finite() { Ok(()) } else { Err(Failure::NotFinite) }
}

/// With `full`, both bases are square. Otherwise they have a column for each value.
pub(crate) fn singular(matrix: &Split, full: bool) -> Result<Singular, Failure> {
    finite(matrix)?;
    let failure = Failure::NoConvergence("the singular value decomposition");
    let found = if matrix.im.is_none() {
        let view = view(&matrix.re);
        let found = if full { view.svd() } else { view.thin_svd() }.map_err(|_| failure)?;
        let values = found.S().column_vector().iter().copied().collect();
        Singular { left: owned(found.U()).into(), values, right: owned(found.V()).into() }
    } else {
        let matrix = matrix.to_complex();
        let found = if full { view(&matrix).svd() } else { view(&matrix).thin_svd() }
            .map_err(|_| failure)?;
        let values = found.S().column_vector().iter().map(|value| value.re).collect();
        Singular { left: (&owned(found.U())).into(), values, right: (&owned(found.V())).into() }
    };
    let sound = found.left.is_finite()
        && found.right.is_finite()
        && found.values.iter().all(|v| v.is_finite());
    sound.then_some(found).ok_or(failure)
}

/// Descending.
pub(crate) fn singular_values(matrix: &Split) -> Result<Vec<f64>, Failure> {
    finite(matrix)?;
    let values = match matrix.im {
        None => view(&matrix.re).singular_values(),
        Some(_) => view(&matrix.to_complex()).singular_values(),
    };
    let values = values.ok().filter(|values| values.iter().all(|value| value.is_finite()));
    values.ok_or(Failure::NoConvergence("the singular value decomposition"))
}

/// Eigenvalues, ascending, and eigenvectors of the Hermitian matrix whose lower triangle is given.
pub(crate) fn hermitian(matrix: &Split) -> Result<(Vec<f64>, Split), Failure> {
    if matrix.im.is_none() {
        return symmetric_eigen(&matrix.re).map(|(values, vectors)| (values, vectors.into()));
    }
    finite(matrix)?;
    let failure = Failure::NoConvergence("the dense eigensolver");
    let found = view(&matrix.to_complex()).self_adjoint_eigen(Side::Lower).map_err(|_| failure)?;
    let values: Vec<f64> = found.S().column_vector().iter().map(|value| value.re).collect();
    let vectors = Split::from(&owned(found.U()));
    (vectors.is_finite() && values.iter().all(|v| v.is_finite()))
        .then_some((values, vectors))
        .ok_or(failure)
}

pub(crate) fn hermitian_values(matrix: &Split) -> Result<Vec<f64>, Failure> {
    if matrix.im.is_some() || matrix.rows() < 2 {
        return Ok(hermitian(matrix)?.0);
    }
    finite(matrix)?;
    let values = view(&matrix.re).self_adjoint_eigenvalues(Side::Lower).ok();
    let values = values.filter(|values| values.iter().all(|value| value.is_finite()));
    values.ok_or(Failure::NoConvergence("the dense eigensolver"))
}

/// The eigenvalues of a square matrix, in no order.
pub(crate) fn eigenvalues(matrix: &Split) -> Result<Vec<Complex<f64>>, Failure> {
    finite(matrix)?;
    let (balanced, _) = balance(matrix);
    let values = match balanced.im {
        None => view(&balanced.re).eigenvalues(),
        Some(_) => view(&balanced.to_complex()).eigenvalues(),
    };
    let values = values.ok().filter(|values| values.iter().all(|value| value.is_finite()));
    values.ok_or(Failure::NoConvergence("the nonsymmetric eigensolver"))
}

/// The eigenvalues with right eigenvectors of length 1.
pub(crate) fn eigenvectors(matrix: &Split) -> Result<(Vec<Complex<f64>>, ComplexMatrix), Failure> {
    finite(matrix)?;
    let failure = Failure::NoConvergence("the nonsymmetric eigensolver");
    let (balanced, scales) = balance(matrix);
    let found = match balanced.im {
        None => view(&balanced.re).eigen(),
        Some(_) => view(&balanced.to_complex()).eigen(),
    };
    let found = found.map_err(|_| failure)?;
    let values: Vec<_> = found.S().column_vector().iter().copied().collect();
    let mut vectors = owned(found.U()).map_with_location(|i, _, entry| entry * scales[i]);
    for mut column in vectors.column_iter_mut() {
        column.unscale_mut(column.camax());
        column.normalize_mut();
    }
    let sound = values.iter().chain(vectors.iter()).all(|entry| entry.is_finite());
    sound.then_some((values, vectors)).ok_or(failure)
}

/// D⁻¹AD and the diagonal of D, in powers of two that even out each row with its column (Osborne,
/// 1960). Without it, the small eigenvalues of a companion matrix drown in its large entries.
fn balance(matrix: &Split) -> (Split, Vec<f64>) {
    const MAX_SWEEPS: usize = 100;
    let order = matrix.rows();
    let mut sizes =
        DMatrix::from_fn(
            order,
            order,
            |i, j| if i == j { 0.0 } else { matrix.get(i, j).l1_norm() },
        );
    let mut scales = vec![1.0; order];
    for _ in 0..MAX_SWEEPS {
        let mut changed = false;
        for (index, scale) in scales.iter_mut().enumerate() {
            let diagonal = matrix.get(index, index).l1_norm();
            let (column, row) = (sizes.column(index).sum(), sizes.row(index).sum());
            // Counting the diagonal keeps a nearly triangular matrix from being scaled without end.
            let factor =
                power_of_two_near(((row + diagonal) / (column + diagonal)).sqrt() * 2f64.sqrt());
            if column > 0.0 && row > 0.0 && column * factor + row / factor < 0.9 * (column + row) {
                sizes.column_mut(index).scale_mut(factor);
                sizes.row_mut(index).unscale_mut(factor);
                *scale *= factor;
                changed = true;
            }
        }
        if !changed {
            break;
        }
    }
    (
        matrix.map(|part| part.map_with_location(|i, j, entry| entry * (scales[j] / scales[i]))),
        scales,
    )
}

/// An orthonormal basis of the columns' span. Directions that only rounding tells apart are dropped.
pub(crate) fn orthonormal(columns: &Split) -> Result<Split, Failure> {
    let mut basis = columns.clone();
    // The Gram matrix squares the condition, so a second pass mends what the first leaves.
    for _ in 0..2 {
        let gram = basis.adjoint_times(&basis);
        let inverse_length =
            |j: usize| Some(gram.re[(j, j)].powf(-0.5)).filter(|s| s.is_finite()).unwrap_or(0.0);
        let scales: Vec<f64> = (0..gram.rows()).map(inverse_length).collect();
        let gram =
            gram.map(|part| part.map_with_location(|i, j, entry| entry * scales[i] * scales[j]));
        let (values, vectors) = hermitian(&gram)?;
        let kept: Vec<usize> = (0..values.len()).rev().filter(|&j| values[j] > 1e-13).collect();
        let factors: Vec<f64> = kept.iter().map(|&j| values[j].powf(-0.5)).collect();
        let turn = vectors.select_columns(&kept).scaled_columns(&factors);
        basis =
            basis.times(&turn.map(|part| part.map_with_location(|i, _, entry| entry * scales[i])));
        if values.first().is_none_or(|&least| least > 0.1) {
            break;
        }
    }
    Ok(basis)
}

/// The Q of a square matrix's factors QR.
pub(crate) fn unitary_factor(matrix: &Split) -> Split {
    match matrix.im {
        None => owned(view(&matrix.re).qr().compute_Q().as_ref()).into(),
        Some(_) => (&owned(view(&matrix.to_complex()).qr().compute_Q().as_ref())).into(),
    }
}

/// The R of the factors QR, with a row for each column or each row, whichever are fewer.
pub(crate) fn triangular_factor(matrix: &DMatrix<f64>) -> DMatrix<f64> {
    owned(view(matrix).qr().thin_R())
}

/// The z with det(M − zN) = 0, from the eigenvalues 1/(z − pole) of (M − pole N)⁻¹N. Of a few
/// poles off the unit circle, the one that is farthest from being such a z serves.
pub(crate) fn pencil_eigenvalues([m, n]: &[Split; 2]) -> Result<Vec<Complex<f64>>, Failure> {
    let mut best: Option<(f64, Split)> = None;
    for pole in [-1.37, 1.61, -2.93] {
        let inverted = Lu::dense(m.clone().plus(-pole, n))?.solve(n, false);
        if best.as_ref().is_none_or(|(_, best)| inverted.norm() < best.norm()) {
            best = Some((pole, inverted));
        }
    }
    let (pole, inverted) = best.unwrap_or_default();
    Ok(eigenvalues(&inverted)?
        .into_iter()
        .map(|value| value.inv() + pole)
        .filter(|z| z.is_finite())
        .collect())
}
