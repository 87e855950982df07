//! Weka's ARFF: declared attributes, then dense or sparse rows.

use crate::io::error::{Error, Result, count, quote};
use crate::io::limits;
use crate::io::table::{Cells, Column};
use crate::io::text::number::{Numbers, index};
use crate::io::text::{Lines, starts_with_any_case};

pub(super) fn is_arff(text: &str) -> bool {
    let mut lines = Lines::new(text).map(|(_, line)| line);
    ["@relation", "@attribute"]
        .iter()
        .all(|word| lines.next().is_some_and(|line| starts_with_any_case(line, word)))
}

/// What remains of a line.
struct Words<'a> {
    rest: &'a str,
    line: u32,
}

impl Words<'_> {
    /// The next value, up to one of the `ends` or in quotes of either kind.
    fn take(&mut self, ends: &[char]) -> Result<String> {
        self.rest = self.rest.trim_start();
        let Some(quote) = self.rest.chars().next().filter(|first| "'\"".contains(*first)) else {
            let (word, rest) = self.rest.split_at(self.rest.find(ends).unwrap_or(self.rest.len()));
            self.rest = rest;
            return Ok(word.trim_end().to_owned());
        };
        let (mut letters, mut word) = (self.rest[1..].chars(), String::new());
        loop {
            match letters.next() {
                Some('\\') => word.extend(letters.next()),
                Some(letter) if letter == quote => break,
                Some(letter) => word.push(letter),
                None => return Err(self.fault("a quote is never closed")),
            }
        }
        self.rest = letters.as_str();
        Ok(word)
    }

    fn skip(&mut self, mark: char) -> bool {
        let after = self.rest.trim_start().strip_prefix(mark);
        self.rest = after.unwrap_or(self.rest);
        after.is_some()
    }

    fn is_done(&self) -> bool {
        self.rest.trim_start().is_empty() || self.rest.trim_start().starts_with('%')
    }

    fn fault(&self, cause: impl AsRef<str>) -> Error {
        Error::malformed(self.line, cause).advise("correct the line, or save the table as CSV")
    }
}

/// A column without rows yet, and what a sparse row means by leaving it out.
fn attribute(mut words: Words) -> Result<(Column, String)> {
    let name = words.take(&[' ', '\t', '{'])?;
    if words.skip('{') {
        return Ok((Column::text(name, Vec::new()), words.take(&[',', '}'])?));
    }
    let kind = words.take(&[' ', '\t', '[', '%'])?;
    match kind.to_ascii_lowercase().as_str() {
        "numeric" | "real" | "integer" => Ok((Column::numbers(name, Vec::new()), "0".into())),
        "string" | "date" => Ok((Column::text(name, Vec::new()), String::new())),
        _ => Err(words.fault(format!("attributes of the type {} are not read", quote(&kind)))),
    }
}

/// The cells of a row, where `None` is one that a sparse row leaves out.
fn row(words: &mut Words, width: usize) -> Result<Vec<Option<String>>> {
    let mut cells = vec![None; width];
    if words.skip('{') {
        while !words.skip('}') {
            let place = words.take(&[' ', '\t'])?;
            let cell = index(&place).and_then(|at| cells.get_mut(at)).filter(|x| x.is_none());
            let fault = || words.fault(format!("{} is no new index below {width}", quote(&place)));
            let cell = cell.ok_or_else(fault)?;
            *cell = Some(words.take(&[',', '}'])?);
            words.skip(',');
        }
        return Ok(cells);
    }
    let ends: &[char] = if words.rest.contains(',') { &[',', '%'] } else { &[' ', '\t', '%'] };
    for (at, cell) in cells.iter_mut().enumerate() {
        if at > 0 && !words.skip(',') && words.is_done() {
            return Err(words.fault(format!("this row has {}, not {width}", count(at, "value"))));
        }
        *cell = Some(words.take(ends)?);
    }
    Ok(cells)
}

/// Sparse rows are made whole, and a cell of text costs as much as several numbers.
fn check_sparse_size(rows: &str, columns: &[Column], defaults: &[String]) -> Result<()> {
    let cost = |(column, default): (&Column, &String)| match column.values() {
        Some(_) => 1,
        None => 8 + default.len() / 8,
    };
    let row_cost: usize = columns.iter().zip(defaults).map(cost).sum();
    let sparse_rows = rows.lines().filter(|line| line.trim_start().starts_with('{')).count();
    let limit = limits::UNLISTED_CELLS + 4 * rows.len();
    limits::check("cells in so sparse a table", sparse_rows.saturating_mul(row_cost), limit, 0)
}

pub(super) fn read(text: &str, notes: &mut Vec<String>) -> Result<Vec<Column>> {
    let mut lines = Lines::new(text);
    let (mut columns, mut defaults) = (Vec::new(), Vec::new());
    for (line, text) in lines.by_ref().take_while(|(_, text)| !starts_with_any_case(text, "@data"))
    {
        if starts_with_any_case(text, "@attribute") {
            let (column, default) = attribute(Words { rest: &text["@attribute".len()..], line })?;
            columns.push(column);
            defaults.push(default);
            limits::check("columns", columns.len(), limits::COLUMNS, line)?;
        } else if !text.starts_with('@') {
            return Err(Words { rest: text, line }.fault("this line comes before @data"));
        }
    }
    let (mut numbers, mut rows, mut weighted) = (Numbers::default(), 0usize, 0);
    check_sparse_size(lines.rest, &columns, &defaults)?;
    while let Some(text) = lines.next_raw() {
        let mut words = Words { rest: text, line: lines.number };
        if words.is_done() {
            continue;
        }
        let cells = row(&mut words, columns.len())?;
        let has_weight = words.skip(',') && words.skip('{');
        if !has_weight && !words.is_done() {
            return Err(
                words.fault(format!("this row has more than {}", count(columns.len(), "value")))
            );
        }
        for ((column, cell), default) in columns.iter_mut().zip(cells).zip(&defaults) {
            match (&mut column.cells, cell.as_deref()) {
                (Cells::Numbers(values), None) => values.push(0.0),
                (Cells::Numbers(values), Some("?" | "")) => values.push(f64::NAN),
                (Cells::Numbers(values), Some(cell)) => {
                    values.push(numbers.read(cell, words.line)?)
                }
                (Cells::Text(values), cell) => values.push(cell.unwrap_or(default).to_owned()),
                (Cells::LeftOut, _) => {}
            }
        }
        rows += 1;
        weighted += usize::from(has_weight);
    }
    if rows == 0 || columns.is_empty() {
        let error = Error::malformed(0, "the file has no attributes, or no rows below @data");
        return Err(error.advise("check that it is whole"));
    }
    if weighted > 0 {
        notes.push(format!("the weights of {} are not used", count(weighted, "instance")));
    }
    numbers.finish(notes)?;
    Ok(columns)
}
