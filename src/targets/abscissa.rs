use nalgebra::Complex;

use super::rank_one::{recalled_point, with_directions};
use super::{Residuals, Shortcut, Site, Survey, Target, Time, Traits, require_square};
use crate::direct::criss_cross::{self, Outermost};
use crate::linalg::vector::ascending;
use crate::nearness::{Error, StartRequest};
use crate::spectral::{Derivative, Matrix, WarmStart};
use crate::structures::MatrixError;
use crate::systems::{
    Band, Boundary, Pole, Profile, Response, Transfer, Wanted, is_scanned, outer_eigenvalues,
};

const KINDS_OF_START: usize = 3;
/// The outermost eigenvalues that get a start each. A sparse matrix has fewer, since each costs a search.
const MOST_STARTED: usize = 40;
const MOST_STARTED_SPARSE: usize = 12;
/// Up to this order, a dense decomposition costs less than following an eigenvalue by sparse factors.
const MOST_DECOMPOSED: usize = 200;
/// Up to these orders the level sets give a proof: of the answer, and of a mere bound.
const MOST_PROVED: [usize; 2] = [1000, 200];
/// The gradient of a defective eigenvalue has a direction but no length. It gets this one.
const STEEPEST: f64 = 1e12;
/// Thin factors have a column for each of so many budgets.
const MOST_AIMS: usize = 12;

/// The outermost eigenvalue, for [`Solver::minimize`](crate::Solver::minimize).
///
/// F is −Re λ for the rightmost eigenvalue, or in discrete time 1 − |λ| for the largest. It is negative
/// where the matrix is unstable. Its minimum within a budget gives the abscissa, or the radius, of the
/// structured pseudospectrum. The certificate is that eigenvalue, as its real and its imaginary part.
///
/// ```
/// use nearflow::nalgebra::{self, dmatrix};
/// use nearflow::structures::Structure;
/// use nearflow::targets::{Abscissa, Time};
/// use nearflow::{Nearness, Solver};
///
/// // A change of size ε moves the eigenvalue of this Jordan block by √(ε + ε²).
/// let jordan = dmatrix![0.0, 1.0; 0.0, 0.0];
/// let problem = Nearness::new(&jordan, Structure::all(), Abscissa::new(Time::Continuous))?;
/// let found = Solver::default().minimize(&problem, &[0.01])?;
/// assert!(found[0].value.is_some_and(|value| (value + 0.0101f64.sqrt()).abs() < 1e-9));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Abscissa {
    time: Time,
    budgets: Vec<f64>,
}

/// What the survey found.
struct Overview {
    /// From the outermost.
    eigenvalues: Vec<Complex<f64>>,
    poles: Vec<Pole>,
}

/// The eigenvalue that a trajectory follows in a sparse matrix.
#[derive(Default)]
struct Tracked(Option<Pole>);

impl Abscissa {
    /// The target in continuous or in discrete time.
    pub fn new(time: Time) -> Self {
        Self { time, budgets: Vec::new() }
    }

    /// The budgets that will be asked for. They matter only where an unstructured change has over a
    /// million entries: it is kept as thin factors, which are then aimed at the first twelve.
    pub fn aimed_at(self, budgets: &[f64]) -> Self {
        Self { budgets: budgets.iter().copied().take(MOST_AIMS).collect(), ..self }
    }

    fn band(&self, count: usize, matrix: &Matrix, site: &Site<'_>) -> Band {
        let is_mirrored = matrix.is_real() && site.reach().has_real_sides();
        Band { boundary: self.time.into(), width: f64::INFINITY, count, is_mirrored }
    }

    /// The outermost `count`. Those of a sparse matrix are looked for around the `guesses`.
    fn poles(
        &self,
        matrix: &Matrix,
        guesses: &[Complex<f64>],
        count: usize,
        site: &mut Site<'_>,
    ) -> Result<Vec<Pole>, Error> {
        let band = self.band(count, matrix, site);
        match is_tracked(matrix) {
            true => Pole::near(matrix, guesses, &band, site.workspace()),
            false => Pole::all_in(&matrix.split()?, &band),
        }
    }

