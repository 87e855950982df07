mod basis;
mod block;
mod corner;
mod lbfgs;
mod nonnegative;
mod triangular;

use nalgebra::DMatrix;

use super::{Residuals, Site, Survey, Target, Time, require_square};
use crate::linalg::split::Split;
use crate::linalg::vector::scrambled;
use crate::nearness::{Error, StartRequest};
use crate::spectral::{Derivative, Matrix};
use crate::structures::MatrixError;
use lbfgs::{Landscape, Limits, minimize};
use nonnegative::Rows;
use triangular::Bases;

/// Each of thousands of iterations takes eight dense products.
const MAX_ORDER: usize = 500;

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
    !matrix.is_real() || !site.reach.keeps_real()
}

fn is_structured(site: &Site<'_>) -> bool {
    !(site.reach.is_full && site.reach.is_everywhere())
}

fn rounding(matrix: &Split) -> f64 {
    8.0 * f64::EPSILON * (matrix.rows() as f64).sqrt() * matrix.norm()
}

fn unpacked(certificate: &[f64], order: usize) -> Option<Split> {
    let (real, imaginary) = certificate.split_at_checked(order * order)?;
    let part = |entries: &[f64]| DMatrix::from_column_slice(order, order, entries);
    Some(Split { re: part(real), im: (imaginary.len() == real.len()).then(|| part(imaginary)) })
}

/// The certificate to go on from: the latest, or else the input's.
fn known<'s>(site: &'s Site<'_>) -> Option<&'s [f64]> {
    site.certificate()
        .or(site.survey.and_then(|survey| survey.residuals.as_ref()?.certificate.as_deref()))
}

fn logarithms(certificate: &[f64], order: usize) -> Option<Split> {
    Some(
        DMatrix::from_column_slice(order, 1, &certificate[certificate.len().checked_sub(order)?..])
            .into(),
    )
}

/// One equation, along the excess. On the boundary the excess is rounding, and points nowhere.
fn along(excess: &Split, scale: f64, limits: &Limits) -> Residuals {
    let length = excess.norm();
    let derivative =
        (length > limits.negligible).then(|| Derivative::whole(excess.scaled(1.0 / length)));
    Residuals::new().real(scale * length, derivative.unwrap_or_default())
}

impl Stable {
    fn by_rows(&self, matrix: &Matrix, site: &Site<'_>) -> bool {
        self.time == Time::Discrete && site.reach.is_nonnegative && !is_complex(matrix, site)
    }

    fn triangular(
        &self,
        matrix: &Split,
        complex: bool,
        scale: f64,
        limits: &Limits,
        site: &mut Site<'_>,
    ) -> Result<Residuals, Error> {
        let (order, bases) = (matrix.rows(), Bases { matrix, time: self.time, complex });
        let chosen = site.state::<Chosen>().0.take();
        let start = chosen.or_else(|| unpacked(known(site)?, order));
        let start = start.map_or_else(|| basis::schur(matrix, complex), Ok)?;
        let fit = bases.straightened(minimize(&bases, bases.fit(start), limits, site.workspace)?);
        let turned = |seen: &Split| fit.basis.times(&seen.times_adjoint(&fit.basis));
        let mut residuals = along(&turned(&fit.excess), scale, limits);
        residuals.unseen = Bases::residual(&fit);
        // Where every change is allowed, the way along the excess meets all the equations.
        let is_outside = fit.excess.norm() > limits.negligible && !site.is_check;
        if is_structured(site) && is_outside && !complex && order <= corner::MAX_ORDER {
            for normal in corner::other_normals(&fit, self.time)? {
                residuals = residuals.real(0.0, Derivative::whole(turned(&normal.into())));
            }
            residuals.only_guide = true;
        }
        let basis = if complex {
            fit.basis
        } else {
            basis::standardized(fit.basis.re, &fit.form.re).into()
        };
        Ok(residuals.certificate(basis.parts().flat_map(DMatrix::as_slice).copied().collect()))
    }

