//! The two-level method from one start.

use std::cell::RefCell;

use argmin::core::{CostFunction, Executor, Gradient};

use super::inner::Rest;
use super::plan::Plan;
use super::{NewtonBisection, Progress, RootOutcome, Solver, Stage};
use crate::flows::{Flow, Point};
use crate::integrators::StepState;
use crate::linalg::quadratic::Program;
use crate::linalg::vector::moved;
use crate::nearness::{Error, Problem, Units, Work, Workspace};

const MAX_OUTER_STEPS: u64 = 200;
/// Times that a trajectory goes on after its witness was not confirmed.
const MAX_REPAIRS: usize = 3;
const LONGEST_CLOSING: f64 = 0.1;

/// What all trajectories of a search begin with.
pub(super) struct Origin<'a> {
    pub problem: &'a dyn Problem,
    pub point: Point,
    pub tolerance: f64,
    pub units: Units,
}

/// A perturbation at which the functional vanishes.
#[derive(Clone)]
pub(super) struct Witness {
    pub x: Vec<f64>,
    pub size: f64,
    /// From the problem's own check. Only a witness that beats the best so far is checked.
    pub residual: Option<f64>,
    pub closing_move: f64,
    pub positive_until: f64,
    /// Whether the flow came to rest, rather than ran out of steps.
    pub converged: bool,
}

pub(super) struct Trajectory<'a> {
    pub solver: &'a Solver,
    pub origin: &'a Origin<'a>,
    pub plan: Plan,
    pub flow: Flow<'a>,
    pub state: StepState,
    pub point: Point,
    /// The latest positive multiplier of the norm constraint.
    pub multiplier: f64,
    pub stationarity: f64,
    pub work: Work,
    pub progress: Progress,
    /// Whether a limit on steps cut the trajectory short.
    pub exhausted: bool,
    /// Steps in a row that found no descent.
    pub stalls: usize,
    rest: Rest,
    positive_until: f64,
    /// Radii in a row at which the minimizer stayed well inside the ball.
    slack_radii: usize,
}

/// Ends the root finder early: the flow has come to rest on a witness, or cannot go on.
#[derive(Debug, thiserror::Error)]
#[error("the trajectory has ended")]
struct Ended;

impl<'a> Trajectory<'a> {
    pub fn new(
        solver: &'a Solver,
        origin: &'a Origin<'a>,
        plan: Plan,
        workspace: Workspace,
        progress: Progress,
    ) -> Self {
        let mut flow = Flow::new(origin.problem, &*solver.constraint, solver.settings.metric, 0.0);
        flow.workspace = workspace;
        flow.workspace.accuracy = plan.accuracy * origin.point.functional;
        Self {
            solver,
            origin,
            plan,
            flow,
            state: StepState::new(),
            point: origin.point.clone(),
            multiplier: 0.0,
            stationarity: f64::INFINITY,
            work: Work::default(),
            progress,
            exhausted: false,
            stalls: 0,
            rest: Rest::Stationary,
            positive_until: 0.0,
            slack_radii: 0,
        }
    }

    /// Follows the flow from `start`, or from the input, and gives up at sizes past `limit`.
    /// A witness nearer than `best` is verified.
    pub fn run(
        &mut self,
        start: Option<Vec<f64>>,
        limit: f64,
        best: f64,
    ) -> Result<Option<Witness>, Error> {
        let mut radius = self.enter(start)?;
        for attempt in 0..=MAX_REPAIRS {
            if !(radius > 0.0 && radius.is_finite()) {
                break;
            }
            // While there is no witness at all, a stalled flow is still worth closing from.
            let stalled = !self.find_root(radius, limit)?;
            let open = self.point.x.clone();
            let closed = !(stalled && limit.is_finite()) && self.close()?;
            if stalled && !closed {
                break;
            }
            (self.state, self.stalls, self.slack_radii) = (StepState::new(), 0, 0);
            let closing_move = self.point.metric.norm(&moved(&self.point.x, -1.0, &open))
                / self.point.size.max(f64::MIN_POSITIVE);
            // A witness that the closing step had to go far for is no minimizer yet.
            let unsettled = stalled || closing_move > LONGEST_CLOSING;
            if !closed || (unsettled && attempt == 0 && self.has_steps()) {
                radius = 1.1 * self.point.size;
                continue;
            }
            let mut residual = None;
            if self.point.size < best {
                self.flow.workspace.count_eigensolves(1);
                let value = self.origin.problem.verify(&self.point.x, &mut self.flow.workspace)?;
                if value.is_nan() || value > 2.0 * self.origin.tolerance {
                    self.flow.workspace.accuracy = 0.1 * self.origin.tolerance;
                    self.point = self.flow.evaluate(self.point.x.clone())?;
                    radius = self.point.size;
                    continue;
                }
                residual = Some(value.max(0.0));
            }
            self.report(Stage::Witness);
            let (x, size) = (self.point.x.clone(), self.point.size);
            let (positive_until, converged) =
                (self.positive_until.min(size), !self.exhausted && !unsettled);
            return Ok(Some(Witness {
                x,
                size,
                residual,
                closing_move,
                positive_until,
                converged,
            }));
        }
        Ok(None)
    }