    fn slope(&self, pole: &Pole) -> Derivative {
        pole.derivative(self.time.into()) * -(STEEPEST / pole.left.norm()).min(1.0)
    }

    fn residuals_at(&self, z: Complex<f64>, derivative: Derivative) -> Residuals {
        Residuals::signed(self.time.depth(z), derivative).certificate(vec![z.re, z.im])
    }

    /// From the outermost.
    fn eigenvalues(
        &self,
        matrix: &Matrix,
        site: &mut Site<'_>,
    ) -> Result<Vec<Complex<f64>>, Error> {
        let values = outer_eigenvalues(matrix, self.time.into(), Wanted::All, site.workspace())?;
        let mut band = self.band(usize::MAX, matrix, site);
        band.is_mirrored &= !is_scanned(matrix);
        Ok(band.select(&values).into_iter().map(|at| values[at]).collect())
    }

    /// A pair of eigenvalues can meet and leave along the real axis, and its gradient shows no sign of that.
    /// So some starts aim at a real eigenvalue: on the boundary, and level with the `outermost`.
    fn towards_real_axis(
        &self,
        input: &Matrix,
        outermost: Complex<f64>,
        round: usize,
        site: &mut Site<'_>,
    ) -> Result<Option<Residuals>, Error> {
        let (boundary, frequencies) = (Boundary::from(self.time), self.time.real_frequencies());
        let levels = [boundary, boundary.moved(boundary.excess(outermost))];
        let Some(level) = levels.get(round / frequencies.len()).filter(|_| input.is_real()) else {
            return Ok(None);
        };
        let point = level.point(frequencies[round % frequencies.len()]).re;
        site.count_eigensolves(1);
        let response =
            Transfer::new(input, point.into(), site.reach())?.response(&mut WarmStart::new())?;
        Ok(Some(response.residuals(site.reach())))
    }

    /// Under every complex change within the reach, of this size at most.
    fn outermost(
        &self,
        input: &Matrix,
        eigenvalues: &[Complex<f64>],
        (size, proves): (f64, bool),
        site: &mut Site<'_>,
    ) -> Result<Outermost, Error> {
        let (reach, boundary) = (site.reach(), Boundary::from(self.time));
        let mut profile = Profile { matrix: input, reach, boundary, workspace: site.workspace() };
        criss_cross::outermost(&mut profile, eigenvalues, size, proves)
    }
}

fn is_tracked(matrix: &Matrix) -> bool {
    matrix.is_sparse() && matrix.shape().0 > MOST_DECOMPOSED
}

impl Target for Abscissa {
    fn residuals(&self, matrix: &Matrix, site: &mut Site<'_>) -> Result<Residuals, Error> {
        let first = site.shared().and_then(|overview: &Overview| overview.poles.first());
        let recalled = recalled_point(site);
        let followed =
            site.state::<Tracked>().0.clone().or(first.filter(|_| recalled.is_none()).cloned());
        let guesses = match followed {
            _ if !is_tracked(matrix) => Vec::new(),
            _ if site.is_check() && !is_scanned(matrix) => {
                self.eigenvalues(matrix, site)?.into_iter().take(1).collect()
            }
            // Its old vectors tell where it has gone.
            Some(pole) => vec![pole.left.inner(&matrix.apply(&pole.right, false)), pole.value],
            None => Vec::from_iter(recalled),
        };
        let pole = self.poles(matrix, &guesses, 1, site)?.pop();
        let pole =
            pole.ok_or_else(|| Error::Numerical("the outermost eigenvalue was lost".into()))?;
        let residuals =
            self.residuals_at(pole.value, self.slope(&pole)).rounding(pole.rounding(matrix));
        *site.state() = Tracked(Some(pole));
        Ok(residuals)
    }

    fn admit(&self, input: &Matrix) -> Result<(), MatrixError> {
        require_square(input, usize::MAX)
    }

