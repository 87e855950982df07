//! Scalar inequalities in the local model, against Hildreth's method.

use approx::assert_relative_eq;
use nearflow::nalgebra::{DMatrix, DVector};
use nearflow::nearness::Equations;
use nearflow::{Error, Problem, Solver, Status, Workspace};

use crate::harness::run_every_strategy;
use crate::support::*;

/// The nearest point with rows · x + offsets ≤ 0.
struct Polyhedron {
    rows: DMatrix<f64>,
    offsets: DVector<f64>,
}

impl Polyhedron {
    /// Every row leans the same way, so that some point meets them all.
    fn random(count: usize, dimension: usize, seed: u64) -> Self {
        let entries = random_matrix(count.max(dimension + 1), seed);
        let rows =
            DMatrix::from_fn(count, dimension, |i, j| if j == 0 { 0.5 } else { entries[(i, j)] });
        Self { rows, offsets: DVector::from_fn(count, |i, _| 0.3 + entries[(i, dimension)]) }
    }

    fn residuals(&self, x: &[f64]) -> DVector<f64> {
        &self.rows * DVector::from_column_slice(x) + &self.offsets
    }

    /// By coordinate ascent on the dual.
    fn distance(&self) -> f64 {
        let (columns, mut x) = (self.rows.transpose(), DVector::zeros(self.rows.ncols()));
        let mut multipliers = vec![0.0; self.rows.nrows()];
        for _ in 0..1500 {
            for ((row, offset), multiplier) in
                columns.column_iter().zip(&self.offsets).zip(&mut multipliers)
            {
                let change = ((row.dot(&x) + offset) / row.norm_squared()).max(-*multiplier);
                *multiplier += change;
                x.axpy(-change, &row, 1.0);
            }
        }
        x.norm()
    }
}

impl Problem for Polyhedron {
    fn dimension(&self) -> usize {
        self.rows.ncols()
    }

    fn functional(&self, x: &[f64], gradient: &mut [f64], _: &mut Workspace) -> Result<f64, Error> {
        let excess = self.residuals(x).map(|residual| residual.max(0.0));
        gradient.copy_from_slice(
            self.rows.tr_mul(&excess).unscale(excess.norm().max(1e-300)).as_slice(),
        );
        Ok(excess.norm())
    }

    fn extra_equations(
        &self,
        x: &[f64],
        equations: &mut Equations,
        _: &mut Workspace,
    ) -> Result<(), Error> {
        for (residual, row) in self.residuals(x).iter().zip(self.rows.row_iter()) {
            equations
                .add_inequality(*residual)
                .iter_mut()
                .zip(&row)
                .for_each(|(out, entry)| *out = *entry);
        }
        Ok(())
    }

    fn is_convex(&self) -> bool {
        true
    }
}

#[test]
fn hundreds_of_inequalities_take_a_few_evaluations() {
    for (count, dimension) in [(3, 5), (60, 4), (300, 400)] {
        let problem = Polyhedron::random(count, dimension, 1);
        let found = Solver::default().solve(&problem).unwrap();
        assert!(
            found.status == Status::Exact && found.work.eigensolves <= 25,
            "{count}: {} {:?}",
            found.status,
            found.work
        );
        assert!(problem.residuals(&found.witness.unwrap()).max() <= 1e-12);
        assert_relative_eq!(found.distance.unwrap(), problem.distance(), max_relative = 1e-6);
    }
}

#[test]
fn every_strategy_takes_inequalities() {
    let problem = Polyhedron::random(6, 8, 2);
    run_every_strategy(&problem, problem.distance());
}
