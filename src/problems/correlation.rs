//! The nearest correlation matrix.

use nalgebra::DMatrix;

use super::nearness::{Nearness, admit};
use crate::spectral::Matrix;
use crate::structures::{MatrixError, Structure, cell_name};
use crate::targets::Eigenvalues;

/// Tools that compute correlations leave the diagonal, and the symmetry, off by this much.
const ROUNDING: f64 = 1e-12;

impl Nearness {
    /// The nearest correlation matrix: real and symmetric, with a diagonal of exactly 1, and with
    /// no eigenvalue below `floor`.
    ///
    /// The input need not be symmetric or have that diagonal. Mending those counts in the distance,
    /// and shows in [`changed`](Self::changed) but not in [`change`](Self::change).
    ///
    /// ```
    /// use nearflow::nalgebra::dmatrix;
    /// use nearflow::structures::Structure;
    /// use nearflow::{Nearness, Solver, Status};
    ///
    /// let estimate = dmatrix![1.0, 1.0, 0.0; 1.0, 1.0, 1.0; 0.0, 1.0, 1.0];
    /// let problem = Nearness::correlation(&estimate, Structure::all(), 0.0)?;
    /// let found = Solver::default().solve(&problem)?;
    /// assert_eq!(found.status, Status::Exact);
    /// assert!(found.distance.is_some_and(|distance| (distance - 0.5277905).abs() < 1e-7));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn correlation(
        matrix: impl Into<Matrix>,
        structure: Structure,
        floor: f64,
    ) -> Result<Self, MatrixError> {
        correlation(&matrix.into(), structure, floor)
    }
}

fn correlation(
    matrix: &Matrix,
    mut structure: Structure,
    floor: f64,
) -> Result<Nearness, MatrixError> {
    admit(matrix)?;
    let (rows, columns) = matrix.shape();
    if rows != columns {
        return Err(MatrixError::NotSquare { rows, columns });
    }
    if !matrix.is_real()
        || structure.changes == Some(super::Changes::Complex)
        || structure.is_indirect()
    {
        return Err(MatrixError::unsuited(
            "a correlation matrix is real, and its own entries change",
        ));
    }
    if !(0.0..=1.0).contains(&floor) {
        return Err(MatrixError::unsuited(
            "the floor must be from 0 to 1, since the eigenvalues of a correlation matrix have the mean 1",
        ));
    }
    structure.admit(matrix.shape())?;
    let given = matrix.split().map_err(|_| MatrixError::TooLarge { order: rows, limit: 5000 })?.re;
    let mended = mended(&given, matrix, &structure)?;
    let change = &mended - &given;
    let weight = |i: usize, j: usize| {
        structure.weights.as_ref().map_or(1.0, |weights| weights.get(i, j).norm())
    };
    let forced = change
        .map_with_location(|i, j, entry| if entry == 0.0 { 0.0 } else { weight(i, j) * entry })
        .norm();
    let mut notes = Vec::new();
    if change.diagonal().amax() > ROUNDING {
        notes.push("the diagonal is set to 1, which counts in the distance; scale a covariance matrix first".into());
    }
    if (&given - given.transpose()).amax() > ROUNDING {
        notes.push("the matrix is made symmetric, which counts in the distance".into());
        let is_empty = |side: DMatrix<f64>| (0..rows).all(|j| (0..j).all(|i| side[(i, j)] == 0.0));
        if is_empty(given.clone()) || is_empty(given.transpose()) {
            notes.push("one triangle is all 0, which halves every correlation; fill it in if it was only left out".into());
        }
    }
    if !notes.is_empty() && structure.ties_entries() {
        return Err(MatrixError::unsuited(
            "under this structure the matrix must be symmetric, with a diagonal of 1",
        ));
    }
    structure.fixed_diagonal = true;
    let mut problem =
        Nearness::new(Matrix::from_split(mended.into()), structure, Eigenvalues::at_least(floor))?;
    problem.forced = forced;
    problem.notes = notes;
    Ok(problem)
}

/// The nearest symmetric matrix with a unit diagonal. The way from there to any other is at right
/// angles to this change, so the two sizes add in squares.
fn mended(
    given: &DMatrix<f64>,
    matrix: &Matrix,
    structure: &Structure,
) -> Result<DMatrix<f64>, MatrixError> {
    let mut mended = given.clone();
    let square = |i: usize, j: usize| {
        structure.weights.as_ref().map_or(1.0, |weights| weights.get(i, j).norm_sqr())
    };
    for (i, j) in (0..given.nrows()).flat_map(|j| (0..=j).map(move |i| (i, j))) {
        let (upper, lower) = (given[(i, j)], if i == j { 1.0 } else { given[(j, i)] });
        if upper == lower {
            continue;
        }
        let value =
            match (structure.frees(matrix, (i, j)), i != j && structure.frees(matrix, (j, i))) {
                (true, true) => {
                    upper
                        + (lower - upper) * square(j, i)
                            / (square(i, j) + square(j, i)).max(f64::MIN_POSITIVE)
                }
                (false, true) => upper,
                (true, false) => lower,
                (false, false) if (upper - lower).abs() <= ROUNDING => lower,
                (false, false) => {
                    let cell = cell_name(i, j);
                    return Err(MatrixError::unsuited(format!(
                        "the entry in {cell} is fixed at {upper}, but must be {lower}"
                    )));
                }
            };
        mended[(i, j)] = value;
        mended[(j, i)] = value;
    }
    Ok(mended)
}
