//! Splitting text into rows of fields, with quotes and comments.

use std::borrow::Cow;

use super::comments::{MarkedNames, Sightings, is_joined};
use super::notation::Notation;
use super::triangle::Triangle;
use crate::io::error::{Error, Result, count};
use crate::io::limits;
use crate::io::text::number::{is_number, is_spreadsheet_error};

/// The longest name in parentheses, such as `(0, 1)`, that is kept whole.
const LONGEST_TUPLE: usize = 200;
/// The last field at which a dictionary of attributes is looked for.
const LAST_DICTIONARY: usize = 12;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Separator {
    Mark(u8),
    /// Any run of spaces and tabs.
    Space,
}

#[derive(Clone, Default)]
pub(crate) struct Row<'a> {
    pub(crate) line: u32,
    pub(crate) fields: Vec<Cow<'a, str>>,
    /// How many of the fields are in quotes.
    pub(crate) quoted: usize,
    /// The rows of empty fields, such as `,,`, since the last row.
    pub(crate) empty_above: usize,
    /// The lines without any field since the last row.
    pub(crate) blank_above: usize,
}

impl Row<'_> {
    /// A field, which is empty beyond the end of the row.
    pub(crate) fn get(&self, column: usize) -> &str {
        self.fields.get(column).map_or("", |field| field)
    }

    /// The number of fields, without empty ones at the end.
    pub(crate) fn width(&self) -> usize {
        self.fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1)
    }

    pub(crate) fn cells(&self) -> impl Iterator<Item = &str> + Clone {
        self.fields[..self.width()].iter().map(|field| &**field)
    }
}

/// The rows that are neither blank nor comments.
#[derive(Clone)]
pub(crate) struct Rows<'a> {
    text: &'a str,
    at: usize,
    line: u32,
    separator: Separator,
    marked_names: MarkedNames,
    /// Comments that look like rows, such as `#tag,other`, are rows.
    hashtags: bool,
    taken_comments: Sightings,
    /// Comments that have the table's shape.
    skipped_comments: Sightings,
    /// The empty rows below the first row, and the blank lines between rows.
    pub(crate) empty: usize,
    has_begun: bool,
    /// The usual number of fields, once it is known.
    pub(crate) width: usize,
    /// The usual number of numbers in a row, once it is known.
    pub(super) numbers: usize,
    /// A line such as `,,` is a row.
    pub(super) keeps_empty: bool,
    pub(super) notation: Option<Notation>,
    pub(super) triangle: Option<Triangle>,
}

impl<'a> Rows<'a> {
    pub(crate) fn new(text: &'a str, separator: Separator, marked_names: MarkedNames) -> Self {
        Self {
            text,
            at: 0,
            line: 1,
            separator,
            marked_names,
            hashtags: false,
            taken_comments: Sightings::default(),
            skipped_comments: Sightings::default(),
            empty: 0,
            has_begun: false,
            width: 0,
            numbers: 0,
            keeps_empty: false,
            notation: None,
            triangle: None,
        }
    }

    /// Reads the next row into `row`, and says whether there was one.
    pub(crate) fn read(&mut self, row: &mut Row<'a>) -> Result<bool> {
        row.empty_above = 0;
        row.blank_above = 0;
        while self.at < self.text.len() {
            let is_row = self.read_line(row)?;
            self.at += 1;
            self.line += 1;
            if is_row {
                self.empty += if self.has_begun { row.empty_above + row.blank_above } else { 0 };
                self.has_begun = true;
                return Ok(true);
            }
        }
        self.empty += row.empty_above;
        Ok(false)
    }