    fn rowwise(
        matrix: &DMatrix<f64>,
        scale: f64,
        limits: &Limits,
        site: &mut Site<'_>,
    ) -> Result<Residuals, Error> {
        let (order, rows) = (matrix.nrows(), Rows(matrix));
        let chosen = site.state::<Chosen>().0.take();
        let start = chosen.or_else(|| logarithms(known(site)?, order));
        let start = start.map_or_else(|| nonnegative::first_logarithms(matrix), Ok)?;
        let fit = minimize(&rows, rows.fit(start), limits, site.workspace)?;
        let mut residuals = along(&fit.excess, scale, limits);
        residuals.unseen = Rows::residual(&fit);
        let is_reported = site.is_check || site.survey.is_none();
        let basis = is_reported.then(|| nonnegative::basis(&fit.nearest)).transpose()?;
        let logarithms = fit.logarithms.re.add_scalar(-fit.logarithms.re[0]);
        Ok(residuals.certificate(basis.iter().flatten().chain(&logarithms).copied().collect()))
    }
}

impl Target for Stable {
    fn residuals(&self, matrix: &Matrix, site: &mut Site<'_>) -> Result<Residuals, Error> {
        let (standard, scale) = self.standard(matrix)?;
        let order = standard.rows() as f64;
        let tolerance = site.survey.and_then(|survey| survey.tolerance);
        let limits = Limits {
            // About a second. A later evaluation goes on from there.
            iterations: if site.is_check {
                0
            } else {
                (2e9 / order.powi(3)).clamp(50.0, 4000.0) as usize
            },
            // Well below what `converged` allows. A structure's flow needs the gradient's direction too.
            residual: if is_structured(site) { 2e-6 } else { 2e-5 },
            negligible: tolerance.map_or(rounding(&standard), |tolerance| tolerance / scale),
        };
        match self.by_rows(matrix, site) {
            true => Self::rowwise(&standard.re, scale, &limits, site),
            false => self.triangular(&standard, is_complex(matrix, site), scale, &limits, site),
        }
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
        let (residuals, (standard, scale)) = (self.residuals(input, site)?, self.standard(input)?);
        let order = standard.rows() as f64;
        // The trace is the sum of the eigenvalues, and moves by √n times the change at most.
        let trace =
            (0..standard.rows()).map(|i| standard.get(i, i)).sum::<nalgebra::Complex<f64>>();
        let mut survey = Survey::default()
            .lower_bound((-self.time.depth(trace / order) * order.sqrt() * scale).max(0.0));
        survey.rounding = rounding(&standard) * scale;
        survey.tolerance = Some((1e-10 * residuals.length()).max(survey.rounding));
        survey.residuals = Some(residuals);
        Ok(survey.budget((4e8 / (order + 4.0).powi(3)).clamp(100.0, 20_000.0) as u64))
    }

    /// A start is seen in a random basis, or in the best one with a part turned.
    fn start(
        &self,
        input: &Matrix,
        request: &StartRequest<'_>,
        site: &mut Site<'_>,
    ) -> Result<Option<Residuals>, Error> {
        let order = input.shape().0;
        let best =
            request.certificate.filter(|_| request.index >= 6 && !request.index.is_multiple_of(4));
        let chosen = if self.by_rows(input, site) {
            // From a nearly even v, to one that orders the rows strictly.
            let noise = Split::scrambled(order, 1, request.seed)
                .scaled(4f64.powf(1.0 + scrambled(request.seed)));
            best.and_then(|best| logarithms(best, order))
                .map_or(noise.clone(), |best| noise.plus(0.5, &best))
        } else if let Some(best) = best.and_then(|best| unpacked(best, order)) {
            basis::kicked(&best, request.seed)?
        } else {
            basis::random(order, is_complex(input, site), request.seed)?
        };
        *site.state() = Chosen(Some(chosen));
        // Under a structure, the input's own nearest stable matrices lead to few of the minima.
        Ok((!is_structured(site) || request.index.is_multiple_of(3)).then(Residuals::new))
    }
}
