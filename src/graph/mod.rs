//! Weighted undirected graphs: the type itself, graphs from points, and generators.

pub(crate) mod components;
pub mod generators;
mod points;
mod resemblance;
mod weighted;

pub(crate) use points::Built;
pub use points::{Cloud, PointDistance, PointGraph, PointSet};
pub(crate) use weighted::SAME_WEIGHT;
pub use weighted::{Graph, GraphError};
