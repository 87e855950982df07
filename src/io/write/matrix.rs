//! General matrices, dense and sparse.

use std::path::Path;

use nalgebra::{ComplexField, DMatrix};
use nalgebra_sparse::CsrMatrix;

use super::{check_count, names_market, npy, write_packed};
use crate::io::error::Result;
use crate::io::source::extension;
use crate::io::text::names::field;

/// Writes a matrix of `f64` or `Complex<f64>`, of any shape, atomically, in digits that read back
/// exactly.
///
/// It is NumPy's array if the path ends in `.npy`, and a Matrix Market array if the path ends in
/// `.mtx` or `.mm` or an entry is not real. Otherwise it is a table: with commas for `.csv`, else
/// with tabs.
/// A further `.gz` packs it.
pub fn write_matrix<T: ComplexField<RealField = f64> + Copy>(
    path: impl AsRef<Path>,
    matrix: &DMatrix<T>,
) -> Result<()> {
    write_labelled_matrix(path, matrix, &[])
}

/// As [`write_matrix`]. A table gets these labels, if there are any, on its rows and its columns.
pub fn write_labelled_matrix<T: ComplexField<RealField = f64> + Copy>(
    path: impl AsRef<Path>,
    matrix: &DMatrix<T>,
    labels: &[String],
) -> Result<()> {
    if !labels.is_empty() {
        check_count("labels", matrix.nrows(), labels.len())?;
        check_count("labels", matrix.ncols(), labels.len())?;
    }
    let path = path.as_ref();
    let complex = matrix.iter().any(|entry| entry.imaginary() != 0.0);
    write_packed(path, &mut |out| {
        if extension(path) == "npy" {
            return npy::write(out, matrix, complex);
        }
        if complex || names_market(path) {
            let field = if complex { "complex" } else { "real" };
            let (rows, columns) = matrix.shape();
            writeln!(out, "%%MatrixMarket matrix array {field} general\n{rows} {columns}")?;
            return matrix.iter().try_for_each(|entry| match complex {
                true => writeln!(out, "{:?} {:?}", entry.real(), entry.imaginary()),
                false => writeln!(out, "{:?}", entry.real()),
            });
        }
        let separator = if extension(path) == "csv" { "," } else { "\t" };
        let labels: Vec<_> = labels.iter().map(|label| field(label).into_owned()).collect();
        if !labels.is_empty() {
            writeln!(out, "{separator}{}", labels.join(separator))?;
        }
        matrix.row_iter().enumerate().try_for_each(|(index, row)| {
            let numbers = row.iter().map(|entry| format!("{:?}", entry.real()));
            let cells: Vec<_> = labels.get(index).cloned().into_iter().chain(numbers).collect();
            writeln!(out, "{}", cells.join(separator))
        })
    })
}

/// Writes the stored entries of a sparse matrix as Matrix Market coordinates, atomically, in digits
/// that read back exactly. The file is real if no entry has an imaginary part.
pub fn write_sparse_matrix<T: ComplexField<RealField = f64> + Copy>(
    path: impl AsRef<Path>,
    matrix: &CsrMatrix<T>,
) -> Result<()> {
    let complex = matrix.values().iter().any(|entry| entry.imaginary() != 0.0);
    let field = if complex { "complex" } else { "real" };
    write_packed(path.as_ref(), &mut |out| {
        writeln!(out, "%%MatrixMarket matrix coordinate {field} general")?;
        writeln!(out, "{} {} {}", matrix.nrows(), matrix.ncols(), matrix.nnz())?;
        let mut digits = ryu::Buffer::new();
        for (row, column, entry) in matrix.triplet_iter() {
            write!(out, "{} {} {}", row + 1, column + 1, digits.format(entry.real()))?;
            if complex {
                write!(out, " {}", digits.format(entry.imaginary()))?;
            }
            writeln!(out)?;
        }
        Ok(())
    })
}
