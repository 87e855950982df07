//! What a nearness problem is, and what solving one gives.

mod bounds;
mod check;
mod equations;
mod error;
pub(crate) mod hermitian;
mod largest;
mod minimum;
mod presolve;
mod problem;
mod solution;
mod starts;
mod workspace;

pub use crate::linalg::metric::Metric;
pub use bounds::Bounds;
pub use check::{Check, Finding, Part, check_problem, check_problem_at};
pub use equations::{Equations, Multipliers, Semidefinite};
pub use error::Error;
pub use largest::LargestEntry;
pub use minimum::Minimum;
pub(crate) use presolve::LowerBound;
pub use presolve::{BoundKind, Candidate, Pass, Presolved};
pub(crate) use problem::validate;
pub use problem::{Budget, Problem, StartRequest, Units};
pub(crate) use solution::FormatVersion;
pub use solution::{Solution, Status, Work};
pub(crate) use starts::random_start;
pub use workspace::{Cancel, Workspace};
pub(crate) use workspace::{Listener, Slot, Stop};
