//! One view of every format that holds a matrix of numbers.

use nalgebra::{Complex, ComplexField};
use nalgebra_sparse::{CooMatrix, CsrMatrix};

use crate::io::error::{Error, ErrorKind, Result, count};
use crate::io::format::Format;
use crate::io::formats::Content;
use crate::io::formats::array::{Array, Entry};
use crate::io::formats::matrix_market::Market;
use crate::io::table::Table;
use crate::io::table::layout::Layout;

pub(super) enum Grid<'a> {
    Array(&'a Array<'a>, Format),
    Market(Market<'a>),
    Table(Table<'a>, Layout),
}

impl<'a> Grid<'a> {
    /// `lay_out` finds the numbers in a text table.
    pub(super) fn open(
        content: &'a Content,
        lay_out: fn(&Table) -> Result<Layout>,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let grid = match content {
            Content::Array(array, format) => Self::Array(array, *format),
            Content::Text(text) => match Format::announced_by(text) {
                Some(Format::MatrixMarket) => Self::Market(Market::open(text)?),
                Some(format) => {
                    let cause = format!("the file is a graph ({format}), not a matrix");
                    return Err(Error::malformed(0, cause).advise("give Matrix Market or a table"));
                }
                None => {
                    let table = Table::open(text, notes)?;
                    let layout = lay_out(&table)?;
                    Self::Table(table, layout)
                }
            },
        };
        grid.not_empty()
    }

    pub(super) fn not_empty(self) -> Result<Self> {
        let (rows, columns) = self.shape();
        if rows.min(columns) > 0 {
            return Ok(self);
        }
        let cause = format!("the matrix has no {}", if rows == 0 { "rows" } else { "columns" });
        Err(Error::malformed(0, cause).advise("check how it was made"))
    }

    pub(super) fn shape(&self) -> (usize, usize) {
        match self {
            Self::Array(array, _) => (array.rows, array.columns),
            Self::Market(market) => (market.rows, market.columns),
            Self::Table(_, layout) => layout.shape(),
        }
    }

    pub(super) fn format(&self) -> Format {
        match self {
            Self::Array(_, format) => *format,
            Self::Market(_) => Format::MatrixMarket,
            Self::Table(..) => Format::Matrix,
        }
    }

    pub(super) fn is_sparse(&self) -> bool {
        match self {
            Self::Array(array, _) => array.is_sparse(),
            Self::Market(market) => !market.dense,
            Self::Table(..) => false,
        }
    }

    /// Visits the entries, with those that a symmetry implies. A place may come more than once.
    pub(super) fn for_each(
        self,
        notes: &mut Vec<String>,
        visit: &mut dyn FnMut(Entry) -> Result<()>,
    ) -> Result<()> {
        match self {
            Self::Array(array, _) => array.for_each(visit),
            Self::Market(market) => {
                let symmetry = market.symmetry;
                market.for_each(notes, |entry| {
                    let Entry { row, column, value, line } = entry;
                    visit(entry)?;
                    match symmetry.mirror(value).filter(|_| row != column) {
                        Some(value) => visit(Entry { row: column, column: row, value, line }),
                        None => Ok(()),
                    }
                })
            }
            Self::Table(table, layout) => {
                layout.for_each(table, notes, |row, column, real, line| {
                    visit(Entry { row, column, value: real.into(), line })
                })
            }
        }
    }

    /// The entries that are not 0, each as `accept` gives it. Repeats of a place are added up.
    pub(super) fn into_sparse<T: ComplexField + Copy>(
        self,
        notes: &mut Vec<String>,
        accept: impl Fn(&Entry) -> Result<T>,
    ) -> Result<CsrMatrix<T>> {
        let (rows, columns) = self.shape();
        let mut entries = CooMatrix::new(rows, columns);
        self.for_each(notes, &mut |entry| {
            if entry.value != Complex::ZERO {
                entries.push(entry.row, entry.column, accept(&entry)?);
            }
            Ok(())
        })?;
        let matrix = CsrMatrix::from(&entries);
        note_repeats(entries.nnz() - matrix.nnz(), notes);
        Ok(matrix)
    }
}

pub(super) fn note_repeats(repeats: usize, notes: &mut Vec<String>) {
    if repeats > 0 {
        notes.push(format!("added up {} of an entry", count(repeats, "repeat")));
    }
}

/// `what` completes the sentence "the entry is ...".
pub(super) fn bad_entry(entry: &Entry, what: &str) -> Error {
    let cause = format!("the entry ({}, {}) is {what}", entry.row + 1, entry.column + 1);
    Error::new(ErrorKind::BadValue, cause).at(entry.line)
}
