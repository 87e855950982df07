//! Matrices as MATLAB's code spells them: `A = [1 2; 3 4];`.

use std::borrow::Cow;

use nalgebra::Complex;

use super::array::Array;
use super::parts::{self, Part};
use crate::io::error::{Error, Result, count, quote};
use crate::io::limits;
use crate::io::table::join_parts;
use crate::io::text::Lines;
use crate::io::text::number::{Numbers, complex_value, is_number};

/// Commands with which scripts begin.
const PREAMBLE: [&str; 4] = ["clear", "clc", "close", "format"];

/// The variables, if the text is such code.
pub(super) fn variables(text: &str, notes: &mut Vec<String>) -> Option<Result<Vec<Part>>> {
    let lines = || Lines::new(text).map(|(_, line)| line);
    let first = lines().next()?;
    if assigns_matrix(text) || is_bracketed(text, first) {
        return Some(Parser::default().run(text, notes));
    }
    // Without brackets the text may be a table, whose cells are numbers between the semicolons.
    let (row, rest) = first.split_once(';')?;
    let is_row = !is_number(row.trim()) && words(row).all(|word| complex_value(word).is_some());
    let is_alone = rest.trim().is_empty() || lines().nth(1).is_none();
    if !is_row || !is_alone || words(row).count() < 2 {
        return None;
    }
    Parser::default().run(&format!("[{text}\n]"), notes).ok().map(Ok)
}

/// The name and the rest of `A = ...`.
fn assignment(text: &str) -> Option<(&str, &str)> {
    let end = text.find(|x: char| !x.is_ascii_alphanumeric() && !"_.".contains(x))?;
    let (name, rest) = text.split_at(end);
    let value = rest.trim_start().strip_prefix('=')?.trim_start();
    name.starts_with(|x: char| x.is_ascii_alphabetic()).then_some((name, value))
}

/// A table's title may be `range = [0, 1]`, but the table does not end as code does.
fn assigns_matrix(text: &str) -> bool {
    const FIRST_LINES: usize = 100;
    let code = || Lines::new(text).map(|(_, line)| without_comment(line));
    let mut pairs = code().zip(code().skip(1).chain([""])).take(FIRST_LINES);
    let assigns = |(line, next): (&str, &str)| {
        let opens =
            |value: &str| value.contains('[') || (value.is_empty() && next.starts_with('['));
        line.split(';').any(|part| assignment(part.trim_start()).is_some_and(|x| opens(x.1)))
    };
    pairs.any(assigns)
        && (code().last().is_some_and(|last| last.contains([']', '=']))
            || text.matches('[').count() > text.matches(']').count())
}

/// An edge list may have names such as `[1]`, but its first bracket does not enclose the rest.
fn is_bracketed(text: &str, first: &str) -> bool {
    if !first.starts_with('[') {
        return false;
    }
    let inner = without_comment(first).trim_start_matches('[').split(']').next().unwrap_or("");
    let is_entry = |word| complex_value(word).is_some() || word == "...";
    let rows = || inner.split(';').map(words);
    if rows().count() > 1 && rows().any(|row| row.filter(|word| is_entry(word)).count() > 1) {
        return true;
    }
    let mut code = Lines::new(text).flat_map(|(_, line)| without_comment(line).chars());
    let mut depth = 0usize;
    code.find(|&letter| {
        depth = (depth + usize::from(letter == '[')).saturating_sub(usize::from(letter == ']'));
        depth == 0
    });
    rows().flatten().next().is_none_or(is_entry)
        && code.all(|letter| letter.is_whitespace() || ";,.'".contains(letter))
}

/// In code, `50%` is 50 and a comment. Whoever wrote it meant a half, so it is left to be refused.
fn without_comment(line: &str) -> &str {
    let begins = |&(at, _): &(usize, &str)| !line[..at].ends_with(|x: char| x.is_ascii_digit());
    line.match_indices(['%', '#']).find(begins).map_or(line, |(at, _)| &line[..at])
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|x: char| x.is_whitespace() || x == ',').filter(|word| !word.is_empty())
}

#[derive(Default)]
struct Parser<'a> {
    parts: Vec<Part>,
    name: Option<&'a str>,
    /// 1 within a matrix, and 2 within a row that has brackets of its own.
    depth: usize,
    /// Brackets side by side would join rows, which is not read.
    has_closed_row: bool,
    row: Vec<Cow<'a, str>>,
    values: Vec<Complex<f64>>,
    columns: usize,
    numbers: Numbers,
    line: u32,
}

