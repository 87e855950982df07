//! The outer level: Newton–bisection over the size ε, the driver that joins it to an integrator,
//! and the search over many starts.

mod approach;
mod closing;
mod descent;
mod newton_bisection;
mod observer;
mod plan;
mod root;
pub(crate) mod search;
mod settings;
mod solver;
mod trajectory;
mod witness;

pub use newton_bisection::{NewtonBisection, RootOutcome, RootState};
pub use observer::{Observer, Progress, Stage};
pub use settings::{ConstraintKind, IntegratorKind, Preset, Settings};
pub use solver::Solver;
