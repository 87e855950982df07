mod basis;
mod block;
mod corner;
mod factors;
mod nonnegative;
mod outer;
mod partition;
mod schur;
mod triangular;

use nalgebra::Complex;

use super::{Residuals, Site, Survey, Target, Time, Traits, require_square, tolerance};
use crate::linalg::split::Split;
use crate::nearness::{Error, StartRequest};
use crate::spectral::Matrix;
use crate::structures::MatrixError;
use crate::systems::{Boundary, Wanted, growth, is_scanned, outer_eigenvalues};
use factors::{Blocks, Improve};
use outer::{Outer, is_small_change};

/// The Schur factors take thousands of iterations, each of eight dense products. Only a sparse matrix
/// may be larger, and there the eigenvalues alone are followed.
const MAX_ORDER: usize = 500;
/// The evaluations of a search times the cube of the order, and their range.
const SEARCH_COST: f64 = 4e8;
const EVALUATIONS: [f64; 2] = [100.0, 20_000.0];
/// Up to this order, a start that follows the eigenvalues in vain costs little.
const MOST_TRIED: usize = 50;
/// The eigenvalues of a sampled system lie in a ring of this range, and some of them near 1.
const SAMPLED_RADII: std::ops::Range<f64> = 0.9..1.2;

/// A matrix whose eigenvalues are all in the closed stable region.
///
/// A matrix that is just unstable, such as a fitted model, is mended by its outer eigenvalues, each of
/// them an inequality. Farther off, the nearest stable matrix often has a Jordan block, whose
/// eigenvalues neither have a gradient nor can be computed. There, after Noferini and Poloni, F is the
/// distance of QᴴXQ from the stable quasi-triangular matrices, minimized over orthogonal Q.
///
/// Either way the certificate is that Q by columns: its real parts, then any imaginary parts. Where no
/// entry may be negative in discrete time, it is followed by the logarithms of a v with Xv ≤ v. A
/// sparse matrix above order 500 has none.
#[derive(Debug, Clone, Copy, Default)]
pub struct Stable {
    time: Time,
    margin: f64,
}

/// What the survey found.
struct Overview {
    input: Matrix,
    /// Missing above [`MAX_ORDER`].
    blocks: Option<Blocks>,
    /// Missing where the eigenvalues cannot be followed.
    outer: Option<Outer>,
    /// Whether the trajectory from the input follows them.
    is_near: bool,
}

/// Whether a trajectory follows the eigenvalues, once that is decided.
#[derive(Default)]
struct Follows(Option<bool>);

impl Stable {
    /// The target in continuous or in discrete time.
    pub fn new(time: Time) -> Self {
        Self { time, margin: 0.0 }
    }

    /// Keeps the eigenvalues this far inside: at Re λ ≤ −margin, or at |λ| ≤ 1 − margin.
    pub fn margin(self, margin: f64) -> Self {
        Self { margin, ..self }
    }

    /// The largest ‖Wᵏ‖₂, or ‖exp(tW)‖₂, that a simulation of a witness W was found to reach. It is ∞
    /// where that has no limit, as with a defective eigenvalue on the boundary, and `None` for a
    /// matrix above order 500.
    pub fn growth(&self, witness: &Matrix) -> Result<Option<f64>, Error> {
        if witness.require_square()? > MAX_ORDER {
            return Ok(None);
        }
        growth(&witness.split()?, self.time, self.margin).map(Some)
    }

    fn boundary(&self) -> Boundary {
        Boundary { time: self.time, level: -self.margin }
    }

