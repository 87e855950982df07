use super::{Constraint, Violation};
use crate::linalg::vector::{axpy, dot};
use crate::nearness::Bounds;

/// The paper's quadratic penalty, c‖excess‖²/2, on leaving the bounds.
///
/// It leaves a violation of order 1/c. So c begins at 0, and at least triples whenever the
/// violation is over 1% of the perturbation's size.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Penalty;

const TOLERATED_SHARE: f64 = 0.01;

impl Constraint for Penalty {
    fn stiffness(&self, weight: f64) -> f64 {
        weight
    }

    fn penalty(&self, bounds: &Bounds, weight: f64, x: &[f64], gradient: &mut [f64]) -> f64 {
        if weight == 0.0 {
            return 0.0;
        }
        let excess = bounds.excess(x);
        axpy(gradient, weight, &excess);
        0.5 * weight * dot(&excess, &excess)
    }

    fn next_weight(&self, weight: f64, violation: &Violation) -> Option<f64> {
        (violation.share > TOLERATED_SHARE).then(|| (3.0 * weight).max(10.0 * violation.multiplier))
    }
}
