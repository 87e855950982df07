//! The right-hand sides that integrators follow.
//!
//! Inside the ball of radius ε the *free flow* follows the negative gradient, and so carries a
//! minimizer from one ε to the next. On the sphere the *norm-constrained flow* follows its
//! tangential part. Both work in the Euclidean metric and in the problem's own.

mod flow;
mod point;
mod retraction;
mod velocity;

pub use flow::{Flow, FlowMetric};
pub use point::Point;
pub use velocity::Velocity;
