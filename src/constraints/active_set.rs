use super::Constraint;
use crate::nearness::Bounds;

/// The KKT active set: a variable at its bound is held there while the flow pushes outward, and
/// is released when the sign of its multiplier turns. The flow never leaves the bounds.
///
/// This is the default.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct ActiveSet;

impl Constraint for ActiveSet {
    fn stiffness(&self, _: f64) -> f64 {
        f64::INFINITY
    }

    fn velocity_bounds(&self, bounds: &Bounds, x: &[f64]) -> Bounds {
        let cone = |limits: &[f64], outward: f64| -> Vec<f64> {
            let limit = |(limit, x): (&f64, &f64)| {
                if (x - limit) * outward >= 0.0 { 0.0 } else { outward * f64::INFINITY }
            };
            limits.iter().zip(x).map(limit).collect()
        };
        Bounds::none().at_least(cone(bounds.lower(), -1.0)).at_most(cone(bounds.upper(), 1.0))
    }

    fn project(&self, bounds: &Bounds, x: &mut [f64]) {
        bounds.clip(x);
    }
}
