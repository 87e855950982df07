mod basis;
mod block;
mod corner;
mod nonnegative;
mod partition;
mod schur;
mod triangular;

use nalgebra::Complex;

use super::{Residuals, Site, Survey, Target, Time, Traits, require_square, tolerance};
use crate::direct::lbfgs::Limits;
use crate::linalg::split::Split;
use crate::linalg::vector::norm;
use crate::nearness::{Error, StartRequest};
use crate::spectral::{Derivative, Matrix};
use crate::structures::MatrixError;
use partition::{Part, joined, partition};
use schur::{Excess, Factors, unpacked};

/// Each of thousands of iterations takes eight dense products.
const MAX_ORDER: usize = 500;
/// The iterations of one evaluation times the cube of the order, and their range: about a second.
/// A later evaluation goes on from there.
const EVALUATION_COST: f64 = 2e9;
const ITERATIONS: [f64; 2] = [50.0, 4000.0];
/// The first-order residual at which they end: well below what `converged` allows. A structure's
/// flow needs the gradient's direction too.
const RESIDUAL: f64 = 2e-5;
const STRUCTURED_RESIDUAL: f64 = 2e-6;
/// Likewise the evaluations of a search.
const SEARCH_COST: f64 = 4e8;
const EVALUATIONS: [f64; 2] = [100.0, 20_000.0];
/// The first starts, and later one in four, take a random basis. The others turn the best one.
const FRESH_STARTS: usize = 6;
const FRESH_PERIOD: usize = 4;
/// Under a structure, the input's own nearest stable matrices lead to few of the minima. So only one
/// start in this many sets out from the input, and the others from a random change.
const INPUT_PERIOD: usize = 3;

/// A matrix whose eigenvalues are all in the closed stable region.
///
/// The nearest one often has a Jordan block, whose eigenvalues neither have a gradient nor can be
/// computed. So, after Noferini and Poloni, F is the distance of QᴴXQ from the stable
/// quasi-triangular matrices, minimized over orthogonal Q.
///
/// The certificate is that Q by columns: its real parts, then any imaginary parts. Where no entry
/// may be negative in discrete time, it is followed by the logarithms of a v with Xv ≤ v.
#[derive(Debug, Clone, Copy, Default)]
pub struct Stable {
    time: Time,
    margin: f64,
}

/// A basis, or the logarithms of a vector, that a start has chosen, until it is first used.
#[derive(Default)]
struct Chosen(Option<Split>);

/// What the survey found of each diagonal block.
struct Blocks {
    parts: Vec<Part>,
    /// The rounding of a block that is stable at the input, and 0 for any other.
    excused: Vec<f64>,
}

impl Stable {
    /// The target in continuous or in discrete time.
    pub fn new(time: Time) -> Self {
        Self { time, margin: 0.0 }
    }

    /// Keeps the eigenvalues this far inside: at Re λ ≤ −margin, or at |λ| ≤ 1 − margin.
    pub fn margin(self, margin: f64) -> Self {
        Self { margin, ..self }
    }

    /// The matrix that must be stable without a margin, and its scale.
    fn standard(&self, matrix: &Matrix) -> Result<(Split, f64), Error> {
        Ok(match self.time {
            Time::Continuous => (matrix.split()?.shifted((-self.margin).into()), 1.0),
            Time::Discrete => {
                (matrix.split()?.scaled(1.0 / (1.0 - self.margin)), 1.0 - self.margin)
            }
        })
    }
}

/// Real matrices stay real, since a conjugate pair then moves as one block.
fn is_complex(matrix: &Matrix, site: &Site<'_>) -> bool {
    !matrix.is_real() || !site.reach().keeps_real()
}

fn rounding(matrix: &Split) -> f64 {
    8.0 * f64::EPSILON * (matrix.rows() as f64).sqrt() * matrix.norm()
}

impl Stable {
    fn by_rows(&self, matrix: &Matrix, site: &Site<'_>) -> bool {
        self.time == Time::Discrete && site.reach().is_nonnegative() && !is_complex(matrix, site)
    }

