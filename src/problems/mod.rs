//! The built-in nearness problems.

mod instability;
mod singularity;
mod square;

pub use instability::Instability;
pub use singularity::Singularity;
pub use square::{Changes, MatrixError};

mod ambiguity;

pub use ambiguity::{Ambiguity, AmbiguityError, Fault, Laplacian, Norm, Verdict};
pub(crate) use ambiguity::{LowSpectrum, Operator};
