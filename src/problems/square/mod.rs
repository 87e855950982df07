//! What the problems on a square matrix share.

mod coupling;
mod frequency;
mod resolvent;
mod starts;
mod survey;

use nalgebra::{Complex, DMatrix, Scalar};
use serde::{Deserialize, Serialize};

pub(super) use resolvent::Response;
pub(super) use starts::noisy_start;
pub(super) use survey::{Survey, SurveyCell};

use crate::linalg::singular::ComplexMatrix;
use crate::linalg::vector::power_of_two_near;
use crate::nearness::{Budget, Solution, Units};

/// Every decomposition is dense, and cannot be interrupted.
const MAX_ORDER: usize = 1000;

/// The numbers that may be added to a matrix's entries.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Changes {
    /// Real numbers. Imaginary parts stay as they are.
    Real,
    /// Complex numbers.
    Complex,
}

/// Why a matrix or a mask cannot be the input of a problem.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MatrixError {
    /// The matrix is not square.
    #[error("the matrix must be square, but it is {rows} by {columns}")]
    #[non_exhaustive]
    NotSquare {
        /// Its rows.
        rows: usize,
        /// Its columns.
        columns: usize,
    },
    /// The matrix has no entries.
    #[error("the matrix is empty")]
    Empty,
    /// The matrix is too large for dense decompositions.
    #[error("the matrix has order {order}, and the limit is {limit}")]
    #[non_exhaustive]
    TooLarge {
        /// Its order.
        order: usize,
        /// The largest order allowed.
        limit: usize,
    },
    /// An entry is NaN or infinite.
    #[error("the entry in row {}, column {} (counted from 1) is not finite", row + 1, column + 1)]
    #[non_exhaustive]
    NotFinite {
        /// Its row, from 0.
        row: usize,
        /// Its column, from 0.
        column: usize,
    },
    /// The mask's shape is not the matrix's.
    #[error("the mask is {rows} by {columns}, but the matrix is {order} by {order}")]
    #[non_exhaustive]
    MaskShape {
        /// The mask's rows.
        rows: usize,
        /// The mask's columns.
        columns: usize,
        /// The matrix's order.
        order: usize,
    },
}

/// A matrix A with the entries that may change. The variables are the real parts of the changes,
/// followed by the imaginary parts if those are free.
#[derive(Debug, Clone)]
pub(super) struct Square {
    input: ComplexMatrix,
    scale: f64,
    /// The input over `scale`, without the entries that no eigenvalue can depend on.
    pub matrix: ComplexMatrix,
    free: Vec<(usize, usize)>,
    /// The rows R and the columns C that hold a free entry.
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
    pub changes: Changes,
}

impl Square {
    pub fn new<T>(matrix: &DMatrix<T>) -> Result<Self, MatrixError>
    where
        T: Scalar + Into<Complex<f64>>,
    {
        let order = match matrix.shape() {
            (rows, columns) if rows != columns => Err(MatrixError::NotSquare { rows, columns }),
            (0, _) => Err(MatrixError::Empty),
            (order, _) if order > MAX_ORDER => {
                Err(MatrixError::TooLarge { order, limit: MAX_ORDER })
            }
            (order, _) => Ok(order),
        }?;
        let input: ComplexMatrix = matrix.map(Into::into);
        if let Some(index) = input.iter().position(|entry| !entry.is_finite()) {
            return Err(MatrixError::NotFinite { row: index % order, column: index / order });
        }
        Ok(Self::restricted(input, &DMatrix::repeat(order, order, true), Changes::Complex))
    }

    pub fn with_pattern(self) -> Self {
        let mask = self.input.map(|entry| entry != Complex::ZERO);
        Self::restricted(self.input, &mask, self.changes)
    }

    pub fn with_mask(self, mask: &DMatrix<bool>) -> Result<Self, MatrixError> {
        let ((rows, columns), order) = (mask.shape(), self.order());
        if (rows, columns) != (order, order) {
            return Err(MatrixError::MaskShape { rows, columns, order });
        }
        Ok(Self::restricted(self.input, mask, self.changes))
    }

