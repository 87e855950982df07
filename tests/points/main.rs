//! Generators, graphs from points, and spectral clustering.

mod clustering;
#[cfg(feature = "cli")]
mod command_line;
mod generators;
mod graphs;
