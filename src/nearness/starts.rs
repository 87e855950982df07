//! Starts for a problem that has none of its own.

use super::{Metric, StartRequest};
use crate::linalg::vector::{axpy, scale, scrambled};

/// A random change of a little less than the best witness's size, so that the flow has room to
/// pick a valley. Half of them are added to the best witness, to reach the valleys next to it.
/// Without a witness, sizes spread over three decades around `typical`.
pub(crate) fn random_start(
    request: &StartRequest<'_>,
    metric: &Metric,
    dimension: usize,
    typical: f64,
) -> Vec<f64> {
    const SHARE: f64 = 0.7;
    let random = |key: usize| scrambled(request.seed.wrapping_add(key as u64));
    // Cubes lean on a few variables, as nearest witnesses often do.
    let entry = |index: usize| random(index + 1).powi(3) / metric.diagonal_entry(index).sqrt();
    let mut x: Vec<f64> = (0..dimension).map(entry).collect();
    let spread = || typical * 10f64.powf(0.75 + 1.5 * random(0));
    let size = request.best.map_or_else(spread, |best| metric.norm(best));
    let factor = SHARE * size / metric.norm(&x);
    scale(&mut x, if factor.is_finite() { factor } else { 0.0 });
    if let Some(best) = request.best.filter(|_| random(dimension + 1) > 0.0) {
        axpy(&mut x, SHARE, best);
    }
    x
}
