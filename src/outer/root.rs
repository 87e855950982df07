//! The outer level: argmin runs Newton–bisection on f(ε), the inner level's minimum.

use std::cell::RefCell;

use argmin::core::{
    CostFunction, Executor, Gradient, KV, Problem, Solver, State, TerminationReason,
};

use super::inner::Inner;
use super::rules::{Arrival, ArrivalRule, Rest};
use super::{NewtonBisection, RootState};
use crate::nearness::Error;

/// Bisection needs 50 radii for all the digits of a number, and doubling as many again.
const MAX_RADII: u64 = 200;

/// Grows the ball from `radius` until the functional vanishes, but not past `limit`. Also returns
/// the largest radius at which it stayed positive.
pub(super) fn find_root(
    inner: &mut Inner<'_>,
    radius: f64,
    limit: f64,
) -> Result<(Arrival, f64), Error> {
    let plan = inner.plan;
    let finder = NewtonBisection::new(radius)
        .damping(plan.damping, plan.undamped_below)
        .tolerance(plan.outer_tolerance)
        .limit(limit);
    let solver = OuterLevel { finder, rule: ArrivalRule::default(), arrival: None };
    let minimum = Minimum(RefCell::new((inner, Rest::Positive)));
    let run = Executor::new(minimum, solver).configure(|state| state.max_iters(MAX_RADII));
    let solver = run.ctrlc(false).timer(false).run().map_err(own_error)?.solver;
    Ok((solver.arrival.unwrap_or(Arrival::Stalled), solver.finder.bracket().0))
}

/// An error of the problem's own comes back through argmin as it was.
fn own_error(cause: argmin::core::Error) -> Error {
    cause.downcast().unwrap_or_else(|other| Error::Numerical(other.to_string()))
}

/// f(ε) as argmin sees it, with how its latest minimization ended.
struct Minimum<'i, 'a>(RefCell<(&'i mut Inner<'a>, Rest)>);

impl CostFunction for Minimum<'_, '_> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, &radius: &f64) -> Result<f64, argmin::core::Error> {
        let (inner, rest) = &mut *self.0.borrow_mut();
        *rest = inner.minimize(radius)?;
        Ok(if matches!(rest, Rest::Root | Rest::Overshot) { 0.0 } else { inner.point.value() })
    }
}

impl Gradient for Minimum<'_, '_> {
    type Param = f64;
    type Gradient = f64;

    /// f′(ε) = −κε.
    fn gradient(&self, &radius: &f64) -> Result<f64, argmin::core::Error> {
        Ok(-self.0.borrow().0.multiplier * radius)
    }
}

/// Newton–bisection that also terminates on what the inner level reports.
struct OuterLevel {
    finder: NewtonBisection<f64>,
    rule: ArrivalRule,
    arrival: Option<Arrival>,
}

type Iteration = Result<(RootState<f64>, Option<KV>), argmin::core::Error>;

impl<'i, 'a> Solver<Minimum<'i, 'a>, RootState<f64>> for OuterLevel {
    fn name(&self) -> &str {
        "two-level Newton-bisection"
    }

    fn init(&mut self, minimum: &mut Problem<Minimum<'i, 'a>>, state: RootState<f64>) -> Iteration {
        self.finder.init(minimum, state)
    }

    fn next_iter(
        &mut self,
        minimum: &mut Problem<Minimum<'i, 'a>>,
        state: RootState<f64>,
    ) -> Iteration {
        let (state, report) = self.finder.next_iter(minimum, state)?;
        self.arrival = minimum.problem.as_ref().and_then(|minimum| {
            let (inner, rest) = &*minimum.0.borrow();
            let depth = inner.point.size / inner.flow.radius();
            let arrival = self.rule.after_radius(*rest, depth, self.finder.outcome());
            arrival.or((!inner.has_steps()).then_some(Arrival::OutOfSteps))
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
