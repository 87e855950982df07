//! General matrices, with entries of any sign, real or complex.

use std::path::Path;

use nalgebra::{Complex, DMatrix};
use nalgebra_sparse::CsrMatrix;

use super::grid::{bad_entry, note_repeats, with_grid};
use super::matrix_reader::MatrixReader;
use crate::io::error::Result;
use crate::io::formats::Want;
use crate::io::formats::array::Entry;
use crate::io::limits;
use crate::io::reader::Reading;
use crate::io::table::Hints;

/// Reads a square matrix of up to 5,000 rows from any format that holds a matrix.
///
/// A real matrix has imaginary parts of 0. Every entry is finite.
///
/// ```
/// let matrix = nearflow::io::read_matrix("data/six.mtx")?.into_value();
/// let real = matrix.map(|entry| entry.re);
/// assert_eq!(real, real.transpose());
/// # Ok::<(), nearflow::io::Error>(())
/// ```
pub fn read_matrix(path: impl AsRef<Path>) -> Result<Reading<DMatrix<Complex<f64>>>> {
    let hints = Hints { may_be_complex: true, ..Hints::default() };
    with_grid(path.as_ref(), Want::Square, hints, |grid, notes| {
        let (n, _) = grid.shape();
        limits::check("rows of a dense matrix", n, limits::DENSE_ROWS, 0)?;
        let (mut matrix, mut repeats) = (DMatrix::zeros(n, n), 0);
        grid.for_each(notes, &mut |entry| {
            let sum: &mut Complex<f64> = &mut matrix[(entry.row, entry.column)];
            repeats += usize::from(*sum != Complex::ZERO);
            *sum = finite(&Entry { value: *sum + entry.value, ..entry })?;
            Ok(())
        })?;
        note_repeats(repeats, notes);
        Ok(matrix)
    })
}

/// Reads a matrix of any shape from any format that holds a matrix, and keeps the entries that are
/// not 0. A sparse file is never made dense. [`MatrixReader`] has options.
///
/// A real matrix has imaginary parts of 0. Every entry is finite.
///
/// ```
/// let matrix = nearflow::io::read_sparse_matrix("data/karate.mtx")?.into_value();
/// assert_eq!((matrix.nrows(), matrix.nnz()), (34, 2 * 78));
/// # Ok::<(), nearflow::io::Error>(())
/// ```
pub fn read_sparse_matrix(path: impl AsRef<Path>) -> Result<Reading<CsrMatrix<Complex<f64>>>> {
    MatrixReader::new().read(path)
}

pub(super) fn finite(entry: &Entry) -> Result<Complex<f64>> {
    if entry.value.is_finite() {
        return Ok(entry.value);
    }
    Err(bad_entry(entry, "infinite or NaN").advise("give finite numbers"))
}