    fn read_line(&mut self, row: &mut Row<'a>) -> Result<bool> {
        row.fields.clear();
        row.quoted = 0;
        row.line = self.line;
        let line_start = self.at;
        self.skip_padding();
        if matches!(self.peek(), b'#' | b'%') && self.is_comment() {
            self.at += self.rest_of_line().len();
            return Ok(false);
        }
        let start = self.at;
        self.read_fields(row)?;
        if row.width() == 0 && !(self.keeps_empty && self.at > start) {
            // pandas leaves just the separators of a row of missing values, even if they are spaces.
            let spaces = self.separator == Separator::Space && start - line_start + 1 == self.width;
            let is_empty = self.at > start || (spaces && self.width > 1);
            *if is_empty { &mut row.empty_above } else { &mut row.blank_above } += 1;
            return Ok(false);
        }
        if row.fields.len() < self.width && self.separator == Separator::Mark(b'\t') {
            split_numbers(&self.text[start..self.at], row);
        }
        if let Some(notation) = self.notation {
            notation.respell(row);
        }
        if let Some(triangle) = self.triangle {
            triangle.fill(row);
        }
        Ok(true)
    }

    /// The text after the last row that was read.
    pub(super) fn rest(&self) -> &'a str {
        self.text.get(self.at..).unwrap_or("")
    }

    /// The next rows, as far as they can be read.
    pub(crate) fn sample(&self, most: usize) -> Vec<Row<'a>> {
        let (mut rows, mut row, mut sample) = (self.clone(), Row::default(), Vec::new());
        let enough = |sample: &[Row], at: usize| sample.len() >= 4 && at > self.at + 100_000;
        while sample.len() < most && !enough(&sample, rows.at) && rows.read(&mut row) == Ok(true) {
            sample.push(row.clone());
        }
        sample
    }

    pub(crate) fn take_hashtags(&mut self, hashtags: bool) {
        self.hashtags = hashtags;
    }

    /// Notes what was skipped, or nearly so.
    pub(crate) fn describe(&self, notes: &mut Vec<String>) {
        notes.extend(self.taken_comments.note_as_rows());
        notes.extend(self.skipped_comments.note_as_comments());
        if self.empty > 0 {
            notes.push(format!("skipped {}", count(self.empty, "empty row")));
        }
    }

    /// The fields of a line without its marks, as far as they can be read.
    fn unmarked(&self, line: &'a str) -> Row<'a> {
        let bare = line.trim_start_matches(['#', '%', ' ']);
        let mut row = Row::default();
        let _ = Rows::new(bare, self.separator, self.marked_names).read_fields(&mut row);
        row
    }

    fn is_comment(&mut self) -> bool {
        let line = self.rest_of_line();
        let first = match self.separator {
            Separator::Mark(mark) => line.split(char::from(mark)).next(),
            Separator::Space => line.split_ascii_whitespace().next(),
        };
        if first.is_some_and(|cell| is_spreadsheet_error(cell.trim_end())) {
            return false;
        }
        let row = self.unmarked(line);
        let fields = row.fields.len();
        let fits =
            fields > 1 && (self.separator != Separator::Space || fields <= self.width.max(3));
        if fits && is_joined(line) && (self.hashtags || self.marked_names.has(self.peek())) {
            self.taken_comments.add(self.line);
            return false;
        }
        let numbers = row.cells().filter(|cell| is_number(cell)).count();
        // Above the table stand remarks of any shape, and KONECT's sizes.
        let is_placed = is_joined(line) || self.has_begun || (numbers > 0 && line.starts_with('#'));
        if is_placed && row.width() > 0 && fields == self.width && numbers >= self.numbers {
            self.skipped_comments.add(self.line);
        }
        true
    }

    /// The end of the text counts as the end of a line.
    fn peek(&self) -> u8 {
        self.text.as_bytes().get(self.at).copied().unwrap_or(b'\n')
    }

    fn rest_of_line(&self) -> &'a str {
        self.text[self.at..].split('\n').next().unwrap_or("")
    }

    fn skip_padding(&mut self) {
        while self.peek() == b' '
            || (self.peek() == b'\t' && self.separator != Separator::Mark(b'\t'))
        {
            self.at += 1;
        }
    }

    fn at_field_end(&self) -> bool {
        match (self.peek(), self.separator) {
            (b'\n', _) => true,
            (byte, Separator::Mark(mark)) => byte == mark,
            (byte, Separator::Space) => byte == b' ' || byte == b'\t',
        }
    }

    fn read_fields(&mut self, row: &mut Row<'a>) -> Result<()> {
        loop {
            let start = self.at;
            let field = match self.peek() {
                b'"' => {
                    row.quoted += 1;
                    self.quoted()?
                }
                b'(' if self.skip_tuple() => self.text[start..self.at].into(),
                // NetworkX ends a row with a dictionary of attributes.
                b'{' if (2..=LAST_DICTIONARY).contains(&row.fields.len())
                    && self.rest_of_line().trim_end().ends_with('}') =>
                {
                    self.at += self.rest_of_line().len();
                    self.text[start..self.at].trim_end().into()
                }
                b'#' if row.fields.len() >= 2 && self.begins_remark() => {
                    self.at += self.rest_of_line().len();
                    return Ok(());
                }
                _ => self.bare().into(),
            };
            row.fields.push(field);
            limits::check("columns", row.fields.len(), limits::COLUMNS, row.line)?;
            if self.separator == Separator::Space {
                self.skip_padding();
            }
            if self.peek() == b'\n' {
                return Ok(());
            }
            if self.separator != Separator::Space {
                self.at += 1;
                self.skip_padding();
            }
        }
    }

    /// A field without quotes. Most of the time of reading a table is spent here.
    fn bare(&mut self) -> &'a str {
        let rest = &self.text[self.at..];
        let [one, other] = match self.separator {
            Separator::Mark(mark) => [mark; 2],
            Separator::Space => *b" \t",
        };
        let end = rest.bytes().position(|byte| byte == b'\n' || byte == one || byte == other);
        let field = &rest[..end.unwrap_or(rest.len())];
        self.at += field.len();
        match field.as_bytes() {
            [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => field,
            _ => field.trim(),
        }
    }

    /// Between spaces, `#` ends the row, unless it begins a name or an error value.
    fn begins_remark(&self) -> bool {
        if self.separator != Separator::Space {
            return false;
        }
        let word = self.text[self.at..].split_ascii_whitespace().next().unwrap_or("");
        !(is_spreadsheet_error(word) || (self.marked_names.has(b'#') && is_joined(word)))
    }

    /// NetworkX writes the vertices of a grid as `(0, 1)`, whatever the separator.
    fn skip_tuple(&mut self) -> bool {
        let (start, mut depth) = (self.at, 0);
        let line = self.text[start..].bytes().take_while(|&byte| byte != b'\n');
        let end = line.take(LONGEST_TUPLE).position(|byte| {
            depth += i32::from(byte == b'(') - i32::from(byte == b')');
            depth == 0
        });
        self.at += end.map_or(0, |end| end + 1);
        if !self.at_field_end() {
            self.at = start;
        }
        self.at > start
    }

    fn quoted(&mut self) -> Result<Cow<'a, str>> {
        let (start, line) = (self.at + 1, self.line);
        let fault = |cause| {
            Error::malformed(line, cause)
                .advise("put the field in quotes, and double those inside it")
        };
        loop {
            let rest = &self.text.as_bytes()[self.at + 1..];
            self.at +=
                2 + memchr::memchr(b'"', rest).ok_or_else(|| fault("a quote is never closed"))?;
            if self.peek() != b'"' {
                break;
            }
        }
        let inner = &self.text[start..self.at - 1];
        self.line += memchr::memchr_iter(b'\n', inner.as_bytes()).count() as u32;
        if self.separator != Separator::Space {
            self.skip_padding();
        }
        if !self.at_field_end() {
            return Err(fault("text follows a closing quote"));
        }
        Ok(if inner.contains('"') { inner.replace("\"\"", "\"").into() } else { inner.into() })
    }
}

/// Mends a row of numbers in which a space stands for a tab.
fn split_numbers<'a>(line: &'a str, row: &mut Row<'a>) {
    if line.split_whitespace().all(is_number) && row.cells().all(|cell| !cell.is_empty()) {
        row.fields = line.split_whitespace().map(Cow::Borrowed).collect();
    }
}