    /// The residuals of the outer eigenvalues, if this call is to follow them. They leave an empty
    /// certificate, by which a check knows them.
    fn by_eigenvalues(
        &self,
        matrix: &Matrix,
        overview: &Overview,
        site: &mut Site<'_>,
    ) -> Result<Option<Residuals>, Error> {
        let Overview { input, blocks, outer: Some(outer), is_near } = overview else {
            return Ok(None);
        };
        let has_basis = site.certificate().map(|known| !known.is_empty());
        let decided = match has_basis {
            _ if blocks.is_none() => Some(true),
            Some(has_basis) if site.is_check() => Some(!has_basis),
            // A witness that is followed on shows by its eigenvalues which way found it.
            Some(true) if *is_near => site.state::<Follows>().0,
            _ => site.state::<Follows>().0.or(Some(*is_near)),
        };
        if decided == Some(false) {
            return Ok(None);
        }
        let poles =
            outer.poles(matrix, blocks.as_ref().map_or(&[], |blocks| &blocks.parts), site)?;
        if !*site.state::<Follows>().0.insert(decided.unwrap_or_else(|| outer.are_simple(&poles))) {
            return Ok(None);
        }
        let residuals = outer.residuals(&poles);
        let Some(blocks) = blocks else { return Ok(Some(residuals.conclusive(true))) };
        if !site.is_check() {
            return Ok(Some(residuals.certificate(Vec::new())));
        }
        site.count_eigensolves(1);
        site.set_certificate(Vec::new());
        let basis = self.excess((matrix, &self.standard(matrix)?), blocks, Improve::Not, site)?;
        let is_conclusive =
            outer.are_simple(&poles) && is_small_change(&input.split()?, &matrix.split()?);
        Ok(Some(residuals.certificate(basis.certificate).conclusive(is_conclusive)))
    }

    /// A sparse matrix that is too large for its Schur factors.
    fn survey_sparse(
        &self,
        input: &Matrix,
        values: &[Complex<f64>],
        site: &mut Site<'_>,
    ) -> Result<Survey, Error> {
        let side = (self.boundary(), !is_complex(input, site));
        let found = Outer::survey(input, side, values, None, site.workspace())?;
        let residuals =
            found.as_ref().map(|(outer, poles)| outer.residuals(poles)).unwrap_or_default();
        let outer = found.map(|(outer, _)| outer);
        let mut survey = Survey::default().tolerance(tolerance(residuals.length(), 0.0));
        if is_scanned(input) {
            survey = survey.note(
                "at this order the unstable eigenvalues are searched for, so one could be missed",
            );
        }
        let overview = Overview { input: input.clone(), blocks: None, outer, is_near: true };
        Ok(survey.residuals(residuals).share(overview))
    }

    fn survey_dense(
        &self,
        input: &Matrix,
        values: &[Complex<f64>],
        site: &mut Site<'_>,
    ) -> Result<Survey, Error> {
        let (order, standard) = (input.shape().0, self.standard(input)?);
        let mut blocks = Blocks::new(&standard, site.reach().blocks());
        let side = (self.boundary(), !is_complex(input, site));
        let found = Outer::survey(input, side, values, Some(&blocks.parts), site.workspace());
        let mut found = found.ok().flatten().filter(|(outer, _)| outer.is_resolved);
        // Under a structure, the Schur factors of a larger matrix lack the normals that they need.
        let is_only_way = !site.reach().is_unstructured()
            && order > corner::MAX_ORDER
            && !self.by_rows(input, site);
        let is_near = found.as_ref().is_some_and(|(outer, poles)| {
            is_only_way || (outer.is_just_unstable && outer.are_simple(poles))
        });

        let improve = if is_near { Improve::Briefly } else { Improve::Fully };
        let excess = self.excess((input, &standard), &blocks, improve, site)?;
        blocks.charge(&excess);
        let [value, rounding] =
            [excess.matrix.norm(), blocks.rounding(&standard)].map(|length| self.scale() * length);
        let tolerance = tolerance(value, 0.0).max(rounding);
        let mut residuals = self.residuals_of(excess, tolerance);
        found = found.filter(|_| value > tolerance);
        if let Some((outer, poles)) = &mut found {
            // The two kinds of F agree at the input, so one tolerance serves both.
            outer.weight = value / outer.residuals(poles).length();
            if is_near {
                residuals =
                    Residuals { certificate: residuals.certificate, ..outer.residuals(poles) };
            }
        }
        let evaluations =
            (SEARCH_COST / (order as f64 + 4.0).powi(3)).clamp(EVALUATIONS[0], EVALUATIONS[1]);
        let survey = Survey::default()
            .tolerance(tolerance)
            .residuals(residuals.rounding(rounding))
            .budget(evaluations as u64)
            .rotation(factors::ROTATION);
        let (survey, outer) =
            (self.with_traces(survey, &standard, &blocks.parts), found.map(|found| found.0));
        Ok(survey.share(Overview { input: input.clone(), blocks: Some(blocks), outer, is_near }))
    }