    /// The excess of the standard form, and its scale. Unless it is to `improve` the certificate, it
    /// takes that as it is.
    fn excess(
        &self,
        matrix: &Matrix,
        blocks: &Blocks,
        improve: bool,
        site: &mut Site<'_>,
    ) -> Result<(Excess, Split, f64), Error> {
        let ((standard, scale), is_structured) =
            (self.standard(matrix)?, !site.reach().is_unstructured());
        let order = standard.rows();
        let iterations =
            (EVALUATION_COST / (order as f64).powi(3)).clamp(ITERATIONS[0], ITERATIONS[1]);
        let limits = Limits {
            iterations: if improve { iterations as usize } else { 0 },
            residual: if is_structured { STRUCTURED_RESIDUAL } else { RESIDUAL },
            negligible: site.tolerance().map_or(0.0, |tolerance| tolerance / scale),
        };
        let chosen = site.state::<Chosen>().0.take();
        let known = site
            .certificate()
            .or(site.input_residuals().and_then(|input| input.certificate.as_deref()));
        let excess = if self.by_rows(matrix, site) {
            let start = chosen.or_else(|| nonnegative::logarithms(known?, order));
            let wants_basis = !improve || site.tolerance().is_none();
            nonnegative::excess(
                &standard,
                &blocks.parts,
                start,
                &limits,
                wants_basis,
                site.workspace(),
            )?
        } else {
            let (start, complex) =
                (chosen.or_else(|| unpacked(known?, order)), is_complex(matrix, site));
            // Where every change is allowed, the way along the excess meets all the equations.
            let wants_normals = is_structured && improve && !complex && order <= corner::MAX_ORDER;
            let Blocks { parts, excused } = blocks;
            let factors = Factors { time: self.time, complex, parts, excused, wants_normals };
            factors.excess(&standard, start, &limits, site.workspace())?
        };
        Ok((excess, standard, scale))
    }

    /// For each block, the trace is the sum of its eigenvalues, and is linear in the matrix.
    fn with_traces(&self, survey: Survey, standard: &Split, scale: f64, parts: &[Part]) -> Survey {
        parts.iter().fold(survey, |survey, part| {
            let (block, order) = (part.block_of(standard), part.len() as f64);
            let mean = (0..part.len()).map(|i| block.get(i, i)).sum::<Complex<f64>>() / order;
            let value = -self.time.depth(mean) * order - rounding(&block);
            if value <= 0.0 {
                return survey;
            }
            let outward = self.time.tangent(self.time.frequency(mean)) * -Complex::<f64>::I;
            let lines = part.spread(&Split::identity(part.len()));
            survey.necessary(
                value * scale,
                Derivative::factored(lines.clone(), lines) * outward.conj(),
            )
        })
    }
}

/// One equation along the excess, and one for each other normal. On the boundary the excess is
/// rounding, and points nowhere.
fn residuals_of(excess: Excess, scale: f64, tolerance: f64) -> Residuals {
    let length = excess.matrix.norm();
    let along =
        (scale * length > tolerance).then(|| Derivative::whole(excess.matrix.scaled(1.0 / length)));
    let mut residuals = Residuals::new().real(scale * length, along.unwrap_or_default());
    for normal in excess.normals {
        residuals = residuals.real(0.0, Derivative::whole(normal)).only_guide();
    }
    residuals.unresolved(excess.unresolved).certificate(excess.certificate)
}

impl Blocks {
    /// The error of the excess, beyond what was excused at the input.
    fn rounding(&self, standard: &Split) -> f64 {
        let own = |(part, excused): (&Part, &f64)| {
            (rounding(&part.block_of(standard)) - excused).max(0.0)
        };
        norm(&self.parts.iter().zip(&self.excused).map(own).collect::<Vec<_>>())
    }
}

impl Target for Stable {
    fn residuals(&self, matrix: &Matrix, site: &mut Site<'_>) -> Result<Residuals, Error> {
        let (Some(blocks), Some(tolerance)) = (site.shared(), site.tolerance()) else {
            return Ok(Residuals::new());
        };
        let (excess, standard, scale) = self.excess(matrix, blocks, !site.is_check(), site)?;
        Ok(residuals_of(excess, scale, tolerance).rounding(scale * blocks.rounding(&standard)))
    }

