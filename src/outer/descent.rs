//! The inner level: minimizing the functional within the ball of one radius.

use super::plan::Plan;
use super::trajectory::Origin;
use super::{Progress, Solver, Stage};
use crate::constraints::{ActiveSet, Violation};
use crate::flows::{Flow, Point};
use crate::integrators::{Estimate, StepState};
use crate::linalg::vector::norm;
use crate::nearness::{Error, Work, Workspace};

/// How a minimization at one radius ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Rest {
    /// The functional stays positive, and its value serves the outer level.
    Positive,
    /// The flow gets no further, and is on the root.
    Root,
    /// The functional vanished before the flow came to rest, so a smaller radius may do.
    Overshot,
    /// The integrator finds no step, radius after radius.
    Stalled,
    OutOfSteps,
}

/// A weight at least triples each time, so this spans all the digits of a number.
const MAX_WEIGHT_CHANGES: usize = 30;
/// One stall may just be a minimum, and a second a radius that hardly grew.
const MAX_STALLS: usize = 2;

/// A point is a near miss if Newton's step from it is under this share of its size.
const NEAR_MISS: f64 = 2e-3;

/// A flow, and where its integrator has got to.
pub(super) struct Descent<'a> {
    pub solver: &'a Solver,
    pub origin: &'a Origin<'a>,
    pub plan: Plan,
    pub flow: Flow<'a>,
    pub point: Point,
    /// The last point with a slope, while the flow is where F has none.
    pub last_sloped: Option<Point>,
    /// The near miss with the nearest root by Newton's step: that root's size, and the point.
    near_miss: Option<(f64, Vec<f64>)>,
    /// The latest positive multiplier κ of the norm constraint.
    pub multiplier: f64,
    /// The integrator's own estimate of the way left to rest, over ε.
    pub residual: f64,
    pub work: Work,
    progress: Progress,
    state: StepState,
    /// Steps in a row that found no descent.
    stalls: usize,
    /// size²/2 and the value, after each step at this radius.
    history: Vec<[f64; 2]>,
}

impl<'a> Descent<'a> {
    pub fn new(
        solver: &'a Solver,
        origin: &'a Origin<'a>,
        plan: Plan,
        workspace: Workspace,
        progress: Progress,
    ) -> Self {
        let constraint = if plan.holds_bounds { &ActiveSet } else { &*solver.constraint };
        let mut flow = Flow::new(origin.problem, constraint, solver.settings.metric, 0.0);
        flow.workspace = workspace;
        flow.workspace.accuracy = plan.approach.pace().accuracy * origin.point.functional;
        Self {
            solver,
            origin,
            plan,
            flow,
            point: origin.point.clone(),
            last_sloped: None,
            near_miss: None,
            multiplier: 0.0,
            residual: f64::INFINITY,
            work: Work::default(),
            progress,
            state: StepState::new(),
            stalls: 0,
            history: Vec::new(),
        }
    }

