//! Methods that step along a [`Flow`]. `docs/strategies.md` compares them.

mod euler;
mod implicit;
mod runge_kutta;

use std::any::Any;
use std::fmt::Debug;

pub use euler::{Euler, Halving};
pub use implicit::Implicit;
pub use runge_kutta::RungeKutta;

use crate::flows::{Flow, Point};
use crate::nearness::{Error, Slot};

/// A method that takes one step along a flow. The solver calls it until the flow is stationary.
///
/// ```
/// use nearflow::flows::{Flow, Point};
/// use nearflow::integrators::{Integrator, Step, StepState};
///
/// #[derive(Debug)]
/// struct CautiousEuler;
///
/// impl Integrator for CautiousEuler {
///     fn step(&self, flow: &mut Flow, from: &Point, state: &mut StepState) -> Result<Step, nearflow::Error> {
///         let h = 0.5 * state.step_size_or_stable(flow, from)?;
///         let velocity = flow.velocity(from).direction();
///         let x = from.perturbation().iter().zip(velocity).map(|(x, v)| x + h * v).collect();
///         Ok(Step::to(flow.land(from, x)?, h))
///     }
/// }
/// ```
#[allow(unused_variables)]
pub trait Integrator: Debug + Send + Sync {
    /// One step from `from`.
    fn step(&self, flow: &mut Flow<'_>, from: &Point, state: &mut StepState)
    -> Result<Step, Error>;

    /// Whether the method stays efficient as the functional tends to 0, where the flow is stiff.
    /// If so, the solver follows it all the way; if not, it closes the last 2% of ε itself.
    /// Such a method must also accept a point outside the ball, and step into it.
    fn handles_stiffness(&self) -> bool {
        false
    }

    /// Called before the first step at each radius, and again whenever the constraint's weight
    /// rises. The solver has cleared the step size.
    fn radius_changed(&self, flow: &Flow<'_>, state: &mut StepState) {}

    /// Names a step control that is out of range. A solver calls this before it begins.
    fn validate(&self) -> Result<(), Error> {
        Ok(())
    }
}

/// Gives the error for the first rule, of a name and its requirement, that does not hold.
fn require<const N: usize>(rules: [(&'static str, bool, &str); N]) -> Result<(), Error> {
    let broken = rules.into_iter().find(|(_, holds, _)| !holds);
    broken.map_or(Ok(()), |(name, _, requirement)| Err(Error::setting(name, requirement)))
}

/// What an integrator remembers along one trajectory.
#[derive(Debug, Default)]
pub struct StepState {
    pub(crate) step_size: Option<f64>,
    memory: Slot,
}

impl StepState {
    /// Nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The step size to try next. The solver clears it whenever the flow changes.
    pub fn step_size(&self) -> Option<f64> {
        self.step_size
    }

    /// Sets the step size to try next.
    pub fn set_step_size(&mut self, step_size: f64) {
        self.step_size = Some(step_size);
    }

    /// The step size to try next, first set to [`Flow::stable_step`] if there is none.
    pub fn step_size_or_stable(&mut self, flow: &mut Flow<'_>, from: &Point) -> Result<f64, Error> {
        let step_size = self.step_size.map_or_else(|| flow.stable_step(from), Ok)?;
        Ok(*self.step_size.insert(step_size))
    }

    /// The integrator's own value of type `T`, which begins as its default.
    pub fn memory<T: Any + Send + Default>(&mut self) -> &mut T {
        self.memory.get()
    }
}

/// The outcome of [`Integrator::step`].
#[derive(Debug)]
pub struct Step {
    pub(crate) point: Option<Point>,
    duration: f64,
    pub(crate) rejected: u64,
    pub(crate) estimate: Option<Estimate>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Estimate {
    pub stationarity: f64,
    pub multiplier: f64,
}

impl Step {
    /// A step that reached `point` after this much of the flow's time.
    pub fn to(point: Point, duration: f64) -> Self {
        Self { point: Some(point), duration, rejected: 0, estimate: None }
    }

    /// No step lowers the value.
    pub fn stalled() -> Self {
        Self { point: None, duration: 0.0, rejected: 0, estimate: None }
    }

    /// Records how many attempts were taken back.
    pub fn after_rejecting(self, rejected: u64) -> Self {
        Self { rejected, ..self }
    }

    /// Gives the method's own measures in place of the velocity's, which mean little where the
    /// flow is stiff: the distance left to a stationary point over ε, and the multiplier κ.
    /// They steer the trajectory. Whether its witness has converged is measured apart from them.
    pub fn with_estimate(self, stationarity: f64, multiplier: f64) -> Self {
        Self { estimate: Some(Estimate { stationarity, multiplier }), ..self }
    }

    /// The flow's time that the step covered.
    pub fn duration(&self) -> f64 {
        self.duration
    }

    /// The point reached, unless the step stalled.
    pub fn into_point(self) -> Option<Point> {
        self.point
    }
}
