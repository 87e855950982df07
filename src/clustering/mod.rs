//! Spectral clustering, and choosing the number of clusters.

mod select;

pub use select::{Candidate, Selection, Selector};
