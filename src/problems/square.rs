//! The two problems on a dense square matrix, whose witness lists every entry.

use nalgebra::{Complex, DMatrix, Scalar};

use super::{Changes, MatrixError, Nearness};
use crate::nearness::{
    Budget, Equations, Error, Pass, Presolved, Problem, Solution, StartRequest, Units, Workspace,
};
use crate::spectral::Matrix;
use crate::structures::Structure;
use crate::targets::{Singular, Time, Unstable};

const MAX_ORDER: usize = 1000;

/// The distance to instability: the least change, in the Frobenius norm, that gives a stable
/// matrix an eigenvalue on the imaginary axis.
///
/// By default every entry may change by a complex number, and the distance is the exact
/// min over ω of σ_min(A − iωI). A matrix that is not stable has distance 0.
///
/// This is [`Nearness`] with the target [`Unstable`], which also offers sparse matrices, discrete
/// time and other structures. Here [`Solution::witness`] is the whole changed matrix by columns:
/// its real parts, then its imaginary parts unless it stays real.
///
/// ```
/// use nearflow::nalgebra::{self, dmatrix};
/// use nearflow::problems::{Changes, Instability};
///
/// // A damped oscillator. The cheapest real change cancels its trace.
/// let problem = Instability::new(&dmatrix![0.0, 1.0; -4.0, -0.2])?.changes(Changes::Real);
/// let found = nearflow::Solver::default().solve(&problem)?;
/// assert!(found.distance.is_some_and(|distance| (distance - 0.2 / 2f64.sqrt()).abs() < 1e-7));
/// assert!(problem.real_witness_matrix(&found).is_some_and(|matrix| matrix.trace().abs() < 1e-9));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Instability(Square);

/// The distance to singularity: the least change, in the Frobenius norm, that makes a matrix singular.
///
/// By default every entry may change, by a real number if the matrix is real, and the distance is
/// the exact σ_min(A).
///
/// This is [`Nearness`] with the target [`Singular`], which also offers sparse and rectangular
/// matrices and other structures. [`Solution::witness`] is laid out as for [`Instability`].
///
/// ```
/// use nearflow::nalgebra::{self, dmatrix};
/// use nearflow::problems::Singularity;
/// use nearflow::{Solver, Status};
///
/// // Only the corner may change: it must fall from 5 to 3/2.
/// let corner = dmatrix![false, false; false, true];
/// let problem = Singularity::new(&dmatrix![2.0, 1.0; 3.0, 5.0])?.mask(&corner)?;
/// let found = Solver::default().solve(&problem)?;
/// assert_eq!(found.status, Status::Exact);
/// assert!(found.distance.is_some_and(|distance| (distance - 3.5).abs() < 1e-8));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Singularity(Square);

#[derive(Debug, Clone)]
struct Square {
    input: Matrix,
    mask: Option<Matrix>,
    changes: Changes,
    join: fn(&Matrix, Structure) -> Result<Nearness, MatrixError>,
    problem: Nearness,
}

impl Square {
    fn new<T: Scalar + Into<Complex<f64>>>(
        matrix: &DMatrix<T>,
        changes: Option<Changes>,
        join: fn(&Matrix, Structure) -> Result<Nearness, MatrixError>,
    ) -> Result<Self, MatrixError> {
        let input = match matrix.shape() {
            (rows, columns) if rows != columns => Err(MatrixError::NotSquare { rows, columns }),
            (order, _) if order > MAX_ORDER => {
                Err(MatrixError::TooLarge { order, limit: MAX_ORDER })
            }
            _ => Ok(Matrix::from(matrix)),
        }?;
        let changes =
            changes.unwrap_or(if input.is_real() { Changes::Real } else { Changes::Complex });
        let problem = join(&input, Structure::all().changes(changes))?;
        Ok(Self { input, mask: None, changes, join, problem })
    }

    fn with(self, mask: Option<Matrix>, changes: Changes) -> Result<Self, MatrixError> {
        let structure = mask.iter().fold(Structure::all().changes(changes), Structure::mask);
        Ok(Self { problem: (self.join)(&self.input, structure)?, mask, changes, ..self })
    }

    fn stays_real(&self) -> bool {
        self.changes == Changes::Real && self.input.is_real()
    }

