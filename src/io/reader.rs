//! The options of reading, and its result. `read` has the methods that do the work.

use super::choices::{Merge, Missing, Negative};
use super::format::Format;
use super::table::Hints;
use super::text::names::terminal_safe;

/// What a file held, with its format and a note on each choice made in reading it.
#[derive(Debug, Clone, PartialEq)]
pub struct Reading<T> {
    value: T,
    format: Format,
    notes: Vec<String>,
    pub(super) labels: Vec<String>,
}

impl<T> Reading<T> {
    pub(crate) fn new(value: T, format: Format, notes: &[String]) -> Self {
        let notes = notes.iter().map(|note| terminal_safe(note).into_owned()).collect();
        Self { value, format, notes, labels: Vec::new() }
    }

    pub(crate) fn map<U>(self, convert: impl FnOnce(T) -> U) -> Reading<U> {
        let Self { value, format, notes, labels } = self;
        Reading { value: convert(value), format, notes, labels }
    }

    /// The labels of a square matrix's rows, if it came from a table that has them. Else empty.
    pub fn labels(&self) -> &[String] {
        &self.labels
    }

    /// What the file held.
    pub fn value(&self) -> &T {
        &self.value
    }

    /// What the file held, without the rest.
    pub fn into_value(self) -> T {
        self.value
    }

    /// The format that the file was read in.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The choices made, one sentence each, safe to print to a terminal.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

/// Reads graphs and points, with options.
///
/// ```
/// use nearflow::io::{Merge, Reader};
///
/// let csv = "source,target,weight\nAnn,Bob,2\nBob,Ann,3\nBob,Eve,1\n";
/// let reading = Reader::new().merge(Merge::Sum).read_bytes(csv.as_bytes())?;
/// assert_eq!(reading.value().weights(), [5.0, 1.0]);
/// assert_eq!(reading.value().name(2), "Eve");
/// # Ok::<(), nearflow::io::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Reader {
    pub(super) format: Option<Format>,
    pub(super) header: Option<bool>,
    pub(super) merge: Option<Merge>,
    pub(super) negative: Negative,
    pub(super) largest_component: bool,
    pub(super) missing: Missing,
    pub(super) leave_out: Vec<String>,
}

impl Reader {
    /// A reader that finds the format, refuses two weights for a pair, and keeps every component.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads this format, whatever the content and the extension suggest.
    #[must_use]
    pub fn format(self, format: impl Into<Option<Format>>) -> Self {
        Self { format: format.into(), ..self }
    }

    /// Combines the weights of a pair that is listed more than once.
    #[must_use]
    pub fn merge(self, merge: impl Into<Option<Merge>>) -> Self {
        Self { merge: merge.into(), ..self }
    }

    /// Keeps only the component with the most vertices.
    #[must_use]
    pub fn largest_component(self, largest_component: bool) -> Self {
        Self { largest_component, ..self }
    }

    /// Says whether the first row of a text table is a header. By default its cells decide.
    #[must_use]
    pub fn header(self, header: impl Into<Option<bool>>) -> Self {
        Self { header: header.into(), ..self }
    }

    /// Sets what a negative weight becomes.
    #[must_use]
    pub fn negative(self, negative: Negative) -> Self {
        Self { negative, ..self }
    }

    /// Sets what happens to a point with a missing cell.
    #[must_use]
    pub fn missing(self, missing: Missing) -> Self {
        Self { missing, ..self }
    }

    /// Leaves these columns out of a table of points: by header, in any letter case, or by number
    /// from 1.
    #[must_use]
    pub fn leave_out(self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { leave_out: columns.into_iter().map(Into::into).collect(), ..self }
    }

    pub(super) fn hints(&self) -> Hints {
        Hints { header: self.header, ..Hints::default() }
    }
}
