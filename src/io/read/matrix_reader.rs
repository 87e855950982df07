//! Reading a matrix of any shape, with what the caller knows about it.

use std::path::Path;

use nalgebra::Complex;
use nalgebra_sparse::{CooMatrix, CsrMatrix};

use super::grid::{Grid, note_repeats, with_grid_of};
use super::matrix::finite;
use crate::io::error::{Error, ErrorKind, Result, quote};
use crate::io::formats::array::{Entry, Gap};
use crate::io::formats::{self, Want};
use crate::io::reader::Reading;
use crate::io::source::{self, Source};
use crate::io::table::Hints;

type Sparse = CsrMatrix<Complex<f64>>;

/// Reads a matrix from any format that holds one, and keeps the entries that are not 0.
///
/// A shape that is given decides between the readings of a file: whether a first row or column of
/// numbers holds labels, and which of several variables is meant. A file that has no reading of
/// that shape is read as if none were given.
///
/// ```
/// use nearflow::io::MatrixReader;
///
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("limits.csv");
/// std::fs::write(&path, "1,,\n0.5,1,\nNA,inf,1\n")?;
/// let reading = MatrixReader::new().symmetric(true).keep_missing(true).read(&path)?;
/// let limits = nearflow::nalgebra::DMatrix::from(reading.value()).map(|entry| entry.re);
/// assert_eq!((limits[(0, 1)], limits[(1, 2)]), (0.5, f64::INFINITY));
/// assert!(limits[(0, 2)].is_nan());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct MatrixReader {
    header: Option<bool>,
    /// As `header`, but the shape and a row of words overrule it.
    likely_header: Option<bool>,
    square: bool,
    rows: Option<usize>,
    columns: Option<usize>,
    pub(super) symmetric: bool,
    pub(super) correlations: bool,
    pub(super) keep_missing: bool,
    variable: Option<String>,
}

/// A matrix with its columns in the order of the file, and the labels of each side that has any.
pub(crate) type AsWritten = (Sparse, [Vec<String>; 2]);

impl MatrixReader {
    /// A reader for finite entries in any shape, which takes an empty cell as 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// Says whether the first row of a text table is a header. By default its cells decide.
    #[must_use]
    pub fn header(self, header: impl Into<Option<bool>>) -> Self {
        Self { header: header.into(), ..self }
    }

    /// Says that the matrix should be square.
    #[must_use]
    pub fn square(self, square: bool) -> Self {
        Self { square, ..self }
    }

    /// Says how many rows and columns the matrix should have, as far as that is known.
    #[must_use]
    pub fn shape(self, rows: Option<usize>, columns: Option<usize>) -> Self {
        Self { rows, columns, ..self }
    }

    /// Says that the matrix is symmetric, or Hermitian. A missing cell then takes its mirror's
    /// value, so a table needs only one triangle.
    #[must_use]
    pub fn symmetric(self, symmetric: bool) -> Self {
        Self { symmetric, ..self }
    }

    /// Says that the matrix holds correlations: it is symmetric, and 1 where its diagonal is missing.
    #[must_use]
    pub fn correlations(self) -> Self {
        Self { symmetric: true, correlations: true, ..self }
    }

    /// Keeps each cell that is empty, NA or NaN as NaN, and accepts infinite entries. An entry that
    /// a sparse format leaves out is still 0.
    #[must_use]
    pub fn keep_missing(self, keep_missing: bool) -> Self {
        Self { keep_missing, ..self }
    }

    /// Reads the variable with this name, as the path `FILE:NAME` does. A scalar is 1 by 1.
    #[must_use]
    pub fn variable(self, name: impl Into<String>) -> Self {
        Self { variable: Some(name.into()), ..self }
    }

