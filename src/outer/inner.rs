//! The inner level: minimizing the functional within the ball of one radius.

use super::plan::{Approach, Plan};
use super::rules::{Reading, Rest, RestRule};
use super::{Progress, Reporter, Stage};
use crate::constraints::{ActiveSet, Constraint, Violation};
use crate::flows::{Flow, FlowMetric, Point};
use crate::integrators::{Estimate, Integrator, StepState};
use crate::linalg::vector::norm;
use crate::nearness::{Error, Problem, Units, Work, Workspace};

/// A weight at least triples each time, so this spans all the digits of a number.
const MAX_WEIGHT_CHANGES: usize = 30;
/// A size within this share of the radius is on the sphere.
const ON_SPHERE: f64 = 1e-9;
/// Inside the ball κ is 0, and gives a penalty's weight no scale. This share of the κ that the
/// gradient would have on the sphere stands in.
const STAND_IN_MULTIPLIER: f64 = 0.01;
/// Evaluations must resolve the tolerance, so their error may be this share of it.
pub(super) const FINEST_ACCURACY: f64 = 0.1;

/// What all trajectories on a problem begin with.
pub(crate) struct Origin<'a> {
    pub problem: &'a dyn Problem,
    /// The input.
    pub point: Point,
    pub tolerance: f64,
    pub units: Units,
}

/// A flow, and where its integrator has got to.
pub(crate) struct Inner<'a> {
    pub origin: &'a Origin<'a>,
    pub plan: Plan,
    pub flow: Flow<'a>,
    pub point: Point,
    pub work: Work,
    /// The last point with a slope, while the flow is where F has none.
    pub(super) last_sloped: Option<Point>,
    /// The latest positive multiplier κ of the norm constraint.
    pub(super) multiplier: f64,
    residual: f64,
    integrator: &'a dyn Integrator,
    state: StepState,
    reporter: Reporter,
}

impl<'a> Inner<'a> {
    pub fn new(
        origin: &'a Origin<'a>,
        (integrator, constraint, metric): (&'a dyn Integrator, &'a dyn Constraint, FlowMetric),
        plan: Plan,
        workspace: Workspace,
        reporter: Reporter,
    ) -> Self {
        let constraint = if plan.holds_bounds { &ActiveSet } else { constraint };
        let mut flow = Flow::new(origin.problem, constraint, metric, 0.0);
        flow.workspace = workspace;
        flow.workspace.accuracy = plan.accuracy * origin.point.functional.max(0.0);
        Self {
            origin,
            plan: Plan { is_convex: origin.problem.is_convex(), ..plan },
            flow,
            point: origin.point.clone(),
            work: Work::default(),
            last_sloped: None,
            multiplier: 0.0,
            residual: f64::INFINITY,
            integrator,
            state: StepState::new(),
            reporter,
        }
    }

    /// Minimizes at `radius`, again and again while the constraint raises its weight.
    pub(super) fn minimize(&mut self, radius: f64) -> Result<Rest, Error> {
        self.work.outer_steps += 1;
        let (mut weight, mut rest) = (self.flow.weight(), Rest::Positive);
        for _ in 0..MAX_WEIGHT_CHANGES {
            self.reshape(radius, weight)?;
            rest = self.follow_flow()?;
            match self.flow.constraint.next_weight(weight, &self.violation()) {
                Some(next) if next > weight && next.is_finite() && self.has_steps() => {
                    weight = next
                }
                _ => break,
            }
        }
        self.report(Stage::Minimized);
        Ok(rest)
    }

    /// Counts F from a level that lies `height` below the point. The integrator begins afresh, since it
    /// remembers values.
    pub(super) fn lower_level(&mut self, height: f64) -> Result<(), Error> {
        self.flow.level += self.point.functional - height;
        self.point = self.flow.evaluate(self.point.x.clone())?;
        self.state = StepState::new();
        Ok(())
    }

