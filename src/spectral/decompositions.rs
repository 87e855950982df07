//! What a decomposition gives, and the dense ways to it.

use nalgebra::{Complex, DVector};

use super::{Derivative, Matrix};
use crate::linalg::decompose::{Singular, eigenvectors, hermitian, singular};
use crate::linalg::lu::Lu;
use crate::linalg::split::Split;
use crate::nearness::Error;

/// Eigenpairs of a Hermitian matrix, with the values ascending.
#[derive(Debug, Clone)]
pub struct Hermitian {
    pub(crate) values: Vec<f64>,
    pub(crate) vectors: Split,
}

impl Hermitian {
    /// The eigenvalues.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The eigenpairs with these indices.
    pub fn range(&self, indices: std::ops::Range<usize>) -> Self {
        Self {
            values: self.values[indices.clone()].to_vec(),
            vectors: self.vectors.column_range(indices),
        }
    }

    /// An eigenvector, of length 1.
    pub fn vector(&self, index: usize) -> DVector<Complex<f64>> {
        self.vectors.column(index)
    }

    /// The derivative of a simple eigenvalue.
    pub fn derivative(&self, index: usize) -> Derivative {
        Derivative::outer(&self.vector(index), &self.vector(index))
    }
}

/// Eigenvalues of a square matrix, with right and left eigenvectors.
#[derive(Debug, Clone)]
pub struct Eigen {
    pub(super) values: Vec<Complex<f64>>,
    pub(super) right: Split,
    pub(super) left: Split,
}

impl Eigen {
    /// The eigenvalues.
    pub fn values(&self) -> &[Complex<f64>] {
        &self.values
    }

    /// A right eigenvector x, of length 1.
    pub fn right(&self, index: usize) -> DVector<Complex<f64>> {
        self.right.column(index)
    }

    /// A left eigenvector y, with yᴴx = 1. Its length is the eigenvalue's condition number.
    pub fn left(&self, index: usize) -> DVector<Complex<f64>> {
        self.left.column(index)
    }

    /// The derivative of a simple eigenvalue.
    pub fn derivative(&self, index: usize) -> Derivative {
        Derivative::outer(&self.left(index), &self.right(index))
    }
}

/// Singular triples, with the values descending.
#[derive(Debug, Clone)]
pub struct Svd {
    pub(super) values: Vec<f64>,
    pub(super) left: Split,
    pub(super) right: Split,
}

impl Svd {
    /// The singular values.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// A left singular vector.
    pub fn left(&self, index: usize) -> DVector<Complex<f64>> {
        self.left.column(index)
    }

    /// A right singular vector.
    pub fn right(&self, index: usize) -> DVector<Complex<f64>> {
        self.right.column(index)
    }

    /// Its real part is the derivative of a simple singular value.
    pub fn derivative(&self, index: usize) -> Derivative {
        Derivative::outer(&self.left(index), &self.right(index))
    }
}

impl Matrix {
    /// All eigenpairs of the Hermitian matrix that has this lower triangle.
    pub fn hermitian_eigen(&self) -> Result<Hermitian, Error> {
        self.require_square()?;
        let (values, vectors) = hermitian(&self.split()?)?;
        Ok(Hermitian { values, vectors })
    }

    /// All eigenpairs, ascending by real and then by imaginary part. Near a defective eigenvalue
    /// the left vectors are very long.
    pub fn eigen(&self) -> Result<Eigen, Error> {
        let order = self.require_square()?;
        let (values, vectors) = eigenvectors(&self.split()?)?;
        let mut sorted: Vec<usize> = (0..order).collect();
        sorted.sort_by(|&a, &b| {
            values[a].re.total_cmp(&values[b].re).then(values[a].im.total_cmp(&values[b].im))
        });
        let right = Split::from(&vectors.select_columns(&sorted));
        let left = Lu::dense(right.clone())?.solve(&Split::identity(order), true);
        Ok(Eigen { values: sorted.iter().map(|&index| values[index]).collect(), right, left })
    }

    /// One singular triple for each row or each column, whichever are fewer.
    pub fn svd(&self) -> Result<Svd, Error> {
        if self.shape().0 == 0 || self.shape().1 == 0 {
            return Ok(Svd { values: Vec::new(), left: Split::default(), right: Split::default() });
        }
        let Singular { left, values, right } = singular(&self.split()?, false)?;
        Ok(Svd { values, left, right })
    }
}