    /// Reads a file, or standard input if the path is `-`. Columns that have the labels of the rows
    /// come in the rows' order.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Reading<Sparse>> {
        self.with_grid(path.as_ref(), |grid, notes| self.entries(grid, notes))
    }

    pub(crate) fn read_as_written(&self, path: &Path) -> Result<Reading<AsWritten>> {
        self.with_grid(path, |grid, notes| {
            let Grid::Table(table, layout, _) = &grid else {
                return Ok((self.entries(grid, notes)?, Default::default()));
            };
            let (labels, places) = (layout.labels_as_written(table)?, layout.written_places());
            let matrix = self.entries(grid, notes)?;
            if places.is_sorted() {
                return Ok((matrix, labels));
            }
            let mut written = CooMatrix::new(matrix.nrows(), matrix.ncols());
            matrix.triplet_iter().for_each(|(i, j, &value)| written.push(i, places[j], value));
            Ok((CsrMatrix::from(&written), labels))
        })
    }

    /// Applies the rules for missing cells to a matrix in memory, in which they are NaN. Where a
    /// file would be refused for one, it stays.
    pub(crate) fn convert(&self, matrix: &Sparse, notes: &mut Vec<String>) -> Result<Sparse> {
        let nans = matrix.triplet_iter().filter(|(_, _, value)| value.is_nan());
        let gaps = nans.map(|(row, column, _)| Gap { row, column, line: 0, is_blank: false });
        let known = matrix.filter(|_, _, value| !value.is_nan());
        self.clone().keep_missing(true).fill(known, gaps.collect(), notes)
    }

    /// The reader for a matrix that goes with this reader's.
    pub(crate) fn for_company(&self, mirrors: bool) -> Self {
        Self { likely_header: self.header, symmetric: self.symmetric && mirrors, ..Self::new() }
    }

    pub(crate) fn is_square(&self) -> bool {
        self.square || self.symmetric
    }

    pub(crate) fn is_symmetric(&self) -> bool {
        self.symmetric
    }

    fn with_grid<T>(
        &self,
        path: &Path,
        read: impl FnOnce(Grid, &mut Vec<String>) -> Result<T>,
    ) -> Result<Reading<T>> {
        let want = Want::Fitting { square: self.is_square(), sides: [self.rows, self.columns] };
        let hints = Hints {
            header: self.header,
            likely_header: self.likely_header,
            may_be_complex: true,
            may_be_triangle: self.symmetric,
            keeps_empty_cells: self.keep_missing,
            ..Hints::default()
        };
        source::with_file(path, |source| match (source.part, self.variable.as_deref()) {
            (Some(named), Some(wanted)) if named != wanted => {
                let cause = format!("the path names {}, not {}", quote(named), quote(wanted));
                Err(Error::new(ErrorKind::Usage, cause).advise("give the path alone"))
            }
            (named, wanted) => {
                with_grid_of(Source { part: named.or(wanted), ..source }, want, hints, read)
            }
        })
    }

    fn entries(&self, grid: Grid, notes: &mut Vec<String>) -> Result<Sparse> {
        let (rows, columns) = grid.shape();
        let (mut listed, mut empty, mut nans) = (CooMatrix::new(rows, columns), vec![], vec![]);
        grid.for_each_cell(notes, Some(&mut empty), &mut |entry| {
            let Entry { row, column, value, line } = entry;
            if value.is_nan() {
                nans.push(Gap { row, column, line, is_blank: false });
            } else if value != Complex::ZERO {
                listed.push(row, column, self.accept(&entry)?);
            }
            Ok(())
        })?;
        let matrix = CsrMatrix::from(&listed);
        note_repeats(listed.nnz() - matrix.nnz(), notes);
        drop(listed);
        empty.append(&mut nans);
        let matrix = self.fill(matrix, empty, notes)?;
        // Repeats can add up to infinity, or cancel.
        for (row, column, &value) in matrix.triplet_iter() {
            self.accept(&Entry { row, column, value, line: 0 })?;
        }
        Ok(matrix.filter(|_, _, value| *value != Complex::ZERO))
    }

    fn accept(&self, entry: &Entry) -> Result<Complex<f64>> {
        if self.keep_missing { Ok(entry.value) } else { finite(entry) }
    }
}

/// The names of the variables of a `.mat` or `.npz` file, of Octave's text or of MATLAB's code,
/// whether or not they hold numbers. A structure's fields have names such as `sys.A`.
///
/// There are none in any other format, nor where the path chooses one, as `FILE:NAME` does.
/// Standard input can be read only once, so it is not read, and has none either.
pub fn variable_names(path: impl AsRef<Path>) -> Result<Vec<String>> {
    let path = path.as_ref();
    if path == "-" || source::split_part(path).1.is_some() {
        return Ok(Vec::new());
    }
    source::with_file(path, formats::variable_names)
}
