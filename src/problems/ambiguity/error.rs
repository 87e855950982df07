use crate::nearness::Error;

/// Why the distance to ambiguity is not defined for an input. From a solver it arrives inside
/// [`Error::Problem`].
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum AmbiguityError {
    /// k is outside 1 to n − 1.
    #[error(
        "k = {k} is out of range: k must be at least 1, and less than the number of vertices, {vertices}"
    )]
    #[non_exhaustive]
    KOutOfRange { k: usize, vertices: usize },
    /// A range of k holds no value.
    #[error("the range of k from {first} to {last} is empty")]
    #[non_exhaustive]
    EmptyRange { first: usize, last: usize },
    /// A pair that should be free is not an edge. It is given by the vertices' names.
    #[error("the graph has no edge between {from:?} and {to:?}, so that pair cannot change")]
    #[non_exhaustive]
    NoSuchEdge { from: String, to: String },
    /// The normalized Laplacian is not defined. `names` holds the first few vertices.
    #[error(
        "the normalized Laplacian needs every degree positive, but {count} of the vertices are isolated, \
         beginning with {names:?}: keep the largest component, \
         or take the regularized Laplacian"
    )]
    #[non_exhaustive]
    IsolatedVertices { count: usize, names: Vec<String> },
    /// The share of the mean degree that the regularized Laplacian adds is out of range.
    #[error("the regularization is {share}: it must be from 1e-6 to 1e6")]
    #[non_exhaustive]
    BadRegularization { share: f64 },
    /// The results would overflow or underflow.
    #[error(
        "the largest weight is {heaviest:e}: scale the weights so that it is between 1e-290 and 1e290"
    )]
    #[non_exhaustive]
    ExtremeWeights { heaviest: f64 },
    /// A witness does not have one weight for each edge.
    #[error("the witness has {found} weights, but the graph has {expected} edges")]
    #[non_exhaustive]
    WitnessLength { expected: usize, found: usize },
}

impl From<AmbiguityError> for Error {
    fn from(cause: AmbiguityError) -> Self {
        Self::problem(cause)
    }
}
