//! The built-in nearness problems. Most are a structure and a target, joined by [`Nearness`].

mod ambiguity;
mod nearness;
mod passivity;
mod repair;
mod square;

pub use crate::structures::{Changes, MatrixError};
pub use ambiguity::{Ambiguity, AmbiguityError, Fault, Laplacian, Norm, Verdict};
pub(crate) use ambiguity::{LowSpectrum, Operator};
pub use nearness::Nearness;
pub use passivity::{Passive, Passivity, Peak, Ports};
pub use repair::Covariance;
pub use square::{Instability, Singularity};
