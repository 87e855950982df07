//! Splitting text into rows of fields, with quotes and comments.

use std::borrow::Cow;

use crate::io::error::{Error, Result};
use crate::io::limits;
use crate::io::text::number::is_number;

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
    /// Comments that look like rows, such as `#tag,other`, are rows.
    hashtags: bool,
    /// The first such line.
    doubtful_comment: Option<u32>,
    /// The usual number of fields, once it is known.
    pub(crate) width: usize,
}

impl<'a> Rows<'a> {
    pub(crate) fn new(text: &'a str, separator: Separator) -> Self {
        Self { text, at: 0, line: 1, separator, hashtags: false, doubtful_comment: None, width: 0 }
    }

    /// Reads the next row into `row`, and says whether there was one.
    pub(crate) fn read(&mut self, row: &mut Row<'a>) -> Result<bool> {
        while self.at < self.text.len() {
            row.fields.clear();
            row.line = self.line;
            self.skip_padding();
            if matches!(self.peek(), b'#' | b'%') && self.is_comment() {
                self.at += self.rest_of_line().len();
            } else {
                let start = self.at;
                self.read_fields(row)?;
                if row.fields.len() < self.width && self.separator == Separator::Mark(b'\t') {
                    split_numbers(&self.text[start..self.at], row);
                }
            }
            self.at += 1;
            self.line += 1;
            if row.width() > 0 {
                return Ok(true);
            }
        }
        Ok(false)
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
        (self.hashtags, self.doubtful_comment) = (hashtags, None);
    }

    pub(crate) fn note_doubts(&self, notes: &mut Vec<String>) {
        notes.extend(self.doubtful_comment.map(|line| match self.hashtags {
            true => format!("line {line} is read as a row; a comment needs a space after its mark"),
            false => {
                format!("skipped line {line} as a comment; quote names that begin with # or %")
            }
        }));
    }

    fn is_comment(&mut self) -> bool {
        let line = self.rest_of_line();
        let joined =
            line[1..].starts_with(|next: char| !next.is_whitespace() && !"#%".contains(next));
        let doubtful = joined
            && match self.separator {
                Separator::Mark(mark) => line.contains(char::from(mark)),
                Separator::Space => (2..=3).contains(&line.split_whitespace().count()),
            };
        if doubtful {
            self.doubtful_comment.get_or_insert(self.line);
        }
        !(doubtful && self.hashtags)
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
                b'"' => self.quoted()?,
                // NetworkX ends a row with a dictionary of attributes.
                b'{' if row.fields.len() == 2 && self.rest_of_line().trim_end().ends_with('}') => {
                    self.at += self.rest_of_line().len();
                    self.text[start..self.at].trim_end().into()
                }
                b'#' if row.fields.len() >= 2 && self.separator == Separator::Space => {
                    self.at += self.rest_of_line().len();
                    return Ok(());
                }
                _ => {
                    while !self.at_field_end() {
                        self.at += 1;
                    }
                    self.text[start..self.at].trim().into()
                }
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
