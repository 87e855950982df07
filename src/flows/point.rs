use std::sync::OnceLock;

use nalgebra::DMatrix;

use super::Velocity;
use crate::linalg::conic::Cone;
use crate::linalg::quadratic::{Role, Row};
use crate::linalg::vector::{axpy, dot};
use crate::nearness::{Equations, Metric, Multipliers};

/// A perturbation, with what one evaluation of the problem gave there.
#[derive(Debug, Clone)]
pub struct Point {
    pub(crate) x: Vec<f64>,
    pub(crate) functional: f64,
    pub(crate) gradient: Vec<f64>,
    pub(crate) equations: Equations,
    pub(crate) size: f64,
    pub(crate) normal: Vec<f64>,
    pub(crate) metric: Metric,
    pub(crate) penalty: f64,
    pub(super) velocity: OnceLock<Velocity>,
}

impl Point {
    /// The perturbation, εE in the paper.
    pub fn perturbation(&self) -> &[f64] {
        &self.x
    }

    /// What the flow lowers: the functional, clamped at 0, plus the constraint's penalty.
    pub fn value(&self) -> f64 {
        self.functional.max(0.0) + self.penalty
    }

    /// The functional F, as the problem gave it. Within a budget a constant may be added, which keeps it
    /// positive.
    pub fn functional(&self) -> f64 {
        self.functional
    }

    /// How far the model's conditions are from being met. Where F is itself an equation, a
    /// negative F counts too.
    pub fn violation(&self) -> f64 {
        if self.equations.lists_all() { self.functional.max(0.0) } else { self.functional.abs() }
    }

    /// The constraint's penalty.
    pub fn penalty(&self) -> f64 {
        self.penalty
    }

    /// The Euclidean gradient of the functional, without the penalty.
    pub fn gradient(&self) -> &[f64] {
        &self.gradient
    }

    /// The problem's local model.
    pub fn equations(&self) -> &Equations {
        &self.equations
    }

    /// The residual and the gradient of each equation and inequality, in the order of
    /// [`Multipliers::equations`].
    pub fn linearization(&self) -> impl Iterator<Item = (f64, &[f64])> {
        let rows = self.equations.with_functional(self.functional, &self.gradient);
        rows.map(|row| (row.residual, row.gradient))
    }

    /// The size of the perturbation.
    pub fn size(&self) -> f64 {
        self.size
    }

    /// The gradient of size²/2, which is normal to the sphere.
    pub fn normal(&self) -> &[f64] {
        &self.normal
    }

    /// The problem's metric here.
    pub fn metric(&self) -> &Metric {
        &self.metric
    }

    /// The derivative of the Lagrangian size²/2 + Σ νᵢrᵢ − Σ ⟨Z, S⟩ along `direction`.
    pub fn slope(&self, multipliers: &Multipliers, direction: &[f64]) -> f64 {
        let rows = self.linearization().zip(&multipliers.equations);
        let blocks = self.equations.blocks.iter().zip(&multipliers.blocks);
        let blocks = blocks.filter(|(block, z)| block.value().shape() == z.shape());
        dot(&self.normal, direction)
            + rows.map(|((_, row), multiplier)| multiplier * dot(row, direction)).sum::<f64>()
            - blocks.map(|(block, z)| block.derivative(direction).dot(z)).sum::<f64>()
    }

    /// The conditions' part of the Lagrangian's gradient.
    pub(super) fn force(&self, multipliers: &Multipliers) -> Vec<f64> {
        let mut force = vec![0.0; self.x.len()];
        if self.suits(multipliers) {
            let rows = self.linearization().zip(&multipliers.equations);
            rows.for_each(|((_, row), &multiplier)| axpy(&mut force, multiplier, row));
            let blocks = self.equations.blocks.iter().zip(&multipliers.blocks);
            blocks.for_each(|(block, z)| block.add_adjoint(&-z, &mut force));
        }
        force
    }

    /// Whether there is one multiplier of the right shape for each condition.
    pub(super) fn suits(&self, multipliers: &Multipliers) -> bool {
        let shapes = self.equations.blocks.iter().map(|block| block.value().shape());
        self.linearization().count() == multipliers.equations.len()
            && shapes.eq(multipliers.blocks.iter().map(DMatrix::shape))
    }

    /// Whether the model shows no way to move F, as where F is 0 all around.
    pub(crate) fn is_flat(&self) -> bool {
        let level = |(_, row): (f64, &[f64])| row.iter().all(|&slope| slope == 0.0);
        self.equations.blocks.iter().all(|block| block.value().is_empty())
            && self.linearization().all(level)
    }

    pub(super) fn own_row(&self) -> Row<'_> {
        Row::equation(&self.gradient, self.functional)
    }

    /// The scalar conditions, with each inequality to be met by this margin.
    pub(super) fn rows(&self, margin: f64) -> Vec<Row<'_>> {
        let rows = self.equations.with_functional(self.functional, &self.gradient);
        let margin = |role: Role| if role == Role::Inequality { margin } else { 0.0 };
        rows.map(|row| Row { residual: row.residual + margin(row.role), ..row }).collect()
    }

    /// The blocks, each to be at least `margin` times the identity.
    pub(super) fn cones(&self, margin: f64) -> Vec<Cone<'_>> {
        self.equations.blocks.iter().map(|block| block.cone(margin)).collect()
    }
}
