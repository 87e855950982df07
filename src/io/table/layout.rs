//! Matrices as text tables, with or without labels.

use std::collections::{HashMap, HashSet};

use super::edge_columns::konect_kind;
use super::edge_names::named_ends;
use super::header::{counts_from, spells_decimals};
use super::rows::Row;
use super::{Table, folded, names_an_index, wrong_width};
use crate::io::edges::{Listing, SINGLE_ROUNDING};
use crate::io::error::{Error, ErrorKind, Result, count, quote};
use crate::io::text::names::{first_repeat, plain_spaces};
use crate::io::text::number::{index, is_missing, is_number, value, whole};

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
    /// The layout that makes the table square, if there is one.
    fn of(table: &Table) -> Result<Option<Self>> {
        let first = &table.sample[0];
        let width = table.width.max(first.width());
        let corner = std::iter::repeat_n("", usize::from(table.has_row_names(first)));
        let top: Vec<&str> = corner.chain(first.cells()).collect();
        let labelled_by = label_column(table, &top);
        let (mut rows, mut row, mut cells) = (table.rows.clone(), Row::default(), Vec::new());
        while cells.len() <= width + 1 && rows.read(&mut row)? {
            cells.push(row.get(labelled_by).to_owned());
        }
        let left: Vec<&str> = cells.iter().map(String::as_str).collect();
        let layout = |columns: Vec<usize>, has_header, names: &[&str], labels| {
            let names = names.iter().map(|&name| name.to_owned()).collect();
            let rows = columns.len();
            (rows > 0).then_some(Self {
                columns,
                rows,
                width,
                has_header,
                names,
                labels,
                hollow: false,
            })
        };
        let given = table.hints.header;
        let may_have_header = given.unwrap_or_else(|| !lacks_diagonal(table));
        if may_have_header && let Some(columns) = match_labels(table, &top, &left[1..], labelled_by)
        {
            return Ok(layout(columns, true, &left[1..], Labels::Matching));
        }
        let (all, but_first) = ((0..width).collect(), (1..width).collect());
        let full_top = may_have_header && top.len() == width;
        let respelled = |from: usize| {
            let is_plain = |at: usize| index(top[at]).is_some();
            (from..width).all(|at| is_plain(at) && spells_decimals(&table.sample[1..], at))
        };
        let heads =
            |from: usize| given == Some(true) || are_labels(&top[from..]) || respelled(from);
        let has_corner = || given == Some(true) || !is_number(top[0]);
        Ok(if left.len() == width && full_top && has_corner() && heads(1) {
            let (top, left) = (&top[1..], &left[1..]);
            let numbered: Vec<_> =
                top.iter().map(|name| name.trim_start_matches(['V', 'X'])).collect();
            if counts(&numbered) || top.iter().zip(left).all(|(column, row)| are_alike(row, column))
            {
                layout(but_first, true, left, Labels::OneSide)
            } else if counts(left) {
                layout(but_first, true, top, Labels::OneSide)
            } else {
                layout(but_first, true, left, Labels::Different)
            }
        } else if left.len() == width && given != Some(true) {
            layout(all, false, &[], Labels::None)
        } else if left.len() == width + 1
            && full_top
            && !top[0].is_empty()
            && heads(0)
            && !table.is_text(0, 1)
        {
            layout(all, true, &top, Labels::OneSide)
        } else if left.len() + 1 == width
            && are_labels(&left)
            && first.cells().any(is_number)
            && given != Some(true)
        {
            layout(but_first, false, &left, Labels::OneSide)
        } else {
            None
        })
    }

    /// The layout of a table that is known to be a matrix.
    pub(crate) fn required(table: &Table) -> Result<Self> {
        Self::of(table)?.ok_or_else(|| {
            let cause = format!("the table of {} is not square", count(table.width, "column"));
            let remedy = "a matrix needs as many rows as columns, apart from its labels";
            Error::malformed(table.sample[0].line, cause).advise(remedy)
        })
    }

    /// The layout of a matrix that need not be square. Numbers are labels only where they count
    /// from 0, as pandas writes them, or stand beside an empty corner.
    pub(crate) fn of_any_shape(table: &Table) -> Result<Self> {
        let first = &table.sample[0];
        let mut body = table.sample[1..].iter().flat_map(Row::cells);
        let from_zero = counts_from(&first.cells().collect::<Vec<_>>(), 0);
        let numbered = from_zero && first.width() > 1 && body.any(|cell| cell.contains('.'));
        let is_gap = first.get(0).is_empty() && !table.is_text(0, 1) && !table.has_row_numbers(1);
        let corner = (first.get(0).is_empty() && !is_gap) || table.has_row_names(first);
        let square = Self::of(table)?.filter(|layout| match layout.labels {
            Labels::Matching => true,
            Labels::None => !numbered,
            _ if layout.size() < layout.width => corner || table.is_text(0, 1),
            _ => from_zero || !first.cells().any(is_number),
        });
        if let Some(layout) = square {
            return Ok(layout);
        }
        let has_header = corner || numbered || !first.cells().any(is_number);
        let labelled = corner || table.is_text(0, usize::from(has_header));
        let (mut rest, mut row, mut rows) = (table.rows.clone(), Row::default(), 0);
        while rest.read(&mut row)? {
            rows += 1;
        }
        let width = table.width.max(first.width());
        Ok(Self {
            columns: (usize::from(labelled)..width).collect(),
            rows: rows - usize::from(has_header),
            width,
            has_header,
            names: Vec::new(),
            labels: if has_header || labelled { Labels::OneSide } else { Labels::None },
            hollow: false,
        })
    }

    /// The layout, if the table fits a weight matrix and not an edge list.
    pub(crate) fn detect(table: &Table) -> Result<Option<Self>> {
        let first = &table.sample[0];
        let Some(layout) = Self::of(table)? else { return Ok(None) };
        let skip = usize::from(layout.has_header);
        let has_text = layout.columns.iter().take(3).any(|&column| table.is_text(column, skip));
        // Labels that match show a matrix, whatever its cells are.
        let is_labelled = layout.labels == Labels::Matching && !is_number(&layout.names[0]);
        if (has_text && !is_labelled) || layout.size() < 2 || konect_kind(table).is_some() {
            return Ok(None);
        }
        let body = &table.sample[skip..];
        let entry = |i: usize, j: usize| value(body[i].get(layout.columns[j]));
        let seen = 0..body.len().min(layout.size());
        let hollow = seen.clone().all(|i| entry(i, i).is_none_or(|x| x == 0.0 || x.is_nan()));
        let symmetric = seen.clone().all(|i| (0..i).all(|j| are_close(entry(i, j), entry(j, i))));
        let commented = table.commented_header();
        let has_ends = commented.iter().chain([first]).any(|row| named_ends(table, row).is_some());
        let doubt = |cause, remedy| {
            Err(Error::new(ErrorKind::Ambiguous, cause).at(first.line).advise(remedy))
        };
        let has_labels = layout.has_header && layout.size() < layout.width;
        let edges = if has_labels {
            body
        } else {
            &table.sample[usize::from(!first.cells().any(is_number))..]
        };
        let could_be_edges = layout.size() <= 3 && fits_edges(edges, usize::from(has_labels));
        let names_rows = has_labels && table.is_text(0, skip);
        let is_matrix = match layout.labels {
            Labels::Matching if is_labelled || hollow || symmetric => true,
            _ if has_ends => layout.size() > 3 && (hollow || symmetric),
            Labels::Different if layout.width > 3 && (names_rows || !could_be_edges) => {
                let remedy =
                    "use --format matrix to match them by position, or --points for coordinates";
                return doubt("the rows and the columns have different labels", remedy);
            }
            _ if layout.size() > 3 || (names_rows && layout.width > 3) => true,
            _ if !could_be_edges => hollow || symmetric || (has_labels && layout.width > 3),
            _ if hollow || (symmetric && has_labels) => {
                let remedy = "choose with --format edgelist or --format matrix";
                return doubt("the table could be an edge list or a small matrix", remedy);
            }
            _ => false,
        };
        Ok(is_matrix.then_some(layout))
    }

    pub(crate) fn size(&self) -> usize {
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
                notes.push(format!(
                    "line {} is read as a header; --no-header reads it as data",
                    header.line
                ));
            }
        }
        let (mut numbers, mut row) = (table.numbers(), Row::default());
        let (mut blanks, mut gaps) = (0, 0);
        for i in 0..rows {
            table.rows.read(&mut row)?;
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
        table.rows.read(&mut row)?;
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

/// A symmetric matrix without its diagonal has a first row and column that look like labels.
fn lacks_diagonal(table: &Table) -> bool {
    let (first, body) = (&table.sample[0], &table.sample[1..]);
    let cells: Vec<_> = first.cells().skip(1).collect();
    let is_plain = cells.iter().all(|cell| index(cell).is_some());
    let counts = counts_from(&cells, 0) || (cells.len() > 3 && counts_from(&cells, 1));
    let respelled = is_plain && (1..=cells.len()).any(|at| spells_decimals(body, at));
    let labelled = first.quoted > 1 || (first.get(0).is_empty() && (counts || respelled));
    !labelled
        && cells.iter().all(|cell| is_number(cell) || cell.is_empty())
        && table.sample.iter().enumerate().all(|(at, row)| is_missing(row.get(at)))
}

fn are_close(one: Option<f64>, other: Option<f64>) -> bool {
    let close = |(one, other): (f64, f64)| (one - other).abs() <= SINGLE_ROUNDING * one.abs();
    one == other || one.zip(other).is_some_and(close)
}

/// The column whose text repeats the header, or else the first.
fn label_column(table: &Table, top: &[&str]) -> usize {
    let labels: HashSet<&str> =
        top.iter().copied().filter(|x| !x.is_empty() && !is_number(x)).collect();
    let repeats =
        |&column: &usize| table.sample[1..].iter().all(|row| labels.contains(row.get(column)));
    (0..top.len()).find(repeats).unwrap_or(0)
}

/// The column that bears each row's label. Any other column must be text or an index.
fn match_labels(
    table: &Table,
    top: &[&str],
    left: &[&str],
    labelled_by: usize,
) -> Option<Vec<usize>> {
    let others = (0..top.len()).filter(|&column| column != labelled_by);
    let mut unmatched: HashMap<_, _> = others.map(|at| (plain_spaces(top[at]), at)).collect();
    let distinct = unmatched.len() + 1 == top.len();
    let columns = left
        .iter()
        .map(|label| unmatched.remove(&plain_spaces(label)))
        .collect::<Option<Vec<_>>>()?;
    let mut extra = unmatched.into_iter();
    let harmless = extra.all(|(name, column)| names_an_index(&name) || table.is_text(column, 1));
    (distinct && harmless && columns.len() > 1 && !is_number(top[labelled_by])).then_some(columns)
}

/// R rewrites the labels of columns: `1` becomes `X1`, and `a b` becomes `a.b`.
fn are_alike(row: &str, column: &str) -> bool {
    let (row, column) = (folded(row), folded(column));
    column == row || column.strip_prefix('x') == Some(&row)
}

/// Text, or numbers that count far enough not to do so by chance.
fn are_labels(cells: &[&str]) -> bool {
    (cells.len() > 2 && counts(cells)) || !cells.iter().any(|cell| is_number(cell))
}

fn counts(cells: &[&str]) -> bool {
    (0..2).any(|start| cells.iter().zip(start..).all(|(cell, number)| whole(cell) == Some(number)))
}

/// Whether the rows are distinct pairs of distinct vertices, from their `first` column.
fn fits_edges(rows: &[Row], first: usize) -> bool {
    let is_name = |cell: &str| whole(cell).is_some() || !is_number(cell);
    let mut seen = HashSet::new();
    rows.iter().map(|row| (row.get(first), row.get(first + 1))).all(|(from, to)| {
        is_name(from) && is_name(to) && from != to && seen.insert((from.min(to), from.max(to)))
    })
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
