//! The way back onto the sphere.

use super::Flow;
use crate::linalg::vector::{dot, moved};

impl Flow<'_> {
    /// Applies the constraint, then scales `x` onto the sphere if it is outside or `onto_sphere`.
    /// Variables at a bound stay there, unless they alone are too large.
    pub fn retract(&self, x: &mut Vec<f64>, onto_sphere: bool) {
        self.constraint.project(&self.bounds, x);
        let mut normal = vec![0.0; x.len()];
        let size = self.problem.size(x, &mut normal);
        if size <= self.radius && !(onto_sphere && size > 0.9 * self.radius) {
            return;
        }
        let held = |(index, &value): (usize, &f64)| {
            if self.bounds.touches(index, value) { value } else { 0.0 }
        };
        let mut held: Vec<f64> = x.iter().enumerate().map(held).collect();
        if held.iter().any(|&value| value != 0.0)
            && self.problem.size(&held, &mut normal) >= self.radius
        {
            held.fill(0.0);
        }
        let rest = moved(x, -1.0, &held);
        // Newton's method on the factor, kept within a bracket, since the size need not be a norm.
        let (mut low, mut high) = if size > self.radius { (0.0, 1.0) } else { (1.0, 1.5) };
        let mut factor = 1.0;
        for _ in 0..60 {
            *x = moved(&held, factor, &rest);
            let size = self.problem.size(x, &mut normal);
            if (size - self.radius).abs() <= 1e-13 * self.radius {
                break;
            }
            if size < self.radius {
                low = factor
            } else {
                high = factor
            }
            let newton = factor - (size - self.radius) * size / dot(&normal, &rest);
            factor = if low < newton && newton < high { newton } else { 0.5 * (low + high) };
        }
        self.constraint.project(&self.bounds, x);
    }
}
