//! The cells of one sheet.

use std::borrow::Cow;

use quick_xml::events::BytesStart;

use super::dates::Dates;
use crate::io::error::{Error, Result, count, quote};
use crate::io::formats::xml::{Node, attribute, walk};
use crate::io::limits;
use crate::io::source::unpack::Budget;
use crate::io::text::number::{index, is_spreadsheet_error};

/// Excel's own limits.
const ROWS: usize = 1 << 20;
const COLUMNS: usize = 1 << 14;
/// A sheet may span this many cells, plus 20 for each that is filled.
const EMPTY_CELLS: usize = 10_000_000;

/// What the cells of every sheet refer to.
pub(super) struct Lookups {
    pub(super) strings: Vec<String>,
    pub(super) dates: Dates,
    /// A formula's result of 0, or none, only holds its place.
    pub(super) is_uncomputed: bool,
}

/// Gathers a value, or the pieces of formatted text without their phonetic guides.
#[derive(Default)]
pub(super) struct TextRuns {
    text: String,
    is_open: bool,
    is_phonetic: bool,
}

impl TextRuns {
    pub(super) fn follow(&mut self, node: &Node) {
        let mut mark = |name: &[u8], is_open| match name {
            b"t" | b"v" => self.is_open = is_open,
            b"rPh" => self.is_phonetic = is_open,
            _ => {}
        };
        match node {
            Node::Start(tag) => mark(tag.local_name().as_ref(), true),
            Node::End(name) => mark(name, false),
            Node::Text(text) if self.is_open && !self.is_phonetic => self.text.push_str(text),
            Node::Text(_) => {}
        }
    }

    pub(super) fn take(&mut self) -> String {
        std::mem::take(&mut self.text)
    }
}

/// A cell that is filled. Rows and columns count from 1.
struct Cell<'a> {
    row: usize,
    column: usize,
    text: Cow<'a, str>,
}

#[derive(Default)]
struct Parser<'a> {
    cells: Vec<Cell<'a>>,
    row: usize,
    column: usize,
    kind: String,
    style: usize,
    has_formula: bool,
    text: TextRuns,
    hidden_rows: usize,
}

impl<'a> Parser<'a> {
    fn start(&mut self, tag: &BytesStart) -> Result<()> {
        match tag.local_name().as_ref() {
            b"row" => {
                self.row = attribute(tag, "r")?.and_then(|x| index(&x)).unwrap_or(self.row + 1);
                self.column = 0;
                let hidden = attribute(tag, "hidden")?;
                self.hidden_rows += usize::from(matches!(hidden.as_deref(), Some("1" | "true")));
                limits::check("rows of a sheet", self.row, ROWS, 0)?;
            }
            b"c" => {
                self.column = attribute(tag, "r")?.map_or(self.column + 1, |name| column_of(&name));
                self.kind = attribute(tag, "t")?.unwrap_or_default();
                self.style = attribute(tag, "s")?.and_then(|x| index(&x)).unwrap_or(0);
                self.has_formula = false;
                self.text.take();
                limits::check("columns of a sheet", self.column, COLUMNS, 0)?;
            }
            b"f" => self.has_formula = true,
            _ => {}
        }
        Ok(())
    }

    fn end_cell(&mut self, lookups: &'a Lookups) -> Result<()> {
        let (value, line) = (self.text.take(), self.row as u32);
        let text: Cow<str> = match self.kind.as_str() {
            "" | "n" if value.is_empty() && self.has_formula => {
                let error = Error::malformed(line, "a formula has no stored result");
                return Err(error.advise("open the workbook in a spreadsheet, and save it again"));
            }
            _ if self.has_formula && lookups.is_uncomputed && is_placeholder(&value) => {
                let cause = "a formula was never computed, and the workbook stores 0 in its place";
                let remedy = "open it in a spreadsheet, recalculate all cells, and save it again";
                return Err(Error::malformed(line, cause).advise(remedy));
            }
            _ if value.is_empty() => return Ok(()),
            "s" => index(&value).and_then(|at| lookups.strings.get(at)).map(Cow::from).ok_or_else(
                || Error::malformed(line, format!("the workbook has no string {}", quote(&value))),
            )?,
            "b" => if value == "0" || value == "false" { "FALSE" } else { "TRUE" }.into(),
            "" | "n" => lookups.dates.spell(self.style, &value).unwrap_or(value).into(),
            _ => value.into(),
        };
        let place = (self.row, self.column);
        if self.row == 0 || self.cells.last().is_some_and(|last| (last.row, last.column) >= place) {
            let error = Error::malformed(line, "the cells of the sheet are out of order");
            return Err(error.advise("open the workbook in a spreadsheet, and save it again"));
        }
        if !text.is_empty() {
            self.cells.push(Cell { row: self.row, column: self.column, text });
        }
        Ok(())
    }
}

fn is_placeholder(result: &str) -> bool {
    result.is_empty() || result.parse() == Ok(0.0)
}

/// The column of a reference such as `AB12`.
fn column_of(reference: &str) -> usize {
    let letters = reference.bytes().take_while(u8::is_ascii_uppercase).take(8);
    letters.fold(0, |number, letter| 26 * number + usize::from(letter - b'A') + 1)
}

/// A line for each row of the sheet, so that a message's line is the row's number.
pub(super) fn to_csv(
    xml: &[u8],
    lookups: &Lookups,
    budget: &mut Budget,
    notes: &mut Vec<String>,
) -> Result<String> {
    let mut parser = Parser::default();
    walk(xml, &mut |node| {
        parser.text.follow(&node);
        match node {
            Node::Start(tag) => parser.start(&tag),
            Node::End(b"c") => parser.end_cell(lookups),
            _ => Ok(()),
        }
    })?;
    let cells = &parser.cells;
    let (Some(first), Some(last)) = (cells.first(), cells.last()) else { return Ok(String::new()) };
    let left = cells.iter().map(|cell| cell.column).min().unwrap_or(0);
    let right = cells.iter().map(|cell| cell.column).max().unwrap_or(0);
    let span = (last.row - first.row + 1) * (right - left + 1);
    limits::check("cells in so empty a sheet", span, EMPTY_CELLS + 20 * cells.len(), 0)?;
    // One shared string can stand in many cells.
    budget.spend(cells.iter().map(|cell| cell.text.len() as u64).sum())?;
    if first.row > 1 {
        notes
            .push(format!("skipped {} at the top of the sheet", count(first.row - 1, "empty row")));
    }
    if parser.hidden_rows > 0 {
        notes.push(format!(
            "read {} of the sheet like the rest",
            count(parser.hidden_rows, "hidden row")
        ));
    }
    let (mut csv, mut cells) = ("\n".repeat(first.row - 1), cells.iter().peekable());
    for row in first.row..=last.row {
        for column in left..=right {
            if let Some(cell) = cells.next_if(|cell| (cell.row, cell.column) == (row, column)) {
                push_field(&mut csv, &cell.text);
            }
            csv.push(if column == right { '\n' } else { ',' });
        }
    }
    Ok(csv)
}

fn push_field(csv: &mut String, text: &str) {
    let text = text.trim();
    let needs_quotes = text.starts_with(['#', '%', '{', '(']) && !is_spreadsheet_error(text);
    if !needs_quotes && !text.contains([',', '"', '\n', '\r']) {
        csv.push_str(text);
    } else {
        csv.extend(["\"", &text.replace('"', "\"\"").replace(['\n', '\r'], " "), "\""]);
    }
}
