//! The framework on every problem, and the problems on a matrix.

mod checker;
#[cfg(feature = "cli")]
mod command_line;
mod control;
#[allow(dead_code, reason = "the example's main")]
#[path = "../../examples/defective.rs"]
mod defective;
#[allow(dead_code, reason = "the example's main")]
#[path = "../../examples/custom_problem.rs"]
mod epidemic;
mod flows;
mod harness;
mod known_answers;
mod local_model;
mod matrices;
#[allow(dead_code, reason = "the example's main")]
#[path = "../../examples/networks.rs"]
mod networks;
mod parts;
mod root_finder;
mod spectral;
mod statuses;
mod support;
mod targets;
