//! Tables of coordinates, with a row for each point.

mod columns;
mod numeric;
mod text;

use std::path::Path;

use nalgebra::DMatrix;
use nalgebra_sparse::CsrMatrix;

use super::grid::Grid;
use crate::io::error::Result;
use crate::io::format::Format;
use crate::io::formats::{Content, Want};
use crate::io::reader::{Reader, Reading};
use crate::io::source;
use crate::io::table::{Column, Table};

/// Points with finite coordinates, from [`read_points`].
#[derive(Debug, Clone, PartialEq)]
pub struct Points {
    coordinates: DMatrix<f64>,
    columns: Vec<String>,
    names: Option<Vec<String>>,
}

impl Points {
    /// A row for each point, and a column for each coordinate.
    pub fn coordinates(&self) -> &DMatrix<f64> {
        &self.coordinates
    }

    /// The name of each coordinate: its header, or else its column's number in the file, from 1.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// A distinct name for each point, if the file gave them. Where points were left out for a
    /// missing cell, the others have their row numbers as names.
    pub fn names(&self) -> Option<&[String]> {
        self.names.as_deref()
    }
}

/// Points with finite coordinates, from a sparse file.
#[derive(Debug, Clone, PartialEq)]
pub struct SparsePoints {
    coordinates: CsrMatrix<f64>,
    names: Option<Vec<String>>,
}

impl SparsePoints {
    /// A row for each point, and a column for each coordinate.
    pub fn coordinates(&self) -> &CsrMatrix<f64> {
        &self.coordinates
    }

    /// As [`Points::names`].
    pub fn names(&self) -> Option<&[String]> {
        self.names.as_deref()
    }
}

/// Points as their file stores them, from [`Reader::read_any_points`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum AnyPoints {
    /// From a table or a dense array.
    Dense(Points),
    /// From a sparse matrix.
    Sparse(SparsePoints),
}

/// Reads a table or a matrix as points, without the columns in `leave_out`. [`Reader`] has more
/// options.
///
/// A column is given by its header, in any letter case, or by its number from 1. The first text
/// column whose cells all differ names the points, and other text is left out with a note.
///
/// ```
/// let iris = nearflow::io::read_points("data/iris.csv", &["label"])?.into_value();
/// assert_eq!(iris.coordinates().shape(), (150, 4));
/// # Ok::<(), nearflow::io::Error>(())
/// ```
pub fn read_points(path: impl AsRef<Path>, leave_out: &[&str]) -> Result<Reading<Points>> {
    Reader::new().leave_out(leave_out.iter().copied()).read_points(path)
}

impl Reader {
    /// Reads a table or a matrix with a row for each point. A sparse one is made dense.
    pub fn read_points(&self, path: impl AsRef<Path>) -> Result<Reading<Points>> {
        self.points(path.as_ref(), |dense| dense, |grid, notes| self.dense_points(grid, notes))
    }

    /// As [`Reader::read_points`], but a sparse matrix stays sparse.
    pub fn read_any_points(&self, path: impl AsRef<Path>) -> Result<Reading<AnyPoints>> {
        self.points(path.as_ref(), AnyPoints::Dense, |grid, notes| {
            self.sparse_points(grid, notes).map(AnyPoints::Sparse)
        })
    }

    /// Takes columns that are in memory as points, as if a file held them.
    pub fn convert_table(&self, columns: Vec<Column>) -> Result<Reading<Points>> {
        let mut notes = Vec::new();
        let points = self.column_points(columns, &mut notes)?;
        Ok(Reading::new(points, Format::Matrix, &notes))
    }

    fn column_points(&self, mut columns: Vec<Column>, notes: &mut Vec<String>) -> Result<Points> {
        self.leave_out_of(&mut columns)?;
        self.assemble(columns, notes)
    }

    fn points<T>(
        &self,
        path: &Path,
        from_dense: impl FnOnce(Points) -> T,
        from_sparse: impl FnOnce(Grid, &mut Vec<String>) -> Result<T>,
    ) -> Result<Reading<T>> {
        source::with_file(path, |source| {
            let mut notes = Vec::new();
            let content = Content::open(source, None, Want::AnyShape, &mut notes)?;
            let mut from_table = |text: &str, hints| {
                let table = Table::open(text, hints, &mut notes)?;
                self.table_points(table, &mut notes)
            };
            let (points, format) = match content {
                Content::Sheet(sheet) => {
                    let points = from_table(&sheet.csv, self.hints().for_sheet());
                    (points.map_err(|error| sheet.explain(error))?, Format::Xlsx)
                }
                Content::Columns(columns) => {
                    (self.column_points(columns, &mut notes)?, Format::Arff)
                }
                Content::Text(text) if Format::announced_by(&text).is_none() => {
                    (from_table(&text, self.hints())?, Format::Matrix)
                }
                content => {
                    let grid = Grid::open(&content, Want::AnyShape, self.hints(), &mut notes)?;
                    let format = grid.format();
                    if grid.is_sparse() {
                        return Ok(Reading::new(from_sparse(grid, &mut notes)?, format, &notes));
                    }
                    (self.dense_points(grid, &mut notes)?, format)
                }
            };
            Ok(Reading::new(from_dense(points), format, &notes))
        })
    }
}
