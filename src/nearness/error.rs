use crate::linalg::Failure;

/// Why a solver gave no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is out of range.
    #[error("the setting `{name}` {requirement}")]
    #[non_exhaustive]
    InvalidSetting {
        /// The setting's name.
        name: &'static str,
        /// What it must be.
        requirement: String,
    },
    /// A [`Problem`](super::Problem) broke the trait's contract.
    #[error("the problem is not well formed: {0}")]
    InvalidProblem(String),
    /// A decomposition failed, or a value is not finite. Within a search this ends one start only.
    #[error("numerical failure: {0}")]
    Numerical(String),
    /// The time limit passed, or the run was cancelled. A solver turns this into a status.
    #[error("stopped before a result")]
    Stopped,
    /// A problem's own error, such as a bad input. It ends the whole run.
    #[error(transparent)]
    Problem(Box<dyn std::error::Error + Send + Sync>),
}

impl Error {
    /// Wraps a problem's own error, or a message.
    pub fn problem(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::Problem(cause.into())
    }

    /// Says that the setting `name` is out of range, as in `Error::setting("growth", "must be above 1")`.
    pub fn setting(name: &'static str, requirement: impl Into<String>) -> Self {
        Self::InvalidSetting { name, requirement: requirement.into() }
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Stopped => Self::Stopped,
            _ => Self::Numerical(failure.to_string()),
        }
    }
}
