//! What all text tables share: a sample of their rows, titles and headers.

pub(crate) mod edge_columns;
pub(crate) mod layout;
pub(crate) mod rows;
mod separator;

use self::rows::{Row, Rows, Separator};
use self::separator::{SAMPLE_ROWS, usual_width};
use crate::io::error::{Error, Result, count, quote};
use crate::io::text::number::{Numbers, index, is_missing, is_number};

const MOST_TITLE_ROWS: usize = 10;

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
}

impl<'a> Table<'a> {
    pub(crate) fn open(text: &'a str, notes: &mut Vec<String>) -> Result<Self> {
        let separator = separator::find(text);
        let mut rows = Rows::new(text, separator);
        rows.width = usual_width(&rows.sample(SAMPLE_ROWS));
        let (sample, width) = (Vec::new(), 0);
        let mut table = Self { text, separator, rows, sample, width, has_title: false };
        table.resample(0, "the file has no rows of data")?;
        for _ in 0..MOST_TITLE_ROWS {
            if table.starts_with_title() {
                table.skip_title(notes)?;
            }
        }
        Ok(table)
    }

    fn resample(&mut self, line: u32, if_empty: &str) -> Result<()> {
        self.sample = self.rows.sample(SAMPLE_ROWS);
        self.width = usual_width(&self.sample);
        if self.sample.is_empty() {
            self.rows.read(&mut Row::default())?;
            return Err(Error::malformed(line, if_empty).advise("check how it was made"));
        }
        Ok(())
    }

    /// A title is text above a header, a lone cell, or words that do not fit the columns.
    fn starts_with_title(&self) -> bool {
        let [first, second, rest @ ..] = &self.sample[..] else { return false };
        let has_numbers = |row: &Row| row.cells().any(is_number);
        let is_heading = |cell: &str| !is_missing(cell) && !cell.starts_with(['(', '[']);
        let numeric =
            |column| !rest.is_empty() && rest.iter().all(|row| is_number(row.get(column)));
        let above_header = !has_numbers(second)
            && (second.width() >= first.width() || self.width == 1)
            && second.cells().skip(1).all(is_heading)
            && (0..self.width).any(numeric);
        let numbered_header =
            second.get(0).is_empty() && second.width() == self.width && !first.get(0).is_empty();
        // R leaves out the header's cell above the row names.
        let named_rows = self.starts_quoted() || self.is_text(0, 1) || self.has_row_numbers(1);
        let could_be_header =
            first.width() == self.width || (first.width() + 1 == self.width && named_rows);
        if is_number(first.get(0)) || (self.reappears(first.get(0)) && !first.get(0).is_empty()) {
            false
        } else if first.width() == 1 && self.width > 1 {
            above_header || !(could_be_header && self.starts_quoted() && has_numbers(second))
        } else {
            let misfit =
                !could_be_header && (self.separator == Separator::Space || numbered_header);
            misfit || (above_header && (first.width() != self.width || !has_numbers(first)))
        }
    }

    pub(crate) fn starts_quoted(&self) -> bool {
        self.text.trim_start().starts_with('"')
    }

    pub(crate) fn skip_title(&mut self, notes: &mut Vec<String>) -> Result<()> {
        let title = self.take_header(false)?;
        let words: Vec<_> = title.cells().collect();
        notes.push(format!("skipped line {} as a title: {}", title.line, quote(&words.join(" "))));
        self.has_title = true;
        Ok(())
    }

    /// Takes the first row off. With `hashtags`, a later line such as `#a,b` is a row, not a comment.
    pub(crate) fn take_header(&mut self, hashtags: bool) -> Result<Row<'a>> {
        let mut header = Row::default();
        self.rows.read(&mut header)?;
        self.rows.take_hashtags(hashtags && self.separator != Separator::Space);
        self.resample(header.line, "the file has a header, but no rows of data")?;
        Ok(header)
    }

    /// Whether the name is in the first two columns of a later row.
    pub(crate) fn reappears(&self, name: &str) -> bool {
        self.sample[1..].iter().any(|row| row.get(0) == name || row.get(1) == name)
    }

    /// The comments above the first row, without their marks.
    pub(crate) fn comments(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let above = self.text.lines().take(self.sample[0].line as usize - 1);
        above.filter_map(|line| Some(line.trim().strip_prefix(['#', '%'])?.trim()))
    }

    /// The last comment above the first row, split like a row. NumPy and SNAP put a header there.
    pub(crate) fn commented_header(&self) -> Option<Row<'a>> {
        let header = Rows::new(self.comments().last()?, self.separator).sample(1).pop()?;
        (header.width() == self.width && !header.cells().any(is_number)).then_some(header)
    }

    /// Whether the rows have one field more than the header, as R writes them for their names.
    pub(crate) fn has_row_names(&self, header: &Row) -> bool {
        self.width == header.fields.len() + 1
    }

    /// Whether the first column holds rising whole numbers, from the given row of the sample.
    pub(crate) fn has_row_numbers(&self, from: usize) -> bool {
        let numbers: Option<Vec<_>> =
            self.sample[from..].iter().map(|row| index(row.get(0))).collect();
        numbers.is_some_and(|numbers| numbers.is_sorted_by(|a, b| a < b))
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
        .advise("complete the row, and quote any field that holds the separator")
}
