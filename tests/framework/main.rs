//! The framework on every problem, and the problems on a matrix.

mod budgets;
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
mod false_roots;
mod flows;
mod harness;
mod inequalities;
mod known_answers;
mod local_model;
#[allow(dead_code, reason = "the example's main")]
#[path = "../../examples/markov_generator.rs"]
mod markov;
mod matrices;
#[allow(dead_code, reason = "the example's main")]
#[path = "../../examples/networks.rs"]
mod networks;
mod parts;
mod passivity;
mod rank;
mod repair;
mod root_finder;
mod safeguards;
mod spectral;
mod stages;
mod statuses;
mod support;
mod systems;
mod targets;
