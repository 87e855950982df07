//! Finding the labels of a matrix that need not be square.

use super::{Labels, Layout};
use crate::io::error::Result;
use crate::io::table::Table;
use crate::io::table::header::{FirstRow, counts_from, has_percent_header};
use crate::io::table::rows::Row;
use crate::io::text::number::is_number;

impl Layout {
    /// The shape is no evidence here, so numbers are labels only where they count from 0, as pandas
    /// writes them, or stand beside an empty corner or text.
    pub(crate) fn of_any_shape(table: &Table) -> Result<Self> {
        let first = &table.sample[0];
        let body = &table.sample[1..];
        let from_zero = counts_from(&first.cells().collect::<Vec<_>>(), 0);
        // pandas writes every cell of a column of floats as one.
        let is_float = |column| body.iter().all(|row| row.get(column).contains(['.', 'e', 'j']));
        let numbered =
            from_zero && first.width() > 1 && !body.is_empty() && (0..first.width()).any(is_float);
        // A companion matrix of order 2 begins with 0 and 1, and nobody stores a frame of one row.
        let is_frame = numbered && body.len() > 1;
        let names_rows = table.is_text(0, 1);
        let has_words = FirstRow::of_points(table) == FirstRow::Header;
        let is_corner = first.get(0).is_empty() && (names_rows || table.has_row_numbers(1));
        let has_corner = is_corner || table.has_row_names(first);
        // A row that begins with a name and 0 is more likely the top of a weight matrix.
        let has_header = table.hints.header.unwrap_or_else(|| match FirstRow::of_points(table) {
            FirstRow::Header => true,
            FirstRow::LikelyHeader if names_rows && first.get(1) != "0" => true,
            _ => has_corner || numbered || has_percent_header(table),
        });
        let square = Self::square(table)?.filter(|layout| match layout.labels {
            Labels::Matching => true,
            Labels::None => {
                let has_labels = names_rows && layout.width > 1;
                let is_headed = is_frame || has_percent_header(table) || has_words;
                !has_labels && (table.hints.header.is_some() || !is_headed)
            }
            _ if layout.size() < layout.width => {
                (has_corner || names_rows) && (layout.has_header || !has_header)
            }
            _ => from_zero || !first.cells().any(is_number),
        });
        if let Some(layout) = square {
            return Ok(layout);
        }
        let has_labels = (has_corner && has_header) || table.is_text(0, usize::from(has_header));
        Self::framed(table, has_header, has_labels)
    }

    /// The whole table, without its first row and its first column where those hold labels.
    pub(super) fn framed(table: &Table, has_header: bool, has_labels: bool) -> Result<Self> {
        let (mut rest, mut row, mut rows) = (table.rows.clone(), Row::default(), 0);
        while rest.read(&mut row)? {
            rows += 1;
        }
        let width = table.width.max(table.sample[0].width());
        Ok(Self {
            columns: (usize::from(has_labels)..width).collect(),
            rows: rows - usize::from(has_header) - usize::from(has_header && table.has_units()),
            width,
            has_header,
            names: Vec::new(),
            labels: if has_header || has_labels { Labels::OneSide } else { Labels::None },
            hollow: false,
            labelled_by: has_labels.then_some(0),
        })
    }
}
