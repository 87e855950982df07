//! Spectral clustering, and choosing the number of clusters.

mod fragility;
mod kmeans;
mod select;
mod spectral;

pub use fragility::{FragileEdge, FragileVertex, Fragility};
pub use select::{Candidate, Selection, Selector};
pub use spectral::SpectralClustering;
