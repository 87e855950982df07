use std::fmt;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::Point;
use crate::constraints::Constraint;
use crate::linalg::quadratic::Scratch;
use crate::nearness::{Bounds, Equations, Error, Problem, Workspace};

/// The metric in which a flow takes its gradient. Both have the same stationary points.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum FlowMetric {
    /// The metric in which the problem measures size. The flow is far less stiff in it.
    #[default]
    Problem,
    /// The plain inner product of the variables, as in the paper.
    Euclidean,
}

/// The gradient flow of a problem's functional within the ball of one radius, the paper's ε.
///
/// An explicit integrator asks for the [`velocity`](Self::velocity) at a point, moves along it,
/// and [`land`](Self::land)s on the next point. An implicit one has the flow
/// [`propose`](Self::propose) a step, and [`evaluate`](Self::evaluate)s its end.
pub struct Flow<'a> {
    pub(crate) problem: &'a dyn Problem,
    pub(crate) constraint: &'a dyn Constraint,
    pub(crate) metric: FlowMetric,
    pub(crate) bounds: Bounds,
    pub(crate) workspace: Workspace,
    pub(crate) scratch: Scratch,
    pub(super) radius: f64,
    pub(crate) weight: f64,
    /// What is taken from the functional. Within a budget it keeps a negative one positive.
    pub(crate) level: f64,
}

impl fmt::Debug for Flow<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Flow").field("radius", &self.radius).finish_non_exhaustive()
    }
}

impl<'a> Flow<'a> {
    /// A flow to step through by hand. A [`Solver`](crate::Solver) makes its own.
    pub fn new(
        problem: &'a dyn Problem,
        constraint: &'a dyn Constraint,
        metric: FlowMetric,
        radius: f64,
    ) -> Self {
        let (bounds, workspace, scratch) = (problem.bounds(), Workspace::new(), Scratch::default());
        Self {
            problem,
            constraint,
            metric,
            bounds,
            workspace,
            scratch,
            radius,
            weight: 0.0,
            level: 0.0,
        }
    }

    /// The radius of the ball, ε.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// The metric in which the flow takes its gradient.
    pub fn metric(&self) -> FlowMetric {
        self.metric
    }

    /// The problem's limits on the variables.
    pub fn bounds(&self) -> &Bounds {
        &self.bounds
    }

    /// The constraint's weight, the paper's c. Values under different weights do not compare.
    pub fn weight(&self) -> f64 {
        self.weight
    }

    /// The curvature that the constraint adds outside the bounds: ∞ if it never leaves them.
    pub fn stiffness(&self) -> f64 {
        self.constraint.stiffness(self.weight)
    }

    /// The absolute error that an evaluation of the functional may have now.
    pub fn accuracy(&self) -> f64 {
        self.workspace.accuracy()
    }

    /// Evaluates the problem at `x` as it is. This costs one eigensolve.
    pub fn evaluate(&mut self, x: Vec<f64>) -> Result<Point, Error> {
        self.workspace.check_stop()?;
        self.evaluate_even_if_stopped(x)
    }

    /// Only the problem itself can end this early.
    pub(crate) fn evaluate_even_if_stopped(&mut self, x: Vec<f64>) -> Result<Point, Error> {
        let dimension = self.problem.dimension();
        if x.len() != dimension {
            let found = x.len();
            return Err(Error::InvalidProblem(format!(
                "a perturbation has {found} variables, not {dimension}"
            )));
        }
        finite("a perturbation", &x)?;
        let (mut gradient, mut normal) = (vec![0.0; dimension], vec![0.0; dimension]);
        let mut equations = Equations::new(dimension);
        self.workspace.count_eigensolves(1);
        let functional =
            self.problem.functional(&x, &mut gradient, &mut self.workspace)? - self.level;
        self.problem.extra_equations(&x, &mut equations, &mut self.workspace)?;
        let (size, metric) = (self.problem.size(&x, &mut normal), self.problem.metric(&x));
        finite("the functional", &[functional])?;
        finite("the functional's gradient", &gradient)?;
        finite("the size", &[size])?;
        if let Some(fault) = equations.fault() {
            return Err(Error::InvalidProblem(fault.into()));
        }
        if !equations.is_finite() {
            return Err(Error::Numerical("the local model is not finite".into()));
        }
        let velocity = OnceLock::new();
        let mut point = Point {
            x,
            functional,
            gradient,
            equations,
            size,
            normal,
            metric,
            penalty: 0.0,
            velocity,
        };
        self.adopt(&mut point);
        Ok(point)
    }

    /// Ends a step from `from` at `x`: applies the constraint, renormalizes onto the sphere if
    /// the flow follows it or `x` is outside, and evaluates the problem there.
    pub fn land(&mut self, from: &Point, mut x: Vec<f64>) -> Result<Point, Error> {
        if x.len() == from.x.len() {
            finite("a step", &x)?;
            let on_sphere = self.velocity(from).multiplier() > 0.0;
            self.retract(&mut x, on_sphere);
        }
        self.evaluate(x)
    }

    /// Changes the radius and the constraint's weight, and what `point` has derived from them.
    pub(crate) fn reshape(&mut self, radius: f64, weight: f64, point: &mut Point) {
        (self.radius, self.weight) = (radius, weight);
        self.adopt(point);
    }

    fn adopt(&self, point: &mut Point) {
        point.velocity = OnceLock::new();
        point.penalty = 0.0;
        if self.stiffness().is_finite() {
            let mut unused = vec![0.0; point.x.len()];
            point.penalty =
                self.constraint.penalty(&self.bounds, self.weight, &point.x, &mut unused);
        }
    }
}

fn finite(what: &str, values: &[f64]) -> Result<(), Error> {
    if values.iter().fold(true, |all, value| all & value.is_finite()) {
        return Ok(());
    }
    Err(Error::Numerical(format!("{what} is not finite")))
}
