//! What all text tables share: a sample of their rows, titles and headers.

mod column;
mod comments;
pub(crate) mod edge_columns;
mod edge_doubts;
mod edge_names;
pub(crate) mod header;
pub(crate) mod layout;
mod notation;
pub(crate) mod relation;
pub(crate) mod rows;
mod separator;
mod titles;
mod triangle;

use std::collections::HashSet;

pub(crate) use self::column::Cells;
pub use self::column::Column;
pub(crate) use self::comments::MarkedNames;
use self::notation::Notation;
pub(crate) use self::notation::join_parts;
use self::rows::{Row, Rows, Separator};
use self::separator::{SAMPLE_ROWS, usual_width};
use self::triangle::Triangle;
use super::error::{Error, Result, count, quote};
use super::text::number::{Numbers, index, is_missing, is_number};

const MOST_TITLE_ROWS: usize = 10;

/// What is known of a table before it is read.
#[derive(Clone, Copy, Default)]
pub(crate) struct Hints {
    pub(crate) header: Option<bool>,
    /// As `header`, but it yields to the shape that is wanted, and to a row of words.
    pub(crate) likely_header: Option<bool>,
    pub(crate) separator: Option<Separator>,
    /// Names that differ only in no-break spaces are different.
    pub(crate) exact_names: bool,
    pub(crate) may_be_complex: bool,
    /// Rows may be cut off at the diagonal.
    pub(crate) may_be_triangle: bool,
    /// A row or a last column of empty cells is part of the matrix, and no mere spacing.
    pub(crate) keeps_empty_cells: bool,
}

impl Hints {
    /// For the CSV that a sheet became.
    pub(crate) fn for_sheet(self) -> Self {
        Self { separator: Some(Separator::Mark(b',')), ..self }
    }
}

/// A table from its first row below any title.
pub(crate) struct Table<'a> {
    pub(crate) text: &'a str,
    pub(crate) separator: Separator,
    pub(crate) rows: Rows<'a>,
    /// The first rows. Never empty.
    pub(crate) sample: Vec<Row<'a>>,
    /// The usual number of fields in a row.
    pub(crate) width: usize,
    pub(crate) has_title: bool,
    pub(crate) hints: Hints,
}

impl<'a> Table<'a> {
    pub(crate) fn open(text: &'a str, hints: Hints, notes: &mut Vec<String>) -> Result<Self> {
        let marked_names = MarkedNames::find(text);
        let separator = hints
            .separator
            .unwrap_or_else(|| separator::find(text, marked_names, hints.keeps_empty_cells));
        let mut rows = Rows::new(text, separator, marked_names);
        rows.keeps_empty = hints.keeps_empty_cells;
        if hints.may_be_complex {
            let is_spaced = separator == Separator::Space;
            rows.notation = Some(Notation::find(&rows.sample(SAMPLE_ROWS), is_spaced));
        }
        if hints.may_be_triangle {
            rows.triangle = Triangle::find(rows.clone());
        }
        let sample = rows.sample(SAMPLE_ROWS);
        rows.width = usual_width(&sample);
        rows.numbers = sample.last().map_or(0, |row| row.cells().filter(|x| is_number(x)).count());
        let mut table = Self { text, separator, rows, sample, width: 0, has_title: false, hints };
        table.resample(0, "the file has no rows of data")?;
        for _ in 0..MOST_TITLE_ROWS {
            // An empty row that is kept, or the tip of a triangle, is no title and no header.
            let first = &table.sample[0];
            if first.width() == 0 || table.rows.triangle.is_some_and(|x| x.holds(first)) {
                table.hints.header.get_or_insert(false);
            }
            if table.hints.header == Some(false) || !table.starts_with_title() {
                break;
            }
            table.skip_title(notes)?;
        }
        Ok(table)
    }

    fn resample(&mut self, line: u32, if_empty: &str) -> Result<()> {
        self.sample = self.rows.sample(SAMPLE_ROWS);
        self.width = usual_width(&self.sample);
        if self.rows.keeps_empty {
            self.width = self.sample.last().map_or(0, |row| row.fields.len()).max(self.width);
        }
        self.width = self.rows.triangle.map_or(self.width, Triangle::width);
        if self.sample.is_empty() {
            self.rows.read(&mut Row::default())?;
            return Err(Error::malformed(line, if_empty).advise("check how it was made"));
        }
        Ok(())
    }

    pub(crate) fn starts_quoted(&self) -> bool {
        self.text.trim_start().starts_with('"')
    }

    pub(crate) fn skip_title(&mut self, notes: &mut Vec<String>) -> Result<()> {
        let title = self.take_row()?;
        let words: Vec<_> = title.cells().collect();
        notes.push(format!("skipped line {} as a title: {}", title.line, quote(&words.join(" "))));
        self.has_title = true;
        Ok(())
    }

