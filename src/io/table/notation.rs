//! Cells that are numbers only in a matrix: `2j`, `-i`, `(1,2)`, and `1 + 2i` between spaces.

use std::borrow::Cow;

use super::rows::Row;
use crate::io::text::complex;
use crate::io::text::number::{is_missing, is_number, value};

/// Respells such cells as `a+bi`, except where they are labels.
#[derive(Clone, Copy)]
pub(super) struct Notation {
    is_spaced: bool,
    /// Whether the first column holds labels.
    names_rows: bool,
    has_complex_cells: bool,
    first_line: u32,
}

impl Notation {
    pub(super) fn find(sample: &[Row], is_spaced: bool) -> Self {
        let is_evidence = |cell: &str| !is_unit(cell) && is_complex(cell);
        let has_complex_cells = sample.iter().flat_map(Row::cells).any(is_evidence);
        let first_line = sample.iter().find(|row| row.width() > 1).map_or(1, |row| row.line);
        let notation = Self { is_spaced, names_rows: false, has_complex_cells, first_line };
        let (headers, body): (Vec<_>, Vec<_>) = sample.iter().partition(|x| notation.is_header(x));
        let firsts = || body.iter().filter(|row| row.width() > 1).map(|row| row.get(0));
        let has_corner = headers.last().is_some_and(|header| {
            let repeats = |first| header.cells().any(|label| label == first);
            header.get(0).is_empty() || firsts().all(repeats)
        });
        Self {
            names_rows: has_corner || firsts().any(is_word) || has_both_units(firsts()),
            ..notation
        }
    }

    pub(super) fn respell(self, row: &mut Row) {
        if self.is_spaced {
            join_parts(&mut row.fields);
        }
        if !row.cells().any(|cell| respelled(cell).is_some()) || self.is_header(row) {
            return;
        }
        for field in row.fields.iter_mut().skip(usize::from(self.names_rows)) {
            if let Some(plain) = respelled(field) {
                *field = plain.into();
            }
        }
    }

    fn is_header(self, row: &Row) -> bool {
        let is_doubtful = |cell: &str| respelled(cell).is_some();
        let is_first = row.line == self.first_line;
        let begins_bare = is_first && row.get(0).is_empty();
        row.cells().skip(1).any(|cell| is_word(cell) && !is_operator(cell))
            || has_both_units(row.cells())
            || (begins_bare && row.cells().skip(1).all(is_doubtful))
            || (is_first && !self.has_complex_cells && row.cells().all(is_unit))
    }
}

fn respelled(cell: &str) -> Option<String> {
    if !cell.ends_with(['i', 'j', 'I', 'J', 'm', ')']) || is_number(cell) {
        return None;
    }
    let [real, imaginary] = complex::doubtful(cell)?;
    Some(format!("{real}+{imaginary}i")).filter(|plain| is_number(plain))
}

fn is_complex(cell: &str) -> bool {
    respelled(cell).is_some() || (is_number(cell) && value(cell).is_none())
}

fn is_unit(cell: &str) -> bool {
    cell == "i" || cell == "j"
}

/// No program writes both, so these are letters.
fn has_both_units<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> bool {
    ["i", "j"].iter().all(|unit| cells.clone().any(|cell| cell == *unit))
}

fn is_word(cell: &str) -> bool {
    !is_number(cell) && !is_missing(cell) && respelled(cell).is_none()
}

fn is_operator(cell: &str) -> bool {
    ["+", "-", "%"].contains(&cell)
}

/// Joins the three fields of `1 + 2i`, and the two of `50 %`.
pub(crate) fn join_parts(fields: &mut Vec<Cow<str>>) {
    if !fields.iter().any(|field| is_operator(field)) {
        return;
    }
    for field in std::mem::take(fields) {
        let start = match &fields[..] {
            [.., _] if field == "%" => Some(fields.len() - 1),
            [.., _, sign] if sign == "+" || sign == "-" => Some(fields.len() - 2),
            _ => None,
        };
        let joined = start.map(|start| (start, fields[start..].concat() + &field));
        match joined.filter(|(_, joined)| is_number(joined)) {
            Some((start, joined)) => drop(fields.splice(start.., [joined.into()])),
            None => fields.push(field),
        }
    }
}
