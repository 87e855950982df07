//! Square matrices as text tables, with or without labels.

use std::collections::{HashMap, HashSet};

use super::edge_columns::{konect_kind, named_ends};
use super::error::{Error, ErrorKind, Result, count, quote};
use super::listing::Listing;
use super::names::first_repeat;
use super::number::{is_number, value, whole};
use super::rows::Row;
use super::table::{Table, folded, wrong_width};

/// Where the numbers of a square matrix lie in a table.
pub(super) struct Layout {
    pub(super) size: usize,
    header: bool,
    /// The label of each column and of each row, or nothing.
    columns: Vec<String>,
    rows: Vec<String>,
}

impl Layout {
    /// The layout that makes the table square, if there is one.
    fn of(table: &Table) -> Result<Option<Self>> {
        let first = &table.sample[0];
        let width = table.width.max(first.width());
        let (mut rows, mut row, mut left) = (table.rows.clone(), Row::default(), Vec::new());
        while left.len() <= width + 1 && rows.read(&mut row)? {
            left.push(row.get(0).to_owned());
        }
        let top = || first.cells().map(str::to_owned).collect::<Vec<_>>();
        let has_corner = !is_number(first.get(0)) || first.width() + 1 == width;
        let (size, columns, rows) = match left.len() {
            found if found == width && !has_corner => (width, vec![], vec![]),
            found if found == width && first.width() + 1 >= width => {
                (width - 1, top().split_off(first.width() + 1 - width), left.split_off(1))
            }
            found if found == width + 1 && first.width() == width && are_labels(&top()) => {
                (width, top(), vec![])
            }
            found if found + 1 == width && are_labels(&left) => (found, vec![], left),
            _ => return Ok(None),
        };
        Ok(Some(Self { size, header: !columns.is_empty(), columns, rows }).filter(|_| size > 0))
    }

    /// The layout of a table that is known to be a matrix.
    pub(super) fn required(table: &Table) -> Result<Self> {
        Self::of(table)?.ok_or_else(|| {
            let cause = format!("the table of {} is not square", count(table.width, "column"));
            let remedy = "a matrix needs as many rows as columns, apart from its labels";
            Error::malformed(table.sample[0].line, cause).advise(remedy)
        })
    }

    /// The layout, if the table fits a weight matrix and not an edge list.
    pub(super) fn detect(table: &Table) -> Result<Option<Self>> {
        let header = table.commented_header();
        let mut headers = table.sample.iter().take(2).chain(&header);
        if konect_kind(table).is_some() || headers.any(|row| named_ends(table, row).is_some()) {
            return Ok(None);
        }
        let Some(layout) = Self::of(table)? else { return Ok(None) };
        let body = &table.sample[usize::from(layout.header).min(table.sample.len())..];
        let skip = layout.label_columns();
        let numbers =
            |row: &Row| row.cells().skip(skip).take(2).all(|x| x.is_empty() || is_number(x));
        if !body.iter().all(numbers) || table.sample[0].get(2).starts_with('{') {
            return Ok(None);
        }
        let line = table.sample[0].line;
        let doubt = |cause| Error::new(ErrorKind::Ambiguous, cause).at(line);
        let labelled = layout.header && skip > 0;
        if labelled && layout.column_order().is_some() {
            return Ok(Some(layout));
        }
        if layout.size + skip > 3 {
            if labelled && !layout.has_default_labels() {
                let remedy =
                    "use --format matrix to match them by position, or --points for coordinates";
                return Err(doubt("the rows and the columns have different labels").advise(remedy));
            }
            return Ok(Some(layout));
        }
        let entry = |i: usize, j: usize| value(body.get(i).map_or("", |row| row.get(j + skip)));
        let hollow = (0..layout.size).all(|i| entry(i, i) == Some(0.0));
        let symmetric = (0..layout.size).all(|i| (0..i).all(|j| entry(i, j) == entry(j, i)));
        match (
            fits_edges(&table.sample[usize::from(!table.sample[0].cells().any(is_number))..]),
            hollow,
        ) {
            _ if layout.size < 2 || labelled => Ok(None),
            (true, true) => Err(doubt("the table could be an edge list or a small matrix")
                .advise("choose with --format edgelist or --format matrix")),
            (false, _) if hollow || symmetric => Ok(Some(layout)),
            _ => Ok(None),
        }
    }

    pub(super) fn describe(&self) -> String {
        let labels = if self.header || !self.rows.is_empty() { "with" } else { "without" };
        format!("the table is read as a {0} by {0} matrix {labels} labels", self.size)
    }

