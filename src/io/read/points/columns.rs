//! From columns of numbers and text to points.

use std::collections::HashSet;

use nalgebra::DMatrix;

use super::Points;
use crate::io::choices::Missing;
use crate::io::error::{Error, ErrorKind, Result, count, first_few, quote};
use crate::io::reader::Reader;
use crate::io::table::{Cells, Column, folded, names_an_index};
use crate::io::text::names::first_repeat;
use crate::io::text::number::{index, is_number};

pub(super) fn numbered(count: usize) -> Vec<String> {
    (1..=count).map(|number| number.to_string()).collect()
}

/// `row` counts from 0.
pub(super) fn bad_cell(kind: ErrorKind, row: usize, column: &str, what: &str) -> Error {
    Error::new(kind, format!("the cell in row {}, column {} is {what}", row + 1, quote(column)))
}

pub(super) const IF_MISSING: &str =
    "coordinates must be finite numbers: --missing drop leaves out the rows that lack one";
pub(super) const IF_NO_NUMBER: &str =
    "coordinates must be finite numbers: correct it, or leave out the column with --drop";

impl Reader {
    pub(super) fn leave_out_of(&self, columns: &mut [Column]) -> Result<()> {
        for wanted in self.leave_out.iter().map(|name| name.trim()) {
            let position =
                |same: &dyn Fn(&str) -> bool| columns.iter().position(|column| same(&column.name));
            let found = position(&|name| name == wanted)
                .or_else(|| position(&|name| name.to_lowercase() == wanted.to_lowercase()))
                .or_else(|| index(wanted)?.checked_sub(1).filter(|&at| at < columns.len()));
            let Some(at) = found else {
                let names = first_few(columns.iter().map(|column| quote(&column.name)));
                return Err(no_such_column(wanted).advise(format!("its columns are {names}")));
            };
            columns[at].cells = Cells::LeftOut;
        }
        Ok(())
    }

