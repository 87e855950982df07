use std::fmt;
use std::path::Path;

use super::text::names::terminal_safe;
use crate::graph::GraphError;

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// The sort of fault behind an [`Error`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The system could not open, read or write the file.
    Io,
    /// The other end of a pipe was closed.
    ClosedPipe,
    /// The content breaks the rules of its format.
    Malformed,
    /// The content can be read in two ways.
    Ambiguous,
    /// The content exceeds a limit of size or nesting.
    TooLarge,
    /// A weight is negative.
    NegativeWeight,
    /// A weight or an entry is complex, infinite or NaN where that is not allowed.
    BadValue,
    /// One pair has two different weights.
    ConflictingWeights,
    /// A witness or a list of pairs names an edge that the graph lacks.
    NoSuchEdge,
    /// The arguments do not fit the data, or an output would replace an input.
    Usage,
}

/// Why a file could not be read or written: the file, the line, the cause and what to do.
///
/// Its text is safe to print to a terminal, whatever the file holds.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Debug, Clone, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    file: Option<String>,
    line: Option<usize>,
    cause: String,
    remedy: Option<String>,
}

impl Error {
    /// The sort of fault.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The file's path, if the data came from one.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// The line, counted from 1, if one line is at fault.
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }

    /// What is wrong.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// What to do about it.
    pub fn remedy(&self) -> Option<&str> {
        self.0.remedy.as_deref()
    }

    /// From [`read_witness`](super::read_witness): the file was readable, but is no witness.
    pub fn refutes_witness(&self) -> bool {
        matches!(self.kind(), ErrorKind::NegativeWeight | ErrorKind::NoSuchEdge)
    }

    #[cold]
    pub(crate) fn new(kind: ErrorKind, cause: impl AsRef<str>) -> Self {
        let cause = terminal_safe(cause.as_ref()).into_owned();
        Self(Box::new(Details { kind, file: None, line: None, cause, remedy: None }))
    }

    #[cold]
    pub(crate) fn malformed(line: u32, cause: impl AsRef<str>) -> Self {
        Self::new(ErrorKind::Malformed, cause).at(line)
    }

    /// Line 0 stands for no line.
    pub(crate) fn at(mut self, line: u32) -> Self {
        self.0.line = (line > 0).then_some(line as usize);
        self
    }

    /// Sets the remedy, unless a more specific one is there.
    pub(crate) fn advise(mut self, remedy: impl AsRef<str>) -> Self {
        self.0.remedy.get_or_insert_with(|| terminal_safe(remedy.as_ref()).into_owned());
        self
    }

    /// Adds to the remedy.
    pub(crate) fn add_advice(mut self, more: String) -> Self {
        let earlier = self.0.remedy.take().map(|remedy| remedy + "; ").unwrap_or_default();
        self.advise(earlier + &more)
    }

    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        let name = if path == "-" { "standard input".into() } else { path.to_string_lossy() };
        self.0.file = Some(terminal_safe(&name).into_owned());
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.file(), self.line()) {
            (Some(file), Some(line)) => write!(out, "{file}, line {line}: ")?,
            (Some(file), None) => write!(out, "{file}: ")?,
            (None, Some(line)) => write!(out, "line {line}: ")?,
            (None, None) => {}
        }
        out.write_str(self.cause())?;
        self.remedy().map_or(Ok(()), |remedy| write!(out, "; {remedy}"))
    }
}

impl std::error::Error for Error {}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        use std::io::ErrorKind as System;
        let fault = |kind| Self::new(kind, error.to_string());
        match error.kind() {
            System::BrokenPipe => fault(ErrorKind::ClosedPipe),
            System::OutOfMemory => fault(ErrorKind::TooLarge),
            System::NotFound | System::IsADirectory => {
                fault(ErrorKind::Io).advise("check the path")
            }
            _ => fault(ErrorKind::Io),
        }
    }
}

pub(crate) fn from_graph(error: GraphError) -> Error {
    Error::new(ErrorKind::Malformed, error.to_string())
}

/// A piece of the file for a message: in quotes, and cut if it is long.
pub(crate) fn quote(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("\"{}...\"", &text[..end]),
        None => format!("\"{text}\""),
    }
}

/// Such as "1 edge" and "2 edges".
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The first few of some things, and how many more there are.
pub(crate) fn first_few(things: impl ExactSizeIterator<Item = impl ToString>) -> String {
    const SHOWN: usize = 10;
    let more = things.len().saturating_sub(SHOWN);
    let shown: Vec<_> = things.take(SHOWN).map(|thing| thing.to_string()).collect();
    if more == 0 { shown.join(", ") } else { format!("{} and {more} more", shown.join(", ")) }
}