    /// Minimizes at `radius`, again and again while the constraint raises its weight.
    pub fn minimize(&mut self, radius: f64) -> Result<Rest, Error> {
        self.work.outer_steps += 1;
        let (mut weight, mut rest) = (self.flow.weight(), Rest::Stalled);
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

    fn reshape(&mut self, radius: f64, weight: f64) -> Result<(), Error> {
        self.flow.reshape(radius, weight, &mut self.point);
        let outside = self.point.size > radius * (1.0 + 1e-9);
        if outside && (!self.plan.approach.enters_ball() || self.is_past_root()) {
            let mut x = self.point.x.clone();
            self.flow.retract(&mut x, false);
            let point = self.flow.evaluate(x)?;
            self.move_to(point);
        }
        self.history.clear();
        self.state.step_size = None;
        self.solver.integrator.radius_changed(&self.flow, &mut self.state);
        Ok(())
    }

    fn follow_flow(&mut self) -> Result<Rest, Error> {
        let approach = self.plan.approach;
        for _ in 0..self.plan.steps_per_radius {
            if self.is_past_root() {
                return Ok(self.judge_past_root());
            }
            if !self.has_steps() {
                break;
            }
            if self.step()? {
                if let Some(rest) = approach.judge(self).filter(|_| !self.is_past_root()) {
                    return Ok(rest);
                }
            } else if !(self.stalls == 1 && self.was_misjudged()?) {
                let rest = approach.judge_stall(self);
                let gives_up = self.stalls > MAX_STALLS && rest == Rest::Positive;
                return Ok(if gives_up { Rest::Stalled } else { rest });
            }
        }
        Ok(match approach.has_vanished(self) {
            _ if !self.has_steps() => Rest::OutOfSteps,
            true => Rest::Overshot,
            false => Rest::Positive,
        })
    }

    /// Takes one step of the integrator. Returns whether it found one.
    fn step(&mut self) -> Result<bool, Error> {
        self.ask_for_accuracy();
        let step = self.solver.integrator.step(&mut self.flow, &self.point, &mut self.state)?;
        self.work.rejected_steps += step.rejected;
        let Some(point) = step.point else {
            self.stalls += 1;
            return Ok(false);
        };
        if point.value() > self.point.value() {
            self.state.step_size = None;
        }
        self.move_to(point);
        self.work.steps += 1;
        self.stalls = 0;
        let estimate = step.estimate.unwrap_or_else(|| {
            let velocity = self.flow.velocity(&self.point);
            Estimate { stationarity: velocity.stationarity(), multiplier: velocity.multiplier() }
        });
        self.residual = estimate.stationarity;
        if estimate.multiplier > 0.0 {
            self.multiplier = estimate.multiplier;
        }
        self.note_near_miss();
        self.history.push([0.5 * self.point.size.powi(2), self.point.value()]);
        self.report(Stage::Step);
        Ok(true)
    }

    fn note_near_miss(&mut self) {
        let size = self.point.size;
        let step = self.point.value() / (self.multiplier * size);
        let is_nearest = self.near_miss.as_ref().is_none_or(|(root, _)| size + step < *root);
        if (0.0..NEAR_MISS * size).contains(&step) && is_nearest {
            self.near_miss = Some((size + step, self.point.x.clone()));
        }
    }

    /// The flow can bounce off a corner that its model lacks. Goes back to where it came nearest,
    /// if the root there is below this size.
    pub fn return_to_near_miss(&mut self, below: f64) -> Result<bool, Error> {
        let Some((_, x)) = self.near_miss.take().filter(|(root, _)| *root < below) else {
            return Ok(false);
        };
        self.point = self.flow.evaluate(x)?;
        Ok(true)
    }

    pub fn move_to(&mut self, point: Point) {
        let left = std::mem::replace(&mut self.point, point);
        if !self.is_past_root() {
            self.last_sloped = None;
        } else if !left.is_flat() {
            self.last_sloped = Some(left);
        }
    }

    /// Forgets what the integrator has learnt, after a move that it did not make.
    pub fn restart(&mut self) {
        self.state = StepState::new();
        self.stalls = 0;
    }

    pub fn has_steps(&self) -> bool {
        self.work.steps < self.plan.max_steps
    }

    pub fn is_on_root(&self) -> bool {
        self.point.functional <= self.origin.tolerance
    }

    /// Whether F has vanished and has no slope, so that nothing shows how far back the root is.
    pub fn is_past_root(&self) -> bool {
        self.is_on_root() && self.point.is_flat()
    }

    /// The model of the point before can still show that the step ended just on the root.
    fn judge_past_root(&mut self) -> Rest {
        let measure = |short| self.flow.stationarity_from(short, &self.point);
        let settled =
            self.last_sloped.as_ref().map(measure).is_some_and(|s| s <= self.plan.inner_tolerance);
        if settled { Rest::Root } else { Rest::Overshot }
    }

    /// Newton's step in ε, over ε.
    pub fn newton_share(&self) -> f64 {
        self.point.value() / (self.multiplier * self.flow.radius().powi(2))
    }

    pub fn steps_at_radius(&self) -> usize {
        self.history.len()
    }

    /// Whether the latest `window` steps were worth less than `share` of Newton's step, or than the
    /// tolerance asks for. Where the flow is stiff or not smooth, steps stay long and gain nothing.
    pub fn gains_little(&self, window: usize, share: f64) -> bool {
        let merit = |[half_square, value]: &[f64; 2]| half_square + value / self.multiplier;
        let least = |points: &[[f64; 2]]| points.iter().map(merit).fold(f64::INFINITY, f64::min);
        let (earlier, latest) = self.history.split_at(self.history.len() - window);
        let gain = (least(earlier) - least(latest)) / self.flow.radius().powi(2);
        gain < (share * self.newton_share().min(0.1)).max(5.0 * self.plan.inner_tolerance.powi(2))
    }

    /// A warm-started evaluation can miss an eigenvalue, and then no honest step compares well with
    /// it. Evaluates the point again, and starts afresh from it if that changes its value.
    fn was_misjudged(&mut self) -> Result<bool, Error> {
        let again = self.flow.evaluate(self.point.x.clone())?;
        let differs =
            (again.functional - self.point.functional).abs() > 10.0 * self.flow.accuracy();
        if differs {
            self.point = again;
            self.state = StepState::new();
        }
        Ok(differs)
    }

    fn violation(&self) -> Violation {
        let (radius, point) = (self.flow.radius(), &self.point);
        let mut share = 0.0;
        if self.flow.stiffness().is_finite() {
            share = point.metric.norm(&self.flow.bounds.excess(&point.x)) / radius;
        }
        // Inside the ball the multiplier is 0, and gives a weight no scale.
        let typical = 0.01 * norm(&point.gradient) / radius;
        Violation {
            share,
            multiplier: if self.multiplier > 0.0 { self.multiplier } else { typical },
        }
    }

    fn ask_for_accuracy(&mut self) {
        let value = self.point.functional.abs().min(self.origin.point.functional);
        let wanted = self.plan.approach.pace().accuracy * value;
        self.flow.workspace.accuracy = wanted.max(0.1 * self.origin.tolerance);
    }

    pub fn report(&self, stage: Stage) {
        let Some(observer) = &self.solver.observer else { return };
        let (units, workspace) = (self.origin.units, &self.flow.workspace);
        let progress = Progress {
            stage,
            radius: units.reported(self.flow.radius()),
            size: units.reported(self.point.size),
            value: self.point.value() * units.functional,
            eigensolves: workspace.eigensolves,
            ..self.progress
        };
        if observer.observe(&progress).is_break() {
            workspace.stop.by_observer.cancel();
        }
    }
}
