//! What is known of the input, and the check of a witness against it.

use std::sync::OnceLock;

use nalgebra::Complex;

use super::{Response, Square};
use crate::linalg::singular::least_singular_value;
use crate::linalg::vector::norm;
use crate::nearness::{Error, Workspace};

/// A witness is within this share of ‖A‖_F of a matrix that has the property exactly.
const BACKWARD_ERROR: f64 = 1e-9;

#[derive(Debug, Clone, Default)]
pub(in crate::problems) struct Survey {
    /// The functional at the input, which is 0 where the input has the property.
    pub response: Response,
    /// The ω at which it is least.
    pub frequency: f64,
    /// The eigenvalues that are worth a start, the rightmost first.
    pub eigenvalues: Vec<Complex<f64>>,
}

impl Survey {
    pub fn is_solved(&self) -> bool {
        self.response.value == 0.0
    }

    /// Whether the free entries move any eigenvalue by more than rounding.
    pub fn can_move(&self) -> bool {
        self.response.sensitivity() > 0.0
    }
}

/// A survey, taken once, with the decompositions that it cost.
#[derive(Debug, Clone, Default)]
pub(in crate::problems) struct SurveyCell(OnceLock<(Survey, u64)>);

impl SurveyCell {
    pub fn get_or_take(
        &self,
        workspace: &Workspace,
        take: impl FnOnce(&mut Workspace) -> Result<Survey, Error>,
    ) -> Result<&Survey, Error> {
        if let Some((survey, _)) = self.0.get() {
            return Ok(survey);
        }
        let mut own = Workspace::until(&workspace.stop);
        let survey = take(&mut own)?;
        Ok(&self.0.get_or_init(|| (survey, own.eigensolves)).0)
    }

    /// Every run is charged for it, so that a second run reports the same work.
    pub fn cost(&self) -> u64 {
        self.0.get().map_or(0, |&(_, cost)| cost)
    }

    pub fn tolerance(&self, square: &Square, initial: f64) -> f64 {
        let sensitivity = self.0.get().map_or(1.0, |(survey, _)| survey.response.sensitivity());
        let noise = (square.rounding() * sensitivity).min(1e-6 * initial);
        let floor = square.rounding().min(0.5 * initial);
        (1e-10 * initial).max(noise).max(floor)
    }
}

impl Square {
    /// Whether z is an eigenvalue of the input, as far as rounding can tell.
    pub fn has_eigenvalue(
        &self,
        z: Complex<f64>,
        workspace: &mut Workspace,
    ) -> Result<bool, Error> {
        workspace.count_eigensolves(1);
        Ok(least_singular_value(&self.shifted(&[], z))? <= self.rounding())
    }

    /// The functional of a fresh `response` at z, or ∞ where `x` is no witness after all.
    pub fn confirm(&self, x: &[f64], z: Complex<f64>, response: &Response) -> Result<f64, Error> {
        // F can also tend to 0 as a change grows without limit. There Newton's step stays long.
        let slope = norm(&self.gradient(response));
        let near_root = response.value <= 1e-3 * slope * norm(x) + 2.0 * self.rounding();
        let residual = least_singular_value(&self.shifted(x, z))?;
        let confirmed = near_root && residual <= BACKWARD_ERROR * self.matrix.norm();
        Ok(if confirmed { response.value } else { f64::INFINITY })
    }
}
