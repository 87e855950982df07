//! The nearest semidefinite matrix of low rank under entry weights, by L-BFGS on a factor Y of YYᵀ.

use nalgebra::{DMatrix, DVector};

use super::lbfgs::{Limits, Objective, minimize};
use crate::linalg::dense::{Factor, product};
use crate::linalg::split::Split;
use crate::nearness::{Error, Workspace};

/// The measure sees one direction only, so it must fall well below what `converged` allows.
const RESIDUAL: f64 = 1e-5;
/// A few hundred are usual.
const MAX_ITERATIONS: usize = 20_000;

pub(crate) struct Misfit {
    /// Symmetric, with a diagonal of about 1.
    pub matrix: DMatrix<f64>,
    /// Symmetric too.
    pub weights: DMatrix<f64>,
    /// Whether each row of Y keeps the length that gives the matrix's diagonal entry.
    pub keeps_diagonal: bool,
}

pub(crate) struct Point {
    factor: DMatrix<f64>,
    /// The weighted misfit.
    excess: Split,
    gradient: Split,
}

impl Misfit {
    /// YYᵀ at a stationary point downhill of `factor`, and the first-order residual there.
    pub fn minimize(
        &self,
        factor: DMatrix<f64>,
        workspace: &mut Workspace,
    ) -> Result<(DMatrix<f64>, f64), Error> {
        let negligible = f64::EPSILON * self.matrix.component_mul(&self.weights).norm();
        let limits = Limits { iterations: MAX_ITERATIONS, residual: RESIDUAL, negligible };
        let found = minimize(self, self.at(factor), &limits, workspace)?;
        Ok((product(&found.factor, Factor::Transposed(&found.factor)), self.residual(&found)))
    }

    fn at(&self, mut factor: DMatrix<f64>) -> Point {
        let stretch = |row: usize| {
            (self.matrix[(row, row)] / factor.row(row).norm_squared().max(f64::MIN_POSITIVE)).sqrt()
        };
        let stretches =
            DVector::from_fn(
                factor.nrows(),
                |row, _| if self.keeps_diagonal { stretch(row) } else { 1.0 },
            );
        factor.column_iter_mut().for_each(|mut column| column.component_mul_assign(&stretches));
        let mut excess = product(&factor, Factor::Transposed(&factor));
        excess.zip_zip_apply(&self.matrix, &self.weights, |entry, given, weight| {
            *entry = weight * (*entry - given)
        });
        let mut gradient = product(&excess.component_mul(&self.weights), &factor) * 2.0;
        if self.keeps_diagonal {
            for (mut slope, own) in gradient.row_iter_mut().zip(factor.row_iter()) {
                let along = slope.dot(&own) / own.norm_squared().max(f64::MIN_POSITIVE);
                slope -= own * along;
            }
        }
        Point { factor, excess: excess.into(), gradient: gradient.into() }
    }
}

impl Objective for Misfit {
    type Point = Point;

    fn excess(point: &Point) -> &Split {
        &point.excess
    }

    fn gradient(point: &Point) -> &Split {
        &point.gradient
    }

    /// The cosine between the misfit and the move of YYᵀ that the gradient asks for.
    fn residual(&self, point: &Point) -> f64 {
        let half = product(&point.gradient.re, Factor::Transposed(&point.factor));
        let moved = (half.transpose() + half).component_mul(&self.weights);
        point.gradient.dot(&point.gradient)
            / (moved.norm() * point.excess.norm()).max(f64::MIN_POSITIVE)
    }

    fn curvature(&self) -> f64 {
        self.matrix.norm() * self.weights.amax().powi(2)
    }

    fn moved(&self, from: &Point, step: &Split) -> Result<Point, Error> {
        Ok(self.at(&from.factor + &step.re))
    }
}
