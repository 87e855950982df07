//! Generators and graphs from points.

mod generators;
mod graphs;
