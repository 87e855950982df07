//! The decompositions that authors of problems need, for dense and sparse matrices.
//!
//! | wanted | all, densely | a few, warm-started |
//! |---|---|---|
//! | Hermitian eigenpairs | [`Matrix::hermitian_eigen`] | [`Matrix::lowest_eigenpairs`] |
//! | eigenpairs with left vectors | [`Matrix::eigen`] | [`Matrix::eigenpairs_near`] |
//! | singular triples | [`Matrix::svd`] | [`Matrix::least_singular_triple`] |
//!
//! Each result gives the [`Derivative`] of its values. A decomposition that fails is an error, and
//! never NaN.
//!
//! ```
//! use nearflow::nalgebra::{self, dmatrix};
//! use nearflow::spectral::Matrix;
//!
//! let eigen = Matrix::from(&dmatrix![1.0, 5.0; 0.0, 2.0]).eigen()?;
//! // Raising the corner by ε moves the eigenvalue 2 by 5ε.
//! let slope = eigen.derivative(1).along(&Matrix::from(&dmatrix![0.0, 0.0; 1.0, 0.0]));
//! assert!((eigen.values()[1].re - 2.0).abs() < 1e-12 && (slope.re - 5.0).abs() < 1e-12);
//! # Ok::<(), nearflow::Error>(())
//! ```

mod decompositions;
mod derivative;
mod iterative;
mod matrix;
mod resolvent;

pub use decompositions::{Eigen, Hermitian, Svd};
pub use derivative::Derivative;
pub use iterative::WarmStart;
pub use matrix::Matrix;
pub(crate) use matrix::{MAX_DENSE_ENTRIES, Storage};
pub(crate) use resolvent::Resolvent;
