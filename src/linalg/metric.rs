//! Inner products on the variables, and solves with them while some variables are held.

use std::fmt;
use std::sync::Arc;

use super::adjacency::Adjacency;
use super::incidence;
use super::vector::{axpy, dot};

type Operator = dyn Fn(&[f64], &mut [f64]) + Send + Sync;

/// An inner product on a problem's variables: a symmetric positive definite matrix M.
///
/// Cloning is cheap.
///
/// ```
/// // Each variable stands for two entries of a symmetric matrix.
/// let metric = nearflow::Metric::uniform(2.0);
/// assert_eq!(metric.norm(&[1.0, 1.0]), 2.0);
/// ```
#[derive(Clone)]
pub struct Metric(Form);

#[derive(Clone)]
enum Form {
    Uniform(f64),
    Diagonal(Arc<[f64]>),
    /// 2I + UᵀU, where U sums the variables that touch each row.
    Incidence(Arc<Adjacency>),
    Operator {
        diagonal: Arc<[f64]>,
        apply: Arc<Operator>,
        /// An estimate of M⁻¹ that is better than the diagonal's.
        inverse: Option<Arc<Operator>>,
        /// Whether it is M⁻¹ itself.
        is_exact: bool,
    },
}

impl fmt::Debug for Metric {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Metric").finish_non_exhaustive()
    }
}

/// What one solve leaves for the next to start from.
#[derive(Default)]
pub(crate) struct SolveScratch {
    duals: incidence::Duals,
    solutions: Vec<Vec<f64>>,
}

impl Metric {
    /// The identity.
    pub fn euclidean() -> Self {
        Self::uniform(1.0)
    }

    /// A positive multiple of the identity.
    pub fn uniform(weight: f64) -> Self {
        Self(Form::Uniform(weight))
    }

    /// A diagonal matrix, with a positive weight for each variable.
    pub fn diagonal(weights: impl Into<Arc<[f64]>>) -> Self {
        Self(Form::Diagonal(weights.into()))
    }

    /// Any metric: `apply(v, out)` writes Mv. Solves use conjugate gradients, preconditioned by
    /// `diagonal`, which is M's diagonal or a positive estimate of it.
    pub fn operator(
        diagonal: impl Into<Arc<[f64]>>,
        apply: impl Fn(&[f64], &mut [f64]) + Send + Sync + 'static,
    ) -> Self {
        Self(Form::Operator {
            diagonal: diagonal.into(),
            apply: Arc::new(apply),
            inverse: None,
            is_exact: false,
        })
    }

    pub(crate) fn preconditioned(
        mut self,
        estimate: impl Fn(&[f64], &mut [f64]) + Send + Sync + 'static,
    ) -> Self {
        if let Form::Operator { inverse, .. } = &mut self.0 {
            *inverse = Some(Arc::new(estimate));
        }
        self
    }

    /// Gives M⁻¹ itself, so that a solve without held variables needs no iteration.
    pub(crate) fn inverted(
        self,
        inverse: impl Fn(&[f64], &mut [f64]) + Send + Sync + 'static,
    ) -> Self {
        let mut metric = self.preconditioned(inverse);
        if let Form::Operator { is_exact, .. } = &mut metric.0 {
            *is_exact = true;
        }
        metric
    }

    pub(crate) fn incidence(pattern: Arc<Adjacency>) -> Self {
        Self(Form::Incidence(pattern))
    }

    /// Writes Mv to `out`.
    pub fn apply(&self, v: &[f64], out: &mut [f64]) {
        match &self.0 {
            Form::Uniform(weight) => out.iter_mut().zip(v).for_each(|(out, v)| *out = weight * v),
            Form::Diagonal(weights) => {
                out.iter_mut().zip(v).zip(weights.iter()).for_each(|((out, v), w)| *out = w * v);
            }
            Form::Incidence(pattern) => incidence::apply(pattern, v, out),
            Form::Operator { apply, .. } => apply(v, out),
        }
    }

    /// The length of `v`: the square root of vᵀMv.
    pub fn norm(&self, v: &[f64]) -> f64 {
        self.gram(&[v])[0].max(0.0).sqrt()
    }

