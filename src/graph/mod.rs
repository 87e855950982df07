//! Weighted undirected graphs: the type itself, graphs from points, and generators.

pub(crate) mod components;
mod weighted;

pub(crate) use weighted::SAME_WEIGHT;
pub use weighted::{Graph, GraphError};
