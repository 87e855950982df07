//! Matrices as text tables, with or without labels.

mod any_shape;
mod or_edges;
mod square;

use super::rows::Row;
use super::{Table, wrong_width};
use crate::io::edges::Listing;
use crate::io::error::{Error, Result, count, quote};
use crate::io::text::names::first_repeat;
use crate::io::text::number::{is_missing, is_number};

/// Where the numbers of a matrix lie in a table.
pub(crate) struct Layout {
    /// For each column of the matrix, the column of the table.
    columns: Vec<usize>,
    rows: usize,
    width: usize,
    has_header: bool,
    pub(crate) names: Vec<String>,
    labels: Labels,
    /// The diagonal does not count, so it may be missing.
    pub(crate) hollow: bool,
}

#[derive(PartialEq)]
enum Labels {
    None,
    OneSide,
    Matching,
    /// Those of the rows are not those of the columns.
    Different,
}

impl Layout {
    fn size(&self) -> usize {
        self.columns.len()
    }

    pub(crate) fn shape(&self) -> (usize, usize) {
        (self.rows, self.columns.len())
    }

    /// Visits each entry as `(row, column, value, line)`.
    pub(crate) fn for_each(
        &self,
        mut table: Table,
        notes: &mut Vec<String>,
        mut visit: impl FnMut(usize, usize, f64, u32) -> Result<()>,
    ) -> Result<()> {
        let labels = match self.labels {
            Labels::None => "without labels",
            Labels::Different => "whose labels differ, and are matched by position",
            _ => "with labels",
        };
        let (rows, columns) = self.shape();
        notes.push(format!("the table is read as a {rows} by {columns} matrix {labels}"));
        if self.has_header {
            let header = table.take_header(false, notes)?;
            if header.cells().all(is_number) && table.hints.header.is_none() {
                // Only the commands that read a graph have the option.
                let remedy = if self.hollow { "; --no-header reads it as data" } else { "" };
                notes.push(format!("line {} is read as a header{remedy}", header.line));
            }
        }
        let (mut numbers, mut row) = (table.numbers(), Row::default());
        let (mut blanks, mut gaps) = (0, 0);
        for i in 0..rows {
            if !table.rows.read(&mut row)? {
                let cause = format!("the matrix has {}, not {rows}", count(i, "row"));
                return Err(Error::malformed(row.line, cause).advise("check that it is whole"));
            }
            if row.fields.len() < self.width || row.width() > self.width {
                return Err(wrong_width(&row, self.width));
            }
            for (j, &column) in self.columns.iter().enumerate() {
                match row.get(column) {
                    cell if i == j && self.hollow && is_missing(cell) => gaps += 1,
                    "" => blanks += 1,
                    cell => visit(i, j, numbers.read(cell, row.line)?, row.line)?,
                }
            }
        }
        if table.rows.read(&mut row)? {
            let cause = format!("the matrix has more than {}", count(rows, "row"));
            return Err(Error::malformed(row.line, cause).advise("remove the rest"));
        }
        table.rows.describe(notes);
        if gaps > 0 {
            notes.push(format!("skipped {} on the diagonal", count(gaps, "missing value")));
        }
        if blanks > 0 {
            notes.push(format!("read {} as 0", count(blanks, "empty cell")));
        }
        numbers.finish(notes)
    }
}

pub(crate) fn read(table: Table, mut layout: Layout, notes: &mut Vec<String>) -> Result<Listing> {
    layout.hollow = true;
    let names = &layout.names;
    if let Some(name) = first_repeat(names).or(names.iter().find(|name| name.is_empty())) {
        let cause = format!("the label {} is empty or repeated", quote(name));
        let error = Error::malformed(table.sample[0].line, cause);
        return Err(error.advise("give each vertex a label of its own"));
    }
    let mut listing = Listing::default();
    (listing.vertices, listing.mirrored) = (layout.size(), true);
    listing.names = Some(names.clone()).filter(|names| !names.is_empty());
    layout.for_each(table, notes, |row, column, value, line| {
        listing.push_entry(row, column, value, line);
        Ok(())
    })?;
    Ok(listing)
}
