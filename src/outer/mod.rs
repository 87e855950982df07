//! The outer level: Newton–bisection over the size ε, the driver that joins it to an integrator,
//! and the search over many starts.

mod closing;
mod inner;
mod newton_bisection;
mod observer;
mod plan;
pub(crate) mod search;
mod settings;
mod solver;
mod trajectory;

pub use newton_bisection::{NewtonBisection, RootOutcome, RootState};
pub use observer::{Observer, Progress, Stage};
pub use settings::{ConstraintKind, IntegratorKind, Preset, Settings};
pub use solver::Solver;
