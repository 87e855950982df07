//! A matrix of numbers from a binary file, dense or sparse.

use nalgebra::Complex;

use super::values::Values;
use crate::io::edges::{Listing, complex_weight};
use crate::io::error::{Error, Result};

pub(crate) const IF_POINTS: &str = "use --points if its rows are coordinates";

/// An entry of a matrix, counted from 0. Line 0 stands for no line.
pub(crate) struct Entry {
    pub(crate) row: usize,
    pub(crate) column: usize,
    pub(crate) value: Complex<f64>,
    pub(crate) line: u32,
}

pub(crate) struct Array<'a> {
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    cells: Cells<'a>,
}

enum Cells<'a> {
    Dense { by_columns: bool, values: Values<'a>, imaginary: Option<Values<'a>> },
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

    pub(crate) fn is_sparse(&self) -> bool {
        !matches!(self.cells, Cells::Dense { .. })
    }

    /// Visits the stored entries: for a dense matrix all, row by row.
    pub(crate) fn for_each(&self, mut visit: impl FnMut(Entry) -> Result<()>) -> Result<()> {
        match &self.cells {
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
