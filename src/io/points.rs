//! Tables of coordinates, with a row for each point.

use std::collections::HashSet;
use std::path::Path;

use nalgebra::DMatrix;

use super::error::{Error, ErrorKind, Result, quote};
use super::format::Format;
use super::names::first_repeat;
use super::number::{index, is_missing, is_number};
use super::reader::Reading;
use super::rows::{Row, Separator};
use super::table::{Table, folded, names_an_index, wrong_width};
use super::{npy, source, text};

/// Points with finite coordinates, from [`read_points`].
#[derive(Debug, Clone, PartialEq)]
pub struct Points {
    coordinates: DMatrix<f64>,
    columns: Vec<String>,
    names: Option<Vec<String>>,
}

impl Points {
    /// A row for each point, and a column for each coordinate.
    pub fn coordinates(&self) -> &DMatrix<f64> {
        &self.coordinates
    }

    /// The name of each coordinate: its header, or else its column's number in the file, from 1.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// A distinct name for each point, if a column of the file gave them.
    pub fn names(&self) -> Option<&[String]> {
        self.names.as_deref()
    }
}

/// Reads a text table or `.npy` as points, without the columns in `leave_out`.
///
/// A column is given by its header, in any letter case, or by its number from 1. The first text
/// column whose cells all differ names the points, and other text is left out with a note.
///
/// ```
/// let iris = nearflow::io::read_points("data/iris.csv", &["label"])?.into_value();
/// assert_eq!(iris.coordinates().shape(), (150, 4));
/// # Ok::<(), nearflow::io::Error>(())
/// ```
pub fn read_points(path: impl AsRef<Path>, leave_out: &[&str]) -> Result<Reading<Points>> {
    source::with_file(path.as_ref(), |bytes| {
        let mut notes = Vec::new();
        let (columns, format) = if npy::is_npy(bytes) {
            (from_array(bytes, leave_out)?, Format::Npy)
        } else {
            (from_text(&text::decode(bytes, &mut notes)?, leave_out, &mut notes)?, Format::Matrix)
        };
        Ok(Reading::new(assemble(columns, &mut notes)?, format, &notes))
    })
}

struct Column {
    name: String,
    cells: Cells,
}

enum Cells {
    Numbers(Vec<f64>),
    Text(Vec<String>),
    LeftOut,
}

fn numbered(width: usize) -> Vec<String> {
    (1..=width).map(|number| number.to_string()).collect()
}

fn columns(names: Vec<String>, leave_out: &[&str]) -> Result<Vec<Column>> {
    let column = |name| Column { name, cells: Cells::Numbers(Vec::new()) };
    let mut columns: Vec<_> = names.into_iter().map(column).collect();
    for wanted in leave_out.iter().map(|name| name.trim()) {
        let position =
            |same: &dyn Fn(&str) -> bool| columns.iter().position(|column| same(&column.name));
        let found = position(&|name| name == wanted)
            .or_else(|| position(&|name| name.to_lowercase() == wanted.to_lowercase()))
            .or_else(|| index(wanted)?.checked_sub(1).filter(|&at| at < columns.len()));
        let Some(at) = found else {
            let names: Vec<_> = columns.iter().take(20).map(|column| quote(&column.name)).collect();
            let error =
                Error::new(ErrorKind::Usage, format!("the table has no column {}", quote(wanted)));
            return Err(error.advise(format!("its columns include {}", names.join(", "))));
        };
        columns[at].cells = Cells::LeftOut;
    }
    Ok(columns)
}

fn bad_cell(kind: ErrorKind, row: usize, column: &str, what: &str) -> Error {
    let cause = format!("the cell in row {}, column {} is {what}", row + 1, quote(column));
    Error::new(kind, cause).advise("give a finite number, or leave out the row or the column")
}

fn from_array(bytes: &[u8], leave_out: &[&str]) -> Result<Vec<Column>> {
    let array = npy::Array::open(bytes)?;
    super::limits::check("columns", array.columns, super::limits::COLUMNS, 0)?;
    let mut columns = columns(numbered(array.columns), leave_out)?;
    for (at, Column { name, cells }) in columns.iter_mut().enumerate() {
        let Cells::Numbers(values) = cells else { continue };
        for row in 0..array.rows {
            let entry = array.get(row, at);
            if entry.im != 0.0 || !entry.re.is_finite() {
                return Err(bad_cell(ErrorKind::BadValue, row, name, "complex, infinite or NaN"));
            }
            values.push(entry.re);
        }
    }
    Ok(columns)
}

