mod basis;
mod block;
mod descent;

use nalgebra::DMatrix;

use super::{Residuals, Site, Survey, Target, Time, require_square};
use crate::linalg::split::Split;
use crate::nearness::{Error, StartRequest};
use crate::spectral::{Derivative, Matrix};
use crate::structures::MatrixError;
use descent::Descent;

/// Each of thousands of iterations takes eight dense products.
const MAX_ORDER: usize = 500;

/// A matrix whose eigenvalues are all in the closed stable region.
///
/// The nearest one often has a Jordan block, whose eigenvalues neither have a gradient nor can be
/// computed. So, after Noferini and Poloni, F is the distance of QᴴXQ from the stable
/// quasi-triangular matrices, minimized over orthogonal Q.
///
/// The certificate is that Q by columns: its real parts, then any imaginary parts.
#[derive(Debug, Clone, Copy, Default)]
pub struct Stable {
    time: Time,
    margin: f64,
}

/// A basis that a start has chosen, until it is first used.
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

fn unpacked(certificate: &[f64], order: usize) -> Option<Split> {
    let (real, imaginary) = certificate.split_at_checked(order * order)?;
    let part = |entries: &[f64]| DMatrix::from_column_slice(order, order, entries);
    Some(Split { re: part(real), im: (imaginary.len() == real.len()).then(|| part(imaginary)) })
}

impl Target for Stable {
    fn residuals(&self, matrix: &Matrix, site: &mut Site<'_>) -> Result<Residuals, Error> {
        let ((standard, scale), complex) = (self.standard(matrix)?, is_complex(matrix, site));
        let order = standard.rows();
        let surveyed =
            site.survey.and_then(|survey| survey.residuals.as_ref()?.certificate.as_deref());
        let known =
            site.certificate().or(surveyed).and_then(|certificate| unpacked(certificate, order));
        let start = match site.state::<Chosen>().0.take().or(known) {
            Some(basis) => basis,
            None => basis::schur(&standard, complex)?,
        };
        let rounding = 8.0 * f64::EPSILON * (order as f64).sqrt() * standard.norm();
        let negligible = site
            .survey
            .and_then(|survey| survey.tolerance)
            .map_or(rounding, |tolerance| tolerance / scale);
        let descent = Descent { matrix: &standard, time: self.time, complex, negligible };
        // About a second. A later evaluation goes on from there.
        let iterations = (2e9 / (order as f64).powi(3)).clamp(50.0, 4000.0) as usize;
        let fit =
            descent.minimize(start, if site.is_check { 0 } else { iterations }, site.workspace)?;
        let excess = fit.excess.norm();
        // On the boundary the excess is rounding, and points nowhere.
        let direction = (excess > negligible)
            .then(|| fit.basis.times(&fit.excess.times_adjoint(&fit.basis)).scaled(1.0 / excess));
        let mut residuals = Residuals::new()
            .real(scale * excess, direction.map(Derivative::whole).unwrap_or_default());
        residuals.unseen = fit.residual();
        let basis = if complex {
            fit.basis
        } else {
            basis::standardized(fit.basis.re, &fit.form.re).into()
        };
        Ok(residuals.certificate(basis.parts().flat_map(DMatrix::as_slice).copied().collect()))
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
        survey.rounding = 8.0 * f64::EPSILON * order.sqrt() * standard.norm() * scale;
        survey.tolerance = Some((1e-10 * residuals.length()).max(survey.rounding));
        survey.residuals = Some(residuals);
        Ok(survey.budget((4e8 / (order + 4.0).powi(3)).clamp(100.0, 20_000.0) as u64))
    }

    /// Every start is the input, seen in a random basis or in the best one with a part turned.
    fn start(
        &self,
        input: &Matrix,
        request: &StartRequest<'_>,
        site: &mut Site<'_>,
    ) -> Result<Option<Residuals>, Error> {
        let order = input.shape().0;
        let best = request.certificate.and_then(|certificate| unpacked(certificate, order));
        let chosen = match best.filter(|_| request.index >= 6 && request.index % 4 != 0) {
            Some(best) => basis::kicked(&best, request.seed)?,
            None => basis::random(order, is_complex(input, site), request.seed)?,
        };
        *site.state() = Chosen(Some(chosen));
        Ok(Some(Residuals::new()))
    }
}
