//! What all text tables share: finding the separator, and skipping a title.

use super::error::{Error, Result, quote};
use super::number::{Numbers, is_missing, is_number};
use super::rows::{Row, Rows, Separator};
use super::text::{Lines, starts_with_any_case};

const SAMPLE_ROWS: usize = 100;
const MOST_TITLE_ROWS: usize = 10;

/// A table from its first row below any title.
pub(super) struct Table<'a> {
    pub(super) text: &'a str,
    pub(super) separator: Separator,
    pub(super) rows: Rows<'a>,
    /// The first rows. Never empty.
    pub(super) sample: Vec<Row<'a>>,
    /// The usual number of fields in a row.
    pub(super) width: usize,
    pub(super) has_title: bool,
}

impl<'a> Table<'a> {
    pub(super) fn open(text: &'a str, notes: &mut Vec<String>) -> Result<Self> {
        // Excel reads and writes a first line such as `sep=;`.
        let first = Lines::new(text).next().map_or("", |(_, line)| line);
        let stated =
            (starts_with_any_case(first, "sep=") && first.len() == 5).then(|| first.as_bytes()[4]);
        let separator = stated
            .filter(|mark| b",;|".contains(mark))
            .map_or_else(|| find_separator(text), Separator::Mark);
        let mut rows = Rows::new(text, separator);
        let sample = rows.sample(SAMPLE_ROWS);
        if sample.is_empty() {
            rows.read(&mut Row::default())?;
            return Err(
                Error::malformed(0, "the file has no rows of data").advise("check how it was made")
            );
        }
        let width = usual_width(&sample).0;
        rows.width = width;
        let sample =
            if separator == Separator::Mark(b'\t') { rows.sample(SAMPLE_ROWS) } else { sample };
        let mut table = Self { text, separator, rows, sample, width, has_title: false };
        for _ in 0..MOST_TITLE_ROWS {
            if table.starts_with_title() {
                table.skip_title(notes);
            }
        }
        Ok(table)
    }

    /// A title is a lone cell or, between spaces, words that fit neither the columns nor the names.
    fn starts_with_title(&self) -> bool {
        let [first, second, ..] = &self.sample[..] else { return false };
        let above_header = !second.cells().any(is_number)
            && self.sample.get(2).is_some_and(|row| row.cells().any(is_number));
        let words = !is_number(first.get(0)) && !self.reappears(first.get(0));
        if self.width == 1 {
            return words && (above_header || first.width() > 1);
        }
        // R leaves out the header's cell above the row names.
        let could_be_header = (self.width - 1..=self.width).contains(&first.width());
        if first.width() == 1 {
            return !(could_be_header
                && self.text.trim_start().starts_with('"')
                && first.fields.len() == 1
                && !above_header
                && second.cells().any(is_number));
        }
        words && (above_header || (self.separator == Separator::Space && !could_be_header))
    }

    pub(super) fn skip_title(&mut self, notes: &mut Vec<String>) {
        let title = self.take_first();
        self.has_title = true;
        let words: Vec<_> = title.cells().collect();
        notes.push(format!("skipped line {} as a title: {}", title.line, quote(&words.join(" "))));
    }