fn from_text(text: &str, leave_out: &[&str], notes: &mut Vec<String>) -> Result<Vec<Column>> {
    if let Some(format) = Format::announced_by(text) {
        let error = Error::malformed(0, format!("the file is {format}, not a table of points"));
        return Err(error.advise("read it without --points, or save it as CSV"));
    }
    let mut table = Table::open(text, notes)?;
    let mut columns = columns(header(&mut table, notes)?, leave_out)?;
    for (at, column) in columns.iter_mut().enumerate() {
        // R and pandas put the names of the rows in a first column without a header.
        let row_names =
            at == 0 && matches!(folded(&column.name).as_str(), "" | "unnamed0" | "rownames");
        if matches!(column.cells, Cells::Numbers(_)) && (row_names || table.is_text(at, 0)) {
            column.cells = Cells::Text(Vec::new());
        }
    }
    let (mut numbers, mut row, mut found) = (table.numbers(), Row::default(), 0);
    while table.rows.read(&mut row)? {
        let spaced = table.separator == Separator::Space;
        if row.width() > columns.len()
            || (spaced && row.width() < columns.len())
            || 2 * row.fields.len() < columns.len()
        {
            return Err(wrong_width(&row, columns.len()));
        }
        for (at, Column { name, cells }) in columns.iter_mut().enumerate() {
            let cell = row.get(at);
            let fault = |kind| {
                let what = if cell.is_empty() { "empty".into() } else { quote(cell) };
                bad_cell(kind, found, name, &what).at(row.line)
            };
            match cells {
                Cells::Numbers(values) => match numbers.read(cell, row.line) {
                    Ok(value) if value.is_finite() => values.push(value),
                    Ok(_) => return Err(fault(ErrorKind::BadValue)),
                    Err(_) => return Err(fault(ErrorKind::Malformed)),
                },
                Cells::Text(values) => values.push(cell.to_owned()),
                Cells::LeftOut => {}
            }
        }
        found += 1;
    }
    table.rows.note_doubts(notes);
    numbers.finish(notes)?;
    Ok(columns)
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

fn assemble(columns: Vec<Column>, notes: &mut Vec<String>) -> Result<Points> {
    let (mut values, mut kept, mut names) = (Vec::new(), Vec::new(), None);
    let several =
        columns.iter().filter(|column| matches!(column.cells, Cells::Numbers(_))).count() > 1;
    let naming = naming_column(&columns);
    for (at, Column { name, cells }) in columns.into_iter().enumerate() {
        let column = if name.is_empty() {
            "a column without a header".into()
        } else {
            format!("the column {}", quote(&name))
        };
        match cells {
            Cells::Numbers(numbers) => {
                if let Some(what) = resemblance(&name, &numbers).filter(|_| several) {
                    notes.push(format!("{column} looks like {what}, but is used as a coordinate; leave it out if it is none"));
                }
                values.extend(numbers);
                kept.push(name);
            }
            Cells::Text(cells) if naming == Some(at) => {
                notes.push(format!("{column} names the points"));
                let sums_up = |name: &&String| {
                    ["total", "totals", "sum", "mean", "average"].contains(&folded(name).as_str())
                };
                if let Some(name) = cells.last().filter(sums_up) {
                    notes.push(format!(
                        "the last row, {}, is read as a point; remove it if it is none",
                        quote(name)
                    ));
                }
                names = Some(cells);
            }
            Cells::Text(_) => notes.push(format!("{column} holds no coordinates, and is left out")),
            Cells::LeftOut => {}
        }
    }
    if kept.is_empty() {
        return Err(Error::malformed(0, "no column of numbers remains")
            .advise("points need at least one coordinate"));
    }
    let coordinates = DMatrix::from_vec(values.len() / kept.len(), kept.len(), values);
    Ok(Points { coordinates, columns: kept, names })
}

/// The first column of distinct text, or else of row numbers.
fn naming_column(columns: &[Column]) -> Option<usize> {
    let distinct = columns.iter().enumerate().filter_map(|(at, column)| match &column.cells {
        Cells::Text(cells) if first_repeat(cells).is_none() && !cells.contains(&String::new()) => {
            Some((cells.iter().all(|cell| is_number(cell)), at))
        }
        _ => None,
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
