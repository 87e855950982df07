//! What to do where a file does not give one clean graph or table. Each parses from its name.

use std::str::FromStr;

use super::error::{Error, ErrorKind, Result, quote};

/// How to combine the weights of a pair that is listed more than once, in either direction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Merge {
    /// Their sum. Without weights, this counts the repeats.
    Sum,
    /// Their mean.
    Mean,
    /// The largest.
    Max,
}

/// What a negative weight becomes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Negative {
    /// An error.
    #[default]
    Error,
    /// No edge.
    Zero,
    /// Its absolute value.
    Absolute,
}

/// What happens to a point with a missing cell.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Missing {
    /// It is an error.
    #[default]
    Error,
    /// It is left out, with a note. The other points keep their names and numbers.
    Drop,
}

impl FromStr for Merge {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let choices = [("sum", Self::Sum), ("mean", Self::Mean), ("max", Self::Max)];
        choose(name, "way to merge", &choices)
    }
}

impl FromStr for Negative {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let choices = [("error", Self::Error), ("zero", Self::Zero), ("absolute", Self::Absolute)];
        choose(name, "way to treat negative weights", &choices)
    }
}

impl FromStr for Missing {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        choose(name, "way to treat missing cells", &[("error", Self::Error), ("drop", Self::Drop)])
    }
}

fn choose<T: Copy>(name: &str, what: &str, choices: &[(&str, T)]) -> Result<T> {
    let found = choices.iter().find(|choice| choice.0.eq_ignore_ascii_case(name));
    found.map(|choice| choice.1).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|choice| choice.0).collect();
        Error::new(ErrorKind::Usage, format!("{} is no {what}", quote(name)))
            .advise(format!("choose from {}", names.join(", ")))
    })
}
