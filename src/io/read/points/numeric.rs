//! Points from a matrix of numbers.

use std::path::Path;

use nalgebra::DMatrix;
use nalgebra_sparse::CsrMatrix;

use super::columns::{names_of_complete, no_coordinates, no_such_column, numbered};
use super::{Points, SparsePoints};
use crate::io::error::{Error, Result};
use crate::io::formats::Want;
use crate::io::formats::array::Entry;
use crate::io::limits;
use crate::io::read::grid::{Grid, bad_entry, with_grid};
use crate::io::reader::{Reader, Reading};
use crate::io::table::Column;
use crate::io::text::names::first_repeat;
use crate::io::text::number::index;

impl Reader {
    /// Reads a real square matrix, such as one of distances, with a point for each row. Its labels
    /// name the points, and a missing value on its diagonal is 0.
    pub fn read_square(&self, path: impl AsRef<Path>) -> Result<Reading<Points>> {
        with_grid(path.as_ref(), Want::Square, self.hints(), |mut grid, notes| {
            let (n, _) = grid.shape();
            let mut names = None;
            if let Grid::Table(_, layout, _) = &mut grid {
                layout.hollow = true;
                let distinct = layout.names.len() == n && first_repeat(&layout.names).is_none();
                names = distinct.then(|| layout.names.clone());
            }
            let coordinates = densify(grid, notes, |entry| match real(entry)? {
                value if value.is_finite() => Ok(value),
                value if value.is_nan() && entry.row == entry.column => Ok(0.0),
                _ => Err(bad_entry(entry, "infinite or NaN").advise("give finite numbers")),
            })?;
            let columns = names.clone().unwrap_or_else(|| numbered(n));
            Ok(Points { coordinates, columns, names })
        })
    }

    pub(super) fn dense_points(&self, grid: Grid, notes: &mut Vec<String>) -> Result<Points> {
        let (rows, width) = grid.shape();
        limits::check("columns", width, limits::COLUMNS, 0)?;
        let matrix = densify(grid, notes, real)?;
        let named = numbered(width).into_iter().zip(matrix.as_slice().chunks(rows));
        let columns: Vec<_> =
            named.map(|(name, values)| Column::numbers(name, values.to_vec())).collect();
        drop(matrix);
        self.column_points(columns, notes)
    }

    pub(super) fn sparse_points(
        &self,
        grid: Grid,
        notes: &mut Vec<String>,
    ) -> Result<SparsePoints> {
        let matrix = grid.into_sparse(notes, real)?;
        let left_out = self.left_out_by_number(matrix.ncols())?;
        let (mut offsets, mut places, mut values) = (vec![0], Vec::new(), Vec::new());
        let mut complete = vec![true; matrix.nrows()];
        for (number, row) in matrix.row_iter().enumerate() {
            let start = values.len();
            for (&column, &value) in row.col_indices().iter().zip(row.values()) {
                let Err(earlier) = left_out.binary_search(&column) else { continue };
                if !value.is_finite() {
                    self.check_cell(value, number, &(column + 1).to_string())?;
                    complete[number] = false;
                }
                places.push(column - earlier);
                values.push(value);
            }
            if complete[number] {
                offsets.push(values.len());
            } else {
                places.truncate(start);
                values.truncate(start);
            }
        }
        let names = names_of_complete(&complete, None, notes)?;
        let (rows, columns) = (offsets.len() - 1, matrix.ncols() - left_out.len());
        let coordinates = CsrMatrix::try_from_csr_data(rows, columns, offsets, places, values)
            .map_err(|cause| Error::malformed(0, cause.to_string()))?;
        Ok(SparsePoints { coordinates, names })
    }

    /// The sorted, distinct columns to leave out of a matrix without headers, from 0.
    fn left_out_by_number(&self, width: usize) -> Result<Vec<usize>> {
        let place = |wanted: &String| {
            let number = index(wanted.trim()).filter(|number| (1..=width).contains(number));
            let remedy = format!("its columns have the numbers 1 to {width}");
            number.map(|number| number - 1).ok_or_else(|| no_such_column(wanted).advise(remedy))
        };
        let mut places = self.leave_out.iter().map(place).collect::<Result<Vec<_>>>()?;
        places.sort_unstable();
        places.dedup();
        if places.len() == width { Err(no_coordinates()) } else { Ok(places) }
    }
}

fn real(entry: &Entry) -> Result<f64> {
    if entry.value.im == 0.0 {
        return Ok(entry.value.re);
    }
    Err(bad_entry(entry, "complex").advise("give real numbers"))
}

fn densify(
    grid: Grid,
    notes: &mut Vec<String>,
    accept: fn(&Entry) -> Result<f64>,
) -> Result<DMatrix<f64>> {
    let (rows, columns) = grid.shape();
    if !grid.is_sparse() {
        let mut matrix = DMatrix::zeros(rows, columns);
        grid.for_each(notes, &mut |entry| {
            matrix[(entry.row, entry.column)] = accept(&entry)?;
            Ok(())
        })?;
        return Ok(matrix);
    }
    let sparse = grid.into_sparse(notes, accept)?;
    let limit = limits::UNLISTED_CELLS + 20 * sparse.nnz();
    limits::check("cells in so sparse a table", rows.saturating_mul(columns), limit, 0)?;
    Ok(DMatrix::from(&sparse))
}