    /// Refuses a coordinate that is not finite, unless it is missing and its row may be dropped.
    pub(super) fn check_cell(&self, value: f64, row: usize, column: &str) -> Result<()> {
        let fault = |what: &str| bad_cell(ErrorKind::BadValue, row, column, what);
        match value {
            _ if value.is_infinite() => Err(fault("infinite").advise(IF_NO_NUMBER)),
            _ if value.is_nan() && self.missing == Missing::Error => {
                Err(fault("missing (NaN)").advise(IF_MISSING))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn assemble(&self, columns: Vec<Column>, notes: &mut Vec<String>) -> Result<Points> {
        let complete = self.complete_rows(&columns)?;
        let naming = naming_column(&columns, &complete);
        let several = columns.iter().filter_map(Column::values).count() > 1;
        let (mut values, mut kept, mut names) = (Vec::new(), Vec::new(), None);
        for (at, column) in columns.into_iter().enumerate() {
            let described = column.described();
            match column.cells {
                Cells::Numbers(numbers) => {
                    let start = values.len();
                    values.extend(only(&complete, numbers));
                    if let Some(what) =
                        resemblance(&column.name, &values[start..]).filter(|_| several)
                    {
                        let remedy = "leave it out if it is none";
                        notes.push(format!(
                            "{described} looks like {what}, but is used as a coordinate; {remedy}"
                        ));
                    }
                    kept.push(column.name);
                }
                Cells::Text(cells) if naming == Some(at) => {
                    notes.push(format!("{described} names the points"));
                    note_summary_row(&cells, notes);
                    names = Some(cells);
                }
                Cells::Text(_) => {
                    notes.push(format!("{described} holds no coordinates, and is left out"));
                }
                Cells::LeftOut => {}
            }
        }
        let names = names_of_complete(&complete, names, notes)?;
        let coordinates = DMatrix::from_vec(values.len() / kept.len(), kept.len(), values);
        Ok(Points { coordinates, columns: kept, names })
    }

    /// For each row, whether it has all its coordinates.
    fn complete_rows(&self, columns: &[Column]) -> Result<Vec<bool>> {
        let Some(rows) = columns.iter().find_map(Column::values).map(<[f64]>::len) else {
            return Err(no_coordinates());
        };
        if rows == 0 || columns.iter().filter_map(Column::rows).any(|length| length != rows) {
            let cause = "a table needs at least one row, and columns of one length";
            return Err(Error::new(ErrorKind::Usage, cause));
        }
        let mut complete = vec![true; rows];
        for column in columns {
            let values = column.values().unwrap_or_default();
            for (row, &value) in values.iter().enumerate().filter(|(_, x)| !x.is_finite()) {
                self.check_cell(value, row, &column.name)?;
                complete[row] = false;
            }
            if !values.is_empty() && values.iter().all(|value| value.is_nan()) {
                let cause = format!("{} has no values", column.described());
                let error = Error::new(ErrorKind::BadValue, cause);
                return Err(error.advise("leave it out with --drop"));
            }
        }
        Ok(complete)
    }
}

pub(super) fn no_such_column(wanted: &str) -> Error {
    Error::new(ErrorKind::Usage, format!("the table has no column {}", quote(wanted)))
}

pub(super) fn no_coordinates() -> Error {
    Error::malformed(0, "no column of numbers remains")
        .advise("points need at least one coordinate")
}

fn only<T>(kept: &[bool], cells: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
    cells.into_iter().zip(kept).filter_map(|(cell, &kept)| kept.then_some(cell))
}

/// The names of the rows that remain, with a note on the others. Without names they keep their
/// numbers.
pub(super) fn names_of_complete(
    complete: &[bool],
    names: Option<Vec<String>>,
    notes: &mut Vec<String>,
) -> Result<Option<Vec<String>>> {
    let dropped: Vec<_> = (0..complete.len()).filter(|&row| !complete[row]).collect();
    if dropped.is_empty() {
        return Ok(names);
    }
    if dropped.len() == complete.len() {
        let error = Error::new(ErrorKind::BadValue, "every row has a missing cell");
        return Err(error.advise("leave out the emptiest columns with --drop"));
    }
    let described = |&row: &usize| match names.as_ref().filter(|names| !names[row].is_empty()) {
        Some(names) => format!("row {} ({})", row + 1, quote(&names[row])),
        None => format!("row {}", row + 1),
    };
    let (points, rows) = (count(dropped.len(), "point"), first_few(dropped.iter().map(described)));
    notes.push(format!("dropped {points} with a missing cell: {rows}"));
    Ok(Some(only(complete, names.unwrap_or_else(|| numbered(complete.len()))).collect()))
}

fn note_summary_row(names: &[String], notes: &mut Vec<String>) {
    let summaries = ["total", "totals", "sum", "mean", "average"];
    if let Some(name) = names.last().filter(|name| summaries.contains(&folded(name).as_str())) {
        let name = quote(name);
        notes.push(format!("the last row, {name}, is read as a point; remove it if it is none"));
    }
}

/// The first column of distinct text, or else of row numbers.
pub(super) fn naming_column(columns: &[Column], complete: &[bool]) -> Option<usize> {
    let distinct = columns.iter().enumerate().filter_map(|(at, column)| {
        let Cells::Text(cells) = &column.cells else { return None };
        let names: Vec<_> = only(complete, cells).collect();
        let usable = first_repeat(&names).is_none() && !names.iter().any(|name| name.is_empty());
        usable.then(|| (names.iter().all(|name| is_number(name)), at))
    });
    distinct.min().map(|(_, at)| at)
}

/// What a column of whole numbers may be, other than a measurement.
fn resemblance(name: &str, values: &[f64]) -> Option<&'static str> {
    if values.iter().any(|value| value.fract() != 0.0) {
        return None;
    }
    let labels = ["label", "labels", "class", "cluster", "target", "group", "category", "species"];
    let distinct = values.iter().map(|value| value.to_bits()).collect::<HashSet<_>>().len();
    let runs = values.chunk_by(|a, b| a == b).count();
    if (values.len() > 3 && values.windows(2).all(|pair| pair[1] == pair[0] + 1.0))
        || names_an_index(name)
    {
        Some("an index")
    } else if labels.contains(&folded(name).as_str())
        || (distinct > 1 && runs == distinct && 5 * distinct <= values.len())
    {
        Some("a label")
    } else {
        None
    }
}
