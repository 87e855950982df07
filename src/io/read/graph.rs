//! Graphs, from whichever format holds them.

use std::io::Read;
use std::path::Path;

use crate::Graph;
use crate::io::edges::{Listing, keep_components};
use crate::io::error::{Error, Result};
use crate::io::format::Format;
use crate::io::formats::array::Array;
use crate::io::formats::{
    Content, Want, edge_list, gml, graphml, matrix_market, metis, pajek, sif,
};
use crate::io::reader::{Reader, Reading};
use crate::io::source::{self, Source};
use crate::io::table::edge_columns::Reason;
use crate::io::table::layout::{self, Layout};
use crate::io::table::{Hints, Table};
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
        source::with_bytes(bytes, |source| self.parse(source))
    }

    /// Reads a graph from a stream, to its end.
    pub fn read_from(&self, stream: impl Read) -> Result<Reading<Graph>> {
        self.read_bytes(&source::read_all(stream, 0)?)
    }

    fn parse(&self, source: Source) -> Result<Reading<Graph>> {
        let mut notes = Vec::new();
        let (listing, format) = self.list(source, self.hints(), &mut notes)?;
        if listing.vertices == 0 {
            let error = Error::malformed(0, "the file has no vertices");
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

    pub(super) fn list(
        &self,
        source: Source,
        hints: Hints,
        notes: &mut Vec<String>,
    ) -> Result<(Listing, Format)> {
        match Content::open(source, self.format, Want::Square, notes)? {
            // Numbers in text that are not square may list edges, as those of a table do.
            Content::Array(array, format @ (Format::Octave | Format::Matrix))
                if !array.is_sparse()
                    && (self.format == Some(Format::EdgeList) || array.rows != array.columns)
                    && (2..=3).contains(&array.columns) =>
            {
                let (csv, hints) = (array.to_csv()?, Hints { header: Some(false), ..hints });
                let table = Table::open(&csv, hints.for_sheet(), notes)?;
                let is_told = self.format == Some(Format::EdgeList);
                let reason = if is_told { Reason::Told } else { Reason::Guessed };
                let listing = edge_list::read(table, reason, notes);
                Ok((listing.map_err(|error| error.at(0))?, format))
            }
            Content::Array(array, format) => Ok((array.into_listing()?, format)),
            Content::Columns(columns) => {
                Ok((Array::from_columns(&columns, notes)?.into_listing()?, Format::Arff))
            }
            Content::Sheet(sheet) => {
                let table = Table::open(&sheet.csv, hints.for_sheet(), notes);
                let found = table.and_then(|x| from_table(x, self.format, Reason::Told, notes));
                Ok((found.map_err(|error| sheet.explain(error))?.0, Format::Xlsx))
            }
            Content::Text(text) => self.list_text(&text, source.extension, hints, notes),
        }
    }

    /// The format is the one given, else the one that the content announces, else the one that the
    /// extension suggests, else the one that fits.
    fn list_text(
        &self,
        text: &str,
        extension: &str,
        mut hints: Hints,
        notes: &mut Vec<String>,
    ) -> Result<(Listing, Format)> {
        let is_witness = Format::is_witness(text);
        hints.exact_names |= is_witness;
        let known = self.format.or(is_witness.then_some(Format::EdgeList));
        // Plain edge lists are also named `.net`.
        let is_pajek = || Lines::new(text).any(|(_, line)| pajek::is_start(line));
        let suggested =
            || Format::suggested_by(extension).filter(|&x| x != Format::Pajek || is_pajek());
        let fits_sif = || sif::is_plausible(text).then_some(Format::Sif);
        let format =
            known.or_else(|| Format::announced_by(text)).or_else(suggested).or_else(fits_sif);
        let (listing, format) = match format {
            Some(format @ Format::MatrixMarket) => (matrix_market::read(text, notes), format),
            Some(format @ Format::Gml) => (gml::read(text, notes), format),
            Some(format @ Format::GraphMl) => (graphml::read(text, notes), format),
            Some(format @ Format::Pajek) => (pajek::read(text, notes), format),
            Some(format @ Format::Metis) => (metis::read(text, notes), format),
            Some(format @ Format::Sif) => (sif::read(text, hints, notes), format),
            _ => {
                if format.is_none()
                    && let Some(listing) = metis_by_fit(text, hints, notes)
                {
                    return Ok((listing, Format::Metis));
                }
                let reason = if known.is_some() { Reason::Told } else { Reason::Named };
                return from_table(Table::open(text, hints, notes)?, format, reason, notes);
            }
        };
        Ok((listing?, format))
    }
}

fn metis_by_fit(text: &str, hints: Hints, notes: &mut Vec<String>) -> Option<Listing> {
    let mut found =
        vec!["the lines fit a METIS header, and are read so; --format overrules that".into()];
    let is_plausible = hints.header.is_none() && metis::is_plausible(text);
    let listing = is_plausible.then(|| metis::read(text, &mut found))?.ok()?;
    notes.append(&mut found);
    Some(listing)
}

/// `reason` is why the table is an edge list, if that is its `format`.
fn from_table(
    table: Table,
    format: Option<Format>,
    reason: Reason,
    notes: &mut Vec<String>,
) -> Result<(Listing, Format)> {
    let (layout, reason) = match format {
        Some(Format::EdgeList) => (None, reason),
        Some(Format::Matrix) => (Some(Layout::required(&table)?), reason),
        _ => (Layout::detect(&table)?, Reason::Guessed),
    };
    Ok(match layout {
        Some(layout) => (layout::read(table, layout, notes)?, Format::Matrix),
        None => (edge_list::read(table, reason, notes)?, Format::EdgeList),
    })
}
