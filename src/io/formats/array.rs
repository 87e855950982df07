//! A matrix of numbers whose file states its shape, dense or sparse.

use nalgebra::Complex;

use super::sparse::inconsistent;
use super::values::Values;
use crate::io::edges::{Listing, complex_weight};
use crate::io::error::{Error, Result, count};
use crate::io::table::Column;

pub(crate) const IF_POINTS: &str = "use --points if its rows are coordinates";

/// An entry of a matrix, counted from 0. Line 0 stands for no line.
pub(crate) struct Entry {
    pub(crate) row: usize,
    pub(crate) column: usize,
    pub(crate) value: Complex<f64>,
    pub(crate) line: u32,
}

/// A cell without a value.
pub(crate) struct Gap {
    pub(crate) row: usize,
    pub(crate) column: usize,
    pub(crate) line: u32,
    /// It is empty, and not marked as missing.
    pub(crate) is_blank: bool,
}

pub(crate) struct Array<'a> {
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    cells: Cells<'a>,
}

enum Cells<'a> {
    Dense { by_columns: bool, values: Values<'a>, imaginary: Option<Values<'a>> },
    Sparse(Vec<([u32; 2], Complex<f64>)>),
}

impl<'a> Array<'a> {
    pub(crate) fn dense(
        (rows, columns): (usize, usize),
        by_columns: bool,
        values: Values<'a>,
        imaginary: Option<Values<'a>>,
    ) -> Result<Self> {
        let fits = |part: &Values| rows.checked_mul(columns) == Some(part.len());
        if values.len() == 0 || !fits(&values) || !imaginary.as_ref().is_none_or(fits) {
            let held = values.len();
            let cause = format!("the file declares {rows} by {columns} entries, and holds {held}");
            return Err(Error::malformed(0, cause).advise("check that it is whole and not empty"));
        }
        Ok(Self { rows, columns, cells: Cells::Dense { by_columns, values, imaginary } })
    }

    pub(super) fn from_numbers(
        shape: (usize, usize),
        by_columns: bool,
        numbers: &[Complex<f64>],
    ) -> Result<Self> {
        let part = |of: fn(&Complex<f64>) -> f64| Values::doubles(numbers.iter().map(of));
        let imaginary = numbers.iter().any(|number| number.im != 0.0).then(|| part(|z| z.im));
        Self::dense(shape, by_columns, part(|z| z.re), imaginary)
    }

    /// The numeric columns of a table.
    pub(crate) fn from_columns(columns: &[Column], notes: &mut Vec<String>) -> Result<Self> {
        let numeric: Vec<_> = columns.iter().filter_map(Column::values).collect();
        if numeric.len() < columns.len() {
            notes.push(format!(
                "left out {} of text",
                count(columns.len() - numeric.len(), "column")
            ));
        }
        let shape = (numeric.first().map_or(0, |values| values.len()), numeric.len());
        Self::dense(shape, true, Values::doubles(numeric.into_iter().flatten().copied()), None)
    }

    /// A matrix without entries yet, whose shape is within the limits.
    pub(super) fn sparse(rows: usize, columns: usize) -> Self {
        Self { rows, columns, cells: Cells::Sparse(Vec::new()) }
    }

    pub(super) fn push(&mut self, row: usize, column: usize, value: Complex<f64>) -> Result<()> {
        match &mut self.cells {
            Cells::Sparse(entries) if row < self.rows && column < self.columns => {
                entries.extend(
                    (value != Complex::ZERO).then_some(([row as u32, column as u32], value)),
                );
                Ok(())
            }
            _ => Err(inconsistent()),
        }
    }

    pub(super) fn into_owned(self) -> Array<'static> {
        let cells = match self.cells {
            Cells::Dense { by_columns, values, imaginary } => {
                let imaginary = imaginary.map(Values::into_owned);
                Cells::Dense { by_columns, values: values.into_owned(), imaginary }
            }
            Cells::Sparse(entries) => Cells::Sparse(entries),
        };
        Array { cells, rows: self.rows, columns: self.columns }
    }

    pub(crate) fn is_sparse(&self) -> bool {
        matches!(self.cells, Cells::Sparse(_))
    }

    /// Visits the stored entries: for a dense matrix all, row by row.
    pub(crate) fn for_each(&self, mut visit: impl FnMut(Entry) -> Result<()>) -> Result<()> {
        match &self.cells {
            Cells::Sparse(entries) => entries.iter().try_for_each(|&([row, column], value)| {
                visit(Entry { row: row as usize, column: column as usize, value, line: 0 })
            }),
            Cells::Dense { by_columns, values, imaginary } => {
                let (down, across) = if *by_columns { (1, self.rows) } else { (self.columns, 1) };
                for row in 0..self.rows {
                    for column in 0..self.columns {
                        let place = row * down + column * across;
                        let mut value = values.get(place);
                        if let Some(parts) = imaginary {
                            value.im = parts.get(place).re;
                        }
                        visit(Entry { row, column, value, line: 0 })?;
                    }
                }
                Ok(())
            }
        }
    }

    /// A dense matrix as a table, with commas.
    pub(crate) fn to_csv(&self) -> Result<String> {
        let mut csv = String::new();
        self.for_each(|Entry { row, column, value, .. }| {
            if value.im != 0.0 {
                return Err(complex_weight(row, column, 0));
            }
            csv += &format!("{}{}", value.re, if column + 1 == self.columns { '\n' } else { ',' });
            Ok(())
        })?;
        Ok(csv)
    }

    pub(crate) fn into_listing(self) -> Result<Listing> {
        let mut listing = Listing::default();
        listing.vertices = side(self.rows, self.columns).map_err(|x| x.advise(IF_POINTS))?;
        listing.mirrored = true;
        self.for_each(|Entry { row, column, value, .. }| {
            if value.im != 0.0 && row != column {
                return Err(complex_weight(row, column, 0));
            }
            listing.push_entry(row, column, value.re, 0);
            Ok(())
        })?;
        Ok(listing)
    }
}

pub(crate) fn side(rows: usize, columns: usize) -> Result<usize> {
    if rows == columns {
        return Ok(rows);
    }
    Err(Error::malformed(0, format!("the matrix is {rows} by {columns}, not square")))
}