    fn survey(&self, input: &Matrix, site: &mut Site<'_>) -> Result<Survey, Error> {
        let mut eigenvalues = self.eigenvalues(input, site)?;
        let count = if is_tracked(input) { MOST_STARTED_SPARSE } else { MOST_STARTED };
        let poles =
            match self.poles(input, &eigenvalues[..count.min(eigenvalues.len())], count, site) {
                // A defective matrix may have no eigenvectors to give. Random starts do without.
                Err(Error::Numerical(_)) => Vec::new(),
                poles => poles?,
            };
        let mut survey = Survey::default().rotation(KINDS_OF_START);
        if is_scanned(input) {
            eigenvalues = poles.iter().map(|pole| pole.value).collect();
            survey = survey.note(
                "at this order the outer eigenvalues are searched for, so one could be missed",
            );
        }
        let &outermost = (eigenvalues.first())
            .ok_or_else(|| Error::Numerical("no eigenvalue of the matrix was found".into()))?;
        if site.reach().is_unstructured() && site.reach().cells().is_none() {
            let mut modes = Vec::new();
            for budget in &self.budgets {
                let aim = (budget / site.scale(), false);
                modes.extend(
                    self.outermost(input, &eigenvalues, aim, site)?.point.map(|point| point.1),
                );
            }
            let mode = |pole: &Pole| Response {
                left: pole.left.clone(),
                right: pole.right.clone(),
                ..Response::default()
            };
            modes.extend(poles.iter().map(mode));
            survey = if modes.is_empty() { survey } else { with_directions(survey, &modes) };
        }
        let slope = poles.first().map(|pole| self.slope(pole)).unwrap_or_default();
        let rounding =
            4.0 * f64::EPSILON * (input.norm_bound() + f64::from(self.time == Time::Discrete));
        Ok(survey
            .tolerance((1e-10 * self.time.depth(outermost)).max(rounding))
            .residuals(self.residuals_at(outermost, slope).rounding(0.0))
            .share(Overview { eigenvalues, poles }))
    }

    fn shortcut_within(
        &self,
        input: &Matrix,
        budget: f64,
        site: &mut Site<'_>,
    ) -> Result<Shortcut, Error> {
        let (reach, order) = (site.reach(), input.shape().0);
        let proves = order <= MOST_PROVED[usize::from(!reach.is_full())];
        let size = budget / reach.least_weight();
        let is_of_use = !reach.is_empty() && size.is_finite() && (proves || reach.is_full());
        let Some(Overview { eigenvalues, .. }) = site.shared().filter(|_| is_of_use) else {
            return Ok(Shortcut::none());
        };
        let Outermost { point, proved_level } =
            self.outermost(input, eigenvalues, (size, proves), site)?;
        let shortcut = match point.filter(|(_, response)| response.is_attained(reach)) {
            None => Shortcut::none(),
            Some((z, response)) => {
                site.set_certificate(vec![z.re, z.im]);
                let method = if proves { "level_sets" } else { "frequency_search" };
                Shortcut::meeting(
                    method,
                    Residuals::new().real(response.value, response.derivative()),
                )
            }
        };
        Ok(proved_level.into_iter().fold(shortcut, |shortcut, level| shortcut.least_value(-level)))
    }

    /// In turn: the next eigenvalue from outside, the next by its sensitivity, and a real point or noise.
    fn start(
        &self,
        input: &Matrix,
        request: &StartRequest<'_>,
        site: &mut Site<'_>,
    ) -> Result<Option<Residuals>, Error> {
        let Some(Overview { poles, eigenvalues }) = site.shared() else { return Ok(None) };
        let round = request.index / KINDS_OF_START;
        let pole = match request.index % KINDS_OF_START {
            0 => poles.get(round + 1),
            1 => ascending(poles.iter().map(|pole| -pole.left.norm()))
                .get(round)
                .map(|&at| &poles[at]),
            _ => return self.towards_real_axis(input, eigenvalues[0], round, site),
        };
        *site.state() = Tracked(pole.cloned());
        Ok(pole.map(|pole| {
            Residuals::new().real(self.time.depth(pole.value).abs().max(1e-8), self.slope(pole))
        }))
    }

    fn traits(&self) -> Traits {
        Traits {
            eigenvalues_only: true,
            scale_free: self.time == Time::Continuous,
            unit_free: true,
            has_directions: true,
            directions: MOST_AIMS,
            names_eigenvalue: true,
            ..Traits::default()
        }
    }
}
