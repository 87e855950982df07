//! Weighted undirected graphs: the type itself, graphs from points, and generators.

pub(crate) mod components;
pub mod generators;
mod points;
mod weighted;

pub use points::{PointDistance, PointGraph};
pub(crate) use weighted::SAME_WEIGHT;
pub use weighted::{Graph, GraphError};
