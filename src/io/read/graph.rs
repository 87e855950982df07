//! Graphs, from whichever format holds them.

use std::io::Read;
use std::path::Path;

use crate::Graph;
use crate::io::edges::{Listing, keep_components};
use crate::io::error::Result;
use crate::io::format::Format;
use crate::io::formats::{Content, edge_list, gml, graphml, matrix_market, metis, pajek};
use crate::io::reader::{Reader, Reading};
use crate::io::source::{self, Source};
use crate::io::table::Table;
use crate::io::table::layout::{self, Layout};
use crate::io::text::Lines;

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

impl Reader {
    /// Reads a graph from a file, or from standard input if the path is `-`.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Reading<Graph>> {
        source::with_file(path.as_ref(), |source| self.parse(source))
    }

    /// Reads a graph from the content of a file.
    pub fn read_bytes(&self, bytes: &[u8]) -> Result<Reading<Graph>> {
        self.parse(Source::from(&*source::unpack(bytes)?))
    }

    /// Reads a graph from a stream, to its end.
    pub fn read_from(&self, stream: impl Read) -> Result<Reading<Graph>> {
        self.read_bytes(&source::read_all(stream, 0)?)
    }

    fn parse(&self, source: Source) -> Result<Reading<Graph>> {
        let mut notes = Vec::new();
        let (listing, format) = self.list(source, &mut notes)?;
        if listing.vertices == 0 {
            let error = crate::io::Error::malformed(0, "the file has no vertices");
            return Err(error.advise("check how it was made"));
        }
        self.finish(listing, format, notes)
    }

    pub(super) fn finish(
        &self,
        listing: Listing,
        format: Format,
        mut notes: Vec<String>,
    ) -> Result<Reading<Graph>> {
        let graph = listing.into_graph(self.merge, self.negative, &mut notes)?;
        let graph = keep_components(graph, self.largest_component, "vertices", &mut notes);
        Ok(Reading::new(graph, format, &notes))
    }

    /// The format is the one given, else the one that the content announces, else the one that the
    /// extension suggests, else the one that fits.
    pub(super) fn list(
        &self,
        source: Source,
        notes: &mut Vec<String>,
    ) -> Result<(Listing, Format)> {
        let text = match Content::open(source, self.format, notes)? {
            Content::Array(array, format) => return Ok((array.into_listing()?, format)),
            Content::Text(text) => text,
        };
        let text = &*text;
        // Plain edge lists are also named `.net`.
        let is_pajek = || Lines::new(text).any(|(_, line)| pajek::is_start(line));
        let suggested = || source.suggested.filter(|&format| format != Format::Pajek || is_pajek());
        let Some(format) = self.format.or_else(|| Format::announced_by(text)).or_else(suggested)
        else {
            return by_fit(text, notes);
        };
        let listing = match format {
            Format::MatrixMarket => matrix_market::read(text, notes),
            Format::Gml => gml::read(text, notes),
            Format::GraphMl => graphml::read(text, notes),
            Format::Pajek => pajek::read(text, notes),
            Format::Metis => metis::read(text, notes),
            Format::Matrix => {
                let table = Table::open(text, notes)?;
                let layout = Layout::required(&table)?;
                layout::read(table, layout, notes)
            }
            _ => edge_list::read(Table::open(text, notes)?, true, notes),
        };
        Ok((listing?, format))
    }
}

fn by_fit(text: &str, notes: &mut Vec<String>) -> Result<(Listing, Format)> {
    let mut metis_notes =
        vec!["the lines fit a METIS header, and are read so; --format overrules that".into()];
    if metis::is_plausible(text)
        && let Ok(listing) = metis::read(text, &mut metis_notes)
    {
        notes.append(&mut metis_notes);
        return Ok((listing, Format::Metis));
    }
    let table = Table::open(text, notes)?;
    Ok(match Layout::detect(&table)? {
        Some(layout) => (layout::read(table, layout, notes)?, Format::Matrix),
        None => (edge_list::read(table, false, notes)?, Format::EdgeList),
    })
}
