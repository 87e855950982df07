//! One view of every format that holds a matrix of numbers.

use std::path::Path;

use nalgebra::{Complex, ComplexField};
use nalgebra_sparse::{CooMatrix, CsrMatrix};

use crate::io::error::{Error, ErrorKind, Result, count};
use crate::io::format::Format;
use crate::io::formats::array::{Array, Entry, Gap, side};
use crate::io::formats::matrix_market::Market;
use crate::io::formats::{Content, Want};
use crate::io::reader::Reading;
use crate::io::source::{self, Source};
use crate::io::table::layout::Layout;
use crate::io::table::{Hints, Table};

pub(super) enum Grid<'a> {
    Array(&'a Array<'a>, Format),
    Market(Market<'a>),
    Table(Box<Table<'a>>, Layout, Format),
}

/// Hands the file's matrix to `read`. In a text table, the shape that is wanted helps to find it.
pub(super) fn with_grid<T>(
    path: &Path,
    want: Want,
    hints: Hints,
    read: impl FnOnce(Grid, &mut Vec<String>) -> Result<T>,
) -> Result<Reading<T>> {
    source::with_file(path, |source| with_grid_of(source, want, hints, read))
}

pub(super) fn with_grid_of<T>(
    source: Source,
    want: Want,
    hints: Hints,
    read: impl FnOnce(Grid, &mut Vec<String>) -> Result<T>,
) -> Result<Reading<T>> {
    let mut notes = Vec::new();
    let mut content = Content::open(source, None, want, &mut notes)?;
    if let Content::Columns(columns) = &content {
        content = Content::Array(Array::from_columns(columns, &mut notes)?, Format::Arff);
    }
    let sheet = if let Content::Sheet(sheet) = &content { Some(sheet) } else { None };
    let reading = Grid::open(&content, want, hints, &mut notes).and_then(|grid| {
        let (format, (rows, columns)) = (grid.format(), grid.shape());
        sheet.map_or(Ok(()), |sheet| sheet.refuse_cover((rows, columns), want))?;
        if want == Want::Square {
            side(rows, columns).map_err(|error| error.advise("give a square matrix"))?;
        }
        let labels = match &grid {
            Grid::Table(_, layout, _) if rows == columns => layout.names.clone(),
            _ => Vec::new(),
        };
        let mut reading = Reading::new(read(grid, &mut notes)?, format, &notes);
        reading.labels = labels;
        Ok(reading)
    });
    reading.map_err(|error| sheet.into_iter().fold(error, |error, sheet| sheet.explain(error)))
}

impl<'a> Grid<'a> {
    pub(super) fn open(
        content: &'a Content,
        want: Want,
        hints: Hints,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let (text, hints, format) = match content {
            Content::Array(array, format) => return Self::Array(array, *format).not_empty(),
            Content::Sheet(sheet) => (sheet.csv.as_str(), hints.for_sheet(), Format::Xlsx),
            Content::Text(text) => match Format::announced_by(text) {
                Some(Format::MatrixMarket) => return Self::Market(Market::open(text)?).not_empty(),
                Some(format) => return Err(no_matrix(format)),
                None => (&**text, hints, Format::Matrix),
            },
            Content::Columns(_) => return Err(no_matrix(Format::Arff)),
        };
        let open = |hints| {
            let mut notes = Vec::new();
            let table = Table::open(text, hints, &mut notes)?;
            let layout = match want {
                Want::Square => Layout::required(&table)?,
                _ => Layout::fitting(&table, want)?,
            };
            Ok((Self::Table(Box::new(table), layout, format).not_empty()?, notes))
        };
        let fits = |found: &Result<(Self, _)>| found.as_ref().is_ok_and(|x| want.fits(x.0.shape()));
        let mut found = open(hints);
        if hints.keeps_empty_cells && !fits(&found) {
            // The empty rows, or the separators that end each row, were spacing after all.
            let without = open(Hints { keeps_empty_cells: false, ..hints });
            found = if fits(&without) { without } else { found };
        }
        let (grid, mut more) = found?;
        notes.append(&mut more);
        Ok(grid)
    }

    fn not_empty(self) -> Result<Self> {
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
            Self::Table(_, layout, _) => layout.shape(),
        }
    }

    pub(super) fn format(&self) -> Format {
        match self {
            Self::Array(_, format) | Self::Table(.., format) => *format,
            Self::Market(_) => Format::MatrixMarket,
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
        self.for_each_cell(notes, None, visit)
    }

    /// As [`for_each`](Self::for_each), but the missing cells of a table go to `missing`.
    pub(super) fn for_each_cell(
        self,
        notes: &mut Vec<String>,
        missing: Option<&mut Vec<Gap>>,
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
            Self::Table(table, layout, _) => layout.for_each(*table, notes, missing, visit),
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

fn no_matrix(format: Format) -> Error {
    Error::malformed(0, format!("the file is a graph ({format}), not a matrix or a table"))
        .advise("read it as a graph, or save its numbers as CSV or Matrix Market")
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
