//! Cytoscape's simple interaction format: a vertex, a relation and its neighbours on each line.

use crate::io::edges::Listing;
use crate::io::error::{Error, Result};
use crate::io::table::relation::{Relations, stands_between};
use crate::io::table::rows::{Row, Rows, Separator};
use crate::io::table::{Hints, MarkedNames};
use crate::io::text::names::Numbering;

/// With any tab in the file, names may hold spaces.
fn separator(text: &str) -> Separator {
    if text.contains('\t') { Separator::Mark(b'\t') } else { Separator::Space }
}

fn rows(text: &str) -> Rows<'_> {
    Rows::new(text, separator(text), MarkedNames::default())
}

/// Whether the lines have what no table has: several neighbours, or none.
pub(crate) fn is_plausible(text: &str) -> bool {
    let sample = rows(text).sample(100);
    let ragged = sample.iter().skip(1).any(|row| row.width() != sample[sample.len() - 1].width());
    ragged && stands_between(&sample, separator(text))
}

pub(crate) fn read(text: &str, hints: Hints, notes: &mut Vec<String>) -> Result<Listing> {
    let (mut rows, mut row) = (rows(text), Row::default());
    rows.width = 3;
    rows.take_hashtags(true);
    if hints.header == Some(true) {
        rows.read(&mut row)?;
    }
    let mut numbering = Numbering::for_edges(text.len(), hints.exact_names);
    let (mut listing, mut relations) = (Listing::default(), Relations::default());
    while rows.read(&mut row)? {
        if row.width() == 2 || row.get(0).is_empty() {
            let error = Error::malformed(row.line, "this line lacks a vertex or its relation");
            return Err(error.advise("write a vertex, a relation and one or more neighbours"));
        }
        let from = numbering.place(row.get(0));
        for name in row.cells().skip(2).filter(|name| !name.is_empty()) {
            listing.push(from, numbering.place(name), None, row.line);
            relations.add(row.get(1), 1);
        }
    }
    notes.push("the second word of a line is read as the relation between its vertices".into());
    relations.describe(notes);
    rows.describe(notes);
    numbering.describe(notes);
    listing.vertices = numbering.names.len();
    listing.names = Some(numbering.names);
    Ok(listing)
}
