//! The two-level method, from one start.
//!
//! The inner level minimizes the functional within a ball of radius ε. The outer level finds the
//! least ε at which that minimum vanishes, by [`NewtonBisection`]. A closing step takes the last digits.
//! Within a budget, the inner level has the last word.

mod budget;
mod closing;
mod inner;
mod newton_bisection;
mod observer;
mod plan;
mod root;
mod rules;
mod trajectory;

pub use crate::solve::{ConstraintKind, IntegratorKind, Preset, Settings, Solver};
pub(crate) use budget::spend;
pub(crate) use inner::{Inner, Origin};
pub use newton_bisection::{NewtonBisection, RootOutcome, RootState};
pub(crate) use observer::Reporter;
pub use observer::{Observer, Progress, Stage};
pub(crate) use plan::Plan;
pub(crate) use trajectory::{Ending, Root, follow};
