//! From a changed matrix back to the variables.

use std::sync::Arc;

use super::layout::{Layout, Map};
use crate::linalg::metric::SolveScratch;
use crate::linalg::split::Split;
use crate::nearness::Metric;

/// The relative error of a fit by conjugate gradients: about rounding, since it becomes a witness.
const FIT_TOLERANCE: f64 = 1e-14;

impl Layout {
    /// The change of the seen matrix, whole. Thin factors are too large for this, and give zeros.
    pub fn dense_change(&self, x: &[f64]) -> Split {
        match &self.map {
            Map::Entries(entries, _) => entries.dense(x),
            Map::Through(entries, [left, right]) => {
                left.times(&entries.dense(x)).times_adjoint(right)
            }
            Map::Factors(..) => Split::zeros(self.input.shape().0, self.input.shape().1),
        }
    }

    /// The adjoint of [`dense_change`](Self::dense_change).
    pub fn dense_gradient(&self, matrix: &Split) -> Vec<f64> {
        let mut gradient = vec![0.0; self.dimension];
        self.add_term_gradient(matrix, None, &mut gradient);
        gradient
    }

    /// The inner product in which the variables have the length ‖DED‖_F, for their change E of the
    /// seen matrix and D = diag(`scales`). Without scales, D is the identity.
    pub fn gram(self: &Arc<Self>, scales: Option<&[f64]>) -> Metric {
        let squares = |side: Option<&Split>, count: usize| -> Vec<f64> {
            let scale = |row: usize| scales.map_or(1.0, |scales| scales[row]).powi(2);
            let column = |side: &Split, j| {
                (0..side.rows()).map(|i| scale(i) * side.get(i, j).norm_sqr()).sum()
            };
            (0..count).map(|j| side.map_or_else(|| scale(j), |side| column(side, j))).collect()
        };
        let (entries, sides) = match &self.map {
            Map::Entries(entries, _) => (entries, [None, None]),
            Map::Through(entries, sides) => (entries, sides.each_ref().map(Some)),
            Map::Factors(..) => return Metric::euclidean(),
        };
        let (rows, columns) =
            (squares(sides[0], entries.shape.0), squares(sides[1], entries.shape.1));
        let mut diagonal = vec![0.0; self.dimension];
        for (_, term) in entries.terms() {
            let (i, j) = term.cell();
            diagonal[term.variable as usize] += term.coefficient.powi(2) * rows[i] * columns[j];
        }
        if !self.shares_cells {
            return Metric::diagonal(diagonal);
        }
        // A variable that changes nothing has no gradient either, so any weight will do for it.
        diagonal.iter_mut().filter(|entry| **entry == 0.0).for_each(|entry| *entry = 1.0);
        let (layout, squares) =
            (self.clone(), scales.map(|d| d.iter().map(|d| d * d).collect::<Vec<_>>()));
        Metric::operator(diagonal, move |x, out| {
            let change = layout.dense_change(x).congruent(squares.as_deref());
            out.copy_from_slice(&layout.dense_gradient(&change));
        })
    }

    /// The variables whose change of the seen matrix is nearest to `change`, clipped to their bounds.
    pub fn fit(self: &Arc<Self>, change: &Split) -> Vec<f64> {
        let mut columns = [self.dense_gradient(change)];
        let unheld = vec![0.0; self.dimension];
        self.gram(None).solve(&unheld, &mut columns, FIT_TOLERANCE, &mut SolveScratch::default());
        let [mut x] = columns;
        self.bounds.clip(&mut x);
        x
    }
}
