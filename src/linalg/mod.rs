//! Eigensolvers, linear solves and the bounded quadratic program. Only this module names faer.

pub(crate) mod adjacency;
pub(crate) mod blocks;
pub(crate) mod conic;
pub(crate) mod decompose;
pub(crate) mod dense;
pub(crate) mod eigen;
mod incidence;
pub(crate) mod krylov;
pub(crate) mod lanczos;
pub(crate) mod lu;
pub(crate) mod metric;
pub(crate) mod quadratic;
pub(crate) mod sandwich;
pub(crate) mod sparse;
pub(crate) mod split;
pub(crate) mod vector;

/// Why a decomposition gave no answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Failure {
    #[error("{0} did not converge")]
    NoConvergence(&'static str),
    #[error("a matrix has an entry that is not finite")]
    NotFinite,
    #[error("{wanted} eigenpairs of a matrix of order {order} need more memory than the limit")]
    TooManyEigenpairs { wanted: usize, order: usize },
    #[error("stopped")]
    Stopped,
}
