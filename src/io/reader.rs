//! From a path, bytes or a stream to a graph.

use std::io::Read;
use std::path::Path;

use super::error::Result;
use super::format::Format;
use super::listing::Merge;
use super::names::terminal_safe;
use super::{detect, source};
use crate::Graph;

/// What a file held, with its format and a note on each choice made in reading it.
#[derive(Debug, Clone, PartialEq)]
pub struct Reading<T> {
    value: T,
    format: Format,
    notes: Vec<String>,
}

impl<T> Reading<T> {
    pub(super) fn new(value: T, format: Format, notes: &[String]) -> Self {
        let notes = notes.iter().map(|note| terminal_safe(note).into_owned()).collect();
        Self { value, format, notes }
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

/// Reads a graph in any [`Format`], gzipped or not. [`Reader`] has options, and gives the notes.
///
/// ```
/// let karate = nearflow::io::read_graph("data/karate.mtx")?;
/// assert_eq!(karate.edge_count(), 78);
/// # Ok::<(), nearflow::io::Error>(())
/// ```
pub fn read_graph(path: impl AsRef<Path>) -> Result<Graph> {
    Reader::new().read(path).map(Reading::into_value)
}

/// Reads graphs, with options.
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
    format: Option<Format>,
    merge: Option<Merge>,
    largest_component: bool,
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

    /// Reads a file, or standard input if the path is `-`.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Reading<Graph>> {
        let path = path.as_ref();
        source::with_file(path, |bytes| self.parse(bytes, Format::suggested_by(path)))
    }

    /// Reads the content of a file.
    pub fn read_bytes(&self, bytes: &[u8]) -> Result<Reading<Graph>> {
        self.parse(&source::unpack(bytes)?, None)
    }

    /// Reads a stream to its end.
    pub fn read_from(&self, stream: impl Read) -> Result<Reading<Graph>> {
        self.read_bytes(&source::read_all(stream, 0)?)
    }

    fn parse(&self, bytes: &[u8], suggested: Option<Format>) -> Result<Reading<Graph>> {
        let mut notes = Vec::new();
        let (listing, format) = detect::list(bytes, self.format, suggested, &mut notes)?;
        let mut graph = listing.into_graph(self.merge, &mut notes)?;
        let (components, vertices) = (graph.component_count(), graph.vertex_count());
        if components > 1 && self.largest_component {
            graph = graph.largest_component();
            let kept = graph.vertex_count();
            notes.push(format!(
                "kept the largest of {components} components: {kept} of {vertices} vertices"
            ));
        } else if components > 1 {
            notes.push(format!(
                "the graph has {components} components, so the distance is 0 for every k below \
                 {components}; --largest-component keeps only the largest"
            ));
        }
        Ok(Reading::new(graph, format, &notes))
    }
}
