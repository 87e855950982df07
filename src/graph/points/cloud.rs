use nalgebra::DMatrix;

use crate::graph::Graph;

/// A graph, and the points behind it.
/// [`PointOptions::build`](crate::options::PointOptions::build) makes one.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Cloud {
    /// A vertex for each point that was kept.
    pub graph: Graph,
    /// The choices made in building the graph, and any doubt about it.
    pub notes: Vec<String>,
    /// Those of the notes that put clusters in doubt.
    pub(crate) cautions: Vec<String>,
    /// A row for each vertex, as read, if the points were dense.
    pub(crate) coordinates: Option<DMatrix<f64>>,
    /// As `Built` has them, if every point was kept.
    pub(crate) squared_distances: Option<DMatrix<f64>>,
    pub(crate) standardized: bool,
    pub(crate) has_shared_weights: bool,
    /// How the graph was built, in words and as the command's options.
    pub(crate) rule: String,
    pub(crate) options: Vec<String>,
}
