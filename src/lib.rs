//! Matrix nearness problems by constrained gradient flows.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

pub mod graph;

pub use graph::Graph;
