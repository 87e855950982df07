//! The structure's half of a splitting: quadratic programs in its variables.

use std::sync::Arc;

use crate::linalg::quadratic::{Program, Scratch};
use crate::linalg::split::Split;
use crate::linalg::vector::{axpy, dot, moved};
use crate::nearness::{Bounds, Metric};
use crate::structures::Layout;

/// The relative error of an iterative solve: of a step from the last point, and of a bound.
const STEP_TOLERANCE: f64 = 1e-7;
const BOUND_TOLERANCE: f64 = 1e-9;

/// Changes E of the matrix appear as DED, in which the target's projection is the nearest point.
pub(super) struct Variables<'a> {
    pub layout: &'a Arc<Layout>,
    pub limits: Bounds,
    scales: Option<&'a [f64]>,
    gram: Metric,
    /// The diagonals of the size's Hessian and of `gram`, where they have nothing else.
    costs: Option<Vec<f64>>,
    squares: Option<Vec<f64>>,
    scratch: Scratch,
}

impl<'a> Variables<'a> {
    pub fn new(layout: &'a Arc<Layout>, limits: Bounds, scales: Option<&'a [f64]>) -> Self {
        let gram = layout.gram(scales);
        let [costs, squares] =
            [&layout.size.hessian, &gram].map(|form| form.as_diagonal(layout.dimension));
        Self { layout, limits, scales, gram, costs, squares, scratch: Scratch::default() }
    }

    pub fn size(&self, x: &[f64]) -> f64 {
        self.layout.size.measure(x, &mut vec![0.0; x.len()])
    }

    pub fn change(&self, x: &[f64]) -> Split {
        self.layout.dense_change(x).congruent(self.scales)
    }

    pub fn gradient(&self, matrix: Split) -> Vec<f64> {
        self.layout.dense_gradient(&matrix.congruent(self.scales))
    }

    /// The geometric mean of what the size charges for a unit of change, over the variables with a cost.
    pub fn typical_cost(&self) -> f64 {
        let ratio = |index: usize| {
            self.layout.size.hessian.diagonal_entry(index) / self.gram.diagonal_entry(index)
        };
        let logarithms =
            (0..self.layout.dimension).map(ratio).filter(|ratio| ratio.is_normal()).map(f64::ln);
        let (sum, count) =
            logarithms.fold((0.0, 0.0), |(sum, count), term| (sum + term, count + 1.0));
        (sum / f64::max(count, 1.0)).exp()
    }

    /// The limits that hold every variable with a cost at 0, if others are left.
    pub fn costless_limits(&self) -> Option<Bounds> {
        let costs = self.costs.as_ref().filter(|costs| costs.contains(&0.0))?;
        let side = |side: usize| -> Vec<f64> {
            (0..costs.len())
                .map(|i| if costs[i] == 0.0 { self.limits.of(i)[side] } else { 0.0 })
                .collect()
        };
        Some(Bounds::none().at_least(side(0)).at_most(side(1)))
    }

    /// Minimizes size²/2 + `penalty` ‖change − `target`‖²/2 within the limits. `near` is a guess.
    pub fn nearest(&mut self, target: Split, penalty: f64, near: &[f64]) -> Vec<f64> {
        let (size, mut pull) = (&self.layout.size, self.gradient(target));
        pull.iter_mut().for_each(|entry| *entry *= -penalty);
        axpy(&mut pull, 1.0, &size.slope);
        if let (Some(costs), Some(squares)) = (&self.costs, &self.squares) {
            let terms = pull.iter_mut().zip(costs).zip(squares);
            terms.for_each(|((pull, cost), square)| *pull /= -(cost + penalty * square));
            self.limits.clip(&mut pull);
            return pull;
        }
        let (hessian, gram) = (size.hessian.clone(), self.gram.clone());
        let diagonal =
            (0..near.len()).map(|i| hessian.diagonal_entry(i) + penalty * gram.diagonal_entry(i));
        let both = Metric::operator(diagonal.collect::<Vec<_>>(), move |v, out| {
            let mut image = vec![0.0; v.len()];
            hessian.apply(v, out);
            gram.apply(v, &mut image);
            axpy(out, penalty, &image);
        });
        let mut image = vec![0.0; near.len()];
        both.apply(near, &mut image);
        let program = Program {
            lower: self.limits.lower(),
            upper: self.limits.upper(),
            pull: &moved(&pull, 1.0, &image),
            tolerance: STEP_TOLERANCE,
            ..Program::new(&both, near)
        };
        program.minimize(&mut self.scratch).point
    }

    /// A lower bound on the size, given that `normal`·x ≥ `offset` at every witness x. It is the
    /// Lagrangian's least value within the limits.
    pub fn bound(&self, normal: &[f64], offset: f64) -> f64 {
        let size = &self.layout.size;
        let mut pull: Vec<f64> = normal.iter().map(|entry| -entry).collect();
        axpy(&mut pull, 1.0, &size.slope);
        let least = match &self.costs {
            Some(costs) => {
                let term = |(index, (&pull, &cost)): (usize, (&f64, &f64))| {
                    let [lower, upper] = self.limits.of(index);
                    let x = if pull == 0.0 { 0.0 } else { -pull / cost }.max(lower).min(upper);
                    x * if cost == 0.0 { pull } else { pull + 0.5 * cost * x }
                };
                pull.iter().zip(costs).enumerate().map(term).sum()
            }
            None if size.has_free_variables => return 0.0,
            None => {
                let origin = vec![0.0; pull.len()];
                let (lower, upper) = (self.limits.lower(), self.limits.upper());
                let program = Program {
                    lower,
                    upper,
                    pull: &pull,
                    tolerance: BOUND_TOLERANCE,
                    ..Program::new(&size.hessian, &origin)
                };
                let found = program.minimize(&mut Scratch::default());
                dot(&pull, &found.point)
                    + 0.5 * (size.hessian.norm(&found.point).powi(2) - found.error.powi(2))
            }
        };
        (2.0 * (least + offset)).max(0.0).sqrt()
    }

    /// The most that `normal`·x can be within the limits, if each entry of the matrix that gave
    /// `normal` may err by `error`.
    pub fn support(&self, normal: &[f64], error: f64) -> f64 {
        let term = |(index, &slope): (usize, &f64)| {
            let ([lower, upper], error) =
                (self.limits.of(index), error * self.gram.diagonal_entry(index).sqrt());
            (slope * lower + error * lower.abs()).max(slope * upper + error * upper.abs())
        };
        // An infinite limit makes one side NaN only where the other is infinite too.
        let sum: f64 = normal.iter().enumerate().map(term).sum();
        if sum.is_nan() { f64::INFINITY } else { sum }
    }
}
