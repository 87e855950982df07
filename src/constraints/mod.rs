//! How a flow respects the bounds on its variables.

mod active_set;
mod penalty;

use std::fmt::Debug;

pub use active_set::ActiveSet;
pub use penalty::Penalty;

use crate::nearness::Bounds;

/// A way to keep variables within their [`Bounds`]. Every integrator works with every constraint.
///
/// A constraint has a weight, the paper's c, which begins at 0 on each trajectory. Whatever it
/// allows along the flow, the witness is clipped to the bounds before its gap is closed.
#[allow(unused_variables)]
pub trait Constraint: Debug + Send + Sync {
    /// The curvature that the constraint adds outside the bounds: ∞ if it never leaves them.
    /// The implicit step models the constraint by this alone.
    fn stiffness(&self, weight: f64) -> f64;

    /// The term added to the functional at `x`. Its gradient is added to `gradient`.
    fn penalty(&self, bounds: &Bounds, weight: f64, x: &[f64], gradient: &mut [f64]) -> f64 {
        0.0
    }

    /// Limits on the flow's velocity at `x`.
    fn velocity_bounds(&self, bounds: &Bounds, x: &[f64]) -> Bounds {
        Bounds::none()
    }

    /// Corrects `x` after an explicit step.
    fn project(&self, bounds: &Bounds, x: &mut [f64]) {}

    /// A weight with which to minimize again at the same size, or `None` to go on.
    fn next_weight(&self, weight: f64, violation: &Violation) -> Option<f64> {
        None
    }
}

/// How far a minimizer at one size is outside the bounds.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Violation {
    /// The size of the part outside the bounds, over the size ε of the whole.
    pub share: f64,
    /// The norm constraint's multiplier, −f′(ε)/ε. It has the units of a weight.
    pub multiplier: f64,
}