    /// Whether this can be a metric on `dimension` variables.
    pub(crate) fn fits(&self, dimension: usize) -> bool {
        let positive = |weight: &f64| weight.is_finite() && *weight > 0.0;
        match &self.0 {
            Form::Uniform(weight) => positive(weight),
            Form::Incidence(pattern) => pattern.ends.len() == dimension,
            Form::Diagonal(diagonal) | Form::Operator { diagonal, .. } => {
                diagonal.len() == dimension && diagonal.iter().all(positive)
            }
        }
    }

    /// M's diagonal, where that is all of it.
    pub(crate) fn as_diagonal(&self, dimension: usize) -> Option<Vec<f64>> {
        matches!(self.0, Form::Uniform(_) | Form::Diagonal(_))
            .then(|| (0..dimension).map(|index| self.diagonal_entry(index)).collect())
    }

    /// gᵀM⁻¹g for a gradient g, estimated by M's diagonal.
    pub(crate) fn dual_square(&self, gradient: &[f64]) -> f64 {
        match &self.0 {
            Form::Uniform(_) | Form::Incidence(_) => {
                dot(gradient, gradient) / self.diagonal_entry(0)
            }
            Form::Diagonal(diagonal) | Form::Operator { diagonal, .. } => {
                gradient.iter().zip(diagonal.iter()).map(|(g, weight)| g * g / weight).sum()
            }
        }
    }

    /// M's diagonal entry for one variable, or an operator's estimate of it.
    pub fn diagonal_entry(&self, index: usize) -> f64 {
        match &self.0 {
            Form::Uniform(weight) => *weight,
            Form::Incidence(_) => 4.0,
            Form::Diagonal(diagonal) | Form::Operator { diagonal, .. } => diagonal[index],
        }
    }

    /// Estimates of the least and the greatest eigenvalue.
    pub(crate) fn spectral_range(&self, dimension: usize) -> (f64, f64) {
        if let Form::Incidence(pattern) = &self.0 {
            let widest = (0..pattern.order()).map(|row| pattern.slots(row).len()).max();
            return (2.0, 2.0 + 2.0 * widest.unwrap_or(0) as f64);
        }
        let entries = (0..dimension).map(|index| self.diagonal_entry(index));
        entries
            .fold((f64::INFINITY, 0.0), |(least, most), entry| (least.min(entry), entry.max(most)))
    }

    /// The inner products of all pairs of `columns`, row by row.
    pub(crate) fn gram(&self, columns: &[impl AsRef<[f64]>]) -> Vec<f64> {
        let products = |product: &dyn Fn(usize, usize) -> f64| {
            let count = columns.len();
            let mut gram = vec![0.0; count * count];
            for (a, b) in (0..count).flat_map(|a| (0..=a).map(move |b| (a, b))) {
                gram[a * count + b] = product(a, b);
                gram[b * count + a] = gram[a * count + b];
            }
            gram
        };
        let column = |index: usize| columns[index].as_ref();
        match &self.0 {
            Form::Uniform(weight) => products(&|a, b| weight * dot(column(a), column(b))),
            Form::Incidence(pattern) => {
                let sums = |v: &[f64]| pattern.row_sums(|pair| v[pair]);
                let sums: Vec<_> = columns.iter().map(|v| sums(v.as_ref())).collect();
                products(&|a, b| 2.0 * dot(column(a), column(b)) + dot(&sums[a], &sums[b]))
            }
            Form::Diagonal(_) | Form::Operator { .. } => {
                let mut images = vec![vec![0.0; column(0).len()]; columns.len()];
                images.iter_mut().enumerate().for_each(|(a, image)| self.apply(column(a), image));
                products(&|a, b| dot(column(a), &images[b]))
            }
        }
    }