impl<'a> Parser<'a> {
    fn run(mut self, text: &'a str, notes: &mut Vec<String>) -> Result<Vec<Part>> {
        for (number, line) in Lines::new(text) {
            self.line = number;
            let line = without_comment(line);
            let continued = line.split_once("...");
            if continued.is_some_and(|(_, after)| words(after).any(|x| x.ends_with(']'))) {
                return Err(self.fault("\"...\" stands for entries that were left out"));
            }
            let mut rest = continued.map_or(line, |(before, _)| before).trim();
            while !rest.is_empty() {
                rest = if self.depth == 0 { self.statement(rest)? } else { self.cells(rest)? };
                rest = rest.trim_start();
            }
            if self.depth == 1 && continued.is_none() {
                self.end_row()?;
            }
        }
        if self.depth == 0 && self.name.is_some() {
            return Err(self.fault("the last name has no value"));
        }
        if self.depth > 0 {
            return Err(self.fault("a bracket is never closed"));
        }
        self.numbers.finish(notes)?;
        Ok(self.parts)
    }

    /// Takes a name, a scalar or the opening bracket, and gives the rest of the line.
    fn statement(&mut self, text: &'a str) -> Result<&'a str> {
        if let Some(rest) = text.strip_prefix([';', ',']) {
            return Ok(rest);
        }
        if let Some(rest) = text.strip_prefix('[') {
            self.depth = 1;
            return Ok(rest);
        }
        let (start, after) = text.split_at(text.find([';', ',', '[']).unwrap_or(text.len()));
        match assignment(start) {
            None if self.name.is_some()
                && !after.starts_with('[')
                && complex_value(start.trim()).is_some() =>
            {
                self.row.push(start.trim().into());
                self.end_matrix(after)
            }
            None if words(start).next().is_some_and(|word| PREAMBLE.contains(&word)) => Ok(after),
            Some((name, value)) if self.name.is_none() => {
                self.name = Some(name);
                Ok(&text[start.len() - value.len()..])
            }
            _ => Err(self.fault(format!("{} is no matrix of plain numbers", quote(text)))),
        }
    }

    /// Takes the cells up to the next bracket or semicolon, and that mark too.
    fn cells(&mut self, text: &'a str) -> Result<&'a str> {
        let (cells, rest) = text.split_at(text.find(['[', ']', ';']).unwrap_or(text.len()));
        for word in words(cells) {
            self.push(word)?;
        }
        let after = rest.get(1..).unwrap_or("");
        match (rest.chars().next(), self.depth) {
            (None, _) => {}
            (Some(';'), 1) => self.end_row()?,
            (Some(']'), 1) => return self.end_matrix(after),
            (Some('['), 1) if self.row.is_empty() => self.depth = 2,
            (Some(']'), _) => (self.depth, self.has_closed_row) = (1, true),
            _ => return Err(self.fault("a matrix that is built from blocks is not read")),
        }
        Ok(after)
    }

    fn push(&mut self, word: &'a str) -> Result<()> {
        if self.has_closed_row {
            return Err(self.fault("a matrix that is built from blocks is not read"));
        }
        // NumPy, which brackets each row, pads a number as in `1. +2.j`.
        let is_padded = self.depth == 2 && word.starts_with(['+', '-']) && word.ends_with('j');
        match self.row.last_mut() {
            Some(real) if is_padded && !real.ends_with('j') => real.to_mut().push_str(word),
            _ => self.row.push(word.into()),
        }
        limits::check("columns", self.row.len(), limits::COLUMNS, self.line)
    }

    fn end_row(&mut self) -> Result<()> {
        self.has_closed_row = false;
        join_parts(&mut self.row);
        if self.values.is_empty() {
            self.columns = self.row.len();
        }
        for cell in &self.row {
            if cell.contains('%') {
                return Err(self.fault(format!("{} could be a number and a comment", quote(cell))));
            }
            self.values.push(self.numbers.read_complex(cell, self.line)?);
        }
        if !self.row.is_empty() && self.row.len() != self.columns {
            let (found, first) = (count(self.row.len(), "number"), self.columns);
            return Err(self.fault(format!("this row has {found}, but the first has {first}")));
        }
        self.row.clear();
        Ok(())
    }

    fn end_matrix(&mut self, after: &'a str) -> Result<&'a str> {
        self.end_row()?;
        self.depth = 0;
        let mut values = std::mem::take(&mut self.values);
        let (rows, columns) = (values.len() / self.columns.max(1), self.columns);
        if after.starts_with('\'') {
            values.iter_mut().for_each(|value| *value = value.conj());
        }
        let transposed = after.strip_prefix('\'').or_else(|| after.strip_prefix(".'"));
        let shape = if transposed.is_some() { (columns, rows) } else { (rows, columns) };
        let array = (rows > 0).then(|| Array::from_numbers(shape, transposed.is_some(), &values));
        if self.name.is_none() && !self.parts.is_empty() {
            return Err(self.fault("a second matrix follows, without a name"));
        }
        let name = self.name.take().unwrap_or("ans");
        parts::add(&mut self.parts, name.to_owned(), array.transpose()?)?;
        Ok(transposed.unwrap_or(after))
    }

    fn fault(&self, cause: impl AsRef<str>) -> Error {
        Error::malformed(self.line, cause).advise("write plain numbers, as in A = [1 2; 3 4];")
    }
}
