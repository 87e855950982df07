//! Matrices as text tables, with or without labels.

mod any_shape;
mod fitting;
mod or_edges;
mod square;

use super::rows::Row;
use super::{Table, wrong_width};
use crate::io::edges::{Listing, complex_weight};
use crate::io::error::{Error, Result, count, quote};
use crate::io::formats::array::{Entry, Gap};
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
    /// The column of the table that labels the rows.
    labelled_by: Option<usize>,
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

    /// For each column of the matrix, its place among them in the table.
    pub(crate) fn written_places(&self) -> Vec<usize> {
        let mut sorted = self.columns.clone();
        sorted.sort_unstable();
        self.columns.iter().map(|column| sorted.partition_point(|other| other < column)).collect()
    }

    /// The labels of the rows and of the columns, in the table's order. A side without any is empty.
    pub(crate) fn labels_as_written(&self, table: &Table) -> Result<[Vec<String>; 2]> {
        let (mut left, mut top) = (Vec::new(), Vec::new());
        if let Some(column) = self.labelled_by {
            let (mut rows, mut row) = (table.rows.clone(), Row::default());
            while rows.read(&mut row)? {
                left.push(row.get(column).to_owned());
            }
            left.drain(..left.len().saturating_sub(self.rows));
        }
        if self.has_header {
            let header = &table.sample[0];
            let shift = usize::from(self.labelled_by.is_some() && table.has_row_names(header));
            let mut columns = self.columns.clone();
            columns.sort_unstable();
            top.extend(columns.iter().map(|at| header.get(at.saturating_sub(shift)).to_owned()));
        }
        Ok([left, top])
    }

    /// Visits each entry. Missing cells go to `missing`, or without that, empty ones are 0.
    pub(crate) fn for_each(
        &self,
        mut table: Table,
        notes: &mut Vec<String>,
        mut missing: Option<&mut Vec<Gap>>,
        mut visit: impl FnMut(Entry) -> Result<()>,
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
                let line = header.line;
                notes
                    .push(format!("line {line} is read as a header; --no-header reads it as data"));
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
                let line = row.line;
                match (row.get(column), &mut missing) {
                    (cell, _) if i == j && self.hollow && is_missing(cell) => gaps += 1,
                    (cell, Some(missing)) if is_missing(cell) => {
                        missing.push(Gap { row: i, column: j, line, is_blank: cell.is_empty() });
                    }
                    ("", _) => blanks += 1,
                    (cell, _) => {
                        let value = numbers.read_complex(cell, line)?;
                        visit(Entry { row: i, column: j, value, line })?;
                    }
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
    layout.for_each(table, notes, None, |Entry { row, column, value, line }| {
        if value.im != 0.0 && row != column {
            return Err(complex_weight(row, column, line));
        }
        listing.push_entry(row, column, value.re, line);
        Ok(())
    })?;
    Ok(listing)
}
