//! Whether a square table is a weight matrix or an edge list.

use std::collections::HashSet;

use super::{Labels, Layout};
use crate::io::edges::SINGLE_ROUNDING;
use crate::io::error::{Error, ErrorKind, Result};
use crate::io::table::Table;
use crate::io::table::edge_columns::konect_kind;
use crate::io::table::edge_names::named_ends;
use crate::io::table::rows::Row;
use crate::io::text::number::{is_number, value, whole};

impl Layout {
    /// The layout, if the table fits a weight matrix and not an edge list.
    pub(crate) fn detect(table: &Table) -> Result<Option<Self>> {
        let first = &table.sample[0];
        let Some(layout) = Self::square(table)? else { return Ok(None) };
        let skip = usize::from(layout.has_header);
        let has_text = layout.columns.iter().take(3).any(|&column| table.is_text(column, skip));
        // Names that match show a matrix, whatever its cells are.
        let names_match = layout.labels == Labels::Matching && !is_number(&layout.names[0]);
        if (has_text && !names_match) || layout.size() < 2 || konect_kind(table).is_some() {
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
        let has_both_sides = layout.has_header && layout.size() < layout.width;
        let first_edge = usize::from(has_both_sides || !first.cells().any(is_number));
        let could_be_edges =
            layout.size() <= 3 && fits_edges(&table.sample[first_edge..], has_both_sides.into());
        let names_rows = layout.size() < layout.width && table.is_text(0, skip);
        let is_matrix = match layout.labels {
            Labels::Matching if names_match || hollow || symmetric => true,
            _ if has_ends => layout.size() > 3 && (hollow || symmetric),
            Labels::Different if layout.width > 3 && (names_rows || !could_be_edges) => {
                let remedy =
                    "use --format matrix to match them by position, or --points for coordinates";
                return doubt("the rows and the columns have different labels", remedy);
            }
            _ if layout.size() > 3 || (layout.width > 3 && (names_rows || !could_be_edges)) => true,
            _ if !could_be_edges => hollow || symmetric,
            _ if hollow || (symmetric && has_both_sides) => {
                let remedy = "choose with --format edgelist or --format matrix";
                return doubt("the table could be an edge list or a small matrix", remedy);
            }
            _ => false,
        };
        Ok(is_matrix.then_some(layout))
    }
}

fn are_close(one: Option<f64>, other: Option<f64>) -> bool {
    let close = |(one, other): (f64, f64)| (one - other).abs() <= SINGLE_ROUNDING * one.abs();
    one == other || one.zip(other).is_some_and(close)
}

/// Whether the rows are distinct pairs of distinct vertices, from their `first` column.
fn fits_edges(rows: &[Row], first: usize) -> bool {
    let is_name = |cell: &str| whole(cell).is_some() || !is_number(cell);
    let mut seen = HashSet::new();
    rows.iter().map(|row| (row.get(first), row.get(first + 1))).all(|(from, to)| {
        is_name(from) && is_name(to) && from != to && seen.insert((from.min(to), from.max(to)))
    })
}
