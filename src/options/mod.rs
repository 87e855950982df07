//! Options as a user gives them, each of which may be absent, and what they come to.
//!
//! The command and the Python package fill these in, so both have the same defaults and notes.

mod labels;
mod matrices;
mod operands;
mod points;
mod solver;

pub use matrices::{MatrixOptions, Missing, Ties, read_matrix};
pub use operands::{Operand, Operands, Role};
pub use points::{PointOptions, PointWeights};
pub use solver::{Declaration, Kind, SolverOptions, Value};
