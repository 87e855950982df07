//! Options as a user gives them, each of which may be absent, and what they come to.
//!
//! The command and the Python package fill these in, so both have the same defaults and notes.

mod answer;
mod changes;
mod labels;
mod matrices;
mod operands;
mod points;
mod solver;
mod system;
mod task;

pub(crate) use answer::Kept;
pub use answer::{Answer, Witness};
pub use changes::ChangedEntry;
pub(crate) use changes::{Labels, differences, largest_changes};
pub use matrices::{MatrixOptions, Missing, Ties, read_matrix};
pub use operands::{Operand, Operands, Role};
pub use points::{PointOptions, PointWeights};
pub use solver::{Declaration, Kind, SolverOptions, Value};
pub use system::{read_system, write_system};
pub use task::{Modes, Question, Size, Task};
