//! Spectral clustering, and choosing the number of clusters.
//!
//! [`Recommender`] gives clusters and says whether to trust them. [`Selector`] compares the
//! distances to ambiguity of a range of k, as the paper does.

mod cautions;
mod chance;
mod embedding;
mod fragility;
mod judge;
mod kmeans;
mod race;
mod ranking;
mod recommend;
mod recommendation;
mod select;
mod spectral;
mod split;
mod survey;
pub(crate) mod words;

pub use fragility::{FragileEdge, FragileVertex, Fragility};
pub use recommend::Recommender;
pub use recommendation::{Clarity, Nominee, Recommendation};
pub use select::{Candidate, Selection, Selector};
pub use spectral::SpectralClustering;