    fn follow_flow(&mut self) -> Result<Rest, Error> {
        let mut rule = RestRule::new(self.plan);
        for _ in 0..self.plan.steps_per_radius {
            if self.is_past_root() {
                return Ok(self.rest_past_root());
            }
            if !self.has_steps() {
                break;
            }
            if !self.step()? {
                return Ok(rule.after_stall(self.reading()));
            }
            if let Some(rest) = rule.after_step(self.reading()).filter(|_| !self.is_past_root()) {
                return Ok(rest);
            }
        }
        Ok(if self.has_steps() { rule.after_limit(self.reading()) } else { Rest::OutOfSteps })
    }

    /// Takes one step of the integrator. Returns whether it found one.
    fn step(&mut self) -> Result<bool, Error> {
        let value = self.point.functional.abs().min(self.origin.point.functional);
        self.flow.workspace.accuracy =
            (self.plan.accuracy * value).max(FINEST_ACCURACY * self.origin.tolerance);
        let step = self.integrator.step(&mut self.flow, &self.point, &mut self.state)?;
        self.work.rejected_steps += step.rejected;
        let Some(point) = step.point else { return Ok(false) };
        self.move_to(point);
        self.work.steps += 1;
        let estimate = step.estimate.unwrap_or_else(|| {
            let velocity = self.flow.velocity(&self.point);
            Estimate { stationarity: velocity.stationarity(), multiplier: velocity.multiplier() }
        });
        self.residual = estimate.stationarity;
        if estimate.multiplier > 0.0 {
            self.multiplier = estimate.multiplier;
        }
        self.report(Stage::Step);
        Ok(true)
    }

    /// Gives the flow its radius and weight. Only a stiff step finds its own way into a smaller ball.
    fn reshape(&mut self, radius: f64, weight: f64) -> Result<(), Error> {
        self.flow.reshape(radius, weight, &mut self.point);
        let is_outside = self.point.size > radius * (1.0 + ON_SPHERE);
        if is_outside && (self.plan.approach == Approach::FromInside || self.is_past_root()) {
            let mut x = self.point.x.clone();
            self.flow.retract(&mut x, false);
            let point = self.flow.evaluate(x)?;
            self.move_to(point);
        }
        self.state.step_size = None;
        self.integrator.radius_changed(&self.flow, &mut self.state);
        Ok(())
    }

    fn move_to(&mut self, point: Point) {
        let left = std::mem::replace(&mut self.point, point);
        if !self.is_past_root() {
            self.last_sloped = None;
        } else if !left.is_flat() {
            self.last_sloped = Some(left);
        }
    }

    pub(super) fn has_steps(&self) -> bool {
        self.work.steps < self.plan.max_steps
    }

    pub(super) fn is_on_root(&self) -> bool {
        self.point.functional <= self.origin.tolerance
    }

    /// Whether F has vanished and has no slope, so that nothing shows how far back the root is.
    fn is_past_root(&self) -> bool {
        self.is_on_root() && self.point.is_flat()
    }

    /// The model of the point before can still show that the step ended just on the root.
    fn rest_past_root(&mut self) -> Rest {
        let residual =
            self.last_sloped.as_ref().map(|short| self.flow.stationarity_from(short, &self.point));
        if residual.is_some_and(|s| s <= self.plan.inner_tolerance) {
            Rest::Root
        } else {
            Rest::Overshot
        }
    }

    fn reading(&self) -> Reading {
        Reading {
            radius: self.flow.radius(),
            size: self.point.size,
            value: self.point.value(),
            multiplier: self.multiplier,
            residual: self.residual,
            is_on_root: self.is_on_root(),
        }
    }

    fn violation(&self) -> Violation {
        let (radius, point) = (self.flow.radius(), &self.point);
        let mut share = 0.0;
        if self.flow.stiffness().is_finite() {
            share = point.metric.norm(&self.flow.bounds.excess(&point.x)) / radius;
        }
        let stand_in = || STAND_IN_MULTIPLIER * norm(&point.gradient) / radius;
        Violation {
            share,
            multiplier: if self.multiplier > 0.0 { self.multiplier } else { stand_in() },
        }
    }

    pub fn report(&self, stage: Stage) {
        let units = self.origin.units;
        self.reporter.report(|progress| Progress {
            stage,
            radius: units.reported(self.flow.radius()),
            size: units.reported(self.point.size),
            value: (self.point.value() + self.flow.level) * units.functional,
            eigensolves: self.flow.workspace.eigensolves,
            ..progress
        });
    }
}
