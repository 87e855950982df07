//! What the targets share whose nearest unstructured change has rank one.

use nalgebra::Complex;

use super::{Reach, Residuals, Shortcut, Site, Survey};
use crate::linalg::split::Split;
use crate::spectral::Matrix;
use crate::systems::Response;

/// F counts as 0 at this share of its value at the input, or else at its rounding.
const TOLERANCE: f64 = 1e-10;
/// Away from the input the vectors differ, and with them the entries whose rounding matters. That
/// may raise the tolerance up to this share.
const LOOSEST_TOLERANCE: f64 = 1e-8;
/// Rounding never excuses more than this share, so a witness has always gone most of the way.
pub(crate) const ROUGHEST_TOLERANCE: f64 = 0.25;

/// The tolerance for an F of this value and rounding at the input.
pub(crate) fn tolerance(value: f64, rounding: f64) -> f64 {
    (TOLERANCE * value).max(rounding.min(ROUGHEST_TOLERANCE * value))
}

impl Response {
    /// F + uᴴEv = 0: one equation where everything is real, and else two.
    pub(super) fn residuals(&self, reach: &Reach) -> Residuals {
        match self.is_real() && reach.keeps_real() {
            true => Residuals::new().real(self.value, self.derivative()),
            false => Residuals::new().complex(self.value.into(), self.derivative()),
        }
    }

    /// A survey with this response at the input. `proved` is a lower bound on it.
    pub(super) fn survey(
        &self,
        input: &Matrix,
        z: Complex<f64>,
        reach: &Reach,
        proved: f64,
    ) -> Survey {
        let anywhere = 4.0 * f64::EPSILON * input.stored().norm() * self.sensitivity();
        let rounding = self.rounding(input, z).max(anywhere.min(LOOSEST_TOLERANCE * self.value));
        let bound = if reach.is_empty() { f64::INFINITY } else { reach.least_weight() * proved };
        Survey::default().size_bound(bound).tolerance(tolerance(self.value, rounding))
    }

    /// Whether the structure allows the change of rank one that makes F vanish.
    pub(super) fn is_attained(&self, reach: &Reach) -> bool {
        reach.is_full()
            && (reach.is_complex() || self.is_real() && reach.keeps_real())
            && self.sensitivity() > 0.0
    }
}

/// Newton's step on F from the input, which is exact where a change of rank one attains F.
pub(super) fn newton_step(method: &'static str, site: &mut Site<'_>) -> Shortcut {
    let Some(input) = site.input_residuals() else { return Shortcut::none() };
    input.certificate.iter().for_each(|certificate| site.set_certificate(certificate.clone()));
    Shortcut::meeting(method, Residuals::new().real(input.length(), input.derivative()))
}

/// Gives the survey the vectors of these responses.
pub(super) fn with_directions(survey: Survey, modes: &[Response]) -> Survey {
    let side = |of: fn(&Response) -> &Split| {
        Matrix::from_split(Split::beside(&modes.iter().map(of).collect::<Vec<_>>()))
    };
    survey.directions(side(|mode| &mode.left), side(|mode| &mode.right))
}

/// For an input whose F, this value, is no more than rounding. `z` is its certificate.
pub(super) fn solved(value: f64, z: Option<Complex<f64>>) -> Survey {
    let residuals =
        z.into_iter().fold(Residuals::new(), |none, z| none.certificate(vec![z.re, z.im]));
    let survey = Survey::default().residuals(residuals);
    match value {
        0.0 => survey,
        _ => survey.note(
            "rounding the matrix's entries can give it the property, which hides any distance",
        ),
    }
}

/// For a response that is within its own rounding of 0. Any root would be one of that rounding.
pub(super) fn unreachable(survey: Survey) -> Survey {
    survey.budget(0).note("no allowed change moves an eigenvalue, as far as rounding can tell")
}

/// The certificate, where it is one complex number.
pub(super) fn recalled_point(site: &Site<'_>) -> Option<Complex<f64>> {
    if let [re, im] = site.certificate()? { Some(Complex::new(*re, *im)) } else { None }
}