    /// Solves (M + diag(stiffness)) v = column in place, to a relative `tolerance`. Where the
    /// stiffness is infinite the variable is held: it keeps the column's value. Returns whether
    /// every solve converged.
    pub(crate) fn solve(
        &self,
        stiffness: &[f64],
        columns: &mut [Vec<f64>],
        tolerance: f64,
        scratch: &mut SolveScratch,
    ) -> bool {
        match &self.0 {
            Form::Incidence(pattern) => scratch.duals.solve(pattern, stiffness, columns, tolerance),
            Form::Operator { inverse: Some(inverse), is_exact: true, .. }
                if stiffness.iter().all(|&extra| extra == 0.0) =>
            {
                columns.iter_mut().for_each(|column| inverse(&column.clone(), column));
                true
            }
            Form::Operator { .. } => {
                scratch.solutions.resize(columns.len(), vec![0.0; stiffness.len()]);
                let mut converged = true;
                for (column, solution) in columns.iter_mut().zip(&mut scratch.solutions) {
                    converged &= self.conjugate_gradients(stiffness, column, solution, tolerance);
                    column.copy_from_slice(solution);
                }
                converged
            }
            Form::Uniform(_) | Form::Diagonal(_) => {
                for column in columns {
                    for (index, (entry, extra)) in column.iter_mut().zip(stiffness).enumerate() {
                        if extra.is_finite() {
                            *entry /= self.diagonal_entry(index) + extra;
                        }
                    }
                }
                true
            }
        }
    }

    fn conjugate_gradients(
        &self,
        stiffness: &[f64],
        right: &[f64],
        v: &mut [f64],
        tolerance: f64,
    ) -> bool {
        const MAX_ITERATIONS: usize = 400;
        let n = right.len();
        let jacobi: Vec<f64> =
            (0..n).map(|i| 1.0 / (self.diagonal_entry(i) + stiffness[i])).collect();
        let multiply = |v: &[f64], image: &mut [f64]| {
            self.apply(v, image);
            for ((image, v), extra) in image.iter_mut().zip(v).zip(stiffness) {
                *image = if extra.is_finite() { *image + extra * v } else { 0.0 };
            }
        };
        // The operator's own estimate knows nothing of added stiffness, only of held variables.
        let plain = stiffness.iter().all(|&extra| extra == 0.0 || extra.is_infinite());
        let (mut masked, mut scaled) = (vec![0.0; n], vec![0.0; n]);
        let mut precondition = |r: &[f64], z: &mut [f64]| {
            if let (Form::Operator { inverse: Some(inverse), .. }, true) = (&self.0, plain) {
                (0..n).for_each(|i| masked[i] = if jacobi[i] > 0.0 { r[i] } else { 0.0 });
                inverse(&masked, z);
                (0..n).filter(|&i| jacobi[i] == 0.0).for_each(|i| z[i] = 0.0);
            } else {
                (0..n).for_each(|i| z[i] = jacobi[i] * r[i]);
            }
            dot(r, z)
        };
        let mut image = vec![0.0; n];
        let mut residual_from = |v: &mut [f64]| {
            (0..n).filter(|&i| stiffness[i].is_infinite()).for_each(|i| v[i] = right[i]);
            multiply(v, &mut image);
            right.iter().zip(&image).map(|(right, image)| right - image).collect::<Vec<_>>()
        };
        let mut cold = vec![0.0; n];
        let (cold_residual, mut residual) = (residual_from(&mut cold), residual_from(v));
        let cold_energy = precondition(&cold_residual, &mut scaled);
        // A residual says little of the error where the metric is nearly singular.
        let target = 0.01 * tolerance * tolerance * cold_energy;
        if precondition(&residual, &mut scaled).total_cmp(&cold_energy).is_ge() {
            v.copy_from_slice(&cold);
            residual = cold_residual;
        }
        let (mut direction, mut previous) = (vec![0.0; n], f64::INFINITY);
        for _ in 0..MAX_ITERATIONS {
            let current = precondition(&residual, &mut scaled);
            if current <= target || !current.is_finite() {
                return current <= target;
            }
            for (direction, scaled) in direction.iter_mut().zip(&scaled) {
                *direction = scaled + current / previous * *direction;
            }
            multiply(&direction, &mut image);
            let length = current / dot(&direction, &image);
            axpy(v, length, &direction);
            axpy(&mut residual, -length, &image);
            previous = current;
        }
        false
    }
}
