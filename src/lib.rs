//! Matrix nearness problems: what is the smallest admissible change to a matrix that gives it
//! some spectral property?
//!
//! A constrained gradient flow minimizes a functional at a fixed perturbation size ε, and
//! Newton–bisection finds the least ε at which the functional vanishes. Every distance is the
//! measured size of a verified witness.
//!
//! The first problem is the *distance to ambiguity* of spectral clustering: the least change to a
//! graph's weights that makes Laplacian eigenvalues k and k + 1 meet.
//!
//! ```
//! use nearflow::{Ambiguity, Solver};
//!
//! let graph = nearflow::io::read_graph("data/karate.mtx")?;
//! let problem = Ambiguity::new(&graph, 2)?;
//! let found = Solver::default().solve(&problem)?;
//! assert!(found.distance.is_some_and(|distance| distance < 2.32));
//! assert_eq!(problem.check(&found.witness.unwrap())?.fault, None);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | to | start at |
//! |---|---|
//! | cluster, with a verdict | [`clustering::Recommender`] |
//! | compare the distances of several k | [`clustering::Selector`] |
//! | pick a strategy, a limit or an observer | [`Solver`] |
//! | join a structure and a target | [`Nearness`], [`structures`], [`targets`] |
//! | find a correlation matrix, or run another subcommand | [`options::MatrixOptions`] |
//! | spend a budget, or size a change by its largest entry | [`Solver::minimize`], [`nearness::LargestEntry`] |
//! | add a target | [`targets::Target`], [`spectral`] |
//! | add a problem with variables of its own | [`Problem`] |
//! | add an integrator | [`integrators::Integrator`] |
//! | read and write files | [`io`] |

#![forbid(unsafe_code)]
#![warn(missing_docs)]

pub mod clustering;
pub mod constraints;
mod direct;
pub mod flows;
pub mod graph;
pub mod integrators;
pub mod io;
mod linalg;
pub mod nearness;
pub mod options;
pub mod outer;
pub mod problems;
pub mod report;
mod solve;
pub mod spectral;
pub mod structures;
pub mod systems;
pub mod targets;

pub use {argmin, nalgebra, nalgebra_sparse};

pub use flows::FlowMetric;
pub use graph::Graph;
pub use nearness::{Bounds, Cancel, Error, Metric, Minimum, Problem, Solution, Status, Workspace};

pub use problems::{Ambiguity, Laplacian, Nearness, Norm};
pub use solve::{Method, Preset, Settings, Solver};

/// Compiles and runs the README's Rust example with the other tests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
