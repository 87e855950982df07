//! General square matrices, with entries of any sign, real or complex.

use std::path::Path;

use nalgebra::{Complex, ComplexField, DMatrix};

use super::error::{Error, ErrorKind, Result, count};
use super::format::Format;
use super::matrix_market::Market;
use super::output::{has_extension, write_atomically};
use super::reader::Reading;
use super::table::Table;
use super::text_matrix::Layout;
use super::{limits, npy, source, text};

type Matrix = DMatrix<Complex<f64>>;

/// Reads a square matrix of up to 5,000 rows from Matrix Market, a text table or `.npy`.
///
/// A real matrix has imaginary parts of 0. Every entry is finite.
///
/// ```
/// let matrix = nearflow::io::read_matrix("data/six.mtx")?.into_value();
/// let real = matrix.map(|entry| entry.re);
/// assert_eq!(real, real.transpose());
/// # Ok::<(), nearflow::io::Error>(())
/// ```
pub fn read_matrix(path: impl AsRef<Path>) -> Result<Reading<Matrix>> {
    source::with_file(path.as_ref(), |bytes| {
        let mut notes = Vec::new();
        let (matrix, format) = parse(bytes, &mut notes)?;
        Ok(Reading::new(matrix, format, &notes))
    })
}

fn parse(bytes: &[u8], notes: &mut Vec<String>) -> Result<(Matrix, Format)> {
    if npy::is_npy(bytes) {
        let array = npy::Array::open(bytes)?;
        let n = array.side("give a square matrix")?;
        let mut matrix = zeros(n)?;
        for (i, j) in (0..n).flat_map(|j| (0..n).map(move |i| (i, j))) {
            add(&mut matrix, i, j, array.get(i, j), 0)?;
        }
        return Ok((matrix, Format::Npy));
    }
    let text = &*text::decode(bytes, notes)?;
    match Format::announced_by(text) {
        Some(Format::MatrixMarket) => Ok((from_market(text, notes)?, Format::MatrixMarket)),
        Some(format) => {
            Err(Error::malformed(0, format!("the file is a graph ({format}), not a matrix"))
                .advise("give Matrix Market, a text table or .npy"))
        }
        None => {
            let table = Table::open(text, notes)?;
            let layout = Layout::required(&table)?;
            let mut matrix = zeros(layout.size())?;
            layout.for_each(table, notes, |i, j, value, line| {
                add(&mut matrix, i, j, value.into(), line)
            })?;
            Ok((matrix, Format::Matrix))
        }
    }
}

fn from_market(text: &str, notes: &mut Vec<String>) -> Result<Matrix> {
    let market = Market::open(text)?;
    let (mut matrix, symmetry, mut repeats) = (zeros(market.rows)?, market.symmetry, 0);
    market.for_each(notes, |entry| {
        let (i, j, value) = (entry.row, entry.column, Complex::new(entry.real, entry.imaginary));
        repeats += usize::from(matrix[(i, j)] != Complex::ZERO);
        add(&mut matrix, i, j, value, entry.line)?;
        match symmetry.mirror(value) {
            Some(mirrored) if i != j => add(&mut matrix, j, i, mirrored, entry.line),
            _ => Ok(()),
        }
    })?;
    if repeats > 0 {
        notes.push(format!("added up {} of an entry", count(repeats, "repeat")));
    }
    Ok(matrix)
}

fn zeros(rows: usize) -> Result<Matrix> {
    if rows == 0 {
        return Err(Error::malformed(0, "the matrix has no rows").advise("check how it was made"));
    }
    limits::check("rows of a dense matrix", rows, limits::DENSE_ROWS, 0)?;
    Ok(Matrix::zeros(rows, rows))
}

fn add(
    matrix: &mut Matrix,
    row: usize,
    column: usize,
    value: Complex<f64>,
    line: u32,
) -> Result<()> {
    matrix[(row, column)] += value;
    if matrix[(row, column)].is_finite() {
        return Ok(());
    }
    let cause = format!("the entry ({}, {}) is infinite or NaN", row + 1, column + 1);
    Err(Error::new(ErrorKind::BadValue, cause).at(line).advise("give finite numbers"))
}

/// Writes a matrix of `f64` or `Complex<f64>`, atomically, in digits that read back exactly.
///
/// It is a Matrix Market array if the path ends in `.mtx` or an entry is not real. Otherwise it is a
/// table: with commas for `.csv`, else with tabs.
pub fn write_matrix<T: ComplexField<RealField = f64> + Copy>(
    path: impl AsRef<Path>,
    matrix: &DMatrix<T>,
) -> Result<()> {
    let path = path.as_ref();
    let complex = matrix.iter().any(|entry| entry.imaginary() != 0.0);
    write_atomically(path, |out| {
        if complex || has_extension(path, "mtx") {
            let field = if complex { "complex" } else { "real" };
            let (rows, columns) = matrix.shape();
            writeln!(out, "%%MatrixMarket matrix array {field} general\n{rows} {columns}")?;
            return matrix.iter().try_for_each(|entry| match complex {
                true => writeln!(out, "{:?} {:?}", entry.real(), entry.imaginary()),
                false => writeln!(out, "{:?}", entry.real()),
            });
        }
        let separator = if has_extension(path, "csv") { "," } else { "\t" };
        matrix.row_iter().try_for_each(|row| {
            let cells: Vec<_> = row.iter().map(|entry| format!("{:?}", entry.real())).collect();
            writeln!(out, "{}", cells.join(separator))
        })
    })
}