    fn label_columns(&self) -> usize {
        usize::from(!self.rows.is_empty())
    }

    /// The row that bears each column's label, if the labels match.
    fn column_order(&self) -> Option<Vec<usize>> {
        // R rewrites the labels of columns: `1` becomes `X1`, and `a b` becomes `a.b`.
        let alike = |(row, column): (&String, &String)| {
            let (row, column) = (folded(row), folded(column));
            column == row || column.strip_prefix('x') == Some(&row)
        };
        let places: HashMap<_, _> = self.rows.iter().zip(0..).collect();
        let order: Option<Vec<usize>> =
            self.columns.iter().map(|name| places.get(name).copied()).collect();
        let distinct = |order: &Vec<usize>| order.iter().collect::<HashSet<_>>().len() == self.size;
        order.filter(distinct).or_else(|| {
            let aligned = self.rows.len() == self.columns.len()
                && self.rows.iter().zip(&self.columns).all(alike);
            aligned.then(|| (0..self.size).collect())
        })
    }

    /// Whether one side is merely numbered, as R and pandas do by default.
    fn has_default_labels(&self) -> bool {
        let bare = |name: &String| name.trim_start_matches(['V', 'X']).to_owned();
        counts(&self.rows) || counts(&self.columns.iter().map(bare).collect::<Vec<_>>())
    }

    /// Visits each entry as `(row, column, value, line)`.
    pub(super) fn for_each(
        &self,
        mut table: Table,
        notes: &mut Vec<String>,
        mut visit: impl FnMut(usize, usize, f64, u32) -> Result<()>,
    ) -> Result<()> {
        if self.header {
            table.take_header()?;
        }
        let matched = self.column_order().filter(|_| self.header);
        if self.header && !self.rows.is_empty() && matched.is_none() {
            notes
                .push("the labels of rows and columns differ; they are matched by position".into());
        }
        let (skip, mut numbers, mut row, mut blanks) =
            (self.label_columns(), table.numbers(), Row::default(), 0);
        for i in 0..self.size {
            table.rows.read(&mut row)?;
            if row.fields.len() < self.size + skip || row.width() > self.size + skip {
                return Err(wrong_width(&row, self.size + skip));
            }
            for j in 0..self.size {
                match (row.get(j + skip), &matched) {
                    ("", _) => blanks += 1,
                    (cell, Some(order)) => {
                        visit(i, order[j], numbers.read(cell, row.line)?, row.line)?
                    }
                    (cell, None) => visit(i, j, numbers.read(cell, row.line)?, row.line)?,
                }
            }
        }
        if blanks > 0 {
            notes.push(format!("read {} as 0", count(blanks, "empty cell")));
        }
        numbers.finish(notes)
    }
}

/// Text, or numbers that count from 0 or 1.
fn are_labels(cells: &[String]) -> bool {
    counts(cells) || !cells.iter().any(|cell| is_number(cell))
}

fn counts(cells: &[String]) -> bool {
    (0..2).any(|start| cells.iter().zip(start..).all(|(cell, number)| whole(cell) == Some(number)))
}

/// Whether the rows are distinct pairs of distinct vertices.
fn fits_edges(rows: &[Row]) -> bool {
    let is_name = |cell: &str| whole(cell).is_some() || !is_number(cell);
    let mut seen = HashSet::new();
    rows.iter().map(|row| (row.get(0), row.get(1))).all(|(from, to)| {
        is_name(from) && is_name(to) && from != to && seen.insert((from.min(to), from.max(to)))
    })
}

pub(super) fn read(table: Table, layout: Layout, notes: &mut Vec<String>) -> Result<Listing> {
    let mut listing = Listing::default();
    (listing.vertices, listing.mirrored) = (layout.size, true);
    let by_rows = !layout.rows.is_empty()
        && (!counts(&layout.rows) || !layout.header || layout.column_order().is_some());
    let names = if by_rows { &layout.rows } else { &layout.columns };
    if let Some(name) = first_repeat(names).or(names.iter().find(|name| name.is_empty())) {
        let error = Error::malformed(
            table.sample[0].line,
            format!("the label {} is empty or repeated", quote(name)),
        );
        return Err(error.advise("give each vertex a label of its own"));
    }
    notes.push(layout.describe());
    listing.names = Some(names.clone()).filter(|names| !names.is_empty());
    layout.for_each(table, notes, |row, column, value, line| {
        listing.push_entry(row, column, value, line);
        Ok(())
    })?;
    Ok(listing)
}
