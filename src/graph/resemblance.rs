//! Recognizing distances that were read as similarities.

use nalgebra::DMatrix;

use super::Graph;
use crate::linalg::vector::{ascending, scrambled};

/// The test looks at the pairs among this many vertices.
const SAMPLE: usize = 120;

impl Graph {
    /// Whether nearly every pair has a weight, and vertices that are alike have the light ones.
    ///
    /// With the vertices' own means taken out, similarities leave a few large positive eigenvalues
    /// and distances a few large negative ones. The sum of their cubes tells which.
    pub(crate) fn looks_like_distances(&self) -> bool {
        let n = self.vertex_count();
        if n < 5 || (self.edge_count() as f64) < 0.45 * n as f64 * (n - 1) as f64 {
            return false;
        }
        let sample = ascending((0..n as u64).map(scrambled));
        let count = n.min(SAMPLE);
        let mut matrix = DMatrix::from_fn(count, count, |i, j| {
            self.edge_index(sample[i], sample[j]).map_or(0.0, |edge| self.weights()[edge])
        });
        matrix /= matrix.amax().max(f64::MIN_POSITIVE);
        let size = count as f64;
        let own = matrix.column_sum() / (size - 2.0);
        let common = matrix.sum() / ((size - 1.0) * (size - 2.0));
        let centred =
            matrix.map_with_location(
                |i, j, weight| {
                    if i == j { 0.0 } else { weight - own[i] - own[j] + common }
                },
            );
        let skewness = (&centred * &centred).dot(&centred) / centred.norm().powi(3);
        // Three standard deviations of random weights' skewness.
        let chance = 3.0 * (6.0 / size.powi(3)).sqrt();
        centred.amax() > 1e-9 && skewness < -0.03 - chance
    }
}