    /// The other kind of time, if these eigenvalues are far from stable and would nearly be so there.
    fn likelier_time(&self, values: &[Complex<f64>]) -> Option<&'static str> {
        let most =
            |of: fn(&Complex<f64>) -> f64| values.iter().map(of).fold(f64::NEG_INFINITY, f64::max);
        let (radius, abscissa) = (most(|z| z.norm()), most(|z| z.re));
        match self.time {
            Time::Continuous => {
                (SAMPLED_RADII.contains(&radius) && abscissa > 0.5).then_some("discrete")
            }
            Time::Discrete => {
                (radius > SAMPLED_RADII.end && abscissa < 0.1 * radius).then_some("continuous")
            }
        }
    }
}

/// Real matrices stay real, since a conjugate pair then moves as one block.
fn is_complex(matrix: &Matrix, site: &Site<'_>) -> bool {
    !matrix.is_real() || !site.reach().keeps_real()
}

fn rounding(matrix: &Split) -> f64 {
    8.0 * f64::EPSILON * (matrix.rows() as f64).sqrt() * matrix.norm()
}

impl Target for Stable {
    fn residuals(&self, matrix: &Matrix, site: &mut Site<'_>) -> Result<Residuals, Error> {
        let (Some(overview), Some(tolerance)) = (site.shared(), site.tolerance()) else {
            return Ok(Residuals::new());
        };
        if let Some(residuals) = self.by_eigenvalues(matrix, overview, site)? {
            return Ok(residuals);
        }
        let Some(blocks) = &overview.blocks else { return Ok(Residuals::new()) };
        let improve = if site.is_check() { Improve::Not } else { Improve::Fully };
        let standard = self.standard(matrix)?;
        let excess = self.excess((matrix, &standard), blocks, improve, site)?;
        Ok(self.residuals_of(excess, tolerance).rounding(self.scale() * blocks.rounding(&standard)))
    }

    fn admit(&self, input: &Matrix) -> Result<(), MatrixError> {
        require_square(input, if input.is_sparse() { usize::MAX } else { MAX_ORDER })?;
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
        let values = outer_eigenvalues(input, self.boundary(), Wanted::All, site.workspace());
        let (survey, values) = match values {
            Ok(values) if input.shape().0 > MAX_ORDER => {
                (self.survey_sparse(input, &values, site)?, values)
            }
            Err(failure) if input.shape().0 > MAX_ORDER => return Err(failure),
            // The Schur factors do without eigenvalues.
            values => {
                let values = values.unwrap_or_default();
                (self.survey_dense(input, &values, site)?, values)
            }
        };
        let hint = |other| {
            format!("this looks like a model in {other} time: if it is, set the time to {other}")
        };
        Ok(self.likelier_time(&values).map(hint).into_iter().fold(survey, Survey::note))
    }

    /// In the latest basis, each diagonal block moves inside, and all below the blocks vanishes.
    fn project(&self, matrix: &Matrix, site: &mut Site<'_>) -> Result<Option<Matrix>, Error> {
        let Some(Overview { blocks: Some(blocks), .. }) = site.shared() else { return Ok(None) };
        let excess = self.excess((matrix, &self.standard(matrix)?), blocks, Improve::Not, site)?;
        site.set_certificate(excess.certificate);
        Ok(Some(Matrix::from_split(matrix.split()?.plus(-self.scale(), &excess.matrix))))
    }

    /// The first start leaves the input by the way that the first trajectory did not take. Where that
    /// followed the eigenvalues under a structure, every other start does so, from a random change.
    fn start(
        &self,
        input: &Matrix,
        request: &StartRequest<'_>,
        site: &mut Site<'_>,
    ) -> Result<Option<Residuals>, Error> {
        let Some(Overview { blocks: Some(blocks), outer, is_near, .. }) = site.shared() else {
            return Ok(None);
        };
        let follows = match request.index {
            0 => !is_near && outer.is_some() && input.shape().0 <= MOST_TRIED,
            index => *is_near && !site.reach().is_unstructured() && index % 2 == 1,
        };
        *site.state() = Follows(Some(follows));
        match (request.index, follows || *is_near) {
            (0, true) => Ok(Some(Residuals::new())),
            _ if follows => Ok(None),
            _ => self.start_in_basis(input, blocks, request, site),
        }
    }

    fn traits(&self) -> Traits {
        Traits { eigenvalues_only: true, unit_free: true, ..Traits::default() }
    }
}