    fn witness(&self, x: &[f64]) -> Vec<f64> {
        let mut solution = Solution::without_witness(crate::Status::Stalled);
        solution.witness = Some(self.problem.witness(x));
        let changed = self.problem.changed(&solution).unwrap_or_else(|| self.input.clone());
        let mut changed = changed.stored().clone();
        if !self.stays_real() {
            changed.im_mut();
        }
        changed.parts().flat_map(DMatrix::as_slice).copied().collect()
    }

    fn witness_matrix(&self, solution: &Solution) -> Option<DMatrix<Complex<f64>>> {
        let order = self.input.shape().0;
        let (real, imaginary) = solution.witness.as_ref()?.split_at_checked(order * order)?;
        let fits = imaginary.len() == if self.stays_real() { 0 } else { real.len() };
        let entry = |(index, &re)| Complex::new(re, imaginary.get(index).copied().unwrap_or(0.0));
        fits.then(|| DMatrix::from_iterator(order, order, real.iter().enumerate().map(entry)))
    }
}

macro_rules! square_problem {
    ($name:ident, $changes:expr, $target:expr) => {
        impl $name {
            /// Takes a real or complex square matrix with finite entries, of order 1 to 1,000.
            pub fn new<T>(matrix: &DMatrix<T>) -> Result<Self, MatrixError>
            where
                T: Scalar + Into<Complex<f64>>,
            {
                let join = |input: &Matrix, structure| Nearness::new(input, structure, $target);
                Square::new(matrix, $changes, join).map(Self)
            }

            /// Whether real or complex numbers are added to the entries.
            pub fn changes(self, changes: Changes) -> Self {
                let mask = self.0.mask.clone();
                Self(self.0.with(mask, changes).expect("the matrix and its mask were admitted"))
            }

            /// Lets only the entries that are not zero change. This replaces any mask.
            pub fn pattern(self) -> Self {
                let (mask, changes) = (self.0.input.clone(), self.0.changes);
                Self(self.0.with(Some(mask), changes).expect("a matrix suits itself as a mask"))
            }

            /// Lets only the entries at which `mask` is true change. The others come back bit for bit.
            pub fn mask(self, mask: &DMatrix<bool>) -> Result<Self, MatrixError> {
                let changes = self.0.changes;
                self.0.with(Some(Matrix::from(&mask.map(f64::from))), changes).map(Self)
            }

            /// The changed matrix of a solution of this problem, if it has a witness.
            pub fn witness_matrix(&self, solution: &Solution) -> Option<DMatrix<Complex<f64>>> {
                self.0.witness_matrix(solution)
            }

            /// The same as a real matrix. It is `None` unless the input and the changes are both real.
            pub fn real_witness_matrix(&self, solution: &Solution) -> Option<DMatrix<f64>> {
                let matrix = self.witness_matrix(solution).filter(|_| self.0.stays_real())?;
                Some(matrix.map(|entry| entry.re))
            }
        }

        impl Problem for $name {
            forward! {
                dimension() -> usize;
                prepare(workspace: &mut Workspace) -> Result<(), Error>;
                functional(x: &[f64], gradient: &mut [f64], workspace: &mut Workspace) -> Result<f64, Error>;
                extra_equations(x: &[f64], equations: &mut Equations, workspace: &mut Workspace) -> Result<(), Error>;
                start(request: &StartRequest<'_>, workspace: &mut Workspace) -> Result<Option<Vec<f64>>, Error>;
                search_budget() -> Budget;
                presolve(pass: Pass, workspace: &mut Workspace) -> Result<Presolved, Error>;
                lower_bound(workspace: &mut Workspace) -> Result<f64, Error>;
                shortcut(workspace: &mut Workspace) -> Result<Option<Vec<f64>>, Error>;
                tolerance(initial: f64) -> f64;
                verify(x: &[f64], workspace: &mut Workspace) -> Result<f64, Error>;
                certificate(workspace: &mut Workspace) -> Option<Vec<f64>>;
                recall(certificate: &[f64], workspace: &mut Workspace) -> ();
                units() -> Units;
            }

            fn witness(&self, x: &[f64]) -> Vec<f64> {
                self.0.witness(x)
            }
        }
    };
}

macro_rules! forward {
    ($($method:ident($($name:ident: $kind:ty),*) -> $result:ty;)*) => {
        $(fn $method(&self, $($name: $kind),*) -> $result {
            self.0.problem.$method($($name),*)
        })*
    };
}

square_problem!(Instability, Some(Changes::Complex), Unstable::new(Time::Continuous));
square_problem!(Singularity, None, Singular::new());
