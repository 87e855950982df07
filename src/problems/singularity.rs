use nalgebra::{Complex, DMatrix, Scalar};

use super::square::{Changes, MatrixError, Response, Square, Survey, SurveyCell, noisy_start};
use crate::nearness::{
    Budget, Equations, Error, Problem, Solution, StartRequest, Units, Workspace,
};

/// The distance to singularity: the least change, in the Frobenius norm, that makes a matrix singular.
///
/// By default every entry may change, by a real number if the matrix is real, and the distance is
/// the exact σ_min(A). A fresh decomposition confirms that a witness Â has σ_min(Â) ≤ 1e-9 ‖A‖_F.
/// `docs/matrix-problems.md` has the method, its bounds and the layout of [`Solution::witness`].
///
/// ```
/// use nearflow::nalgebra::dmatrix;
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
pub struct Singularity {
    square: Square,
    survey: SurveyCell,
}

impl Singularity {
    /// Takes a real or complex square matrix with finite entries, of order 1 to 1,000.
    pub fn new<T>(matrix: &DMatrix<T>) -> Result<Self, MatrixError>
    where
        T: Scalar + Into<Complex<f64>>,
    {
        let square = Square::new(matrix)?;
        let changes = if square.has_real_input() { Changes::Real } else { Changes::Complex };
        Ok(Self::on(square).changes(changes))
    }

    /// Whether real or complex numbers are added to the entries.
    pub fn changes(mut self, changes: Changes) -> Self {
        self.square.changes = changes;
        self
    }

    /// Lets only the entries that are not zero change. This replaces any mask.
    pub fn pattern(self) -> Self {
        Self::on(self.square.with_pattern())
    }

    /// Lets only the entries at which `mask` is true change. The others come back bit for bit.
    pub fn mask(self, mask: &DMatrix<bool>) -> Result<Self, MatrixError> {
        self.square.with_mask(mask).map(Self::on)
    }

    /// The changed matrix of a solution of this problem, if it has a witness.
    pub fn witness_matrix(&self, solution: &Solution) -> Option<DMatrix<Complex<f64>>> {
        self.square.witness_matrix(solution)
    }

    /// The same as a real matrix. It is `None` unless the input and the changes are both real.
    pub fn real_witness_matrix(&self, solution: &Solution) -> Option<DMatrix<f64>> {
        self.square.real_witness_matrix(solution)
    }

    fn on(square: Square) -> Self {
        Self { square, survey: SurveyCell::default() }
    }

    fn survey(&self, workspace: &Workspace) -> Result<&Survey, Error> {
        self.survey.get_or_take(workspace, |workspace| {
            if self.square.has_eigenvalue(Complex::ZERO, workspace)? {
                return Ok(Survey::default());
            }
            let response = self.square.response(&[], Complex::ZERO, workspace)?;
            Ok(Survey { response, ..Survey::default() })
        })
    }
}

impl Problem for Singularity {
    fn dimension(&self) -> usize {
        self.square.dimension()
    }

    fn prepare(&self, workspace: &mut Workspace) -> Result<(), Error> {
        self.survey(workspace)?;
        workspace.count_eigensolves(self.survey.cost());
        Ok(())
    }

    fn functional(
        &self,
        x: &[f64],
        gradient: &mut [f64],
        workspace: &mut Workspace,
    ) -> Result<f64, Error> {
        if self.survey(workspace)?.is_solved() {
            gradient.fill(0.0);
            return Ok(0.0);
        }
        let response = self.square.response(x, Complex::ZERO, workspace)?;
        gradient.copy_from_slice(&self.square.gradient(&response));
        let value = response.value;
        *workspace.state::<Option<Response>>() = Some(response);
        Ok(value)
    }

    /// A complex determinant vanishes only if both its parts do.
    fn extra_equations(
        &self,
        _: &[f64],
        equations: &mut Equations,
        workspace: &mut Workspace,
    ) -> Result<(), Error> {
        let latest = workspace.state::<Option<Response>>().as_ref();
        if let Some(response) = latest.filter(|_| !self.square.stays_real()) {
            equations.add().copy_from_slice(&self.square.imaginary_gradient(response));
        }
        Ok(())
    }

    fn start(
        &self,
        request: &StartRequest<'_>,
        workspace: &mut Workspace,
    ) -> Result<Option<Vec<f64>>, Error> {
        let (square, survey, round) = (&self.square, self.survey(workspace)?, request.index / 3);
        if !survey.can_move() {
            return Ok(None);
        }
        workspace.count_eigensolves(1);
        Ok(Some(match request.index % 3 {
            0 if round < 2 * square.order() => square.line_start(Complex::ZERO, round)?,
            1 if round < square.order() => {
                square.newton_start(&square.mode(&[], Complex::ZERO, round + 1, workspace)?)
            }
            _ => noisy_start(self.dimension(), request, survey.response.value),
        }))
    }

    fn verify(&self, x: &[f64], workspace: &mut Workspace) -> Result<f64, Error> {
        let response = self.square.response(x, Complex::ZERO, workspace)?;
        self.square.confirm(x, Complex::ZERO, &response)
    }

    fn search_budget(&self) -> Budget {
        self.square.budget(1500)
    }

    fn lower_bound(&self, workspace: &mut Workspace) -> Result<f64, Error> {
        let value = self.survey(workspace)?.response.value;
        Ok(if self.dimension() == 0 && value > 0.0 { f64::INFINITY } else { value })
    }

    fn tolerance(&self, initial: f64) -> f64 {
        self.survey.tolerance(&self.square, initial)
    }

    fn witness(&self, x: &[f64]) -> Vec<f64> {
        self.square.witness(x)
    }

    fn units(&self) -> Units {
        self.square.units()
    }
}