    /// Takes the first row, which must not be the only one.
    pub(super) fn take_first(&mut self) -> Row<'a> {
        // The sample holds this row, so reading it again cannot fail.
        let _ = self.rows.read(&mut Row::default());
        self.sample.remove(0)
    }

    /// Takes the first row as a header.
    pub(super) fn take_header(&mut self) -> Result<Row<'a>> {
        if self.sample.len() > 1 {
            return Ok(self.take_first());
        }
        let (mut rows, mut row) = (self.rows.clone(), Row::default());
        while rows.read(&mut row)? {}
        let error =
            Error::malformed(self.sample[0].line, "the file has a header, but no rows of data");
        Err(error.advise("check how it was made"))
    }

    /// Whether the name is in the first two columns of a later row.
    pub(super) fn reappears(&self, name: &str) -> bool {
        self.sample[1..].iter().any(|row| row.get(0) == name || row.get(1) == name)
    }

    /// The comments above the first row, without their marks.
    pub(super) fn comments(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let above = self.text.lines().take(self.sample[0].line as usize - 1);
        above.filter_map(|line| Some(line.trim().strip_prefix(['#', '%'])?.trim()))
    }

    /// The last comment above the first row, split like a row. NumPy and SNAP put a header there.
    pub(super) fn commented_header(&self) -> Option<Row<'a>> {
        let header = Rows::new(self.comments().last()?, self.separator).sample(1).pop()?;
        (header.width() == self.width && !header.cells().any(is_number)).then_some(header)
    }

    /// Whether the rows have one field more than the header, as R writes them for their names.
    pub(super) fn has_row_names(&self, header: &Row) -> bool {
        self.width == header.fields.len() + 1
    }

    /// Whether at least half of a column's filled cells are numbers, from the given row of the sample.
    pub(super) fn is_mostly_numbers(&self, column: usize, from: usize) -> bool {
        let cells = self.sample[from..].iter().map(|row| row.get(column));
        let filled = cells.filter(|cell| !is_missing(cell));
        2 * filled.clone().filter(|cell| is_number(cell)).count() >= filled.count().max(1)
    }

    pub(super) fn numbers(&self) -> Numbers {
        Numbers::new(self.separator == Separator::Mark(b';'))
    }
}

/// The commonest width, and how many rows have it. Later rows win a tie, as titles come first.
fn usual_width(sample: &[Row]) -> (usize, usize) {
    let widths: Vec<_> = sample.iter().map(Row::width).collect();
    let counted =
        widths.iter().map(|&width| (width, widths.iter().filter(|&&w| w == width).count()));
    counted.max_by_key(|&(_, rows)| rows).unwrap_or((0, 0))
}

fn find_separator(text: &str) -> Separator {
    let spaced = Rows::new(text, Separator::Space).sample(SAMPLE_ROWS);
    let mut best = (0, Separator::Space, 0);
    for mark in *b"\t;,|" {
        let sample = Rows::new(text, Separator::Mark(mark)).sample(SAMPLE_ROWS);
        let split = sample.iter().filter(|row| row.width() > 1).count();
        let to_the_end = sample.last().is_some_and(|row| row.width() > 1);
        if split > best.0
            && (2 * split > sample.len()
                || (to_the_end && split + MOST_TITLE_ROWS >= sample.len() && split > 1)
                || (to_the_end && sample.len() == 2))
        {
            best = (split, Separator::Mark(mark), usual_width(&sample).0);
        }
    }
    let (_, separator, width) = best;
    let (spaced_width, even_rows) = usual_width(&spaced);
    let mut cells = spaced.iter().skip(usize::from(spaced.len() > 1)).flat_map(Row::cells);
    let spaces_fit = spaced_width > 1
        && even_rows + 1 >= spaced.len()
        && match separator {
            // Decimal commas, as in `1 2 0,5`.
            Separator::Mark(b',') => cells.all(|cell| {
                !cell.contains(',')
                    || (is_number(cell) && !cell.starts_with(',') && !cell.ends_with(','))
            }),
            // Tabs and spaces mixed.
            Separator::Mark(b'\t') => spaced_width > width && cells.all(is_number),
            _ => false,
        };
    if spaces_fit { Separator::Space } else { separator }
}

/// A header's cell in lower case, without spaces and punctuation.
pub(super) fn folded(name: &str) -> String {
    name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether a header's cell is what programs put above a column of row numbers.
pub(super) fn names_an_index(name: &str) -> bool {
    matches!(folded(name).as_str(), "" | "index" | "idx" | "id" | "unnamed0" | "rownames" | "no")
}

pub(super) fn wrong_width(row: &Row, width: usize) -> Error {
    let cause = format!("this row has {} fields, but the table has {width} columns", row.width());
    Error::malformed(row.line, cause)
        .advise("complete the row, and quote any field that holds the separator")
}
