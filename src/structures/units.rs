//! Units for the states in which the weights of a change are even.
//!
//! Weights that are relative to the entries make a distance independent of the states' units. F is not,
//! since it measures unweighted changes. So a target that a diagonal similarity leaves alone sees
//! D⁻¹XD, for the D that evens the weights out.

use super::entries::Entries;
use crate::linalg::metric::SolveScratch;
use crate::nearness::Metric;
use crate::spectral::Matrix;

/// The units change only where that narrows the range of the weights and entries by this many octaves.
const LEAST_GAIN: f64 = 4.0;
/// What an entry counts in the fit beside a weight. It settles the states that no weight does.
const ENTRY_SHARE: f64 = 1e-3;
/// A constant added to all exponents changes nothing, so this picks the least ones.
const RIDGE: f64 = 1e-10;

/// A logarithm that should equal the mean of its kind: of the weights, or of the inverse entries.
struct Observation {
    cell: (usize, usize),
    logarithm: f64,
    kind: usize,
}

/// The diagonal of D, in powers of two. Rows or columns past the square part have a unit of their own.
#[derive(Debug, Clone)]
pub(crate) struct StateUnits(pub Vec<f64>);

impl StateUnits {
    /// By least squares on the logarithms. `None` where the given units are about as good.
    pub(super) fn evening(input: &Matrix, entries: &Entries, weights: &Matrix) -> Option<Self> {
        let weighed = entries.cells().map(|(i, j)| ((i, j), weights.get(i, j).norm(), 0));
        let sized = input.nonzeros().map(|(i, j, entry)| ((i, j), entry.norm().recip(), 1));
        let observations: Vec<_> = (weighed.chain(sized).filter(|(_, size, _)| size.is_normal()))
            .map(|(cell, size, kind)| Observation { cell, logarithm: size.log2(), kind })
            .collect();
        let count = input.shape().0.max(input.shape().1);
        let [weights_before, entries_before] = ranges(&observations, &vec![0.0; count]);
        if weights_before + entries_before < LEAST_GAIN {
            return None;
        }
        let observations = std::sync::Arc::new(observations);
        let exponents = fit(observations.clone(), count);
        let [weights_after, entries_after] = ranges(&observations, &exponents);
        let is_better = weights_after + entries_after + LEAST_GAIN
            <= weights_before + entries_before
            && weights_after <= weights_before;
        is_better.then(|| Self(exponents.into_iter().map(f64::exp2).collect()))
    }

    /// What an entry is multiplied by.
    pub fn factor(&self, (i, j): (usize, usize)) -> f64 {
        self.0[j] / self.0[i]
    }

    pub(super) fn matrix(&self, matrix: &Matrix) -> Matrix {
        let entries = matrix.nonzeros().map(|(i, j, entry)| (i, j, entry * self.factor((i, j))));
        Matrix::from_entries(matrix.shape(), entries.collect())
    }

    /// Those of the entries that may change.
    pub(super) fn weights(&self, weights: &Matrix, entries: &Entries) -> Matrix {
        let cells = entries.parts[0].iter().map(|term| term.cell());
        let weighed = cells.map(|(i, j)| (i, j, weights.get(i, j) / self.factor((i, j))));
        Matrix::from_entries(weights.shape(), weighed.collect())
    }

    /// For variables that change one entry each.
    pub(super) fn variable_factors(&self, entries: &Entries) -> Vec<f64> {
        let mut factors = vec![1.0; entries.dimension];
        entries
            .terms()
            .for_each(|(_, term)| factors[term.variable as usize] = self.factor(term.cell()));
        factors
    }
}

/// Whole exponents. The unknowns end with the mean of each kind.
fn fit(observations: std::sync::Arc<Vec<Observation>>, count: usize) -> Vec<f64> {
    let spread =
        move |Observation { cell: (i, j), kind, .. }: &Observation, value: f64, out: &mut [f64]| {
            let value = value * [1.0, ENTRY_SHARE][*kind];
            out[*i] += value;
            out[*j] -= value;
            out[count + kind] -= value;
        };
    let (mut right, mut diagonal) = (vec![0.0; count + 2], vec![RIDGE; count + 2]);
    for observation @ Observation { cell: (i, j), logarithm, kind } in observations.iter() {
        spread(observation, -logarithm, &mut right);
        [*i, *j, count + kind].iter().for_each(|&at| diagonal[at] += [1.0, ENTRY_SHARE][*kind]);
    }
    let normal = Metric::operator(diagonal, move |x, out| {
        out.iter_mut().zip(x).for_each(|(out, x)| *out = RIDGE * x);
        for observation @ Observation { cell: (i, j), kind, .. } in observations.iter() {
            spread(observation, x[*i] - x[*j] - x[count + kind], out);
        }
    });
    let mut columns = [right];
    // Any units are valid, so an unfinished solve does no harm.
    normal.solve(&vec![0.0; count + 2], &mut columns, 1e-7, &mut SolveScratch::default());
    columns[0][..count].iter().map(|exponent| exponent.round()).collect()
}

/// The range of each kind's logarithms, in these units.
fn ranges(observations: &[Observation], exponents: &[f64]) -> [f64; 2] {
    [0, 1].map(|kind| {
        let own = observations.iter().filter(|observation| observation.kind == kind);
        let moved = own.map(|&Observation { cell: (i, j), logarithm, .. }| {
            logarithm + exponents[i] - exponents[j]
        });
        let (least, most) =
            moved.fold((f64::INFINITY, f64::NEG_INFINITY), |(a, b), x| (a.min(x), b.max(x)));
        (most - least).max(0.0)
    })
}
