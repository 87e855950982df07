//! Points from a text table.

use super::Points;
use super::columns::{IF_MISSING, IF_NO_NUMBER, bad_cell, naming_column, numbered};
use crate::io::choices::Missing;
use crate::io::error::{Error, ErrorKind, Result, quote};
use crate::io::limits;
use crate::io::reader::Reader;
use crate::io::table::header::FirstRow;
use crate::io::table::rows::{Row, Separator};
use crate::io::table::{Cells, Column, Table, folded, wrong_width};
use crate::io::text::number::{Numbers, index, is_missing};

/// Empty rows above a point.
struct Gap {
    /// The number of points above it.
    place: usize,
    rows: usize,
    line: u32,
}

impl Reader {
    pub(super) fn table_points(&self, mut table: Table, notes: &mut Vec<String>) -> Result<Points> {
        let first_line = table.sample[0].line;
        let mut columns = typed_columns(header(&mut table, notes)?, &table);
        let has_header = table.has_title || table.sample[0].line > first_line;
        self.leave_out_of(&mut columns)?;
        let (mut numbers, mut row) = (table.numbers(), Row::default());
        let (mut found, mut gaps) = (0, Vec::new());
        while table.rows.read(&mut row)? {
            let spaced = table.separator == Separator::Space;
            if row.width() > columns.len()
                || (spaced && row.width() < columns.len())
                || 2 * row.fields.len() < columns.len()
            {
                return Err(wrong_width(&row, columns.len()));
            }
            // A spreadsheet writes an empty cell of a lone column as a blank line.
            let blank = if columns.len() == 1 && found > 0 { row.blank_above } else { 0 };
            if row.empty_above + blank > 0 {
                let rows = row.empty_above + blank;
                gaps.push(Gap { place: found, rows, line: row.line - rows as u32 });
            }
            self.push_row(&mut columns, &row, found, &mut numbers)?;
            found += 1;
        }
        // Empty rows only space the points out if those have names, or if all are spaced alike.
        let inner: Vec<_> = gaps.iter().filter(|gap| gap.place > 0).map(|gap| gap.rows).collect();
        let is_even = found > 2 && inner.len() + 1 == found && inner.iter().all(|&x| x == inner[0]);
        if !gaps.is_empty() && !is_even && naming_column(&columns, &vec![true; found]).is_none() {
            self.insert_missing(&mut columns, &gaps)?;
            let counted = gaps.iter().filter(|gap| gap.place > 0 || has_header);
            table.rows.empty = table.rows.empty.saturating_sub(counted.map(|gap| gap.rows).sum());
        }
        table.rows.describe(notes);
        numbers.finish(notes)?;
        self.assemble(columns, notes)
    }

    /// Makes each empty row a point without coordinates, so that later points keep their numbers.
    fn insert_missing(&self, columns: &mut [Column], gaps: &[Gap]) -> Result<()> {
        if self.missing == Missing::Error {
            let cause = format!("every cell in row {} is empty", gaps[0].place + 1);
            return Err(Error::malformed(gaps[0].line, cause).advise(IF_MISSING));
        }
        let cells = gaps.iter().map(|gap| gap.rows).sum::<usize>().saturating_mul(columns.len());
        limits::check("cells in empty rows", cells, limits::UNLISTED_CELLS, 0)?;
        for column in columns {
            match &mut column.cells {
                Cells::Numbers(values) => fill_gaps(values, gaps, f64::NAN),
                Cells::Text(cells) => fill_gaps(cells, gaps, String::new()),
                Cells::LeftOut => {}
            }
        }
        Ok(())
    }

    /// Adds the point with the given number, from 0.
    fn push_row(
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

fn fill_gaps<T: Clone>(cells: &mut Vec<T>, gaps: &[Gap], missing: T) {
    let mut gaps = gaps.iter().peekable();
    for (place, cell) in std::mem::take(cells).into_iter().enumerate() {
        let rows = gaps.next_if(|gap| gap.place == place).map_or(0, |gap| gap.rows);
        cells.extend(std::iter::repeat_n(missing.clone(), rows));
        cells.push(cell);
    }
}

fn typed_columns(names: Vec<String>, table: &Table) -> Vec<Column> {
    let typed = |(at, name): (usize, String)| {
        // R and pandas put the names of the rows in a first column without a header.
        let row_names = at == 0 && matches!(folded(&name).as_str(), "" | "unnamed0" | "rownames");
        match row_names || table.is_text(at, 0) {
            true => Column::text(name, Vec::new()),
            false => Column::numbers(name, Vec::new()),
        }
    };
    names.into_iter().enumerate().map(typed).collect()
}

/// The names of the columns. Takes the header off the table, if it has one.
fn header(table: &mut Table, notes: &mut Vec<String>) -> Result<Vec<String>> {
    let commented = table.commented_header();
    let guess = match commented {
        Some(_) if FirstRow::of_points(table) == FirstRow::LikelyData => |_: &Table| FirstRow::Data,
        _ => FirstRow::of_points,
    };
    if FirstRow::is_header(table, guess, "a point", notes) {
        let header = table.take_header(false, notes)?;
        let corner = std::iter::repeat_n("", usize::from(table.has_row_names(&header)));
        return Ok(corner.chain(header.cells()).map(str::to_owned).collect());
    }
    if let Some(header) = commented {
        return Ok(header.cells().map(str::to_owned).collect());
    }
    if !table.sample.iter().flat_map(Row::cells).any(|cell| cell.contains('.')) {
        refuse_decimal_commas(table)?;
    }
    Ok(numbered(table.width))
}

/// One column with decimal commas looks like two of whole numbers, but for its header, its zeros or
/// its whole numbers.
fn refuse_decimal_commas(table: &Table) -> Result<()> {
    let mut seconds = table.sample.iter().map(|row| row.get(1));
    let is_digits = |cell: &str| cell.split(['e', 'E']).next().and_then(index).is_some();
    let digits = seconds.clone().all(|cell| cell.is_empty() || is_digits(cell));
    let padded = seconds.any(|cell| cell.len() > 1 && cell.starts_with('0'));
    let is_ragged = table.sample.iter().any(|row| row.fields.len() == 1);
    let two_columns = table.separator == Separator::Mark(b',') && table.width == 2;
    if two_columns && digits && (table.has_title || padded || is_ragged) {
        let cause = "the commas could separate two columns, or be the decimal marks of one";
        let error = Error::new(ErrorKind::Ambiguous, cause).at(table.sample[0].line);
        return Err(error.advise("write decimal points, or give both columns a header"));
    }
    Ok(())
}
