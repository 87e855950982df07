//! How a command ends: 0 done, 1 no witness or a witness that fails, 2 bad input or usage.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use nearflow::graph::GraphError;
use nearflow::io::{ErrorKind, terminal_safe};
use nearflow::problems::{AmbiguityError, MatrixError};

pub type Result<T = Outcome> = std::result::Result<T, Failure>;

/// The end of a command that gave its result.
#[derive(Debug, Clone, Copy)]
pub enum Outcome {
    Done,
    NoWitness,
}

impl Outcome {
    pub fn with_witness(has_witness: bool) -> Self {
        if has_witness { Self::Done } else { Self::NoWitness }
    }
}

/// Why a command gave no result.
#[derive(Debug)]
pub enum Failure {
    BadInput(String),
    Unsolved(String),
    /// The reader has all that it wants, which is no fault.
    ClosedPipe,
}

impl Failure {
    pub fn bad_input(cause: impl Display) -> Self {
        Self::BadInput(cause.to_string())
    }
}

/// Prints any error, and gives the exit status.
pub fn conclude(result: Result) -> ExitCode {
    let (status, message) = match result {
        Ok(Outcome::Done) | Err(Failure::ClosedPipe) => return ExitCode::SUCCESS,
        Ok(Outcome::NoWitness) => return ExitCode::from(1),
        Err(Failure::Unsolved(message)) => (1, message),
        Err(Failure::BadInput(message)) => (2, message),
    };
    let _ = writeln!(io::stderr(), "error: {}", terminal_safe(&message));
    ExitCode::from(status)
}

impl From<nearflow::Error> for Failure {
    fn from(error: nearflow::Error) -> Self {
        match error {
            nearflow::Error::Numerical(_) | nearflow::Error::Stopped => {
                Self::Unsolved(error.to_string())
            }
            nearflow::Error::Problem(cause) => {
                cause.downcast::<AmbiguityError>().map_or_else(Self::bad_input, |own| (*own).into())
            }
            _ => Self::bad_input(error),
        }
    }
}

impl From<nearflow::io::Error> for Failure {
    fn from(error: nearflow::io::Error) -> Self {
        if error.kind() == ErrorKind::ClosedPipe {
            Self::ClosedPipe
        } else {
            Self::bad_input(error)
        }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        nearflow::io::Error::from(error).into()
    }
}

impl From<AmbiguityError> for Failure {
    fn from(error: AmbiguityError) -> Self {
        let cause = error.to_string();
        Self::BadInput(
            cause.replace("largest component", "largest component (--largest-component)"),
        )
    }
}

impl From<GraphError> for Failure {
    fn from(error: GraphError) -> Self {
        Self::bad_input(error)
    }
}

impl From<MatrixError> for Failure {
    fn from(error: MatrixError) -> Self {
        Self::bad_input(error)
    }
}