    /// Takes the first row off, and any units below it. With `hashtags`, a later line such as `#a,b`
    /// is a row, not a comment.
    pub(crate) fn take_header(
        &mut self,
        hashtags: bool,
        notes: &mut Vec<String>,
    ) -> Result<Row<'a>> {
        let has_units = self.has_units();
        let mut header = Row::default();
        self.rows.read(&mut header)?;
        self.rows.empty = 0;
        self.rows.take_hashtags(hashtags && self.separator != Separator::Space);
        self.resample(header.line, "the file has a header, but no rows of data")?;
        if has_units {
            let units = self.take_row()?;
            let words = quote(&units.cells().collect::<Vec<_>>().join(" "));
            notes.push(format!("skipped line {} as a row of units: {words}", units.line));
        }
        Ok(header)
    }

    fn take_row(&mut self) -> Result<Row<'a>> {
        let mut row = Row::default();
        self.rows.read(&mut row)?;
        self.resample(row.line, "the file has a header, but no rows of data")?;
        Ok(row)
    }

    /// Whether the name is in the first two columns of a later row of the sample.
    pub(crate) fn reappears(&self, name: &str) -> bool {
        self.sample[1..].iter().any(|row| row.get(0) == name || row.get(1) == name)
    }

    /// Whether the name is in the first two columns of any later row.
    pub(crate) fn recurs(&self, name: &str) -> bool {
        if self.reappears(name) {
            return true;
        }
        let (mut rows, mut row) = (self.rows.clone(), Row::default());
        if rows.read(&mut row) != Ok(true) || !rows.rest().contains(name) {
            return false;
        }
        while rows.read(&mut row) == Ok(true) {
            if row.get(0) == name || row.get(1) == name {
                return true;
            }
        }
        false
    }

    /// The comments above the first row, without their marks.
    pub(crate) fn comments(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let above = self.text.lines().take(self.sample[0].line as usize - 1);
        above.filter_map(|line| Some(line.trim().strip_prefix(['#', '%'])?.trim()))
    }

    /// The last comment above the first row, split like a row. NumPy and SNAP put a header there.
    pub(crate) fn commented_header(&self) -> Option<Row<'a>> {
        let comment = Rows::new(self.comments().last()?, self.separator, MarkedNames::default());
        let header = comment.sample(1).pop()?;
        (header.width() == self.width && !header.cells().any(is_number)).then_some(header)
    }

    /// Whether the rows have one field more than the header, as R writes them for their names.
    pub(crate) fn has_row_names(&self, header: &Row) -> bool {
        self.width == header.fields.len() + 1
    }

    /// Whether the first row is surely such a header, by its quotes or its empty corner.
    pub(crate) fn has_short_header(&self) -> bool {
        let first = &self.sample[0];
        self.has_spaced_corner()
            || (self.has_row_names(first) && first.quoted == first.fields.len())
    }

    /// Whether the last column has no header, and repeats the labels of the others.
    fn has_labels_last(&self) -> bool {
        let (first, body) = (&self.sample[0], &self.sample[1..]);
        let is_label = |cell: &str| !is_number(cell) && first.cells().any(|label| label == cell);
        first.fields.len() == self.width
            && first.width() + 1 == self.width
            && body.len() > 1
            && body.iter().all(|row| is_label(row.get(first.width())))
    }

    /// Between spaces, pandas' empty cell above the names of the rows is just a space.
    pub(crate) fn has_spaced_corner(&self) -> bool {
        let mut indents = self.rows.rest().lines().map(|line| line.len() - line.trim_start().len());
        self.separator == Separator::Space
            && self.has_row_names(&self.sample[0])
            && (indents.next(), indents.next()) == (Some(1), Some(0))
    }

    /// Whether the first column holds distinct whole numbers, from the given row of the sample.
    pub(crate) fn has_row_numbers(&self, from: usize) -> bool {
        let mut seen = HashSet::new();
        self.sample[from..].iter().all(|row| index(row.get(0)).is_some_and(|x| seen.insert(x)))
    }

    /// Whether the first column counts from 0 or 1, from the given row of the sample.
    pub(crate) fn counts_rows(&self, from: usize) -> bool {
        (0..2).any(|start| self.counts_rows_from(from, start))
    }

    fn counts_rows_from(&self, from: usize, start: usize) -> bool {
        let cells: Vec<_> = self.sample[from..].iter().map(|row| row.get(0)).collect();
        header::counts_from(&cells, start)
    }

    /// Whether a column holds more text than numbers, from the given row of the sample.
    pub(crate) fn is_text(&self, column: usize, from: usize) -> bool {
        let cells = self.sample.iter().skip(from).map(|row| row.get(column));
        let filled = cells.filter(|cell| !is_missing(cell));
        2 * filled.clone().filter(|cell| is_number(cell)).count() < filled.count()
    }

    pub(crate) fn numbers(&self) -> Numbers {
        Numbers::new(self.separator == Separator::Mark(b';'))
    }
}

/// A header's cell in lower case, without spaces and punctuation.
pub(crate) fn folded(name: &str) -> String {
    name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether a header's cell is what programs put above a column of row numbers.
pub(crate) fn names_an_index(name: &str) -> bool {
    matches!(folded(name).as_str(), "" | "index" | "idx" | "id" | "unnamed0" | "rownames" | "no")
}

pub(crate) fn wrong_width(row: &Row, width: usize) -> Error {
    let (fields, columns) = (count(row.width(), "field"), count(width, "column"));
    Error::malformed(row.line, format!("this row has {fields}, but the table has {columns}"))
        .advise("complete the row, and quote any field that holds a space or the separator")
}
