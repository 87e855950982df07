//! A perturbation at which the functional vanishes, and what was measured there.

use super::descent::Descent;
use crate::flows::Point;
use crate::linalg::vector::scale;
use crate::nearness::{Error, Problem, Workspace};

#[derive(Clone, Default)]
pub(super) struct Witness {
    pub x: Vec<f64>,
    pub size: f64,
    /// The functional, by the problem's own check.
    pub residual: f64,
    pub certificate: Option<Vec<f64>>,
    pub stationarity: Option<f64>,
    /// What the multipliers prove, for a convex problem. Otherwise 0.
    pub lower_bound: f64,
    /// The share of its size by which the witness may be short of an exact root.
    pub shortfall: f64,
    pub closing_move: f64,
    pub positive_until: f64,
    /// Whether the limit on steps ended its trajectory.
    pub cut_short: bool,
}

impl Witness {
    /// Has the problem check `x`. The check may err by as much as the tolerance itself.
    pub fn verified(
        problem: &dyn Problem,
        x: &[f64],
        tolerance: f64,
        workspace: &mut Workspace,
    ) -> Result<Option<Self>, Error> {
        workspace.count_eigensolves(1);
        let value = problem.verify(x, workspace)?;
        Ok((value <= 2.0 * tolerance).then(|| Self {
            x: x.to_vec(),
            size: problem.size(x, &mut vec![0.0; x.len()]),
            residual: value.max(0.0),
            certificate: problem.certificate(workspace),
            ..Self::default()
        }))
    }

    pub fn is_stationary(&self, tolerance: f64) -> bool {
        self.stationarity.is_some_and(|stationarity| stationarity <= tolerance)
    }
}

impl Descent<'_> {
    /// Measures the witness at the current point, which the closing step reached from `short`.
    /// Returns `None` where F is small there only because the point is far out on an asymptote.
    pub(super) fn measure(
        &mut self,
        mut witness: Witness,
        short: Option<&Point>,
    ) -> Result<Option<Witness>, Error> {
        let mut least = f64::INFINITY;
        if !self.point.is_flat() {
            let (stationarity, multipliers) = self.flow.stationarity(&self.point);
            // The share of the size that a unit of F is worth.
            let leverage = multipliers.length() / self.point.size.powi(2);
            witness.shortfall = leverage * self.point.violation().max(witness.residual);
            if self.is_on_asymptote(leverage, witness.shortfall)? {
                return Ok(None);
            }
            // The wrong sign is harmless where F = |r| has just changed sides, but not on the far
            // side of a region of witnesses.
            let pulled_inward =
                matches!(multipliers.equations(), [multiplier] if *multiplier < 0.0);
            least = if pulled_inward && self.vanishes_at(0.999)? { 1.0 } else { stationarity };
        }
        if let Some(short) = short.filter(|_| least > self.plan.inner_tolerance) {
            least = least.min(self.flow.stationarity_from(short, &self.point));
        }
        witness.stationarity = Some(least.min(1.0)).filter(|_| least.is_finite());
        if self.origin.problem.is_convex() {
            let points =
                [Some(&self.point), short].into_iter().flatten().filter(|point| !point.is_flat());
            witness.lower_bound =
                points.map(|point| self.flow.least_size(point)).fold(0.0, f64::max);
        }
        Ok(Some(witness))
    }

    /// F is positive and the tolerance is worth over 1% of the size, although it is a tiny part of
    /// F at the input. Then either Newton's step is still long, or F is as small well inside.
    fn is_on_asymptote(&mut self, leverage: f64, shortfall: f64) -> Result<bool, Error> {
        let (tolerance, initial) = (self.origin.tolerance, self.origin.point.functional);
        let unresolved = self.point.functional > 0.0
            && leverage * tolerance > 0.01
            && tolerance < 1e-4 * initial;
        Ok(unresolved && (shortfall > 0.1 || self.vanishes_at(0.99)?))
    }

    /// Whether F counts as 0 at this share of the current perturbation.
    fn vanishes_at(&mut self, share: f64) -> Result<bool, Error> {
        let mut nearer = self.point.x.clone();
        scale(&mut nearer, share);
        Ok(self.flow.evaluate(nearer)?.functional <= self.origin.tolerance)
    }
}
