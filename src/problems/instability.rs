use nalgebra::{Complex, DMatrix, Scalar};

use super::square::{Changes, MatrixError, Square, Survey, SurveyCell, noisy_start};
use crate::linalg::singular::eigenvalues;
use crate::linalg::vector::{dot, norm, scale, scrambled};
use crate::nearness::{Budget, Error, Problem, Solution, StartRequest, Units, Workspace};

/// The distance to instability: the least change, in the Frobenius norm, that gives a stable
/// matrix an eigenvalue on the imaginary axis.
///
/// By default every entry may change by a complex number, and the distance is the exact
/// min over ω of σ_min(A − iωI). A matrix that is not stable has distance 0. A fresh decomposition
/// confirms that a witness Â has σ_min(Â − iωI) ≤ 1e-9 ‖A‖_F at some ω.
/// `docs/matrix-problems.md` has the method, its bounds and the layout of [`Solution::witness`].
///
/// ```
/// use nearflow::nalgebra::dmatrix;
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
pub struct Instability {
    square: Square,
    survey: SurveyCell,
}

/// The ω that a trajectory follows. Without one, the whole axis is searched.
#[derive(Default)]
struct Tracked {
    frequency: Option<f64>,
    /// Only a new least value moves ω, or a step that is taken back could leave it in another valley.
    least_value: Option<f64>,
}

impl Instability {
    /// Takes a real or complex square matrix with finite entries, of order 1 to 1,000.
    pub fn new<T>(matrix: &DMatrix<T>) -> Result<Self, MatrixError>
    where
        T: Scalar + Into<Complex<f64>>,
    {
        Square::new(matrix).map(Self::on)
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
        let square = &self.square;
        self.survey.get_or_take(workspace, |workspace| {
            workspace.count_eigensolves(1);
            let mut eigenvalues = eigenvalues(&square.matrix)?;
            eigenvalues.sort_by(|a, b| b.re.total_cmp(&a.re));
            let rightmost = eigenvalues[0];
            if rightmost.re >= 0.0 || square.has_eigenvalue(Complex::I * rightmost.im, workspace)? {
                return Ok(Survey::default());
            }
            let (frequency, response) = square.global_minimum(&[], rightmost.im, workspace)?;
            if square.has_eigenvalue(Complex::I * frequency, workspace)? {
                return Ok(Survey::default());
            }
            // Conjugating a witness of a real matrix gives another.
            if square.has_real_input() {
                eigenvalues.retain(|z| z.im >= -1e-8 || *z == rightmost);
            }
            Ok(Survey { response, frequency, eigenvalues })
        })
    }

    /// Newton's step that brings a simple eigenvalue to the axis.
    fn eigenvalue_start(
        &self,
        eigenvalue: Complex<f64>,
        workspace: &mut Workspace,
    ) -> Result<Vec<f64>, Error> {
        let vectors = self.square.response(&[], eigenvalue, workspace)?;
        let overlap = vectors.overlap();
        let mut x = self.square.gradient(&vectors.times(overlap.conj()));
        let factor = -eigenvalue.re * overlap.norm_sqr() / dot(&x, &x);
        scale(&mut x, if factor.is_finite() { factor } else { 0.0 });
        Ok(x)
    }
}

impl Problem for Instability {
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
        let survey = self.survey(workspace)?;
        if survey.is_solved() {
            gradient.fill(0.0);
            return Ok(0.0);
        }
        let (frequency, response) = match workspace.state::<Tracked>().frequency {
            Some(frequency) => self.square.local_minimum(x, frequency, workspace)?,
            None if x.iter().all(|&x| x == 0.0) => (survey.frequency, survey.response.clone()),
            // Stay on the input's branch: for a real matrix, −ω ties with ω.
            None if norm(x) < 0.5 * survey.response.value => {
                self.square.local_minimum(x, survey.frequency, workspace)?
            }
            None => self.square.global_minimum(x, survey.frequency, workspace)?,
        };
        let tracked = workspace.state::<Tracked>();
        if tracked.least_value.is_none_or(|least| response.value <= least) {
            *tracked = Tracked { frequency: Some(frequency), least_value: Some(response.value) };
        }
        gradient.copy_from_slice(&self.square.gradient(&response));
        Ok(response.value)
    }

    fn start(
        &self,
        request: &StartRequest<'_>,
        workspace: &mut Workspace,
    ) -> Result<Option<Vec<f64>>, Error> {
        let (square, survey) = (&self.square, self.survey(workspace)?);
        if !survey.can_move() {
            return Ok(None);
        }
        workspace.count_eigensolves(1);
        let (round, kind) = (request.index / 4, request.index % 4);
        let eigenvalue = survey.eigenvalues[round % survey.eigenvalues.len()];
        let highest = survey.eigenvalues.iter().map(|z| z.norm()).fold(0.0, f64::max);
        let frequency = match (kind, round % 3) {
            (0, _) => eigenvalue.im,
            // A real eigenvalue can cross at 0, whatever the input's eigenvalues are.
            (1 | 2, 0) => 0.0,
            (_, 1) => survey.eigenvalues[round / 3 % survey.eigenvalues.len()].im,
            _ => highest * scrambled(request.seed),
        };
        workspace.state::<Tracked>().frequency = (kind < 3).then_some(frequency);
        let z = Complex::I * frequency;
        Ok(Some(match kind {
            0 if round < survey.eigenvalues.len() => {
                self.eigenvalue_start(eigenvalue, workspace)?
            }
            1 => {
                let rank = if frequency == 0.0 { round / 3 } else { 0 };
                square.newton_start(&square.mode(&[], z, rank, workspace)?)
            }
            2 => square.line_start(z, if frequency == 0.0 { round / 3 } else { 0 })?,
            _ => noisy_start(self.dimension(), request, survey.response.value),
        }))
    }

    fn verify(&self, x: &[f64], workspace: &mut Workspace) -> Result<f64, Error> {
        workspace.check_stop()?;
        let eigenvalues = eigenvalues(&self.square.shifted(x, Complex::ZERO))?;
        let nearest = eigenvalues.iter().min_by(|a, b| a.re.abs().total_cmp(&b.re.abs()));
        let guess = nearest.map_or(0.0, |z| z.im);
        let (frequency, response) = self.square.local_minimum(x, guess, workspace)?;
        self.square.confirm(x, Complex::I * frequency, &response)
    }

    fn search_budget(&self) -> Budget {
        self.square.budget(5000)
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
