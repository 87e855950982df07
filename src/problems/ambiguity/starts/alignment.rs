//! Brings three eigenvalues together for real, where screening did so to first order.
//!
//! The flow sees only the pair. Unless the third is as near as their couplings are strong, it slides
//! back into the valley of the pair alone.

use std::ops::Range;

use super::super::Ambiguity;
use crate::linalg::quadratic::{Program, Row, Scratch};
use crate::nearness::{Error, Workspace};

/// Newton's steps. They end sooner where the couplings keep the spread from halving.
const STEPS: usize = 3;
/// The eigenvalues' error, over their level.
const ACCURACY: f64 = 1e-4;

impl Ambiguity {
    /// Moves `x` by shortest steps until the eigenvalues at these places are about equal.
    pub(super) fn align(
        &self,
        mut x: Vec<f64>,
        (places, level): (Range<usize>, f64),
        workspace: &mut Workspace,
    ) -> Result<Vec<f64>, Error> {
        let (model, mut latest) = (self.model(), f64::INFINITY);
        for _ in 0..STEPS {
            let weights = model.changed(&x);
            workspace.count_eigensolves(1);
            let spectrum =
                self.track_window(&weights, places.clone(), ACCURACY * level, workspace)?;
            let spread = spectrum.value(places.end - 1) - spectrum.value(places.start);
            if spread > 0.5 * latest || spread <= ACCURACY * level {
                break;
            }
            latest = spread;
            let gap_below = |high: usize| {
                let mut gradient = vec![0.0; x.len()];
                for (index, sign) in [(high, 1.0), (high - 1, -1.0)] {
                    let (vector, value) = (spectrum.vector(index), spectrum.value(index));
                    model.add_coupling(&mut gradient, sign, [vector; 2], value, &weights.values);
                }
                (gradient, spectrum.value(high) - spectrum.value(high - 1))
            };
            let gaps: Vec<_> = places.clone().skip(1).map(gap_below).collect();
            let rows = Row::equations(&gaps);
            let metric = model.metric(&x);
            let program = Program {
                lower: model.bounds.lower(),
                rows: &rows,
                room: metric.norm(&x).powi(2),
                tolerance: 1e-3,
                ..Program::new(&metric, &x)
            };
            x = program.minimize(&mut Scratch::default()).point;
        }
        Ok(x)
    }
}
