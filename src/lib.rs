//! Matrix nearness problems by constrained gradient flows.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

pub mod clustering;
pub mod constraints;
pub mod flows;
pub mod graph;
pub mod integrators;
pub mod io;
mod linalg;
pub mod nearness;
pub mod outer;
pub mod problems;

pub use {argmin, nalgebra, nalgebra_sparse};

pub use flows::FlowMetric;
pub use graph::Graph;
pub use nearness::{Bounds, Cancel, Error, Metric, Problem, Solution, Status, Workspace};
pub use outer::{Preset, Settings, Solver};
pub use problems::{Ambiguity, Laplacian, Norm};

pub(crate) fn tune(name: &str, default: f64) -> f64 {
    std::env::var(name).ok().and_then(|text| text.parse().ok()).unwrap_or(default)
}
