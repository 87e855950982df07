//! Generators, graphs from points, and spectral clustering.

mod clustering;
#[cfg(feature = "cli")]
mod command_line;
mod forms;
mod generators;
mod graphs;
mod recommending;
