//! The outer level: argmin runs Newton–bisection on f(ε), the inner level's minimum.

use std::cell::RefCell;

use argmin::core::{
    CostFunction, Executor, Gradient, KV, Problem, Solver, State, TerminationReason,
};

use super::descent::{Descent, Rest};
use super::{NewtonBisection, RootOutcome, RootState};
use crate::nearness::Error;

/// Bisection needs 50 radii for every digit of a number, and doubling as many again.
const MAX_RADII: u64 = 200;
/// A minimizer that stays well inside three growing balls is a minimum of F itself.
const MAX_SLACK_RADII: usize = 3;

/// How the outer level ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Arrival {
    /// The point is near enough to the root for the closing step.
    NearRoot,
    /// The functional is still positive at a size that is of no interest.
    BeyondLimit,
    /// The functional stopped falling.
    Stalled,
    /// The functional tends to 0 only as the change grows without limit.
    Receding,
    OutOfSteps,
}

/// Tells a root from an asymptote. Near a root of any multiplicity Newton's steps shrink. Along
/// an asymptote they do not, however small F gets.
#[derive(Default)]
pub(super) struct Recession {
    latest_step: Option<f64>,
}

impl Recession {
    /// Takes Newton's next step, from a point of this size and value.
    pub fn is_shown_by(&mut self, step: f64, size: f64, value: f64, descent: &Descent<'_>) -> bool {
        let origin = descent.origin;
        // F is about to pass for 0, and rounding alone has not brought it there.
        let faint = value <= (1e3 * origin.tolerance).min(1e-3 * origin.point.functional);
        let persists = self.latest_step.replace(step).is_some_and(|latest| step >= 0.95 * latest);
        faint && persists && step > 0.01 * size
    }
}

/// What the outer level keeps from one run to the next.
#[derive(Default)]
pub(super) struct Bracket {
    /// The largest radius at which the functional stayed positive.
    pub positive_until: f64,
}

impl Descent<'_> {
    /// Grows the ball from `radius` until the functional vanishes, but not past `limit`.
    pub(super) fn find_root(
        &mut self,
        mut radius: f64,
        limit: f64,
        bracket: &mut Bracket,
    ) -> Result<Arrival, Error> {
        let pace = self.plan.approach.pace();
        while self.work.outer_steps < MAX_RADII {
            let finder = NewtonBisection::new(radius)
                .damping(pace.damping, pace.undamped_below)
                .tolerance(self.plan.outer_tolerance)
                .limit(limit);
            let radii = MAX_RADII - self.work.outer_steps;
            let solver = OuterLevel {
                finder,
                arrival: None,
                slack_radii: 0,
                recession: Recession::default(),
            };
            let minimum = Minimum(RefCell::new((&mut *self, Rest::Positive)));
            let run = Executor::new(minimum, solver).configure(|state| state.max_iters(radii));
            let solver = run.ctrlc(false).timer(false).run().map_err(own_error)?.solver;
            bracket.positive_until =
                solver.finder.bracket().0.max(bracket.positive_until.min(radius));
            match solver.arrival {
                Some(arrival) => return Ok(arrival),
                // The bracket closed on overshoots alone, so no minimizer is known yet.
                None => radius = 0.95 * self.point.size,
            }
        }
        Ok(Arrival::Stalled)
    }
}

/// An error of the problem's own comes back through argmin as it was.
fn own_error(cause: argmin::core::Error) -> Error {
    cause.downcast().unwrap_or_else(|other| Error::Numerical(other.to_string()))
}

/// f(ε) as argmin sees it, with how its latest minimization ended.
struct Minimum<'d, 'a>(RefCell<(&'d mut Descent<'a>, Rest)>);

impl CostFunction for Minimum<'_, '_> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, &radius: &f64) -> Result<f64, argmin::core::Error> {
        let (descent, rest) = &mut *self.0.borrow_mut();
        *rest = descent.minimize(radius)?;
        Ok(if matches!(rest, Rest::Root | Rest::Overshot) { 0.0 } else { descent.point.value() })
    }
}

impl Gradient for Minimum<'_, '_> {
    type Param = f64;
    type Gradient = f64;

    fn gradient(&self, &radius: &f64) -> Result<f64, argmin::core::Error> {
        Ok(-self.0.borrow().0.multiplier * radius)
    }
}

/// Newton–bisection that also terminates on what the inner level reports.
struct OuterLevel {
    finder: NewtonBisection<f64>,
    arrival: Option<Arrival>,
    slack_radii: usize,
    recession: Recession,
}

impl OuterLevel {
    fn judge(&mut self, descent: &Descent<'_>, rest: Rest) -> Option<Arrival> {
        let (radius, point) = (descent.flow.radius(), &descent.point);
        if rest == Rest::Positive {
            self.slack_radii = if point.size < 0.5 * radius { self.slack_radii + 1 } else { 0 };
            let step = descent.newton_share() * radius;
            if self.recession.is_shown_by(step, radius, point.value(), descent) {
                return Some(Arrival::Receding);
            }
        }
        match (rest, self.finder.outcome()) {
            (Rest::Root, _) | (Rest::Positive, Some(RootOutcome::Converged)) => {
                Some(Arrival::NearRoot)
            }
            (Rest::OutOfSteps, _) => Some(Arrival::OutOfSteps),
            (Rest::Stalled, _) | (_, Some(RootOutcome::Stalled)) => Some(Arrival::Stalled),
            (_, Some(RootOutcome::BeyondLimit)) => Some(Arrival::BeyondLimit),
            _ if !descent.has_steps() => Some(Arrival::OutOfSteps),
            _ => (self.slack_radii >= MAX_SLACK_RADII).then_some(Arrival::Stalled),
        }
    }
}

type Iteration = Result<(RootState<f64>, Option<KV>), argmin::core::Error>;

impl<'d, 'a> Solver<Minimum<'d, 'a>, RootState<f64>> for OuterLevel {
    fn name(&self) -> &str {
        "two-level Newton-bisection"
    }

    fn init(&mut self, minimum: &mut Problem<Minimum<'d, 'a>>, state: RootState<f64>) -> Iteration {
        self.finder.init(minimum, state)
    }

    fn next_iter(
        &mut self,
        minimum: &mut Problem<Minimum<'d, 'a>>,
        state: RootState<f64>,
    ) -> Iteration {
        let (state, report) = self.finder.next_iter(minimum, state)?;
        self.arrival = minimum.problem.as_ref().and_then(|minimum| {
            let (descent, rest) = &*minimum.0.borrow();
            self.judge(descent, *rest)
        });
        let state = match self.arrival {
            None => state,
            Some(Arrival::NearRoot) => state.terminate_with(TerminationReason::SolverConverged),
            Some(other) => {
                state.terminate_with(TerminationReason::SolverExit(format!("{other:?}")))
            }
        };
        Ok((state, report))
    }
}