    fn restricted(input: ComplexMatrix, mask: &DMatrix<bool>, changes: Changes) -> Self {
        let order = input.nrows();
        let blocks =
            coupling::diagonal_blocks(order, |i, j| mask[(i, j)] || input[(i, j)] != Complex::ZERO);
        let inside = |i: usize, j: usize| blocks[i] == blocks[j];
        let matrix =
            input.map_with_location(|i, j, entry| if inside(i, j) { entry } else { Complex::ZERO });
        let largest = matrix.iter().map(|entry| entry.re.abs().max(entry.im.abs()));
        let scale = power_of_two_near(largest.fold(0.0, f64::max));
        let cells = (0..order).flat_map(|j| (0..order).map(move |i| (i, j)));
        let free: Vec<_> = cells.filter(|&(i, j)| mask[(i, j)] && inside(i, j)).collect();
        let lines = |line: fn(&(usize, usize)) -> usize| {
            let mut used = vec![false; order];
            free.iter().for_each(|cell| used[line(cell)] = true);
            (0..order).filter(|&index| used[index]).collect()
        };
        let (rows, columns) = (lines(|cell| cell.0), lines(|cell| cell.1));
        Self { matrix: matrix.unscale(scale), input, scale, free, rows, columns, changes }
    }

    pub fn order(&self) -> usize {
        self.input.nrows()
    }

    pub fn dimension(&self) -> usize {
        self.free.len() * if self.changes == Changes::Real { 1 } else { 2 }
    }

    pub fn has_real_input(&self) -> bool {
        self.input.iter().all(|entry| entry.im == 0.0)
    }

    /// Whether every changed matrix is real.
    pub fn stays_real(&self) -> bool {
        self.changes == Changes::Real && self.has_real_input()
    }

    pub fn units(&self) -> Units {
        Units::new(self.scale, self.scale)
    }

    /// At most `most` decompositions, and fewer where each is slow.
    pub fn budget(&self, most: u64) -> Budget {
        Budget::evaluations((500_000_000 / (self.order() as u64).pow(3)).clamp(100, most))
    }

    /// What a decomposition's rounding amounts to, as a change of the matrix.
    pub fn rounding(&self) -> f64 {
        4.0 * f64::EPSILON * self.matrix.norm().max(1.0)
    }

    fn add_changes(&self, matrix: &mut ComplexMatrix, factor: f64, x: &[f64]) {
        let (real, imaginary) = x.split_at(self.free.len().min(x.len()));
        self.free.iter().zip(real).for_each(|(&cell, x)| matrix[cell].re += factor * x);
        self.free.iter().zip(imaginary).for_each(|(&cell, x)| matrix[cell].im += factor * x);
    }

    /// A + Δ − zI. An empty `x` stands for the input.
    pub fn shifted(&self, x: &[f64], z: Complex<f64>) -> ComplexMatrix {
        let mut matrix = self.matrix.clone();
        self.add_changes(&mut matrix, 1.0, x);
        (0..self.order()).for_each(|i| matrix[(i, i)] -= z);
        matrix
    }

    /// The whole changed matrix by columns: its real parts, then any imaginary parts.
    pub fn witness(&self, x: &[f64]) -> Vec<f64> {
        let mut matrix = self.input.clone();
        self.add_changes(&mut matrix, self.scale, x);
        let complex = !self.stays_real();
        let imaginary = matrix.iter().filter(|_| complex).map(|entry| entry.im);
        matrix.iter().map(|entry| entry.re).chain(imaginary).collect()
    }

    pub fn witness_matrix(&self, solution: &Solution) -> Option<ComplexMatrix> {
        let order = self.order();
        let (real, imaginary) = solution.witness.as_ref()?.split_at_checked(order * order)?;
        let fits = imaginary.len() == if self.stays_real() { 0 } else { real.len() };
        let entry = |(index, &re)| Complex::new(re, imaginary.get(index).copied().unwrap_or(0.0));
        fits.then(|| DMatrix::from_iterator(order, order, real.iter().enumerate().map(entry)))
    }

    pub fn real_witness_matrix(&self, solution: &Solution) -> Option<DMatrix<f64>> {
        let matrix = self.witness_matrix(solution).filter(|_| self.stays_real())?;
        Some(matrix.map(|entry| entry.re))
    }
}