    fn admit(&self, input: &Matrix) -> Result<(), MatrixError> {
        require_square(input, MAX_ORDER)?;
        match self.time {
            Time::Continuous if !(0.0..=1e100).contains(&self.margin) => {
                Err(MatrixError::unsuited("the margin must be from 0 to 1e100"))
            }
            Time::Discrete if !(0.0..1.0).contains(&self.margin) => Err(MatrixError::unsuited(
                "in discrete time the margin must be at least 0 and below 1",
            )),
            _ => Ok(()),
        }
    }

    fn survey(&self, input: &Matrix, site: &mut Site<'_>) -> Result<Survey, Error> {
        let (order, standard) = (input.shape().0, self.standard(input)?.0);
        let parts = partition(order, site.reach().blocks());
        let excused = parts.iter().map(|part| rounding(&part.block_of(&standard))).collect();
        let mut blocks = Blocks { parts, excused };
        let (excess, _, scale) = self.excess(input, &blocks, true, site)?;
        let lengths = blocks.excused.iter_mut().zip(&excess.lengths);
        lengths.filter(|(_, length)| **length > 0.0).for_each(|(excused, _)| *excused = 0.0);
        let (value, rounding) = (scale * excess.matrix.norm(), scale * blocks.rounding(&standard));
        let tolerance = tolerance(value, 0.0).max(rounding);
        let evaluations =
            (SEARCH_COST / (order as f64 + 4.0).powi(3)).clamp(EVALUATIONS[0], EVALUATIONS[1]);
        let survey = Survey::default()
            .tolerance(tolerance)
            .residuals(residuals_of(excess, scale, tolerance).rounding(rounding))
            .budget(evaluations as u64)
            .rotation(FRESH_PERIOD * INPUT_PERIOD);
        Ok(self.with_traces(survey, &standard, scale, &blocks.parts).share(blocks))
    }

    /// In the latest basis, each diagonal block moves inside, and all below the blocks vanishes.
    fn project(&self, matrix: &Matrix, site: &mut Site<'_>) -> Result<Option<Matrix>, Error> {
        let Some(blocks) = site.shared() else { return Ok(None) };
        let (excess, _, scale) = self.excess(matrix, blocks, false, site)?;
        site.set_certificate(excess.certificate);
        Ok(Some(Matrix::from_split(matrix.split()?.plus(-scale, &excess.matrix))))
    }

    /// A start is seen in a random basis, or in the best one with a part turned.
    fn start(
        &self,
        input: &Matrix,
        request: &StartRequest<'_>,
        site: &mut Site<'_>,
    ) -> Result<Option<Residuals>, Error> {
        let Some(Blocks { parts, excused }) = site.shared() else { return Ok(None) };
        let (order, index, seed) = (input.shape().0, request.index, request.seed);
        let best = request
            .certificate
            .filter(|_| index >= FRESH_STARTS && !index.is_multiple_of(FRESH_PERIOD));
        let chosen = if self.by_rows(input, site) {
            nonnegative::start(order, best, seed)
        } else {
            let at_input = site.input_residuals().and_then(|input| input.certificate.as_deref());
            let Some(known) = best.or(at_input).and_then(|known| unpacked(known, order)) else {
                return Ok(None);
            };
            let own = |(part, &excused): (&Part, &f64)| match best {
                _ if excused > 0.0 => Ok(part.basis_of(&known)),
                Some(_) => basis::kicked(&part.basis_of(&known), seed),
                None => basis::random(part.len(), is_complex(input, site), seed),
            };
            joined(parts, &parts.iter().zip(excused).map(own).collect::<Result<Vec<_>, _>>()?)
        };
        *site.state() = Chosen(Some(chosen));
        let from_input = site.reach().is_unstructured() || index.is_multiple_of(INPUT_PERIOD);
        site.workspace().set_start_kind(2 * usize::from(from_input) + usize::from(best.is_some()));
        Ok(from_input.then(Residuals::new))
    }

    fn traits(&self) -> Traits {
        Traits { eigenvalues_only: true, ..Traits::default() }
    }
}
