//! The right-hand sides that integrators follow.
//!
//! Inside the ball of radius ε the *free flow* follows the negative gradient, and so carries a
//! minimizer from one ε to the next. On the sphere the *norm-constrained flow* follows its
//! tangential part. Both work in the Euclidean metric and in the problem's own.

mod flow;
mod model;
mod point;
mod retraction;
mod stationarity;
mod velocity;

pub use flow::{Flow, FlowMetric};
pub use model::{Proposal, StepModel};
pub use point::Point;
pub use velocity::Velocity;
