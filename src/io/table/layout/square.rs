//! Finding the labels that make a table square.

use std::collections::{HashMap, HashSet};

use super::{Labels, Layout};
use crate::io::error::{Error, Result, count};
use crate::io::table::header::{counts_from, spells_decimals};
use crate::io::table::rows::Row;
use crate::io::table::{Table, folded, names_an_index};
use crate::io::text::names::plain_spaces;
use crate::io::text::number::{index, is_missing, is_number, whole};

impl Layout {
    /// The layout that makes the table square, if there is one.
    pub(super) fn square(table: &Table) -> Result<Option<Self>> {
        let first = &table.sample[0];
        let width = table.width.max(first.width());
        let corner = std::iter::repeat_n("", usize::from(table.has_row_names(first)));
        let top: Vec<&str> =
            corner.chain(first.cells()).chain(table.has_labels_last().then_some("")).collect();
        let labelled_by = label_column(table, &top);
        let (mut rows, mut row, mut cells) = (table.rows.clone(), Row::default(), Vec::new());
        while cells.len() <= width + 2 && rows.read(&mut row)? {
            cells.push(row.get(labelled_by).to_owned());
        }
        if table.hints.header != Some(false) && table.has_units() {
            cells.remove(1);
        }
        let left: Vec<&str> = cells.iter().map(String::as_str).collect();
        let layout = |columns: Vec<usize>, has_header, names: &[&str], labels| {
            let names = names.iter().map(|&name| name.to_owned()).collect();
            let (rows, hollow) = (columns.len(), false);
            let labelled_by = (rows < width).then_some(labelled_by);
            let layout =
                Self { columns, rows, width, has_header, names, labels, hollow, labelled_by };
            (rows > 0).then_some(layout)
        };
        let may_have_header = table.hints.header.unwrap_or_else(|| !lacks_diagonal(table));
        let matched = may_have_header.then(|| match_labels(table, &top, &left[1..], labelled_by));
        if let Some(columns) = matched.flatten() {
            return Ok(layout(columns, true, &left[1..], Labels::Matching));
        }
        let must_have_header = table.hints.header == Some(true);
        let is_respelled =
            |at: usize| index(top[at]).is_some() && spells_decimals(&table.sample[1..], at);
        let heads_from = |column: usize| {
            let is_full = may_have_header && top.len() == width;
            is_full
                && (must_have_header
                    || are_labels(&top[column..])
                    || (column..width).all(is_respelled))
        };
        let (all, but_first) = ((0..width).collect(), (1..width).collect());
        let corner = top.first().copied().unwrap_or("");
        let (has_corner, has_text) = (must_have_header || !is_number(corner), table.is_text(0, 1));
        Ok(if left.len() == width && has_corner && heads_from(1) {
            let (names, labels) = better_side(&top[1..], &left[1..]);
            layout(but_first, true, names, labels)
        } else if left.len() == width + 1 && !corner.is_empty() && !has_text && heads_from(0) {
            layout(all, true, &top, Labels::OneSide)
        } else if must_have_header {
            None
        } else if left.len() == width {
            layout(all, false, &[], Labels::None)
        } else if left.len() + 1 == width && are_labels(&left) && first.cells().any(is_number) {
            layout(but_first, false, &left, Labels::OneSide)
        } else {
            None
        })
    }

    /// The layout of a table that is known to be a square matrix.
    pub(crate) fn required(table: &Table) -> Result<Self> {
        Self::square(table)?.ok_or_else(|| {
            let cause = format!("the table of {} is not square", count(table.width, "column"));
            let remedy = "a matrix needs as many rows as columns, apart from its labels";
            Error::malformed(table.sample[0].line, cause).advise(remedy)
        })
    }
}

/// The names, where the labels of the columns are not those of the rows.
fn better_side<'a, 'b>(top: &'a [&'b str], left: &'a [&'b str]) -> (&'a [&'b str], Labels) {
    let numbered: Vec<_> = top.iter().map(|name| name.trim_start_matches(['V', 'X'])).collect();
    if counts(&numbered) || top.iter().zip(left).all(|(column, row)| are_alike(row, column)) {
        (left, Labels::OneSide)
    } else if counts(left) {
        (top, Labels::OneSide)
    } else {
        (left, Labels::Different)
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
