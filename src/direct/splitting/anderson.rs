//! Anderson's acceleration of a fixed-point iteration.

use std::collections::VecDeque;

use nalgebra::DMatrix;

use crate::linalg::dense::solve_definite;
use crate::linalg::split::Split;

/// More past steps than this gain nothing, and they may hold this many numbers in all.
const DEPTH: usize = 11;
const MEMORY: usize = 60_000_000;
/// An extrapolation that makes the residual this many times longer is taken back.
const SETBACK: f64 = 2.0;
/// The residuals are nearly dependent, so their Gram matrix gets this share of the latest one's square.
const RIDGE: f64 = 1e-10;

#[derive(Default)]
pub(super) struct Anderson {
    /// Each plain step's end, and the step.
    past: VecDeque<[Split; 2]>,
    /// The products of each step with those up to it.
    products: VecDeque<Vec<f64>>,
}

impl Anderson {
    pub fn forget(&mut self) {
        *self = Self::default();
    }

    /// The next point, given the plain `step` from this one.
    pub fn next(&mut self, point: Split, step: Split) -> Split {
        let (square, latest) = (step.dot(&step), self.products.back().and_then(|row| row.last()));
        let is_worse = latest.is_some_and(|latest| square > SETBACK * SETBACK * latest);
        if is_worse && self.past.len() > 1 {
            let [plain, _] = self.past.pop_back().unwrap_or_default();
            self.forget();
            return plain;
        }
        if self.past.len() >= (MEMORY / (2 * point.re.len())).clamp(2, DEPTH) {
            self.past.pop_front();
            self.products.pop_front();
            self.products.iter_mut().for_each(|row| _ = row.remove(0));
        }
        self.products.push_back(
            self.past.iter().map(|[_, other]| other.dot(&step)).chain([square]).collect(),
        );
        let plain = point.plus(1.0, &step);
        self.past.push_back([plain.clone(), step]);
        self.extrapolated(square).unwrap_or(plain)
    }

    /// The affine combination of the ends whose combined step is shortest.
    fn extrapolated(&self, square: f64) -> Option<Split> {
        let count = self.past.len();
        let entry = |a: usize, b: usize| {
            self.products[a.max(b)][a.min(b)] / square + if a == b { RIDGE } else { 0.0 }
        };
        let shares = solve_definite(&DMatrix::from_fn(count, count, entry), &vec![1.0; count])?;
        let (sum, [first, _]) = (shares.iter().sum::<f64>(), &self.past[0]);
        // Differences keep their digits, however large the shares are.
        let towards = |point: Split, ([end, _], share): (&[Split; 2], &f64)| {
            point.plus_difference(share / sum, end, first)
        };
        let point = self.past.iter().zip(&shares).skip(1).fold(first.clone(), towards);
        point.is_finite().then_some(point)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_linear_iteration_ends_in_as_many_steps_as_it_has_modes() {
        let rates = DMatrix::from_column_slice(4, 1, &[1e-3, 1e-2, 0.1, 1.0]);
        let (mut anderson, mut point) = (Anderson::default(), Split::zeros(4, 1));
        for _ in 0..8 {
            let step = point.re.zip_map(&rates, |x, rate| rate * (1.0 - x)).into();
            point = anderson.next(point, step);
        }
        assert!(point.re.iter().all(|x| (x - 1.0).abs() < 1e-3), "{}", point.re);
    }
}