    /// Moves to the start, and returns the first radius.
    fn enter(&mut self, start: Option<Vec<f64>>) -> Result<f64, Error> {
        if let Some(mut x) = start.filter(|x| x.iter().any(|&value| value != 0.0)) {
            self.flow.bounds.clip(&mut x);
            self.point = self.flow.evaluate(x)?;
            if self.point.size > 0.0 {
                return Ok(self.point.size);
            }
        }
        let point = &self.point;
        let (lower, upper) = (self.flow.bounds.lower(), self.flow.bounds.upper());
        let rows = &point.linearization()[..1];
        let newton = Program {
            lower,
            upper,
            rows,
            tolerance: 1e-2,
            ..Program::new(&point.metric, &point.x)
        };
        Ok(newton.minimize(&mut self.flow.scratch).length * self.plan.first_share)
    }

    /// Returns whether the point is now near enough to a witness for the closing step.
    fn find_root(&mut self, mut radius: f64, limit: f64) -> Result<bool, Error> {
        let Plan { damping, undamped_below, .. } = self.plan;
        while self.work.outer_steps < MAX_OUTER_STEPS {
            let finder = NewtonBisection::new(radius).damping(damping, undamped_below).limit(limit);
            let finder = finder.tolerance(self.plan.outer_tolerance);
            let steps = MAX_OUTER_STEPS - self.work.outer_steps;
            let run = Executor::new(Minimum(RefCell::new(self)), finder)
                .configure(|state| state.max_iters(steps));
            let outcome = match run.ctrlc(false).timer(false).run() {
                Ok(result) => result.solver().outcome(),
                Err(cause) if cause.is::<Ended>() => {
                    return Ok(self.rest == Rest::Vanished || self.exhausted);
                }
                Err(cause) => {
                    return Err(cause
                        .downcast()
                        .unwrap_or_else(|other| Error::Numerical(other.to_string())));
                }
            };
            match outcome {
                // An explicit flow that only ever overshot has found no minimizer yet.
                Some(RootOutcome::Converged) if self.rest == Rest::Vanished => {
                    radius = 0.95 * self.point.size
                }
                Some(RootOutcome::Converged) => return Ok(true),
                Some(_) => return Ok(false),
                None => break,
            }
        }
        self.exhausted = true;
        Ok(true)
    }

    /// f(ε), or `None` where the root finder has nothing left to do.
    fn sample(&mut self, radius: f64) -> Result<Option<f64>, Error> {
        self.rest = self.minimize(radius)?;
        let at_rest = self.stationarity <= self.plan.inner_tolerance;
        self.exhausted = match self.rest {
            Rest::Stationary => false,
            Rest::Vanished => !self.has_steps() || (self.plan.to_the_root && !at_rest),
            Rest::OutOfSteps => true,
        };
        if self.stalls > 2 {
            return Ok(None);
        }
        if self.rest == Rest::Vanished {
            let settled = self.plan.to_the_root && at_rest;
            return Ok((!settled && self.has_steps()).then_some(0.0));
        }
        self.positive_until = radius;
        self.slack_radii = if self.point.size < 0.5 * radius { self.slack_radii + 1 } else { 0 };
        self.exhausted |= !self.has_steps();
        Ok((self.has_steps() && self.slack_radii < 3).then(|| self.point.value()))
    }

    pub fn report(&self, stage: Stage) {
        let Some(observer) = &self.solver.observer else { return };
        let (units, workspace) = (self.origin.units, &self.flow.workspace);
        let progress = Progress {
            stage,
            radius: self.flow.radius() * units.size,
            size: self.point.size * units.size,
            value: self.point.value() * units.functional,
            eigensolves: workspace.eigensolves,
            ..self.progress
        };
        if observer.observe(&progress).is_break() {
            workspace.stop.by_observer.cancel();
        }
    }
}

/// f(ε), the least value of the functional within the ball, as argmin sees it.
struct Minimum<'t, 'a>(RefCell<&'t mut Trajectory<'a>>);

impl CostFunction for Minimum<'_, '_> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, &radius: &f64) -> Result<f64, argmin::core::Error> {
        Ok(self.0.borrow_mut().sample(radius)?.ok_or(Ended)?)
    }
}

impl Gradient for Minimum<'_, '_> {
    type Param = f64;
    type Gradient = f64;

    fn gradient(&self, &radius: &f64) -> Result<f64, argmin::core::Error> {
        Ok(-self.0.borrow().multiplier * radius)
    }
}
