//! The checks of the local model, which shows only in how F behaves near a root.

use nalgebra::DMatrix;

use super::{Evaluation, Finding, Part, Subject, compare};
use crate::linalg::quadratic::Row;
use crate::linalg::vector::{axpy, dot, moved, norm, scrambled};
use crate::nearness::{Error, Multipliers};

impl Subject<'_> {
    pub(super) fn check_model(
        &mut self,
        mut x: Vec<f64>,
        mut here: Evaluation,
    ) -> Result<Vec<Finding>, Error> {
        let (initial, equations) = (here.value.abs(), &here.equations);
        let mut findings = Vec::new();
        if equations.gradients().len() == 0
            && equations.blocks().is_empty()
            && equations.curvature.is_none()
        {
            return Ok(findings);
        }
        if !equations.blocks().is_empty() {
            findings.push(check_adjoints(&here)?);
        }
        if equations.curvature.is_some() {
            // Near enough for the curvature at the root, and far enough for differences.
            let near = self.walk(&mut x, &mut here, 1e-3 * initial)? && here.value > 0.0;
            findings.push(if near {
                self.check_curvature(&x, &here)?
            } else {
                untested(Part::Curvature)
            });
        }
        let near = self.walk(&mut x, &mut here, 1e-7 * initial)?;
        findings.insert(
            0,
            if near { self.check_conditions(&x, &here)? } else { untested(Part::Equations) },
        );
        Ok(findings)
    }

    /// Walks until |F| is about `target`, and returns whether it got there. The steps use the
    /// gradient alone, so a wrong model cannot lead them astray.
    fn walk(&mut self, x: &mut [f64], here: &mut Evaluation, target: f64) -> Result<bool, Error> {
        const MAX_STEPS: usize = 500;
        let bounds = self.problem.bounds();
        for _ in 0..MAX_STEPS {
            let factor = -0.8 * here.value / dot(&here.gradient, &here.gradient);
            if here.value.abs() <= target || !factor.is_finite() {
                break;
            }
            axpy(x, factor, &here.gradient);
            bounds.clip(x);
            *here = self.evaluate(x)?;
        }
        Ok(here.value.abs() <= 10.0 * target)
    }

    /// Near a root, F(x + d) is the length of the linearized violations.
    fn check_conditions(&mut self, x: &[f64], here: &Evaluation) -> Result<Finding, Error> {
        compare(Part::Equations, x.len(), [1e-4, 1e-5], |direction, share| {
            let step = share * norm(x);
            let value = self.evaluate(&moved(x, step, direction))?.value;
            let measured = if here.equations.lists_all() { value.max(0.0) } else { value.abs() };
            Ok((here.violations(step, direction).length() / step, measured / step))
        })
    }

    /// The Hessian of F²/2 is that of the model, plus the curvature with the violations as
    /// multipliers.
    fn check_curvature(&mut self, x: &[f64], here: &Evaluation) -> Result<Finding, Error> {
        let Some(curvature) = &here.equations.curvature else {
            return Ok(untested(Part::Curvature));
        };
        let multipliers = here.violations(0.0, x);
        let newton = here.value / norm(&here.gradient);
        compare(Part::Curvature, x.len(), [1e-2, 1e-3, 1e-1], |direction, share| {
            let (step, mut rise) = (share * newton, 0.0);
            for sign in [1.0, -1.0] {
                let there = self.evaluate(&moved(x, sign * step, direction))?;
                let modelled = here.pull(&here.violations(sign * step, direction), direction);
                rise += sign * (there.value * dot(&there.gradient, direction) - modelled);
            }
            let mut image = vec![0.0; x.len()];
            curvature(&multipliers, direction, &mut image);
            // Where there is no curvature, both are rounding beside the model's own Hessian.
            let floor = 1e-6 * dot(&here.gradient, &here.gradient) / x.len() as f64;
            Ok((floor + dot(&image, direction), floor + rise / (2.0 * step)))
        })
    }
}

impl Evaluation {
    fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.equations.with_functional(self.value, &self.gradient)
    }

    /// The model's violations after a step, with the signs of multipliers.
    fn violations(&self, step: f64, direction: &[f64]) -> Multipliers {
        let equations = self
            .rows()
            .map(|row| row.violation(row.residual + step * dot(row.gradient, direction)));
        let blocks = self.equations.blocks().iter().map(|block| {
            let mut violation = -(block.value() + block.derivative(direction) * step);
            block.cone(0.0).keep_violation(&mut violation);
            violation
        });
        Multipliers { equations: equations.collect(), blocks: blocks.collect() }
    }

    /// The slope of half the model's squared violation along `direction`.
    fn pull(&self, violations: &Multipliers, direction: &[f64]) -> f64 {
        let rows =
            self.rows().zip(&violations.equations).map(|(row, r)| r * dot(row.gradient, direction));
        let blocks = self.equations.blocks().iter().zip(&violations.blocks);
        rows.chain(blocks.map(|(block, z)| -block.derivative(direction).dot(z))).sum()
    }
}

fn check_adjoints(here: &Evaluation) -> Result<Finding, Error> {
    let dimension = here.gradient.len();
    compare(Part::Adjoint, dimension, [1.0], |direction, _| {
        let (mut gradient, mut measured) = (vec![0.0; dimension], 0.0);
        for block in here.equations.blocks() {
            let (rows, columns) = block.value().shape();
            let z = DMatrix::from_fn(rows, columns, |i, j| {
                scrambled((i.max(j) * rows + i.min(j)) as u64)
            });
            block.add_adjoint(&z, &mut gradient);
            measured += block.derivative(direction).dot(&z);
        }
        Ok((dot(&gradient, direction), measured))
    })
}

fn untested(part: Part) -> Finding {
    Finding { part, error: f64::NAN, claimed: f64::NAN, measured: f64::NAN, variable: None }
}
