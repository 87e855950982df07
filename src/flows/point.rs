use std::sync::OnceLock;

use super::Velocity;
use crate::nearness::{Equations, Metric};

/// A perturbation, with what one evaluation of the problem gave there.
#[derive(Debug, Clone)]
pub struct Point {
    pub(crate) x: Vec<f64>,
    pub(crate) functional: f64,
    pub(crate) gradient: Vec<f64>,
    pub(crate) equations: Equations,
    pub(crate) size: f64,
    /// The gradient of size²/2.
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

    /// The Euclidean gradient of the functional, without the penalty.
    pub fn gradient(&self) -> &[f64] {
        &self.gradient
    }

    /// The problem's extra equations.
    pub fn equations(&self) -> &Equations {
        &self.equations
    }

    /// The size of the perturbation.
    pub fn size(&self) -> f64 {
        self.size
    }

    /// The gradients of all equations, the functional's first.
    pub(crate) fn rows(&self) -> impl Iterator<Item = &[f64]> {
        [&self.gradient[..]].into_iter().chain(self.equations.gradients())
    }
}
