use std::path::Path;

use nalgebra::{Complex, DMatrix};
use nalgebra_sparse::CsrMatrix;

use crate::io;
use crate::problems::{Covariance, Nearness};
use crate::spectral::Matrix;
use crate::structures::{Changes, Limit, MatrixError, Structure};
use crate::targets::{Rank, Singular, Stable, Time, Uncontrollable, Unstable};

/// Reads a matrix of any shape for a problem, with the notes on reading it. It is sparse only if it
/// has over a million entries and three quarters of them are 0, and so then is its witness.
pub fn read_matrix(path: impl AsRef<Path>) -> Result<io::Reading<Matrix>, io::Error> {
    Ok(io::read_sparse_matrix(path)?.map(|sparse| stored(&sparse)))
}

pub(super) fn stored(sparse: &CsrMatrix<Complex<f64>>) -> Matrix {
    let entries = sparse.nrows().saturating_mul(sparse.ncols());
    let is_dense = entries <= (4 * sparse.nnz()).max(1_000_000);
    if is_dense { Matrix::from(&DMatrix::from(sparse)) } else { Matrix::from(sparse) }
}

/// The entries that change together.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Ties {
    /// [`Structure::symmetric`]
    Symmetric,
    /// [`Structure::toeplitz`]
    Toeplitz,
    /// [`Structure::hankel`]
    Hankel,
    /// [`Structure::groups`]
    Groups(Matrix),
}

impl Ties {
    /// The kind with this name, if there is one.
    pub fn named(name: &str) -> Option<Self> {
        match name {
            "symmetric" => Some(Self::Symmetric),
            "toeplitz" => Some(Self::Toeplitz),
            "hankel" => Some(Self::Hankel),
            _ => None,
        }
    }
}

/// What a missing cell of a problem's matrix is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Missing {
    /// An error.
    Error,
    /// [`Structure::missing_free`]
    Free,
}

/// The structure of a matrix problem, with a method for each problem. Each field is the option of
/// the same name in `docs/cli.md`.
///
/// ```
/// use nearflow::nalgebra::{self, dmatrix};
/// use nearflow::options::MatrixOptions;
///
/// let mut options = MatrixOptions::default();
/// options.pattern = true;
/// let problem = options.singularity(&(&dmatrix![2.0, 7.0; 0.0, 3.0]).into())?;
/// let found = nearflow::Solver::default().solve(&problem)?;
/// assert!(found.distance.is_some_and(|distance| (distance - 2.0).abs() < 1e-8));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct MatrixOptions {
    pub changes: Option<Changes>,
    pub pattern: bool,
    pub mask: Option<Matrix>,
    pub fixed: Option<Matrix>,
    pub structure: Option<Ties>,
    pub entry_weights: Option<Matrix>,
    pub input: Option<Matrix>,
    pub output: Option<Matrix>,
    pub feedthrough: Option<Matrix>,
    pub data: Option<Matrix>,
    pub nonnegative: bool,
    pub at_least: Option<Limit>,
    pub at_most: Option<Limit>,
    pub missing: Option<Missing>,
    pub rank: Option<usize>,
}

impl MatrixOptions {
    /// The stability radius. Changes are complex by default, which is the classical radius.
    pub fn instability(&self, matrix: &Matrix, time: Time) -> Result<Nearness, MatrixError> {
        Nearness::new(matrix, self.build(Some(Changes::Complex))?, Unstable::new(time))
    }

    /// The distance to a matrix without full rank, or to one of the given `rank`.
    pub fn singularity(&self, matrix: &Matrix) -> Result<Nearness, MatrixError> {
        let full = matrix.shape().0.min(matrix.shape().1);
        match self.rank.filter(|&rank| rank.saturating_add(1) != full) {
            Some(rank) => Nearness::new(matrix, self.build(None)?, Rank::at_most(rank)),
            None => Nearness::new(matrix, self.build(None)?, Singular::new()),
        }
    }

    /// The distance of [A B] to uncontrollability. Changes are complex by default.
    pub fn uncontrollability(&self, a: &Matrix, b: &Matrix) -> Result<Nearness, MatrixError> {
        Nearness::new(
            pair(a, b, false)?,
            self.build(Some(Changes::Complex))?,
            Uncontrollable::new(),
        )
    }

    /// The nearest stable matrix. A real matrix stays real.
    pub fn stabilize(
        &self,
        matrix: &Matrix,
        time: Time,
        margin: f64,
    ) -> Result<Nearness, MatrixError> {
        Nearness::new(matrix, self.build(None)?, Stable::new(time).margin(margin))
    }

    /// The nearest correlation matrix.
    pub fn correlation(&self, matrix: &Matrix, floor: f64) -> Result<Nearness, MatrixError> {
        self.covariance(matrix, Covariance::correlation().floor(floor))
    }

    /// The nearest covariance matrix.
    pub fn covariance(&self, matrix: &Matrix, wanted: Covariance) -> Result<Nearness, MatrixError> {
        Nearness::covariance(
            matrix,
            self.build(None)?,
            self.rank.into_iter().fold(wanted, Covariance::rank),
        )
    }

    pub(super) fn build(&self, default: Option<Changes>) -> Result<Structure, MatrixError> {
        let mut structure = match &self.structure {
            None => Structure::all(),
            Some(Ties::Symmetric) => Structure::symmetric(),
            Some(Ties::Toeplitz) => Structure::toeplitz(),
            Some(Ties::Hankel) => Structure::hankel(),
            Some(Ties::Groups(groups)) => Structure::groups(groups),
        };
        structure = self.changes.or(default).into_iter().fold(structure, Structure::changes);
        structure = self.mask.iter().fold(structure, Structure::mask);
        structure = self.fixed.iter().fold(structure, Structure::fixed);
        structure = self.entry_weights.iter().fold(structure, Structure::entry_weights);
        structure = self.feedthrough.iter().fold(structure, Structure::feedthrough);
        structure = self.data.iter().fold(structure, Structure::data);
        if self.pattern {
            structure = structure.pattern();
        }
        if self.nonnegative {
            structure = structure.at_least(0.0);
        }
        structure = self.at_least.iter().cloned().fold(structure, Structure::lower_limit);
        structure = self.at_most.iter().cloned().fold(structure, Structure::upper_limit);
        if self.missing == Some(Missing::Free) {
            structure = structure.missing_free();
        }
        match (&self.input, &self.output) {
            (None, None) => Ok(structure),
            (Some(input), Some(output)) => Ok(structure.through(input, output)),
            _ => Err(MatrixError::unsuited("a change BΔC needs both its input B and its output C")),
        }
    }
}

/// [A B], or for the dual A above C.
pub(super) fn pair(a: &Matrix, other: &Matrix, is_dual: bool) -> Result<Matrix, MatrixError> {
    let ((order, columns), (height, width)) = (a.shape(), other.shape());
    if order != columns {
        return Err(MatrixError::NotSquare { rows: order, columns });
    }
    let (name, wanted, (down, across)) = if is_dual {
        ("C", (height.max(1), order), (order, 0))
    } else {
        ("B", (order, width.max(1)), (0, order))
    };
    MatrixError::require_shape(name, other.shape(), wanted)?;
    let entries =
        a.nonzeros().chain(other.nonzeros().map(|(i, j, value)| (down + i, across + j, value)));
    let pair = Matrix::from_entries((down + height, across + width), entries.collect());
    Ok(if a.is_sparse() { pair } else { pair.split().map_or(pair, Matrix::from_split) })
}
