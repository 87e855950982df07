//! Points from a text table.

use super::Points;
use super::columns::{Cells, Column, IF_MISSING, IF_NO_NUMBER, bad_cell, numbered};
use crate::io::choices::Missing;
use crate::io::error::{Error, ErrorKind, Result, quote};
use crate::io::reader::Reader;
use crate::io::table::rows::{Row, Separator};
use crate::io::table::{Table, folded, wrong_width};
use crate::io::text::number::{Numbers, index, is_missing, is_number};

impl Reader {
    pub(super) fn table_points(&self, mut table: Table, notes: &mut Vec<String>) -> Result<Points> {
        let column = |(at, name): (usize, String)| {
            // R and pandas put the names of the rows in a first column without a header.
            let row_names =
                at == 0 && matches!(folded(&name).as_str(), "" | "unnamed0" | "rownames");
            (name, row_names)
        };
        let names: Vec<_> =
            header(&mut table, notes)?.into_iter().enumerate().map(column).collect();
        let typed = |(at, (name, row_names)): (usize, (String, bool))| match row_names
            || table.is_text(at, 0)
        {
            true => Column::text(name, Vec::new()),
            false => Column::numbers(name, Vec::new()),
        };
        let mut columns: Vec<_> = names.into_iter().enumerate().map(typed).collect();
        self.leave_out_of(&mut columns)?;
        let (mut numbers, mut row, mut found) = (table.numbers(), Row::default(), 0);
        while table.rows.read(&mut row)? {
            let spaced = table.separator == Separator::Space;
            if row.width() > columns.len()
                || (spaced && row.width() < columns.len())
                || 2 * row.fields.len() < columns.len()
            {
                return Err(wrong_width(&row, columns.len()));
            }
            self.push_row(&mut columns, &row, found, &mut numbers)?;
            found += 1;
        }
        table.rows.note_doubts(notes);
        numbers.finish(notes)?;
        self.assemble(columns, notes)
    }

    /// Adds the point with the given number, from 0.
    pub(super) fn push_row(
        &self,
        columns: &mut [Column],
        row: &Row,
        point: usize,
        numbers: &mut Numbers,
    ) -> Result<()> {
        for (at, Column { name, cells }) in columns.iter_mut().enumerate() {
            let cell = row.get(at);
            let fault = |kind, remedy| {
                let what = if cell.is_empty() { "empty".into() } else { quote(cell) };
                bad_cell(kind, point, name, &what).at(row.line).advise(remedy)
            };
            match cells {
                Cells::Numbers(values) => values.push(match numbers.read(cell, row.line) {
                    Ok(value) if value.is_finite() => value,
                    Ok(value) if value.is_infinite() => {
                        return Err(fault(ErrorKind::BadValue, IF_NO_NUMBER));
                    }
                    Err(_) if !is_missing(cell) => {
                        return Err(fault(ErrorKind::Malformed, IF_NO_NUMBER));
                    }
                    _ if self.missing == Missing::Drop => f64::NAN,
                    Ok(_) => return Err(fault(ErrorKind::BadValue, IF_MISSING)),
                    Err(_) => return Err(fault(ErrorKind::Malformed, IF_MISSING)),
                }),
                Cells::Text(values) => values.push(cell.to_owned()),
                Cells::LeftOut => {}
            }
        }
        Ok(())
    }
}

/// The names of the columns. Takes the header off the table, if it has one.
fn header(table: &mut Table, notes: &mut Vec<String>) -> Result<Vec<String>> {
    let first = &table.sample[0];
    let is_word =
        |cell: &str| cell.starts_with(char::is_alphabetic) && !is_number(cell) && !is_missing(cell);
    let above_numbers =
        |at: usize| is_word(first.get(at)) && table.sample.len() > 1 && !table.is_text(at, 1);
    // pandas numbers the columns from 0.
    let counts = |skip| first.cells().skip(skip).zip(0..).all(|(cell, at)| index(cell) == Some(at));
    let fractions = table.sample.iter().flat_map(Row::cells).any(|cell| cell.contains('.'));
    let pandas =
        (first.get(0).is_empty() && counts(1)) || (table.width > 2 && counts(0) && fractions);
    let has_numbers = first.cells().any(is_number);
    if pandas || !has_numbers || (0..first.width()).any(above_numbers) {
        if has_numbers {
            notes.push(format!("line {} is read as a header", first.line));
        }
        let header = table.take_header(false)?;
        let corner = std::iter::repeat_n("", usize::from(table.has_row_names(&header)));
        return Ok(corner.chain(header.cells()).map(str::to_owned).collect());
    }
    if let Some(header) = table.commented_header() {
        return Ok(header.cells().map(str::to_owned).collect());
    }
    if first.cells().any(is_word) || (counts(0) && fractions) {
        notes.push(format!(
            "line {} is read as a point; if it is a header, begin it with #",
            first.line
        ));
    }
    if !fractions {
        refuse_decimal_commas(table)?;
    }
    Ok(numbered(table.width))
}

/// One column with decimal commas looks like two of whole numbers, but for its header or its zeros.
fn refuse_decimal_commas(table: &Table) -> Result<()> {
    let mut seconds = table.sample.iter().map(|row| row.get(1));
    let digits = seconds.clone().all(|cell| cell.is_empty() || index(cell).is_some());
    let padded = seconds.any(|cell| cell.len() > 1 && cell.starts_with('0'));
    let two_columns = table.separator == Separator::Mark(b',') && table.width == 2;
    if two_columns && digits && (table.has_title || padded) {
        let cause = "the commas could separate two columns, or be the decimal marks of one";
        let error = Error::new(ErrorKind::Ambiguous, cause).at(table.sample[0].line);
        return Err(error.advise("write decimal points, or give both columns a header"));
    }
    Ok(())
}
